"""The API's sessions, runs, traces, test plan and commands."""

import re
from dataclasses import asdict
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from pydantic import Field
from starlette.requests import HTTPConnection

from daq import estimators, studies
from daq.control.commands import execute
from daq.control.messages import decode
from daq.control.run_plan import plan_progress, set_plan
from daq.control.service import NotFoundError, SessionService
from daq.core.block import SECOND, to_ns
from daq.core.errors import InputError
from daq.core.options import Options, parse_options
from daq.core.particulars import Model, Tank, Water
from daq.recorder.status import status
from daq.setup.stored_rig import stored_rig
from daq.store.campaigns.lookup import sessions_json
from daq.store.overview import overview
from daq.web.replies import LONGEST_BODY_BYTES, body, reply
from daq.web.strips import trace_json

if TYPE_CHECKING:
    from daq.campaign.advice import AdviceCache

router = APIRouter()


async def _service(connection: HTTPConnection) -> SessionService:
    service: SessionService = connection.app.state.service
    return service


async def _content(request: Request) -> bytes:
    content = await body(request)
    if content is None:
        raise HTTPException(413, f"a request may hold {LONGEST_BODY_BYTES} bytes")
    return content


Service = Annotated[SessionService, Depends(_service)]
Content = Annotated[bytes, Depends(_content)]
StartTime = Annotated[
    float | None,
    Query(gt=-4e9, lt=4e9, description="The first time, in seconds. The default is the start."),
]
EndTime = Annotated[
    float | None,
    Query(gt=-4e9, lt=4e9, description="The last time, in seconds. The default is the end."),
]


class ReplayOptions(Options):
    """How fast a replay runs."""

    pace: float | None = Field(
        default=1.0,
        ge=1e-3,
        description="How many times faster than real time. Null is as fast as possible.",
    )


@router.get("/status")
def recorder_status(service: Service) -> Response:
    """Return the state of the recording, or `{"state": "idle"}` if there is none.

    The answer has `state`, `campaign`, `disk`, `devices`, `alarms` and `condition`. `notice` says
    what was carried over from the previous session. `channels` has the latest values, `under_way`
    has the unfinished runs, and `search` says what each estimator has seen and refused.
    """
    live = service.live
    return reply(status(live, figures=True) if live else {"state": "idle"})


@router.get("/labels")
def labels() -> Response:
    """Return the labels that the console shows for results, and the correctable `particulars`.

    Each entry of `results` applies to the result names that match its `pattern`.
    """
    kinds = [*estimators.KINDS.values(), *studies.KINDS.values()]
    results = [
        {"pattern": name, **asdict(label)} for kind in kinds for name, label in kind.labels.items()
    ]
    keys = [*Model.model_fields, *Water.model_fields, *Tank.model_fields]
    sizes = [key for key in keys if key not in ("name", "offsets", "temperature")]
    return reply({"results": results, "particulars": sizes})


@router.get("/sessions")
def sessions(service: Service) -> Response:
    """Return the list of sessions, as `tankdaq sessions --json` prints it."""
    return reply(sessions_json(service.store))


@router.get("/sessions/{session}")
def one_session(service: Service, session: str) -> Response:
    """Return a session, as `tankdaq show --json` prints it."""
    return reply(service.read(session)[1].to_json())


@router.get("/sessions/{session}/runs")
def runs(service: Service, session: str) -> Response:
    """Return a session's `runs`, and the kind of each of its `estimators`."""
    found = service.read(session)[1]
    kinds = {name: table.kind for name, table in stored_rig(found).estimators.items()}
    return reply({"estimators": kinds, "runs": [run.to_json() for run in found.runs()]})


@router.get("/sessions/{session}/runs/{run}")
def one_run(service: Service, session: str, run: int) -> Response:
    """Return one run, with the data of its plots as `figures`."""
    found = service.read(session)[1]
    try:
        return reply(found.run(run).to_json(figures=True))
    except InputError as error:
        raise NotFoundError(str(error)) from None


@router.get("/sessions/{session}/trace")
def trace(
    service: Service,
    session: str,
    channel: Annotated[str, Query(description="The channel's name.")],
    start_s: StartTime = None,
    end_s: EndTime = None,
    points: Annotated[
        int, Query(ge=2, le=10_000, description="The most steps of time to return.")
    ] = 1000,
) -> Response:
    """Return a channel's values for a chart, as the lists `times_s`, `min` and `max`.

    If `exact` is true, these are the samples themselves. Otherwise they are the lowest and the
    highest value in each step of time.
    """
    found = service.read(session)[1]
    stored = found.channel(channel)
    start_ns = found.start_ns if start_s is None else to_ns(start_s)
    end_ns = (found.end_ns if end_s is None else to_ns(end_s)) + 1
    if start_ns >= end_ns:
        raise InputError("start_s must be before end_s")
    about = {
        "channel": stored.channel.name,
        "unit": stored.channel.unit,
        "start_s": start_ns / SECOND,
        "end_s": (end_ns - 1) / SECOND,
    }
    return reply(about | trace_json(overview(found, stored, start_ns, end_ns, points)))


@router.get("/sessions/{session}/advice")
def advice(
    service: Service,
    session: str,
    run: Annotated[
        int | None,
        Query(description="A campaign run in that condition. The default is the last tow."),
    ] = None,
) -> Response:
    """Return the console's advice for one `condition` of the session's campaign.

    The answer has the `runs`, those that are `off_curve`, the `next_speeds`, the faired `curve` and
    the resistance study's `prediction`. `conditions` lists all the conditions, and is empty before
    the first tow.
    """
    return reply(_advice_cache().advice(service.campaign(session), run))


@cache
def _advice_cache() -> "AdviceCache":
    from daq.campaign.advice import AdviceCache  # It loads the studies.

    return AdviceCache()


@router.get("/sessions/{session}/plan")
def plan(service: Service, session: str) -> Response:
    """Return the test plan's `rows`, and the number of the `next` row to run.

    In each row, `done` names the session and the run that completed it.
    """
    return reply(plan_progress(*service.read(session), service.run_cache))


@router.put("/sessions/{session}/plan")
def load_plan(
    service: Service,
    session: str,
    content: Content,
    name: Annotated[
        str, Query(description="The name of the file, with its extension.")
    ] = "plan.csv",
) -> Response:
    """Set the recording's test plan, and return it. The body is a CSV or Excel file."""
    recorder = service.recording(session)
    with TemporaryDirectory(prefix="tankdaq-") as folder:
        path = Path(folder, file_name(name) or "plan.csv")
        path.write_bytes(content)
        try:
            set_plan(recorder, path)
        except InputError as error:
            raise InputError(str(error).replace(str(path), path.name)) from None
    return plan(service, session)


@router.post("/sessions/{session}/replay")
def start_replay(service: Service, session: str, content: Content) -> Response:
    """Play a session as `live` without storing it. This is refused during a recording."""
    service.start_replay(session, parse_options(ReplayOptions, decode(content)).pace)
    return recorder_status(service)


@router.delete("/replay")
def stop_replay(service: Service) -> Response:
    """End the replay that is playing as `live`."""
    service.stop_replay()
    return recorder_status(service)


@router.post("/sessions/{session}/{command}")
def execute_command(service: Service, session: str, command: str, content: Content) -> Response:
    """Carry out an operator's command, and return the event, verdict or run that it made."""
    return reply(execute(service, session, command, decode(content)))


def file_name(text: str) -> str:
    """Return the part of a user's text that can name a file on any system."""
    return re.sub(r"[^\w.]+", "-", text)[-60:].strip("-.")
