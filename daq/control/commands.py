"""The operator's commands, the same for the terminal, the console and MQTT."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from daq.control.service import NotFoundError, SessionService
from daq.core.errors import InputError, TankdaqError, unknown
from daq.core.options import Options, parse_options
from daq.recorder.pipeline import ZERO_SECONDS
from daq.store.campaigns.campaign import Campaign
from daq.store.campaigns.lookup import PREFIX, campaign_holding
from daq.store.records import Entry, StoredRun
from daq.store.session import StoredSession

MAX_TEXT_LENGTH = 16_384

Text = Annotated[str, Field(max_length=MAX_TEXT_LENGTH)]
Seconds = Annotated[float, Field(gt=-1e9, lt=1e9)]


class Command(Options):
    """The arguments of one command. Its name is that of its class, in lower case."""

    def execute(self, service: SessionService, session: str) -> Entry:
        raise NotImplementedError


class Mark(Command):
    """Record a note at the present time, or at the end of a session that has ended."""

    note: Text = Field(description="The text of the note.")

    def execute(self, service: SessionService, session: str) -> Entry:
        with service.editor(session) as editor:
            return editor.mark(self.note)


class Zero(Command):
    """Zero channels on the mean of their latest samples."""

    channels: list[Text] = Field(
        default_factory=list,
        examples=[["tow_force"]],
        description="The channels to zero. The default is those with `zero = true` in the rig.",
    )
    seconds: float = Field(
        default=ZERO_SECONDS, description="How many seconds to average, up to 10."
    )

    def execute(self, service: SessionService, session: str) -> Entry:
        return service.recording(session).zero(self.channels, self.seconds)


class Condition(Command):
    """Label the runs from now on, or from `start_s` in a session that has ended."""

    labels: dict[Text, Text] = Field(
        examples=[{"hull": "A"}],
        description="The text of each label. These labels replace all earlier ones.",
    )
    start_s: Seconds | None = Field(
        default=None,
        description="The time in seconds from which the labels apply, in a session that has "
        "ended. The runs get them when the session is replayed.",
    )
    keep: bool = Field(
        default=False, description="Whether to keep the earlier labels that are not named."
    )

    def execute(self, service: SessionService, session: str) -> Entry:
        if self.start_s is None:
            return service.recording(session).set_condition(self.labels, keep=self.keep)
        if self.keep:
            raise InputError("earlier labels are kept only in a recording; use `tankdaq correct`")
        with service.editor(session) as editor:
            if service.recorder is not None and editor is service.recorder.editor:
                raise TankdaqError("during a recording, `tankdaq correct` changes earlier labels")
            return editor.relabel(self.labels, self.start_s)


class Start(Command):
    """Begin a manual run."""

    estimator: Text | None = Field(
        default=None,
        description="The estimator's name. It can be left out if the rig has only one.",
    )
    pretrigger: float = Field(
        default=0.0, description="How many seconds ago the run began, up to 3600."
    )

    def execute(self, service: SessionService, session: str) -> Entry:
        return service.recording(session).start_run(self.estimator, self.pretrigger)


class Stop(Command):
    """End the manual run, and compute its results."""

    discard: bool = Field(default=False, description="Whether to discard the run instead.")

    def execute(self, service: SessionService, session: str) -> Entry:
        return service.recording(session).stop_run(discard=self.discard)


class Accept(Command):
    """Accept a run. It also works on a session that has ended."""

    run: int = Field(description="The run's number.")
    reason: Text = Field(default="", description="Why. It is required to reject a run.")

    def execute(self, service: SessionService, session: str) -> Entry:
        with service.editor(session) as editor:
            return editor.judge(self.run, not isinstance(self, Reject), self.reason)


class Reject(Accept):
    """Reject a run, so that studies leave it out. It also works on a session that has ended."""


class Window(Command):
    """Compute a run again over another window. It also works on a session that has ended."""

    run: int = Field(
        description="The run's number. The window must overlap this run, which is kept as replaced."
    )
    start_s: Seconds = Field(description="The start of the window, in seconds.")
    end_s: Seconds = Field(description="The end of the window, in seconds.")

    def execute(self, service: SessionService, session: str) -> Entry:
        with service.editor(session) as editor:
            return editor.move_window(self.run, self.start_s, self.end_s)


class Add(Command):
    """Make a new run from any window. It also works on a session that has ended."""

    estimator: Text | None = Field(
        default=None,
        description="The estimator's name. It can be left out if the rig has only one.",
    )
    start_s: Seconds = Field(description="The start of the window, in seconds.")
    end_s: Seconds = Field(description="The end of the window, in seconds.")

    def execute(self, service: SessionService, session: str) -> Entry:
        with service.editor(session) as editor:
            return editor.add_run(self.estimator, self.start_s, self.end_s)


COMMANDS: dict[str, type[Command]] = {
    command.__name__.lower(): command
    for command in (Mark, Zero, Condition, Start, Stop, Accept, Reject, Window, Add)
}


def execute(
    service: SessionService, session: str, name: str, arguments: Mapping[str, Any]
) -> dict[str, Any]:
    """Carry out a command, one at a time, and return the event, verdict or run that it made."""
    if name not in COMMANDS:
        raise NotFoundError(unknown("command", name, COMMANDS))
    command = parse_options(COMMANDS[name], arguments)
    with service.lock:
        place: dict[str, Any] = {}
        if isinstance(command, Accept | Window | Add):
            command, place = _at_current_run(service, session, command)
            session = str(place.get("session", session))
        entry = command.execute(service, session)
        if isinstance(entry, StoredRun):
            with service.editor(session) as editor:
                place["replaces"] = editor.replaced_by(entry.number)
        return place | entry.to_json()


def _other_number(campaign: Campaign, session: StoredSession, run: int) -> dict[str, int]:
    """Return a run's `campaign_run`, if that is not its number in the session."""
    if campaign.spans[0].session.uuid != session.uuid:
        for found in campaign.runs:
            if (found.session.uuid, found.stored.number) == (session.uuid, run):
                return {"campaign_run": found.number}
    return {}


