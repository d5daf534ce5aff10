"""The API's campaigns and their corrections."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from daq.control.corrections import CorrectionRequest, UndoRequest, correct, undo
from daq.control.messages import decode
from daq.core.options import parse_options
from daq.store.campaigns.lookup import campaigns
from daq.web.api import Content, Service
from daq.web.replies import reply

router = APIRouter()
_WithBudget = Annotated[
    bool, Query(description="With `false`, the runs have no `budget`, which halves the answer.")
]


@router.get("/campaigns")
def list_campaigns(service: Service) -> Response:
    """Return the list of campaigns, as `tankdaq campaigns --json` prints it."""
    return reply({"campaigns": [campaign.brief_json() for campaign in campaigns(service.store)]})


@router.get("/campaigns/{name:path}")
def one_campaign(service: Service, name: str, budget: _WithBudget = True) -> Response:
    """Return a campaign, as `tankdaq show campaign:NAME --json` prints it."""
    return reply(service.campaign(f"campaign:{name}").to_json(budget=budget))


@router.get("/sessions/{session}/campaign")
def campaign_of_session(service: Service, session: str, budget: _WithBudget = True) -> Response:
    """Return the campaign that a session belongs to."""
    return reply(service.campaign(session).to_json(budget=budget))


@router.post("/campaigns/{name:path}/correct")
def correct_runs(service: Service, name: str, content: Content) -> Response:
    """Correct runs of a campaign.

    The answer has the number of the `correction`, its `changes`, the runs `before` and `after`, and
    `notes`.
    """
    request = parse_options(CorrectionRequest, decode(content))
    outcome = correct(service, f"campaign:{name}", request)
    service.correction_count += not request.dry_run
    return reply(outcome)


@router.post("/campaigns/{name:path}/undo")
def undo_correction(service: Service, name: str, content: Content) -> Response:
    """Undo a correction. The answer has the same keys as that of a correction."""
    outcome = undo(service, f"campaign:{name}", parse_options(UndoRequest, decode(content)))
    service.correction_count += 1
    return reply(outcome)
