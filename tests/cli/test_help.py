"""`--help` shows how to write every option, and the examples that it shows are accepted."""

import re
import shlex
import tomllib
from typing import Annotated, Literal

import pytest
import typer
from pydantic import Field, TypeAdapter, create_model

from daq import estimators, studies
from daq.cli import COMMANDS, run
from daq.cli.schema_flags import with_flags
from daq.cli.syntax import as_toml, example_of, syntax_of
from daq.control.commands import COMMANDS as OPERATOR_COMMANDS
from daq.core.options import Distance, Length, Options, Speed
from daq.rig.schema import Rig
from docs.generator.drivers import own_drivers
from drivers.sim.world import WorldOptions

SCHEMAS = {("analyse", kind): estimators.load_estimator(kind).schema for kind in estimators.KINDS}
SCHEMAS |= {("study", kind): studies.load_study(kind).schema for kind in studies.KINDS}
PLAIN = [(name,) for name in COMMANDS if name not in ("analyse", "study", "run")]


def validated(field, value):
    return TypeAdapter(Annotated[field.annotation, field]).validate_python(value)


def options_from(schema, words):
    """Return the table that these words give, through the real parser of the command line."""
    given = {}
    app = typer.Typer()
    app.command()(with_flags(lambda options: given.update(options), schema))
    app(words, standalone_mode=False)
    return given


@pytest.mark.parametrize("words", [*PLAIN, *(("run", k) for k in run.KINDS), *SCHEMAS], ids=str)
def test_help_fits_80_columns_and_its_examples_are_accepted(tankdaq, monkeypatch, words):
    monkeypatch.setenv("COLUMNS", "80")
    shown = tankdaq(*words, "--help").out
    assert [line for line in shown.splitlines() if len(line) > 79] == []
    assert not re.search(r"<\w+.*>|\bNone\b|<=", shown)  # Python's way to write types and limits.
    fields = SCHEMAS[words].model_fields if words in SCHEMAS else {}
    examples = dict(re.findall(r"Example: --(\S+) (.+)", shown))
    hard = [key for key, field in fields.items() if syntax_of(field).parts]
    assert [key for key in hard if key.replace("_", "-") not in examples] == []
    for flag, text in examples.items():
        # Only this is read alike by Windows' command prompt, PowerShell and the Unix shells.
        assert re.fullmatch(r'[\w.:/=+-]+|"[^"%$`!\\]+"', text)
        key = flag.replace("-", "_")
        typed = options_from(SCHEMAS[words], [f"--{flag}", *shlex.split(text)])[key]
        assert validated(fields[key], typed) == validated(fields[key], fields[key].examples[0])


def test_the_examples_of_the_reference_are_accepted_as_toml():
    waiting = [Rig, WorldOptions, *SCHEMAS.values(), *OPERATOR_COMMANDS.values()]
    waiting += [driver.schema for driver in own_drivers().values()]
    checked = 0
    for schema in waiting:
        for field in schema.model_fields.values():
            syntax = syntax_of(field)
            waiting += [table for part in (syntax, *syntax.parts) for table in part.tables]
            if field.examples:
                written = tomllib.loads(f"key = {as_toml(example_of(field))}")["key"]
                assert validated(field, written) == validated(field, field.examples[0])
                checked += 1
    assert checked > 40


@pytest.mark.parametrize(
    ("annotation", "words"),
    [
        (Length | None, "a number in m, above 0"),
        (Annotated[Length, Field(ge=1, le=500)], "a number in m, from 1 to 500"),
        (Annotated[float, Field(ge=0, lt=1)], "a number of at least 0 and below 1"),
        (Literal["fresh", "sea"], "`fresh` or `sea`"),
        (Annotated[list[Speed], Field(max_length=3)], "a list of up to 3 numbers in m/s"),
        (tuple[tuple[float, float], ...], "a list of pairs of numbers"),
        (
            dict[str, tuple[Distance, Distance, Distance]],
            "a table of named lists of 3 numbers in m",
        ),
        (int | str, "a whole number, or text"),
    ],
)
def test_the_words_for_a_key(annotation, words):
    schema = create_model("Keys", __base__=Options, key=(annotation, ...))
    assert syntax_of(schema.model_fields["key"]).words() == words


@pytest.mark.parametrize("text", ["0.8", "0,0.8,90,0.05", "[[0,0.8],[90", "0:0.8"])
def test_a_wrongly_written_list_of_pairs_gets_the_syntax_and_an_example(tankdaq, text):
    done = tankdaq("study", "speed-trial", "legs.csv", "--wind-coefficients", text)
    assert done.status == 2
    assert (
        f"--wind-coefficients takes a list of 2 or more pairs of numbers, not '{text}'" in done.err
    )
    assert 'Example: --wind-coefficients "[[0,' in done.err
