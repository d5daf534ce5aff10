"""Text saved from a serial monitor, and numbers that stand for no reading."""

import pytest

from tests.files.reading import read, saved

FORCES, SPEEDS = [1.5, -2.0, 3.25, 4.0] * 5, [5.0, 6.5, 7.0, 8.0] * 5
LINES = {
    "plotter": "force:{f},speed:{v}",
    "tabs": "force:{f}\tspeed:{v}",
    "spaces": "force: {f} speed: {v}",
    "units": "force = {f} N | speed = {v} m/s",
    "units and spaces": "force: {f} N speed: {v} m/s",
    "one on a line": ">force:{f}\n>speed:{v}",
    "JSON": '{{"force": {f}, "speed": {v}}}',
}


def log(line, heading=""):
    clocks = [f"{second}.{tenth}00" for second in ("23:59:59", "00:00:00") for tenth in range(10)]
    samples = zip(FORCES, SPEEDS, clocks, range(0, 2000, 100), strict=True)
    return heading + "".join(line.format(f=f, v=v, t=t, ms=ms) + "\r\n" for f, v, t, ms in samples)


def assert_samples(found):
    assert found.values == {"force": FORCES, "speed": SPEEDS}
    assert found.seconds["speed"] == pytest.approx([row / 10 for row in range(20)])


@pytest.mark.parametrize("line", LINES.values(), ids=LINES)
def test_names_and_values(tmp_path, line):
    found = read(saved(tmp_path, log(line)), rate=10)
    assert_samples(found)
    assert found.units["force"] == ("N" if " N" in line else "")
    assert found.warnings == ""


@pytest.mark.parametrize(
    ("line", "heading"),
    [
        ("{t} -> {f},{v}", "23:59:58.000 -> Starting\r\n23:59:58.100 -> force,speed\r\n"),
        ("{t} -> {f} {v}", "23:59:58.100 -> force speed\r\n"),
        ("{t} > {f}\t{v}", "force\tspeed\r\n"),
        ("[{t}] {f};{v}", "force;speed\r\n"),
        ("{t} -> force:{f},speed:{v}", "23:59:58.000 -> gain: 128\r\n"),
        ("{t} -> force:{f}\r\n{t} -> speed:{v}", ""),
        ("{t} force={f} speed={v}", ""),
        ("millis:{ms},force:{f},speed:{v}", ""),
        ("{ms},force:{f},speed:{v}", ""),
        ("time:{t},force:{f},speed:{v}", ""),
    ],
    ids=range(10),
)
def test_a_time_before_the_line_or_among_its_values(tmp_path, line, heading):
    assert_samples(read(saved(tmp_path, log(line, heading))))


@pytest.mark.parametrize(
    "title", ["Tow of hull A, light draught", "Run: 3, hull: B", "23:59:58.000 -> Ready, wait..."]
)
def test_a_title_above_a_log_names_no_channel(tmp_path, title):
    found = read(saved(tmp_path, log("{t} -> {f},{v}", title + "\r\n")))
    assert found.values == {"column1": FORCES, "column2": SPEEDS}


def test_a_name_may_have_spaces_and_a_number_a_decimal_comma(tmp_path):
    found = read(saved(tmp_path, "Load cell 1: 1,5 kg; Angle X [deg]: 2,25\n" * 3), rate=1)
    assert found.values == {"Load cell 1": [1.5] * 3, "Angle X": [2.25] * 3}
    assert found.units == {"Load cell 1": "kg", "Angle X": "deg"}


def test_other_lines_are_counted_with_an_example(tmp_path):
    content = (
        "ce:9,speed:9\n" + "force:1,speed:2\n" * 3 + "HX711 not found\n" + "force:ovf,speed:2\n"
    )
    found = read(saved(tmp_path, content), rate=1)
    assert found.values == {"force": [None, 1, 1, 1, None], "speed": [9, 2, 2, 2, 2]}
    assert "no name and value, which were left out: 1, at line 5: 'HX711 not" in found.warnings
    assert "rare name, which were left out: 1, at line 1" in found.warnings


def test_text_among_the_rows_of_a_table_is_counted_but_a_footer_is_not(tmp_path):
    found = read(saved(tmp_path, "time,a,b\n0,1,2\nSensor reset\n1,3,4\n2,5,6\nEnd of file\n"))
    assert found.warnings.endswith("which were left out: 1, at line 3: 'Sensor reset'")


def test_a_usual_mark_for_no_reading_counts_only_far_from_the_values(tmp_path):
    content = "time,wind,strain\n0,5,-9998\n1,-9999,-9999\n2,6,-10000\n3,7,-10001\n"
    found = read(saved(tmp_path, content))
    assert found.values == {"wind": [5, None, 6, 7], "strain": [-9998, -9999, -10000, -10001]}
    assert "in wind, where -9999 is no reading: 1, at line 3" in found.warnings


def test_campbells_marks_are_no_reading_even_with_nothing_beside_them(tmp_path):
    head = '"TOA5","st"\n"TIMESTAMP","RECORD","a","b"\n"TS","RN","m/s",""\n"","","Smp","Smp"\n'
    rows = "".join(f'"2024-06-01 10:00:0{n}",{7998 + n},-7999,-2147483648\n' for n in range(4))
    found = read(saved(tmp_path, head + rows))
    assert found.values == {"RECORD": [7998, 7999, 8000, 8001], "a": [None] * 4, "b": [None] * 4}


@pytest.mark.parametrize("title", ["", "sep=,\r\nRun 4,,,\r\n"])
def test_an_oscilloscopes_settings_beside_the_samples_cost_no_rows(tmp_path, title):
    settings = [
        "Record Length,6",
        "Sample Interval,0.5",
        ",",
        "Source,CH{}",
        "Vertical Units,A",
        ",",
    ]
    rows = (
        "".join(
            f"{setting.format(n)},,  {row / 2:.6f},  {row * n:.3f}," + "," * (n == 1)
            for n in (1, 3)
        )
        for row, setting in enumerate(settings)
    )
    found = read(saved(tmp_path, title + "\r\n".join(rows) + "\r\n"))
    assert found.values == {"CH1": [0, 1, 2, 3, 4, 5], "CH3": [0, 3, 6, 9, 12, 15]}
    assert (found.seconds["CH3"][-1], found.units["CH1"], found.warnings) == (2.5, "A", "")


@pytest.mark.parametrize("day", ["14 Mar 2026", "Mar 14 2026", "14-Mar-2026", "Sat 14 March 2026"])
@pytest.mark.parametrize("mark", ",;\t")
def test_a_date_with_the_name_of_its_month_is_no_label(tmp_path, day, mark):
    rows = [f"{day} 09:59:{second:02}{mark}{force}\n" for second, force in enumerate(FORCES)]
    found = read(saved(tmp_path, f"time{mark}force\n" + "".join(rows)))
    assert found.values == {"force": FORCES}
    assert found.started_at.isoformat() == "2026-03-14T09:59:00+00:00"
