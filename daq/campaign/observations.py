"""The input of studies: a session's accepted runs, or a table's rows."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations, groupby
from pathlib import Path

from daq.campaign.typed_table import typed_rows
from daq.core.block import Samples, to_ns
from daq.core.errors import InputError
from daq.core.labels import NAMES, folded_key, has_labels, in_one_spelling
from daq.core.particulars import Model, Particulars
from daq.core.results import Estimate
from daq.core.units import (
    STANDARD_GRAVITY,
    conversion,
    is_unit_in_any_case,
    split_quantity,
)
from daq.export.run_table import exported_run, is_run_table, marks_by_run
from daq.files import Table
from daq.progress import steps
from daq.rig.loading import error_context
from daq.setup.stored_rig import stored_rigs
from daq.store.campaigns.campaign import Campaign
from daq.store.campaigns.records import CampaignRun
from daq.store.records import StoredRun
from daq.store.session import StoredSession
from daq.studies.contract import TESTS, Observation
from daq.studies.hull import dimension
from daq.studies.values import only_known

# Studies look for these labels by name.
_KNOWN_LABELS = {*NAMES, "appendages", "mark", "heel", "trim", "angle", "radius", "speed", "decay"}
_KEYWORDS = {
    "test": {test: test for test in TESTS},
    "appendages": {"with": "with", "yes": "with", "without": "without", "no": "without"},
}


def session_observations(session: StoredSession, particulars: Particulars) -> list[Observation]:
    """Return a session's accepted runs. Their `read` works while the store is open."""
    runs = session.runs()
    origins = [(f"session {session.number}, run {run.number}", run) for run in runs]
    return with_session(session, runs, _accepted(origins, particulars))


def campaign_observations(
    campaign: Campaign, particulars_of: Callable[[StoredSession], Particulars] | None = None
) -> list[Observation]:
    """Return the accepted, current runs. Each has its own session's particulars by default."""
    return [
        observation
        for session, accepted in steps(
            "Reading the runs", [*accepted_runs(campaign, particulars_of)]
        )
        for observation in with_session(session, campaign.stored_runs[session], accepted)
    ]


def accepted_runs(
    campaign: Campaign, particulars_of: Callable[[StoredSession], Particulars] | None = None
) -> Iterator[tuple[StoredSession, list[Observation]]]:
    """Yield each session with its accepted, current runs, without what `with_session` adds."""
    own = {} if particulars_of else stored_rigs(dict.fromkeys(run.session for run in campaign.runs))
    for session, runs in groupby(campaign.runs, key=lambda run: run.session):
        origins = [(_origin(campaign, run), run.stored) for run in runs]
        particulars = particulars_of(session) if particulars_of else own[session].particulars
        yield session, _accepted(origins, particulars)


def _origin(campaign: Campaign, run: CampaignRun) -> str:
    if campaign.name:
        return f"campaign, run {run.number}"
    return f"session {run.session.number}, run {run.stored.number}"


def _accepted(
    origins: Sequence[tuple[str, StoredRun]], particulars: Particulars
) -> list[Observation]:
    """Return the accepted ones of a session's runs, each given with its name for messages."""
    under = cache(lambda labels: particulars.under(dict(labels)))  # Many runs share a condition.
    return [
        _run_observation(stored, origin, lambda labels: under(tuple(labels.items())))
        for origin, stored in sorted(origins, key=lambda pair: pair[1].run.start_s)
        if stored.accepted and stored.replaced_by is None
    ]


