"""The test plan: a table of conditions and speeds, ticked off as accepted runs come in.

A plan is kept as an operator's event, so that it is stored and replayed with its session.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from daq.core.errors import InputError
from daq.core.events import Event
from daq.core.labels import has_labels
from daq.core.particulars import Particulars, label_name, without_speed
from daq.core.speeds import same_speed
from daq.core.units import conversion, is_convertible, split_quantity
from daq.files import Column, read_table
from daq.recorder.recorder import Recorder
from daq.rig.loading import error_context
from daq.store.campaigns.lookup import campaign_holding
from daq.store.campaigns.run_cache import RunCache
from daq.store.reader import StoreReader
from daq.store.records import StoredEvent, StoredRun
from daq.store.session import StoredSession

_MAX_ROWS = 1000
_NOTES = ("note", "notes", "remark", "remarks", "comment", "comments")
_SPEEDS = ("v", "vm", "velocity", "model speed", "carriage speed", "geschwindigkeit", "速度")
_OTHER_SPEED = re.compile("wind|current|ship|full|風|风|^vs$")
_NUMBERING = ("run", "no", "no.", "#")


@dataclass(frozen=True)
class PlannedRun:
    """One row of a test plan. `speed` is in m/s, and `speed_text` as the table has it."""

    condition: Mapping[str, str]
    speed: float | None
    speed_text: str
    note: str


def read_plan(path: Path, particulars: Particulars) -> list[PlannedRun]:
    """Read a test plan. Every column but speed, notes and numbering labels the condition."""
    table = read_table(path)
    by_name = {column.name.casefold(): column for column in table.columns}
    speeds = by_name.pop(_speed_name(by_name), None)
    notes = [by_name.pop(name) for name in _NOTES if name in by_name]
    labels = [column for name, column in by_name.items() if name not in _NUMBERING]
    if not 0 < len(table.lines) <= _MAX_ROWS or all(_is_unnamed(c) for c in table.columns):
        raise InputError(
            f"{path.name}: a test plan has a line of headings, such as "
            f"'hull, speed [m/s]', and from 1 to {_MAX_ROWS} rows"
        )
    plan = []
    for row, line in enumerate(table.lines):
        with error_context(f"{path.name}, line {line}"):
            condition = {label_name(c.name): _text(c, row) for c in labels if c.texts[row].strip()}
            particulars.under(condition)
            note = "; ".join(filter(None, (column.texts[row].strip() for column in notes)))
            plan.append(PlannedRun(condition, *_speed(speeds, row), note))
    return plan


def set_plan(recorder: Recorder, path: Path) -> StoredEvent:
    """Make a table the plan of the session being recorded, in place of any earlier one.

    If the rig tows without measuring the speed, each row's condition states that row's speed.
    """
    from daq.estimators.resistance import ResistanceOptions  # It loads SciPy, which is slow.

    rows = [asdict(planned) for planned in read_plan(path, recorder.rig.particulars)]
    estimators = recorder.pipeline.setup.estimators.values()
    tows = [wired for wired in estimators if isinstance(wired.options, ResistanceOptions)]
    if any(not wired.wires.keys() & {"speed", "position"} for wired in tows):
        for row in rows:
            row["condition"] |= {"speed": row["speed_text"]} if row["speed"] else {}
    message = f"test plan {path.name}, {len(rows)} run{'s' * (len(rows) != 1)}"
    if all(row["speed"] is None for row in rows):
        message += "; no speed was found in it, so runs are ticked off at any speed"
    event = Event(recorder.pipeline.now(), "plan", message, {"name": path.name, "rows": rows})
    return recorder.pipeline.perform(event)


def plan_progress(
    store: StoreReader, session: StoredSession, cache: RunCache | None = None
) -> dict[str, Any]:
    """The plan with the run that did each row, and the number of the first row still open.

    The current runs of the campaign's earlier recordings under the same plan count too.
    """
    stored = stored_plan(session)
    if stored is None:
        return {"name": None, "rows": [], "next": None}
    campaign = campaign_holding(store, session)
    campaign.run_cache = cache or campaign.run_cache
    last = campaign.spans.index(campaign.family_spans(session)[-1])
    alike = {s.session for s in campaign.spans[: last + 1] if stored_plan(s.session) == stored}
    runs = [(run.session.number, run.stored) for run in campaign.runs if run.session in alike]
    done = tick_off([PlannedRun(**row) for row in stored["rows"]], [run for _, run in runs])
    rows = []
    for index, row in enumerate(stored["rows"]):
        by = runs[done[index]] if index in done else None
        rows.append(
            row | {"row": index + 1, "done": by and {"session": by[0], "run": by[1].number}}
        )
    following = next((row["row"] for row in rows if not row["done"]), None)
    return {"name": stored["name"], "rows": rows, "next": following}


def tick_off(plan: Sequence[PlannedRun], runs: Sequence[StoredRun]) -> dict[int, int]:
    """Return, for each row that is done, the index in `runs` of the accepted run that did it."""
    done: dict[int, int] = {}
    by_speed = any(row.speed is not None for row in plan)
    for position, stored in enumerate(runs):
        speed = _run_speed(stored) if by_speed else None
        fitting = [
            (abs((row.speed or 0) - (speed or 0)), -len(row.condition), index)
            for index, row in enumerate(plan if stored.accepted else ())
            if index not in done
            and _at_planned_speed(row.speed, speed)
            and has_labels(stored.condition, without_speed(row.condition))
        ]
        if fitting:
            done[min(fitting)[-1]] = position
    return done


def stored_plan(session: StoredSession) -> Mapping[str, Any] | None:
    """Return the `name` and the `rows` of a session's last plan, or None if it has none."""
    plans = [e.event for e in session.events() if (e.origin, e.event.kind) == ("operator", "plan")]
    return plans[-1].data if plans else None


