import sqlite3
from contextlib import closing

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.stats import circmean
from sqlalchemy import create_engine

from daq.core.block import SECOND, Block, Signal, Stream
from daq.core.events import Received
from daq.store import chunks, database, schema
from daq.store.overview import overview
from daq.store.summaries import Summariser
from tests.recording import Given, block, recorded


@given(st.data(), st.sampled_from(["<f4", "<f8", ">f8", "<i2", "<u4", "<i8"]), st.integers(1, 9))
def test_a_chunk_gives_back_every_bit(data, dtype, count):
    stream = Stream("s", (Signal("a"), Signal("b"), Signal("c")))
    times = np.sort(data.draw(arrays(np.int64, count, elements=st.integers(-(2**61), 2**61))))
    values = data.draw(arrays(dtype, (count, 3)))
    valid = data.draw(st.none() | arrays(bool, (count, 3)))
    encoded = chunks.encode_block(Block(stream, times, values, valid))
    back = chunks.decode_block(encoded, stream, np.dtype(dtype))
    assert back.times.tolist() == times.tolist()
    assert back.values.astype(dtype).tobytes() == values.tobytes()
    assert np.array_equal(back.valid, valid)


@given(st.lists(st.builds(Received, st.binary(max_size=9), st.none() | st.integers(0, 2**62))))
def test_raw_bytes_keep_their_pieces_and_arrival_times(pieces):
    assert chunks.decode_received(chunks.encode_received(pieces)) == pieces


@given(st.integers(0, 1000), st.lists(st.integers(1, 2999), max_size=6), st.booleans())
def test_summaries_match_numpy_however_the_samples_are_cut(seed, cuts, spoiled):
    random = np.random.default_rng(seed)
    times = np.sort(random.integers(-2 * SECOND, 2 * SECOND, 3000))
    values = random.normal(5, 2, (3000, 4)).astype(np.float32)
    valid = random.random(values.shape) > 0.2 if spoiled else None
    values[::50, 1] = np.nan if spoiled else 0
    summariser, rows, edges = Summariser([1, 2, 3, 4], [False] * 4), [], sorted({0, *cuts, 3000})
    for part in map(slice, edges, edges[1:]):
        rows += summariser.add(times[part], values[part], None if valid is None else valid[part])
    rows += summariser.finish()
    clean = np.where(True if valid is None else valid, values, np.nan).astype(float)

    def figures(x):
        return np.isfinite(x).sum(), np.nanmin(x), np.nanmean(x), np.nanmax(x)

    wanted = [
        (c + 1, s, *figures(clean[times // SECOND == s, c])) for c in range(4) for s in range(-2, 2)
    ]
    assert np.array(sorted(rows)) == pytest.approx(np.array(wanted), rel=1e-9)
    totals = [(c + 1, *figures(clean[:, c])) for c in range(4)]
    assert np.array(summariser.totals()) == pytest.approx(np.array(totals), rel=1e-9)


@pytest.mark.parametrize("rate", [2, 100, 10_000])
def test_slow_and_fast_streams_are_summarised_alike(rate):
    values = np.random.default_rng(rate).normal(5, 2, (3, rate, 4)).astype(np.float32)
    summariser = Summariser([0, 1, 2, 3], [False] * 4)
    rows = summariser.add(np.arange(3 * rate) * (SECOND // rate), values.reshape(-1, 4), None)
    for channel, second, *figures in rows + summariser.finish():
        own = values[second, :, channel].astype(float)
        assert figures == pytest.approx([rate, own.min(), own.mean(), own.max()], rel=1e-9)
    assert len(rows) == 8


def test_directions_average_as_angles(tmp_path):
    wind = np.array([350.0, 20, 10, 300])
    given_ = block(
        np.arange(4) * 0.6, heading=("deg", [359.0, 1, 359, 1], True), wind=("deg", wind, True)
    )
    with recorded(Given([("nav", given_)]), tmp_path / "s.db") as session:
        assert session.channel("heading").mean == pytest.approx(0, abs=1e-9)
        assert session.channel("wind").mean == pytest.approx(circmean(wind, 360))


def test_a_new_store_is_as_the_migrations_would_build_it(tmp_path):
    database.create_file(tmp_path / "new.db")
    engine = create_engine(f"sqlite:///{tmp_path / 'migrated.db'}")
    with engine.begin() as connection:
        database._migrate(connection)
    engine.dispose()
    with (
        closing(sqlite3.connect(tmp_path / "new.db")) as new,
        closing(sqlite3.connect(tmp_path / "migrated.db")) as migrated,
    ):
        assert sorted(new.iterdump()) == sorted(migrated.iterdump())


def test_a_new_store_has_the_declared_schema(tmp_path):
    with recorded(Given([("d", block([0], x=("V", 1.0)))]), tmp_path / "s.db") as session:
        with session.engine.connect() as connection:
            context = MigrationContext.configure(connection)
            assert compare_metadata(context, schema.metadata) == []
            assert context.get_current_revision() == schema.REVISION
        with closing(sqlite3.connect(tmp_path / "s.db")) as plain:
            assert plain.execute("SELECT second, mean FROM summaries").fetchall() == [(0, 1.0)]


def test_any_stretch_is_read_exactly_and_an_overview_keeps_a_spike(tmp_path):
    seconds = np.arange(400_000) / 100
    values = np.sin(seconds)
    values[123_456] = 9.0
    with recorded(Given([("d", block(seconds, x=("m", values)))]), tmp_path / "s.db") as session:
        assert session.chunks > 5
        part = session.read("x", 600 * SECOND, 1400 * SECOND)
        assert part.values.tolist() == values[60_000:140_000].tolist()
        channel = session.channel("x")
        for start, end in [(0, 4000), (1000, 1300), (1230, 1240)]:
            seen = overview(session, channel, start * SECOND, end * SECOND, 500)
            assert len(seen.seconds) <= 500
            assert seen.maximum.max() == 9.0
            assert seen.seconds[seen.maximum.argmax()] == pytest.approx(
                1234.56, abs=(end - start) / 500
            )
        close = overview(session, channel, 1234 * SECOND, 1235 * SECOND, 500)
        assert close.exact
        assert close.maximum.tolist() == values[123_400:123_500].tolist()
