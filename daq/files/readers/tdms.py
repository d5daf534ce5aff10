"""NI TDMS, through npTDMS."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager
from nptdms.scaling import get_scaling
from numpy.typing import NDArray

from daq.core.block import SECOND, Signal
from daq.core.errors import InputError, list_some
from daq.files.contract import DataFile, ReadOptions, left_out
from daq.files.headings import named_signal
from daq.files.parsing.arrays import ChannelArray, assemble_arrays
from daq.files.parsing.dates import stated_start
from daq.files.parsing.properties import stated_rate, stated_text
from daq.files.readers.tdms_segments import History, read_histories, timing_from_history
from daq.files.timing.columns import unit_length_ns

_SCALE_TYPE = re.compile(r"NI_Scale\[\d+\]_Scale_Type")
_RAW_DATA = 0xFFFF_FFFF


def read(path: Path, options: ReadOptions, stack: ExitStack) -> DataFile:
    log_manager.set_level(logging.ERROR)  # What it would print is reported here.
    raw = stack.enter_context(path.open("rb"))
    if raw.read(4) == b"TDSh":
        raise InputError("it is only the index of a TDMS file; name the .tdms file beside it")
    raw.seek(0)
    file = stack.enter_context(TdmsFile.open(raw))
    histories = read_histories(raw)
    arrays, not_numeric, notes = [], [], defaultdict[str, list[str]](list)
    for group in file.groups():
        for channel in group.channels():
            if channel.data_type is None or channel.dtype.kind in "fiubM":
                array = _channel_array(channel, {**file.properties, **group.properties})
                array = _with_segment_timing(array, channel, histories.get(channel.path, {}), notes)
                owners = [channel.properties, group.properties, file.properties]
                arrays.append(_with_own_scaling(array, channel, owners, notes))
            else:
                not_numeric.append(channel.name)
    warnings = left_out("channels of text or complex numbers", not_numeric)
    warnings += [f"{note}: {list_some(names)}" for note, names in notes.items()]
    if truncated := file.file_status.incomplete_final_segment or _ends_in_a_header(raw):
        warnings.append("the file is truncated: its last segment is incomplete")
    # LabVIEW writes 1 for "no interval", and its own epoch, 1904, for "no start".
    unset = [array.rate == 1 and array.start_ns is None for array in arrays]
    if options.rate:
        arrays = [replace(t, rate=None) if u else t for t, u in zip(arrays, unset, strict=True)]
    data = assemble_arrays(arrays, options, warnings, truncated)
    if any(unset) and not options.rate and any(stream.rate == 1 for stream in data.streams):
        warnings.append("its interval of 1 s may be only LabVIEW's default; if so, give --rate HZ")
    return data


def _channel_array(channel: Any, inherited: dict[str, Any]) -> ChannelArray:
    properties = channel.properties
    unit = stated_text(properties, "unit_string", "ni_unitdescription", "unit")
    unit_s, own_rate = _x_unit_s(channel), stated_rate(properties)
    rate = own_rate / unit_s if own_rate and unit_s else stated_rate(inherited)
    start = properties.get("wf_start_time", inherited.get("started_at"))
    return ChannelArray(
        channel.group_name,
        named_signal(channel.name, unit),
        len(channel),
        lambda _: (chunk[:] for chunk in channel.data_chunks()),
        rate if unit_s else None,
        stated_start(str(start)),
        float(properties.get("wf_start_offset", 0.0)) * unit_s,
        dated=channel.dtype.kind == "M",
        exact="tankdaq" in inherited,
    )


def _x_unit_s(channel: Any) -> float:
    """The seconds in the unit of a waveform's x axis, or 0 if that is no time."""
    unit = stated_text(channel.properties, "wf_xunit_string") or "s"
    return (unit_length_ns(Signal("", unit)) or 0) / SECOND


def _with_segment_timing(
    array: ChannelArray, channel: Any, history: History, notes: defaultdict[str, list[str]]
) -> ChannelArray:
    timing = timing_from_history(history, len(channel), _x_unit_s(channel)) if array.rate else None
    if timing is None:
        return array
    if timing.changes:
        notes["the interval changes, or there is a pause, between segments"].append(channel.name)
    if timing.steps_back:
        notes["segments whose times overlap were put one after the other"].append(channel.name)
    rate, start_ns, offset, changes, _ = timing
    return replace(array, rate=rate, start_ns=start_ns, offset=offset, changes=changes)


def _with_own_scaling(
    array: ChannelArray, channel: Any, owners: list[Any], notes: defaultdict[str, list[str]]
) -> ChannelArray:
    """The channel with a scale that npTDMS lacks applied, or else marked as raw."""
    for properties in owners:
        keys = [key for key in properties if _SCALE_TYPE.fullmatch(key)]
        if not keys or properties.get("NI_Scaling_Status") == "scaled":
            continue
        if (
            get_scaling(properties, {}, {}) is not None
            or properties.get("NI_Number_Of_Scales") == 0
        ):
            return array
        reciprocals = [key for key in keys if properties[key] == "Reciprocal"]
        scaling = get_scaling(properties | dict.fromkeys(reciprocals, "AdvancedAPI"), {}, {})
        if scaling is None:
            types = " and ".join(dict.fromkeys(str(properties[key]) for key in keys))
            notes[f"the scale ({types}) is unknown, so the values are raw, with no unit"].append(
                channel.name
            )
            return replace(array, signal=Signal(array.signal.name))
        for key in reciprocals:
            source = properties.get(key.replace("Scale_Type", "Reciprocal_Input_Source"), _RAW_DATA)
            step = SimpleNamespace(input_source=source, scale=_reciprocal)
            scaling.scalings[int(re.sub(r"\D", "", key))] = step
        return replace(array, read=partial(_scaled_pieces, channel, scaling))
    return array


def _reciprocal(values: NDArray[Any]) -> NDArray[Any]:
    with np.errstate(divide="ignore"):
        return 1 / values.astype(np.float64)


def _scaled_pieces(channel: Any, scaling: Any, size: int) -> Iterator[NDArray[Any]]:
    for start in range(0, len(channel), size):
        raw = channel.read_data(start, size, scaled=False)
        data, scalers = (None, raw) if isinstance(raw, dict) else (raw, None)
        yield scaling.scale(SimpleNamespace(data=data, scaler_data=scalers))


def _ends_in_a_header(file: Any) -> bool:
    """Whether the last segment is cut before its data, which npTDMS does not report."""
    size, position = file.seek(0, 2), 0
    while position + 28 <= size:
        file.seek(position)
        lead = file.read(28)
        position += 28 + int.from_bytes(lead[12:20], "big" if lead[4] & 64 else "little")
    return bool(position != size)
