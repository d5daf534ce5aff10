"""A report keeps symbols as they are, and says which units and form factors it uses."""

import pytest

from daq.report.wording import sentence
from tests.manual.old_tows import FOLDER
from tests.report.pages import Page


@pytest.mark.parametrize("text", ["k = 0.1", "a = 2", "α is low", "kW", "amp.ch1 is", "v_1", ""])
def test_a_symbol_or_name_keeps_its_case(text):
    assert sentence(text) == text


def test_an_ordinary_word_gets_a_capital():
    texts = ["a run", "stuck: x", "none."]
    assert [sentence(text) for text in texts] == ["A run", "Stuck: x", "None."]


def test_the_report_gives_each_k_and_a_unit_from_the_command_line(tankdaq, tmp_path):
    particulars = ["length=4", "wetted_area=3.2", "scale=30", "temperature=16"]
    words = [word for setting in particulars for word in ("--set", setting)]
    words += ["--speed", "V", "--force", "fx:kgf", "--form-factor", "0.05", "-o", "report.html"]
    (study,) = tankdaq("analyse", "resistance", FOLDER, *words, "--json").json["studies"]
    page = Page((tmp_path / "report.html").read_text("utf-8"))
    assert "the estimator's form factor, k = 0.05." in page.text
    k = round(study["results"]["form_factor"]["value"], 3)
    assert f"the study's form factor, k = {k}." in page.text
    assert "K = " not in page.text
    assert page.row("Fx")[1] == "kgf"
    assert "Fx [kgf]" in page.record("run-001").text
