"""A file reads the same with pyarrow as without it: values, times, messages and line numbers."""

import random
import subprocess
import sys
from datetime import datetime, timedelta

import pytest

from daq.core.errors import InputError
from daq.files import ReadOptions, limits, open_data
from daq.files.parsing import arrow_lines, text_lines
from daq.files.readers import text
from tests.files.reading import read, saved

START = datetime.fromisoformat("2026-03-14T23:59:50")
TIMES = {
    "seconds": lambda at: [f"{(at - START).total_seconds():.2f}"],
    "iso": lambda at: [at.isoformat()],  # A whole second has no fraction.
    "zone": lambda at: [at.isoformat(timespec="milliseconds") + "+02:00"],
    "quoted": lambda at: [f'"{at:%Y-%m-%dT%H:%M:%S.%f}"'],
    "date and clock": lambda at: [f"{at:%d/%m/%Y}", f"{at:%H:%M:%S.%f}"],
    "clock": lambda at: [f"{at:%H:%M:%S.%f}"[:-3]],
}
DIALECTS = [(",", "."), (", ", "."), ("\t", "."), ("\t", ","), (";", ","), ("|", "."), ("  ", ".")]
ODD_CELLS = [
    *["NaN", "nan", "NAN", "-nan", "nan(ind)", "inf", "-Inf", "+inf", "Infinity", "NA", "#N/A"],
    *["null", "1.#INF", "---", "over", "1e999", "1e-999", "+1", "-0", ".5", "5.", "1,5", "1.5"],
    *["1,234.5", "1.234,5", "1d3", "1_0", "0x10", "1e", "5-", "(2)", "−3", "５", "2N", "-999"],
    *["", " ", '""', '"', '"2', '2"', '"2"', ' "2"', '"2" ', '"2"3', '"a""b"', '"a\nb"', '"1\n"'],
    *['"a,b;c\td|e f"', " 2 ", "\xa02", "2\x0b", "\x1c2", "2\0", "\ufeff2", "é", "x" * 70, "\r"],
    *["2026-03-14T23:59:60", "2026-02-30T10:00:00", "2026-03-14T00:00:00", "14/03/2026", "9:5"],
]
ODD_LINES = ["", "  ", "# note", "Paused", "Mean", "-" * 40, "\x1a", "\0\0\0"]


def clean_rows(chance, time, decimal):
    headings = [*(["date", "time"] if time == "date and clock" else ["time"]), "drag", "lift"]
    rows = [[*headings, "trim", "state"]]
    if chance.random() < 0.5:
        time_units = ["[s]" if time == "seconds" else "[-]"] * (len(headings) - 2)
        rows = [rows[0][:-1], [*time_units, "[N]", "[N]", "[°]"]]  # With no column of text.
    for index in range(120):
        cells = TIMES[time](START + timedelta(seconds=index / 4))
        cells += [form.format(chance.gauss(0, 30)) for form in ("{:.4f}", "{!r}", "{:+.5E}")]
        cells = [cell.replace(".", decimal) for cell in cells]
        rows.append([*cells, "ok"][: len(rows[0])])
    return rows


def damage(chance, rows):
    row = chance.choice(rows[3:])
    match chance.randrange(12):
        case 0:
            row[:] = [chance.choice(ODD_LINES)]
        case 1:
            row[:] = chance.choice([row[:-1] or row, [*row, "7"], [""] * len(row), rows[0]])
        case 2:
            row[:] = chance.choice(rows[3:])
        case _:
            row[chance.randrange(len(row))] = chance.choice(ODD_CELLS)


def as_bytes(chance, rows, delimiter):
    ending = chance.choice(["\n", "\r\n", "\r"])
    margin = " " * chance.randrange(3) if delimiter == "  " else ""
    content = "".join(margin + delimiter.join(row) + margin + ending for row in rows)
    return content.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]), "replace")