def with_session(
    session: StoredSession, runs: Sequence[StoredRun], observations: Sequence[Observation]
) -> list[Observation]:
    """Return observations with their session's samples, calibrations, marks and start.

    `runs` are all the session's runs, from some of which the observations were made.
    """

    def read(name: str, unit: str, start_s: float, end_s: float) -> Samples:
        channel = session.channel(name).channel
        with error_context(f"channel {channel.name}"):
            convert = conversion(channel.unit, unit)
        samples = session.read(name, to_ns(start_s), to_ns(end_s))
        return Samples(samples.times, convert(samples.values))

    def gain_error(name: str, amplitude: float, unit: str) -> float:
        channel = session.channel(name).channel
        u95 = channel.u95 * conversion(channel.unit, unit).gain
        return math.hypot(channel.relative_u95, u95 / amplitude if amplitude else 0.0)

    calibrations = {
        entry.channel.name: (entry.channel.weights, entry.channel.polynomial[1:])
        for entry in session.channels()
    }
    marks, by_run = marks_by_run(session, runs), {id(stored.run): stored for stored in runs}
    return [
        replace(
            observation,
            marks=marks[stored.number],
            read=read,
            gain_error=gain_error,
            calibration=repr([calibrations.get(name) for name in stored.channels.values()]),
            began_s=(session.metadata.started_at or session.created_at).timestamp(),
        )
        for observation in observations
        for stored in [by_run[id(observation.run)]]
    ]


def refuse_replays_of_each_other(sessions: Iterable[StoredSession]) -> None:
    """Raise an error if two sessions hold the same recording, through a replay.

    Their runs would count as repeats that agree perfectly. A replay keeps the start time of its
    original.
    """
    for one, other in combinations(sessions, 2):
        starts = one.metadata.started_at, other.metadata.started_at
        same = starts[0] == starts[1] and (starts[0] is not None or one.end_ns == other.end_ns)
        if same and "replay" in (one.metadata.origin, other.metadata.origin):
            raise InputError(
                f"sessions {one.number} and {other.number} hold the same recording, through a "
                "replay, so its runs would count twice. Name one of them"
            )


def _run_observation(
    stored: StoredRun, origin: str, under: Callable[[Mapping[str, str]], Particulars]
) -> Observation:
    """Return a run as an observation. `under` gives the particulars in a condition."""
    with error_context(origin):
        in_force = _with_measured_temperature(under(stored.condition), stored)
    labels = standard_labels(stored.condition)
    # A result that could not be found is a blank in the run table, and is treated alike here.
    values = _numeric_labels(labels) | only_known(stored.run.results)
    return Observation(origin, values, labels, in_force, stored.run, stored.estimator)


def standard_labels(labels: Mapping[str, str]) -> dict[str, str]:
    """Return the labels with keywords in one spelling: "Open water" is `open-water`."""
    found = {}
    for name, text in labels.items():
        key = folded_key(name) if folded_key(name) in _KNOWN_LABELS else name
        found[key] = _KEYWORDS.get(key, {}).get(folded_key(text).replace("_", "-"), text)
    return found


def with_same_spelling(observations: Sequence[Observation]) -> list[Observation]:
    """Return the observations with labels that are equal wherever they mean the same.

    A run that has no label for a particular takes that of the runs whose particular it shares.
    """
    conditions = in_one_spelling([run.labels for run in observations])
    stated = {
        (key, getattr(run.particulars.model, key)): text
        for run, labels in zip(observations, conditions, strict=True)
        for key, text in labels.items()
        if key in Model.model_fields
    }
    found = []
    for run, labels in zip(observations, conditions, strict=True):
        model = run.particulars.model
        for (key, size), text in stated.items():
            if key not in labels and getattr(model, key) == size:
                labels[key] = text
        # A bare 5 takes the unit of the "5 deg" that it was found to be.
        bare = {n: v for n, v in _numeric_labels(labels).items() if _is_bare(run.values.get(n))}
        found.append(replace(run, labels=labels, values={**run.values, **bare}))
    return found


def _is_bare(value: Estimate | None) -> bool:
    return value is not None and not value.unit


def _with_measured_temperature(particulars: Particulars, stored: StoredRun) -> Particulars:
    """Return the particulars with the thermometer's reading, if the run has one."""
    read = stored.run.results.get("temperature")
    if read is None or "temperature" not in stored.channels:
        return particulars
    celsius = read.to("degC")
    if not -2 <= celsius.value <= 40:
        return particulars
    changes = {"temperature": celsius.value, "temperature_u95": celsius.u95 or 0.0}
    return particulars.model_copy(update={"water": particulars.water.model_copy(update=changes)})


