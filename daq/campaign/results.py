"""A whole test's results, as its report and its workbook show them."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace

from daq.campaign.observations import campaign_observations
from daq.campaign.studies import StudyOutcome, rig_studies
from daq.campaign.study_flags import run_numbers
from daq.rig.schema import Rig, StudyTable
from daq.setup.stored_rig import stored_rigs
from daq.store.campaigns.campaign import Campaign
from daq.store.session import StoredSession
from daq.studies import KINDS, load_study

# For any other kind of run, the study of the same name fits, if there is one.
_FITTING_STUDIES = {
    "roll-decay": "roll-damping",
    "sea-tow": "resistance",
    "manoeuvre": "manoeuvring",
}
_SHARED_OPTIONS = ("friction_line", "form_factor")


@dataclass(frozen=True)
class ReducedCampaign:
    """A campaign with the rig of each current session, and the outcomes of the studies in `rig`."""

    campaign: Campaign
    rigs: Mapping[StoredSession, Rig]
    rig: Rig
    studies: Sequence[StudyOutcome]


def campaign_results(
    campaign: Campaign, rig: Rig | None = None, rigs: Mapping[StoredSession, Rig] | None = None
) -> ReducedCampaign:
    """Evaluate a campaign's studies, with each run in its own session's particulars.

    The studies are those of `rig`, or else of the last session. If it lists none, they are those
    that fit the runs. `rigs` take the place of the sessions' own.
    """
    if not campaign.name:  # With a name, messages give the runs' numbers through the campaign.
        campaign = copy(campaign)
        numbers = [session.number for session in campaign.sessions]
        campaign.name = f"Session{'s' * (len(numbers) > 1)} {run_numbers(numbers)}"
    used = rigs or stored_rigs(campaign.current_sessions)
    rig = rig or used[campaign.current_sessions[-1]]
    if not rig.studies:
        rig = rig.model_copy(update={"studies": _fitting_studies(campaign, rig)})
    outcomes = rig_studies(
        rig, lambda: campaign_observations(campaign, lambda session: used[session].particulars)
    )
    return ReducedCampaign(campaign, used, rig, [_in_short(outcome) for outcome in outcomes])


def _in_short(outcome: StudyOutcome) -> StudyOutcome:
    """Return an outcome whose flags say "run 7" for "campaign, run 7", as all runs are of it."""
    if outcome.findings is None:
        return outcome
    flags = [flag.replace("campaign, run", "run") for flag in outcome.findings.flags]
    return replace(outcome, findings=replace(outcome.findings, flags=flags))


def _fitting_studies(campaign: Campaign, rig: Rig) -> dict[str, StudyTable]:
    """Return a study for each kind of run that has one, with its estimator's shared options."""
    tables = {}
    for name, kind in {run.stored.estimator: run.stored.run.kind for run in campaign.runs}.items():
        if (study := _FITTING_STUDIES.get(kind, kind)) in KINDS:
            stated = rig.estimators[name].options if name in rig.estimators else {}
            known = load_study(study).schema.model_fields
            shared = {k: stated[k] for k in _SHARED_OPTIONS if k in stated and k in known}
            tables[name] = StudyTable(kind=study, estimators=[name], **shared)
    return tables