def outcome(path):
    try:
        with open_data(path, ReadOptions()) as data:
            blocks = [(b.stream, b.times.tobytes(), b.values.tobytes()) for b in data.blocks()]
            return blocks, data.started_at, data.warnings
    except InputError as error:
        return str(error)


@pytest.fixture
def both_ways(monkeypatch):
    """Reads a file with pyarrow and without, and returns for each piece whether pyarrow took it."""
    monkeypatch.setattr(text, "_READ_SIZE", 600)
    monkeypatch.setattr(text, "_HEAD_LINES", 30)

    def compare(path):
        taken = []

        def parse(*arguments):
            rows = arrow_lines.parse_lines(*arguments)
            taken.append(rows is not None)
            return rows

        monkeypatch.setattr(text_lines, "_arrow_parser", lambda: parse)
        monkeypatch.setattr(text, "_LARGE_FILE_BYTES", 0)
        fast = outcome(path)
        monkeypatch.setattr(text, "_LARGE_FILE_BYTES", 10**9)
        assert fast == outcome(path), path.read_bytes()
        return taken

    return compare


@pytest.mark.parametrize("time", TIMES)
def test_pyarrow_reads_all_of_a_clean_file(tmp_path, both_ways, time):
    chance = random.Random(time)
    for delimiter, decimal in DIALECTS:
        if delimiter == "  " and time == "quoted":
            continue  # Quotes among spaces are left to the careful reader.
        rows = clean_rows(chance, time, decimal)
        path = saved(tmp_path, as_bytes(chance, rows, delimiter))
        taken = both_ways(path)
        assert len(taken) > 5
        assert all(taken), delimiter
        lift = [float(row[rows[0].index("lift")].replace(",", ".")) for row in rows[-120:]]
        assert read(path).values["lift"] == lift


@pytest.mark.parametrize("seed", range(4))
def test_an_odd_file_reads_the_same_with_pyarrow(tmp_path, both_ways, seed):
    chance, taken = random.Random(seed), []
    for _ in range(25):
        delimiter, decimal = chance.choice(DIALECTS)
        rows = clean_rows(chance, chance.choice(list(TIMES)), decimal)
        for _ in range(chance.randrange(1, 10)):
            damage(chance, rows)
        content = as_bytes(chance, rows, delimiter)
        taken += both_ways(saved(tmp_path, content[: len(content) - chance.choice([0, 0, 4, 25])]))
    assert 0.3 < sum(taken) / len(taken) < 0.95


def test_errors_come_in_the_order_of_the_file(tmp_path, both_ways, monkeypatch):
    monkeypatch.setattr(limits, "LINE_LENGTH", 100)
    monkeypatch.setattr("daq.files.parsing.blocks._ROWS_AT_ONCE", 50)
    lines = [f"{second % 300},1.5" for second in range(500)]
    path = saved(tmp_path, "\n".join(["time [s],x", *lines, "9" * 101, ""]))
    assert any(both_ways(path))
    assert "runs backwards at line 302" in outcome(path)


def test_a_large_file_is_read_where_pyarrow_is_missing(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_READ_SIZE", 100)
    monkeypatch.setattr(text, "_LARGE_FILE_BYTES", 0)
    monkeypatch.setattr(text_lines, "_arrow_parser", text_lines._arrow_parser.__wrapped__)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    monkeypatch.delitem(sys.modules, arrow_lines.__name__)
    path = saved(tmp_path, "time [s],x\n" + "".join(f"{n},{n}.5\n" for n in range(99)))
    assert read(path).values["x"] == [n + 0.5 for n in range(99)]


def test_importing_a_small_file_loads_no_slow_library(tmp_path):
    saved(tmp_path, "time [s],x\n0,1\n1,2\n", name="small.csv")
    command = [sys.executable, "-X", "importtime", "-m", "daq", "import", "small.csv"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert loaded & {"numpy", "pyarrow", "pandas", "scipy", "alembic"} == {"numpy"}
