"""What studies are given: a session's accepted runs, or a table's rows."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from daq.core.block import Samples, to_ns
from daq.core.errors import InputError
from daq.core.particulars import Model, Particulars
from daq.core.results import Estimate
from daq.core.units import conversion, is_unit, split_quantity
from daq.files import Column, Table
from daq.rig.loading import blaming
from daq.store.records import StoredRun
from daq.store.session import Session
from daq.studies.contract import Observation

_NAMING = ("name", "hull", "condition", "test")  # Labels, even where they are numbers.
_BLANK = ("", "-", "–", "nan", "n/a", "na")


def session_observations(session: Session, particulars: Particulars) -> list[Observation]:
    """The accepted runs. `read` works for as long as the session's store is open.

    A run has the marks made from its start until its estimator's next run starts.
    """

    def read(name: str, unit: str, start_s: float, end_s: float) -> Samples:
        channel = session.channel(name).channel
        with blaming(f"channel {channel.name}"):
            convert = conversion(channel.unit, unit)
        samples = session.read(name, to_ns(start_s), to_ns(end_s))
        return Samples(samples.times, convert(samples.values))

    calibrations = {
        each.channel.name: (each.channel.weights, each.channel.polynomial[1:])
        for each in session.channels()
    }
    marks = [each.event for each in session.events() if each.event.kind == "mark"]
    runs = [each for each in session.runs() if each.replaced_by is None]
    observations = []
    for stored in sorted(runs, key=lambda each: each.run.start_s):
        if not stored.accepted:
            continue
        run, origin = stored.run, f"session {session.number}, run {stored.number}"
        starts = [to_ns(each.run.start_s) for each in runs if each.estimator == stored.estimator]
        start = to_ns(run.start_s)
        end = min((each for each in starts if each > start), default=math.inf)
        with blaming(origin):
            in_force = _as_measured(particulars.under(stored.condition), stored)
        observations.append(
            Observation(
                origin,
                _numbers(stored.condition) | dict(run.results),
                stored.condition,
                in_force,
                run,
                stored.estimator,
                [mark.message for mark in marks if start <= mark.time_ns < end],
                read,
                repr([calibrations.get(name) for name in stored.channels.values()]),
                (session.heading.started_at or session.created_at).timestamp(),
            )
        )
    return observations


def _as_measured(particulars: Particulars, stored: StoredRun) -> Particulars:
    """A thermometer's reading comes before the stated temperature, which may since be mended."""
    read = stored.run.results.get("temperature")
    if read is None or "temperature" not in stored.channels:
        return particulars
    celsius = read.to("degC")
    if not -2 <= celsius.value <= 40:
        return particulars
    changes = {"temperature": celsius.value, "temperature_u95": celsius.u95 or 0.0}
    return particulars.model_copy(update={"water": particulars.water.model_copy(update=changes)})


def _numbers(labels: Mapping[str, str]) -> dict[str, Estimate]:
    quantities = {name: split_quantity(text) for name, text in labels.items()}
    return {
        name: Estimate(parts[0], 0.0, parts[1])
        for name, parts in quantities.items()
        if parts and (not parts[1] or is_unit(parts[1]))
    }


def table_observations(
    table: Table, path: Path, particulars: Particulars, renamed: Mapping[str, str]
) -> list[Observation]:
    """A row each. `renamed` maps a name to the heading that stands for it, as HEADING[:unit].

    A column `speed_u95` holds the uncertainty of `speed`. If there is any such column, the
    others are exact; if there is none, no value has an uncertainty. Blank cells are left out.
    A column named after a key of the model, or `temperature`, takes that key's place.
    """
    with blaming(path.name):
        columns = _columns(table, renamed)
        numeric = {name: each for name, each in columns.items() if _is_numeric(name, each, table)}
        spreads = {
            name.removesuffix("_u95"): numeric.pop(name)
            for name in list(numeric)
            if name.endswith("_u95") and name[:-4] in numeric and name not in Model.model_fields
        }
        if not numeric:
            raise InputError("there is no column of numbers under a heading such as 'speed [kn]'")
    observations = []
    for row, line in enumerate(table.lines):
        origin = f"{path.name}, line {line}"
        with blaming(origin):
            values = {
                name: Estimate(
                    float(column.numbers[row]), _u95(column, spreads, name, row), column.unit
                )
                for name, column in numeric.items()
                if math.isfinite(column.numbers[row])
            }
            labels = {
                name: column.texts[row].strip()
                for name, column in columns.items()
                if name not in numeric and not name.endswith("_u95") and column.texts[row].strip()
            }
            texts = {name: f"{each.value!r} {each.unit}" for name, each in values.items()}
            if values:
                in_force = particulars.under(labels | texts)
                observations.append(Observation(origin, values, labels, in_force))
    return observations


