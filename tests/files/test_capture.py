import re
import tracemalloc
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from daq.core.errors import InputError
from daq.files.capture import open_capture
from daq.files.timed_lines import TimedLines

START = datetime(2020, 2, 29, 23, 59, 59, 750_000, UTC)
LINES = ["$HEHDT,1,T*00", "\x02Q,229,002.74,M,00,\x0316"]
PREFIXES = [
    ("2020-02-29T23:59:59.750000Z ", "2020-03-01T00:00:01.000000Z "),
    ("1583020799750;N;", "1583020801000;N;"),
    ("GYR 2020/02/29 23:59:59.750 MK37 ", "GYR 2020/03/01 00:00:01.000 MK37 "),
    ("gyro_1\t2020-02-29T23:59:59.7500Z\t", "gyro_1\t2020-03-01T00:00:01Z\t"),
    ("1583020799.75 ", "1583020801.000 "),
    ("[2020-02-29 23:59:59.750] ", "[2020-03-01 00:00:01.000] "),
    ("2020-03-01T08:59:59.75+09:00 ", "2020-03-01T09:00:01+09:00 "),
]


@pytest.fixture
def read(tmp_path):
    def read(data):
        (path := tmp_path / "capture").write_bytes(data)
        with open_capture(path) as capture:
            assert capture.progress < 1
            pieces = [(piece.data, piece.arrival_ns) for piece in capture.pieces()]
            assert capture.progress == 1
        return capture, pieces

    return read


@pytest.mark.parametrize("prefixes", PREFIXES)
@pytest.mark.parametrize(
    ("encoding", "end"),
    [
        ("ascii", "\n"),
        ("ascii", "\r"),
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("utf-16-be", "\n"),
    ],
)
def test_a_loggers_prefix_becomes_the_time(read, prefixes, encoding, end):
    lines = ["# gyro", *map("".join, zip(prefixes, LINES, strict=True)), "", ""]
    capture, pieces = read(end.join(lines).encode(encoding))
    assert pieces == [(f"{LINES[0]}\r\n".encode(), 0), (f"{LINES[1]}\r\n".encode(), 1_250_000_000)]
    assert (capture.started_at, capture.warnings) == (START, [])


@pytest.mark.parametrize(
    "data",
    [
        b"$HEHDT,1,T\r$HEHDT,2,T\n\r\n",
        b"1583020799.75,4.2\n1583020799.85,4.3\n",
        b"\xff\xfe" + np.random.default_rng(0).bytes(600_000),
        b"\x01\x00" * 500,
    ],
    ids=["text", "own times", "like a byte-order mark", "like UTF-16"],
)
def test_any_other_capture_is_left_as_it_is(read, data):
    capture, pieces = read(data)
    assert b"".join(part for part, _ in pieces) == data
    assert {time for _, time in pieces} == {None} and capture.started_at is None


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_a_plain_log_saved_on_windows(read, encoding):
    assert read("$HEHDT,1,T\r\n".encode(encoding))[1] == [(b"$HEHDT,1,T\r\n", None)]


def test_a_space_that_stands_for_a_plus_sign_is_kept(read):
    assert read(b"1583020799.75  0001234\n")[1] == [(b" 0001234\r\n", 0)]


def test_times_never_decrease(read):
    clocks = ["12:00:00", "12:00:02", "12:00:01", "25:00:00", "11:00:03", "11:00:04"]
    lines = [f"2020-01-01T{clock}Z x\n" for clock in clocks] + ["2099-01-01T00:00:00Z x\n", "x\n"]
    capture, pieces = read("".join(lines).encode())
    assert pieces == [(b"x\r\n", 0), (b"x\r\n" * 4, 2 * 10**9), (b"x\r\n" * 3, 3 * 10**9)]
    assert [re.sub(r"(\w+ \w+).*?(: \d).*", r"\1\2", w) for w in capture.warnings] == [
        "lines slightly: 1",
        "lines without: 2",
        "steps of: 2",
    ]
    assert capture.warnings[0].endswith("at line 3: '2020-01-01T12:00:01Z x'")


def test_memory_is_bounded_even_by_an_endless_line(tmp_path):
    (path := tmp_path / "log").write_bytes(b"1583020799.75 x\n" * 9 + b"x" * 20_000_000)
    tracemalloc.start()
    try:
        with open_capture(path) as capture:
            assert sum(len(piece.data) for piece in capture.pieces()) == 20_000_027
        assert tracemalloc.get_traced_memory()[1] < 4_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("name", "why"), [("none", "no file"), ("", "folder"), ("a", "empty")])