def _numeric_labels(labels: Mapping[str, str]) -> dict[str, Estimate]:
    quantities = {name: split_quantity(text) for name, text in labels.items()}
    return {
        name: Estimate(parts[0], 0.0, parts[1])
        for name, parts in quantities.items()
        if parts and (not parts[1] or is_unit_in_any_case(parts[1]))
    }


def table_observations(
    table: Table,
    path: Path,
    particulars: Particulars,
    renamed: Mapping[str, str],
    day_first: bool | None = None,
) -> list[Observation]:
    """Return an observation for each row. `renamed` maps a name to HEADING[:unit].

    A column named after a key of the model, or `temperature`, takes that key's place.
    Rows that are not `accepted` are left out.
    """
    if is_run_table(table) and not renamed:
        return _exported_observations(table, path, particulars)
    observations = []
    for origin, values, labels in typed_rows(table, path, renamed, day_first):
        with error_context(origin):
            texts = {name: f"{value.value!r} {value.unit}" for name, value in values.items()}
            in_force = particulars.under(labels | texts)
            if "froude_number" in values and "speed" not in values:
                values["speed"] = _speed(values.pop("froude_number"), in_force)
        observations.append(Observation(origin, values, standard_labels(labels), in_force))
    return observations


def _speed(froude: Estimate, particulars: Particulars) -> Estimate:
    with error_context("froude_number gives no speed"):
        factor = math.sqrt(STANDARD_GRAVITY * dimension(particulars, "length"))
    return Estimate(froude.value * factor, froude.u95 and froude.u95 * factor, "m/s")


def _exported_observations(table: Table, path: Path, particulars: Particulars) -> list[Observation]:
    """Return the accepted runs of a run table, which has neither samples nor figures."""
    observations = []
    for row, line in enumerate(table.lines):
        with error_context(f"{path.name}, line {line}"):
            stored, marks = exported_run(table, row)
        if stored.accepted:
            found = _run_observation(stored, f"{path.name}, run {stored.number}", particulars.under)
            observations.append((stored.run.start_s, replace(found, marks=marks)))
    caveat = ""
    if not any(re.fullmatch(".*_calibration_u95|marks", column.name) for column in table.columns):
        caveat = (
            f"no calibration share: {path.name} does not say how much of each uncertainty is "
            "common to the runs, so a mean's interval may be too narrow and a difference's too "
            "wide; study the session itself"
        )
    return [
        replace(observation, caveat=caveat)
        for _, observation in sorted(observations, key=lambda p: p[0])
    ]


def chosen(
    observations: Sequence[Observation], estimators: Sequence[str], where: Mapping[str, str]
) -> list[Observation]:
    """Return the observations of these estimators (if any are named) with these labels.

    It is an error if there are none.
    """
    found = [
        run
        for run in observations
        if not estimators or run.run is None or run.estimator in estimators
    ]
    if not found:
        of = f" of {' or '.join(estimators)}" if estimators else ""
        raise InputError(f"there is no accepted run{of} to study")
    for key, text in where.items():
        seen = dict.fromkeys(run.labels.get(key) or str(run.values.get(key, "")) for run in found)
        found = [run for run in found if _matches(run, key, text)]
        if not found:
            others = ", ".join(filter(None, list(seen)[:12]))
            hint = f"there are: {others}" if others else f"none has a {key}"
            raise InputError(f"where: nothing has {key} = {text}; {hint}")
    return found


def _matches(observation: Observation, key: str, text: str) -> bool:
    """Return whether a label, or else a value, is the same as `text`: "2.125 t" is "2125 kg"."""
    values = {
        name: f"{found.value!r} {found.unit}".removesuffix(" 1")
        for name, found in observation.values.items()
    }
    return has_labels(values | dict(observation.labels), standard_labels({key: text}))