def _run_speed(stored: StoredRun) -> float | None:
    speeds = (e.value for n, e in stored.run.results.items() if "speed" in n and e.unit == "m/s")
    return next(speeds, None)


def _at_planned_speed(planned: float | None, speed: float | None) -> bool:
    if planned is None or speed is None:
        return not planned and speed is None
    return same_speed(planned, speed)


def _speed_name(columns: Mapping[str, Column]) -> str:
    """The name of the model's speed among these names in lower case, or "" if there is none.

    It is the column with a usual name for it, or else the only one whose unit is a speed.
    """
    by_name = [name for name in columns if name in _SPEEDS and _may_be_speed(columns[name].unit)]
    by_unit = [
        name
        for name, column in columns.items()
        if column.unit and _may_be_speed(column.unit) and not _OTHER_SPEED.search(name)
    ]
    found = ["speed"] if "speed" in columns else by_name or by_unit
    if len(found) > 1:
        names = " or ".join(columns[name].name for name in found)
        raise InputError(f"the speed of the test plan could be {names}; name its column 'speed'")
    return found[0] if found else ""


def _may_be_speed(unit: str) -> bool:
    return is_convertible(unit or "m/s", "m/s")


def _is_unnamed(column: Column) -> bool:
    return column.name.removeprefix("column").isdecimal()


def _text(column: Column, row: int) -> str:
    text, number = column.texts[row].strip(), column.numbers[row]
    if not math.isfinite(number) or column.unit in ("", "1"):
        return text.replace(",", ".") if math.isfinite(number) else text
    return f"{number:.10g} {column.unit}"


def _speed(column: Column | None, row: int) -> tuple[float | None, str]:
    if column is None or column.texts[row].strip() in ("", "-"):
        return None, ""
    quantity = split_quantity(_text(column, row))
    if quantity is None:
        raise InputError(f"the speed {column.texts[row]!r} is not a number")
    number, unit = quantity[0], quantity[1] or "m/s"
    return conversion(unit, "m/s")(number), f"{number:g} {unit}"