def test_what_cannot_be_read(tmp_path, name, why):
    (tmp_path / "a").touch()
    with pytest.raises(InputError, match=why), open_capture(tmp_path / name):
        pass


SENTENCE = "$IIXDR,A,0.31,D,ROLL*4A"
MONITOR = "# timestamp_format: EPOCH_MILLIS\nreceived_at,protocol,source,msg_type,raw_data\n"


@pytest.mark.parametrize(
    ("heading", "line", "dated"),
    [
        (MONITOR, '{ms},NMEA0183,COM3,IIXDR,"{}"', True),
        (MONITOR, '{ms},NMEA0183,TCP 1.2.3.4:10110,IIXDR,"{}<0D><0A>"', True),
        (MONITOR.replace(",", ";"), "{ms};NMEA0183;COM3;IIXDR;{}", True),
        ("timestamp,type,id,message\n", '{date}T{clock}Z,NMEA0183,,"{}"', True),
        ("", "{clock}|<|v|COM3|NMEA0183|ok|{}", False),
        ("", "{clock} -> {}", False),
        ("", "[{clock}] {}", False),
        ("", "{clock} {}", False),
        ("", "{ms},{}", True),
    ],
    ids=range(9),
)
def test_opencpns_tables_and_times_of_day(read, heading, line, dated):
    times = [
        {"ms": 1717286399750, "date": "2024-06-01", "clock": "23:59:59.750"},
        {"ms": 1717286400250, "date": "2024-06-02", "clock": "00:00:00.250"},
    ]
    content = heading + "".join(line.format(SENTENCE, **time) + "\r\n" for time in times)
    capture, pieces = read(content.encode())
    assert pieces == [(f"{SENTENCE}\r\n".encode(), ns) for ns in (0, 500_000_000)]
    assert str(capture.started_at) == ("2024-06-01 23:59:59.750000+00:00" if dated else "None")
    assert capture.warnings == []


def test_a_row_of_another_protocol_is_counted_with_an_example(read):
    rows = (
        f'1717286399750,NMEA0183,COM3,IIXDR,"{SENTENCE}"\n1717286399760,NMEA2000,can0,127257,ff\n'
    )
    capture, pieces = read((MONITOR + rows).encode())
    assert pieces == [(f"{SENTENCE}\r\n".encode(), 0)]
    assert "left out: 1, at line 4: '1717286399760,NMEA2000" in capture.warnings[0]


STAMP_FORMS = [
    "%Y-%m-%dT%H:%M:%S.%fZ ",
    "GYR %Y/%m/%d %H:%M:%S.%f MK37 ",
    "[%Y-%m-%d %H:%M:%S] ",
    "%Y-%m-%dT%H:%M:%S,%f+09:00 ",
    "%H:%M:%S.%f -> ",
]


@pytest.mark.parametrize("form", STAMP_FORMS)
@pytest.mark.parametrize("seed", range(4))
def test_reading_many_lines_at_once_equals_reading_them_one_by_one(read, monkeypatch, form, seed):
    random = np.random.default_rng(seed)
    seconds = np.cumsum(random.choice([0, 0, 0.013, 1, 41], 600))
    seconds[random.integers(600, size=seed)] -= random.choice([1, 500], seed)
    lines = [f"{START + timedelta(seconds=s):{form}}$HEHDT,{n},T\n" for n, s in enumerate(seconds)]
    odd = ["\n", "# note\n", "$HEHDT,0,T\n", f"{START:{form.replace('%S', '77')}}$HEHDT,0,T\n"]
    for place in random.integers(1, 600, 2 * seed):
        lines[place] = odd[place % len(odd)]
    monkeypatch.setattr("daq.files.capture._TIMED_READ_SIZE", 1000)
    regular, at_once = TimedLines._read_regular, []
    monkeypatch.setattr(
        TimedLines, "_read_regular", lambda *given: at_once.append(regular(*given)) or at_once[-1]
    )
    quick, pieces = read("".join(lines).encode())
    assert sum(map(bool, at_once)) > len(at_once) / 2

    monkeypatch.setattr("daq.files.capture._TIMED_READ_SIZE", 1 << 20)
    monkeypatch.setattr(TimedLines, "_read_regular", lambda *_: [])
    careful, expected = read("".join(lines).encode())
    assert (pieces, quick.warnings) == (expected, careful.warnings)
