import numpy as np
import pytest

from daq.core.block import Block, Signal, Stream
from daq.core.errors import InputError
from daq.export import resampling as export_resampling
from daq.export.exporting import export_samples
from daq.export.selection import ExportSelection
from tests.recording import Given, block, recorded


def resampled(seconds, values, native, rate, gaps=(), circular=False):
    stream = Stream("s", (Signal("x", "", circular),), rate)
    times = np.rint(np.array(seconds) * 1e9).astype(np.int64)
    whole = Block(stream, times, np.array(values, float)[:, None])

    def read(start, end):
        return filter(len, [whole.between(start, end)])

    window = int(times[0]), int(times[-1])
    block = Block.join(list(export_resampling.resample(read, stream, native, gaps, window)))
    return block.times / 1e9, block.values[:, 0]


@pytest.mark.parametrize("native", [1000, 333.3, 50])
def test_a_slow_wave_passes_in_phase_and_a_fast_one_does_not_fold_into_it(native):
    seconds = np.arange(20 * native) / native
    times, slow = resampled(seconds, np.sin(2 * np.pi * seconds), native, 10)
    np.testing.assert_allclose(times, np.arange(200) / 10)
    np.testing.assert_allclose(slow[12:-12], np.sin(2 * np.pi * times[12:-12]), atol=0.003)
    for frequency in (5.01, 9, 21):
        _, fast = resampled(seconds, np.sin(2 * np.pi * frequency * seconds), native, 10)
        assert np.abs(fast[12:-12]).max() < 0.001


def test_the_pass_band_reaches_three_tenths_of_the_rate():
    seconds = np.arange(10_000) / 1000
    times, found = resampled(seconds, np.cos(6 * np.pi * seconds), 1000, 10)
    np.testing.assert_allclose(found[12:-12], np.cos(6 * np.pi * times[12:-12]), atol=0.001)


@pytest.mark.parametrize("rate", [10, 100, 250])
def test_a_gap_stays_empty_and_its_neighbours_keep_their_level(rate):
    seconds = np.r_[0:401, 600:1001] / 100
    times, found = resampled(seconds, np.full(len(seconds), 5.0), 100, rate)
    assert np.isnan(found[(times > 4) & (times < 6)]).all()
    np.testing.assert_allclose(found[(times < 3.95) | (times > 6.05)], 5)


def test_one_invalid_or_lost_sample_empties_the_nearest_place():
    seconds, values = np.arange(1000) / 100, np.ones(1000)
    values[502] = np.nan
    keep = np.arange(1000) != 802
    gap = (8_010_000_000, 8_030_000_000)
    times, found = resampled(seconds[keep], values[keep], 100, 10, [gap])
    assert times[np.isnan(found)].tolist() == [5, 8]


def test_slow_samples_are_joined_by_lines_and_directions_by_the_short_way():
    assert resampled([0, 1], [1, 3], 1, 4)[1].tolist() == [1, 1.5, 2, 2.5, 3]
    assert resampled([0, 1], [350, 10], 1, 2, circular=True)[1].tolist() == [350, 0, 10]


def test_the_result_does_not_depend_on_how_it_is_cut(monkeypatch):
    rng = np.random.default_rng(1)
    seconds, values = (np.arange(3000) + rng.uniform(0, 0.3, 3000)) / 100, rng.normal(size=3000)
    _, whole = resampled(seconds, values, 100, 7)
    monkeypatch.setattr(export_resampling, "_CELLS_AT_ONCE", 1)
    np.testing.assert_allclose(resampled(seconds, values, 100, 7)[1], whole, atol=1e-9)


@pytest.mark.parametrize(("rate", "message"), [(1e-3, "give at least"), (1e9, "give a lower")])
def test_an_absurd_rate_is_refused(rate, message):
    with pytest.raises(InputError, match=message):
        resampled([0, 10], [1, 1], 100, rate)


def test_the_time_between_bunches_of_samples_is_no_gap(tmp_path):
    seconds = np.r_[0:500, 700:1200] // 5 / 20  # 100 Hz, stamped five at a time, with a pause.
    given = Given([("d", block(seconds, x=("V", 3.0)))])
    with recorded(given, tmp_path / "s.db") as session:
        export_samples(session, tmp_path / "even.csv", ExportSelection(rate=10))
    times, found = np.loadtxt(tmp_path / "even.csv", delimiter=",", skiprows=1).T
    assert np.isnan(found[(times > 5) & (times < 7)]).all()
    np.testing.assert_allclose(found[(times < 4.9) | (times > 7.1)], 3)
