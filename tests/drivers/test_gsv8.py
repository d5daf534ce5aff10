import pytest

from tests.drivers.bench import Setup, decode, record

FRAME = bytes.fromhex("AA 11 B0 3F C0 00 00 C1 A2 00 00 85")


async def test_the_amplifier_is_asked_for_its_rate():
    stored, _ = await record("gsv8", Setup({"ch1": (0, 1, 0)}, {"rate": 250}), 0.2)
    got = decode("gsv8", b"".join(each.data for each in stored))
    assert got.blocks[0].stream.rate == 250
    assert got.samples["ch1"].seconds[:3].tolist() == [0, 0.004, 0.008]


@pytest.mark.parametrize("damaged", [FRAME[:-1] + b"\x00", FRAME[1:]])
def test_a_damaged_frame_is_a_gap_and_shifts_no_time(damaged):
    got = decode("gsv8", 2 * FRAME + damaged + FRAME, {"rate": 10})
    assert got.samples["ch1"].seconds.tolist() == [0, 0.1, 0.3]
    assert ([gap.samples for gap in got.gaps], got.bad_frames) == ([1], 1)


def test_a_chance_frame_in_noise_does_not_fix_the_number_of_channels():
    got = decode("gsv8", bytes.fromhex("AA 10 B0 01 02 03 04 85 FF") + 2 * FRAME)
    assert got["ch2"].tolist() == [-20.25] * 2


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (bytes.fromhex("AA 11 90 80 00 80 00 85"), {}, "set it to float"),
        (FRAME, {"channels": 8}, "2 values a frame, not 8"),
    ],
)
def test_frames_that_cannot_be_used_are_counted_and_explained_once(frame, options, message):
    got = decode("gsv8", 3 * frame, options)
    [event] = got.events
    assert message in event.message
    assert (got.blocks, got.bad_frames) == ([], 3)
