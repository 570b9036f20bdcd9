"""Withdrawing an estimate, and correcting one that was approved."""

from uuid import UUID

from sqlalchemy import select

from shuka_contracts.access import MarketOperator, require
from shuka_contracts.corrections import announce_correction
from shuka_contracts.notes import Reason
from shuka_contracts.units import kwh
from shuka_contracts.values import Actor
from shuka_kit.faults import Conflict
from shuka_kit.http.access import SignedIn
from shuka_kit.http.routing import Writing, new_router, paragraph
from shuka_kit.work import Work
from shuka_kit.workflow import Case
from shuka_metering.cases import enter_all
from shuka_metering.estimates import (
    ESTIMATE,
    Estimate,
    Proposal,
    approve,
    periods_of,
    propose,
    shown,
    shown_to,
    withdrawable,
)
from shuka_metering.follow_up import review_gaps
from shuka_metering.notices import Totals
from shuka_metering.rules.series import ChannelsInput
from shuka_metering.rules.sources import Channels
from shuka_metering.tables import uploads
from shuka_metering.uploads import take_back
from shuka_metering.versions import Upload

router = new_router("Estimates")


class EstimateCorrection(Reason):
    values: ChannelsInput
    """They take the place of all the estimate's values."""


@router.post("/estimates/{estimate}/withdrawal", openapi_extra=paragraph("§215"))
async def withdraw_estimate(
    estimate: UUID, body: Reason, caller: SignedIn, work: Writing
) -> Estimate:
    """Its proposer can withdraw an estimate until it is decided, and the operator also after that.

    An earlier approved estimate then counts again, or else its periods are gaps.
    """
    old = await ESTIMATE.lock(work, str(estimate))
    require(caller, [old.data.get("proposed_by")], [Actor.MARKET_OPERATOR])
    if old.state not in withdrawable(caller):
        message = f"Cannot withdraw an estimate that is {old.state}"
        raise Conflict.because("wrong_state", message, "§215")
    case = old.model_copy(update={"state": "withdrawn"})
    await enter_all(work, [case], "withdraw", caller, body.reason)
    if old.state == "approved":
        await _take_back(work, old, body.reason)
    _announce(work, old, None, body.reason)
    review_gaps(work, [shown(old).day])
    return shown(case)


@router.post("/estimates/{estimate}/corrections", status_code=201, openapi_extra=paragraph("§215"))
async def correct_estimate(
    estimate: UUID, body: EstimateCorrection, caller: MarketOperator, work: Writing
) -> Estimate:
    """Replace an approved estimate with a new one, which counts at once."""
    old = await ESTIMATE.move(work, str(estimate), "correct", caller, body.reason)
    proposal = Proposal.model_construct(point=shown(old).point, day=shown(old).day, **dict(body))
    # The new one first, so that the day is never without a value.
    [new] = await approve(work, caller, [await propose(work, caller, proposal, old.id)], None)
    await _take_back(work, old, body.reason)
    _announce(work, old, new, body.reason)
    return shown_to(work, caller, new)


async def _take_back(work: Work, case: Case, reason: str) -> None:
    # One that was approved before estimates noted their uploads is found by the upload's cause.
    by_cause = select(uploads.c.id).where(uploads.c.source == f"estimate {case.id}")
    if upload := case.data.get("upload") or await work.scalar(by_cause):
        withdrawal = await Upload.begin(work, f"withdrawal of estimate {case.id}")
        estimate = shown(case)
        await take_back(withdrawal, reason, {UUID(str(upload))}, estimate.day, estimate.point)
        await withdrawal.finish()


def _announce(work: Work, old: Case, new: Case | None, reason: str) -> None:
    estimate = shown(old)
    announce_correction(
        work,
        "estimate",
        estimate.point,
        "corrected" if new else "withdrawn",
        reason,
        concerns=(new or old).parties.values(),
        before=_summary(old),
        after=_summary(new) if new else None,
        days=(estimate.day, estimate.day),
    )


def _summary(case: Case) -> dict[str, object]:
    estimate = shown(case)
    forward, reverse, _ = Totals.of(Channels(estimate.forward, estimate.reverse))
    energy = {"forward": f"{kwh(forward)} kWh", "reverse": f"{kwh(reverse)} kWh"}
    return {"periods": sorted(periods_of(case)), **energy}