def _columns(table: Table, renamed: Mapping[str, str]) -> dict[str, Column]:
    """By name in snake_case, so that "Wave period" is `wave_period`."""
    columns, taken = {}, []
    for name, source in renamed.items():
        heading, colon, unit = source.rpartition(":")
        if not colon or not is_unit(unit):
            heading, unit = source, ""
        column = table.column(heading)
        taken.append(column.name)
        columns[name] = Column(column.name, unit or column.unit, column.texts, column.numbers)
    others = {
        re.sub(r"[\s-]+", "_", column.name.strip()).casefold(): column
        for column in table.columns
        if column.name not in taken
    }
    return others | columns


def _is_numeric(name: str, column: Column, table: Table) -> bool:
    """A column with a unit, or mostly of numbers. A slip of the finger in one is an error."""
    filled = [row for row, text in enumerate(column.texts) if text.strip().casefold() not in _BLANK]
    wrong = [row for row in filled if math.isnan(column.numbers[row])]
    if name in _NAMING or (len(wrong) * 2 >= len(filled) and not is_unit(column.unit)):
        return False
    if wrong:
        text = column.texts[wrong[0]]
        raise InputError(f"line {table.lines[wrong[0]]}: {column.name} is {text!r}, not a number")
    return True


def _u95(column: Column, spreads: Mapping[str, Column], name: str, row: int) -> float | None:
    if name not in spreads:
        return 0.0 if spreads else None
    spread, unit = float(spreads[name].numbers[row]), spreads[name].unit
    if math.isnan(spread):
        return None
    if spread < 0:
        raise InputError(f"{name}_u95 cannot be negative")
    if unit == "%" and column.unit != "%":
        return spread / 100 * abs(float(column.numbers[row]))
    return spread * conversion(unit or column.unit, column.unit).gain


def chosen(
    observations: Sequence[Observation], estimators: Sequence[str], where: Mapping[str, str]
) -> list[Observation]:
    """Those of these estimators, if any are named, and with these labels. None is an error."""
    found = [
        each
        for each in observations
        if not estimators or each.run is None or each.estimator in estimators
    ]
    if not found:
        of = f" of {' or '.join(estimators)}" if estimators else ""
        raise InputError(f"there is no accepted run{of} to study")
    for key, text in where.items():
        seen = dict.fromkeys(
            each.labels.get(key) or str(each.values.get(key, "")) for each in found
        )
        found = [each for each in found if _matches(each, key, text)]
        if not found:
            others = ", ".join(filter(None, list(seen)[:12]))
            hint = f"there are: {others}" if others else f"none has a {key}"
            raise InputError(f"where: nothing has {key} = {text}; {hint}")
    return found


def _matches(observation: Observation, key: str, text: str) -> bool:
    """As text, or as a quantity, so that "2.125 t" finds "2125 kg"."""
    label, wanted = observation.labels.get(key), split_quantity(text)
    if label is not None and label.strip().casefold() == text.strip().casefold():
        return True
    value = observation.values.get(key) if label is None else _numbers({key: label}).get(key)
    if wanted is None or value is None:
        return False
    try:
        return math.isclose(value.to(wanted[1] or value.unit).value, wanted[0], rel_tol=1e-6)
    except InputError:
        return False