def _at_current_run(
    service: SessionService, name: str, command: Accept | Window | Add
) -> tuple[Command, dict[str, Any]]:
    """Return a command as it applies to the current results, and what to add to its answer.

    A run of a campaign, or one that a correction has superseded, lies in another `session`.
    """
    if name.startswith(PREFIX):
        if isinstance(command, Add):
            raise InputError("a window's times are those of one session; give its number")
        run = service.campaign(name).run(command.run)
    else:
        store, session = service.read(name)
        campaign = campaign_holding(store, session)
        if not (notice := campaign.superseded(session)):
            return command, {} if isinstance(command, Add) else _other_number(
                campaign, session, command.run
            )
        old = None if isinstance(command, Add) else session.run(command.run)
        timed = command if isinstance(command, Add) else session.run(command.run).run
        middle_s = (timed.start_s + timed.end_s) / 2
        spans = campaign.family_spans(session)
        current = next(span.session for span in spans if span.start_s <= middle_s < span.end_s)
        if current.uuid == session.uuid:
            return command, {}
        if any(c.kind == "replay" and current.number in c.sessions for c in campaign.corrections):
            return command, {"superseded": notice}
        if old is None:
            return command, {"session": current.number}
        alike = [
            run
            for run in campaign.runs
            if (run.session, run.stored.estimator) == (current, old.estimator)
            and run.stored.run.start_s < old.run.end_s
            and run.stored.run.end_s > old.run.start_s
        ]
        if not alike:
            raise InputError(f"run {old.number} was not found again. {notice}")
        run = min(alike, key=lambda found: abs(found.stored.run.start_s - old.run.start_s))
    moved = command.model_copy(update={"run": run.stored.number})
    return moved, {"session": run.session.number, "campaign_run": run.number}
