"""A bank guarantee's life: lodged, amended, corrected, drawn on, expired or released (§196-199)."""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any
from uuid import UUID, uuid4

from pydantic import Field
from sqlalchemy import func, select

from shuka_contracts.access import MarketOperator
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.finance_guarantees import GuaranteeChanged, GuaranteeWarningRaised
from shuka_contracts.notes import Reason
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.units import ZERO
from shuka_contracts.values import Day, Id, Input, Money, Text
from shuka_finance_guarantees import cover, ledger
from shuka_finance_guarantees.rules.cover import (
    EXPIRY_NOTICE,
    Guarantee,
    amendment_faults,
    guarantee_faults,
)
from shuka_finance_guarantees.rules.holds import State
from shuka_finance_guarantees.tables import calls, guarantees, holds
from shuka_kit.faults import Conflict, Fault, NotFound, refuse
from shuka_kit.http.routing import Writing, new_router, paragraph
from shuka_kit.service import job
from shuka_kit.tables import one_of
from shuka_kit.work import Work

router = new_router("Guarantees")
OPEN_CALL = ("made", "partly_paid")
"""The states in which a call awaits the bank."""


class Lodgement(Input):
    participant: Id = Field(examples=["NORTH"])
    bank: Text | None = None
    amount: Money
    valid_from: Day
    valid_to: Day = Field(examples=["2027-12-31"])
    """Its last day."""


class Amendment(Input):
    top_up: Money | None = None
    """To add to its amount."""
    valid_to: Day | None = None
    """A later last day."""


class GuaranteeCorrection(Reason):
    """What the bank's letter really says. A field that is left out stays."""

    bank: Text | None = None
    amount: Money | None = None
    valid_from: Day | None = None
    valid_to: Day | None = Field(None, examples=["2027-12-31"])
    version: int | None = Field(None, examples=[None])
    """The version that is meant. If it is given, a later one is left alone."""


@router.post("/guarantees", status_code=201, openapi_extra=paragraph("§198"))
async def lodge_guarantee(body: Lodgement, _: MarketOperator, work: Writing) -> GuaranteeChanged:
    """Record a bank's guarantee. It covers deliveries on the days that it is valid."""
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    guarantee = Guarantee(body.amount, body.valid_from, body.valid_to)
    refuse(
        [*register.unknown(participant=body.participant), *guarantee_faults(rulebook, guarantee)]
    )
    lodged = guarantees.insert().values(**dict(body), id=uuid4(), lodged_at=work.now)
    async with cover.changing(work, [body.participant]):
        event = GuaranteeChanged.model_validate(await work.first(lodged.returning(guarantees)))
    work.emit(event)
    _watch(work, event)
    return event


@router.post("/guarantees/{guarantee}/amendments", openapi_extra=paragraph("§198"))
async def amend_guarantee(
    guarantee: UUID, body: Amendment, _: MarketOperator, work: Writing
) -> GuaranteeChanged:
    """Top a guarantee up, or extend it, or both."""
    before = await _unreleased(work, guarantee)
    refuse(amendment_faults(before.valid_to, body.top_up, body.valid_to))
    amount, valid_to = before.amount + (body.top_up or ZERO), body.valid_to or before.valid_to
    async with cover.changing(work, [before.participant]):
        amended = await _change(work, guarantee, amount=amount, valid_to=valid_to)
    if valid_to != before.valid_to:
        _watch(work, amended)
    return amended


@router.post("/guarantees/{guarantee}/release")
async def release_guarantee(guarantee: UUID, _: MarketOperator, work: Writing) -> GuaranteeChanged:
    """Give a guarantee back, if the party's others cover all that is held and owed."""
    row = await _unreleased(work, guarantee)
    async with cover.changing(work, [row.participant]):
        if fault := (await release_check(work, row.participant))(row):
            raise Conflict(fault)
        return await _change(work, guarantee, released_at=work.now)


async def release_check(work: Work, party: str) -> Callable[[Any], Fault | None]:
    """The test of why one of a party's guarantees cannot be given back."""
    rulebook, tomorrow = work.use(Rulebook), cover.next_delivery_day(work)
    first_call = select(func.min(calls.c.made_at)).filter_by(guarantor=party)
    called_at = await work.scalar(first_call.where(calls.c.state.in_(OPEN_CALL)))
    held = select(holds.c.day).filter_by(guarantor=party, state=State.HELD).distinct()
    days = {tomorrow, *(max(row.day, tomorrow) for row in await work.rows(held))}
    exposure = await cover.read_exposure(work, [party], days)

    def check(row: Any) -> Fault | None:
        is_usable = row.drawn < row.amount and row.valid_from < tomorrow
        if is_usable and called_at and called_at < rulebook.end_of(row.valid_to):
            return Fault("guarantee_in_use", "A call on it awaits the bank", "§197")
        without = exposure.without(party, row.id)
        if (free := min(without.cover(party, day).free for day in days)) < 0:
            message = f"Without this guarantee, {-free} of holds and debts would be uncovered"
            return Fault("guarantee_in_use", message, "§198", figures={"shortfall": -free})
        return None

    return check


@router.post("/guarantees/{guarantee}/corrections")
async def correct_guarantee(
    guarantee: UUID, body: GuaranteeCorrection, _: MarketOperator, work: Writing
) -> GuaranteeChanged:
    """Put right a mistyped guarantee or amendment, even if holds and debts are left uncovered."""
    before = await _unreleased(work, guarantee)
    if body.version not in (None, before.version):
        raise Conflict.because("version_stale", "The guarantee has changed since")
    given = body.model_dump(exclude={"reason", "version"}, exclude_none=True)
    changes = {name: value for name, value in given.items() if value != getattr(before, name)}
    after = {**before._mapping, **changes}
    right = Guarantee(after["amount"], after["valid_from"], after["valid_to"])
    faults = list(guarantee_faults(work.use(Rulebook), right))
    if not changes:
        faults += [Fault("nothing_to_change", "The guarantee has these figures already")]
    if 0 < right.amount < before.drawn:
        message = f"The bank has paid {before.drawn} under it: reverse that answer first"
        faults += [
            Fault("guarantee_drawn", message, "§197", "amount", figures={"drawn": before.drawn})
        ]
    refuse(faults)
    async with cover.changing(work, [before.participant]):
        corrected = await _change(work, guarantee, **changes)
    if changes.keys() & {"valid_from", "valid_to"}:
        _watch(work, corrected)
    announce_correction(
        work,
        "guarantee",
        guarantee,
        "corrected",
        body.reason,
        concerns=[before.participant],
        before={name: getattr(before, name) for name in changes},
        after=changes,
    )
    return corrected


@router.post("/guarantees/{guarantee}/withdrawal")
async def withdraw_guarantee(
    guarantee: UUID, body: Reason, _: MarketOperator, work: Writing
) -> GuaranteeChanged:
    """Take back one that was recorded twice or for the wrong party, whatever relies on it."""
    row = await _unreleased(work, guarantee)
    if row.drawn:
        message = f"The bank has paid {row.drawn} under it: reverse that answer first"
        raise Conflict.because("guarantee_drawn", message, "§197", drawn=row.drawn)
    async with cover.changing(work, [row.participant]):
        withdrawn = await _change(work, guarantee, released_at=work.now, withdrawn=True)
    before = {name: getattr(row, name) for name in ("amount", "valid_from", "valid_to")}
    parties = [row.participant]
    announce_correction(
        work, "guarantee", guarantee, "withdrawn", body.reason, concerns=parties, before=before
    )
    return withdrawn


@router.post("/guarantees/{guarantee}/reinstatement")
async def reinstate_guarantee(
    guarantee: UUID, body: Reason, _: MarketOperator, work: Writing
) -> GuaranteeChanged:
    """Undo a release or a withdrawal."""
    row = await _find(work, guarantee)
    if not row.released_at:
        raise Conflict.because("wrong_state", "The guarantee is neither released nor withdrawn")
    async with cover.changing(work, [row.participant]):
        reinstated = await _change(work, guarantee, released_at=None, withdrawn=False)
    _watch(work, reinstated)
    announce_correction(
        work,
        "guarantee",
        guarantee,
        "corrected",
        body.reason,
        concerns=[row.participant],
        before={"released_at": row.released_at},
        after={"released_at": None},
    )
    return reinstated


@job("limits.announce", date.fromisoformat)
async def announce_limits(work: Work, day: date) -> None:
    turning = (guarantees.c.valid_from == day + ONE_DAY) | (guarantees.c.valid_to == day)
    rows = await work.rows(select(guarantees.c.participant).where(turning))
    async with cover.changing(work, {row.participant for row in rows}):
        pass


@job("guarantee.warn", UUID)
async def warn_of_expiry(work: Work, guarantee: UUID) -> None:
    """Once ahead of the last day, and once after it."""
    row = await work.first(select(guarantees).filter_by(id=guarantee).where(cover.UNRELEASED))
    if row is None:
        return
    end = work.use(Rulebook).end_of(row.valid_to)
    if work.now < end:
        work.schedule(warn_of_expiry, guarantee, end)
    work.emit(
        GuaranteeWarningRaised(
            participant=row.participant,
            kind="expiring" if work.now < end else "expired",
            message=f"The last day of your guarantee of {row.amount} is {row.valid_to}",
            guarantee=guarantee,
        )
    )


async def drawable(work: Work, party: str, since: date) -> Sequence[Any]:
    """Those with money left that were valid on a day from `since` to today, by their last day."""
    return await drawable_of(work, [party], since)


async def drawable_of(work: Work, parties: Collection[str], since: date) -> Sequence[Any]:
    today = work.use(Rulebook).day_of(work.now)
    valid = select(guarantees).where(one_of(guarantees.c.participant, parties))
    valid = valid.where(guarantees.c.valid_from <= today, guarantees.c.valid_to >= since)
    valid = valid.where(cover.UNRELEASED, guarantees.c.drawn < guarantees.c.amount)
    order = guarantees.c.valid_to, guarantees.c.lodged_at, guarantees.c.id
    return await work.rows(valid.order_by(*order))


async def draw(work: Work, party: str, amounts: Mapping[UUID, Decimal]) -> None:
    """Under the ledger's lock: use up some of a party's guarantees, or below zero give it back."""
    async with cover.changing(work, [party]):
        for guarantee, amount in amounts.items():
            await _change(work, guarantee, drawn=guarantees.c.drawn + amount)


async def _find(work: Work, guarantee: UUID) -> Any:
    await ledger.lock(work)
    row = await work.first(select(guarantees).filter_by(id=guarantee))
    if row is None:
        raise NotFound.because("not_found", f"There is no guarantee {guarantee}")
    return row


async def _unreleased(work: Work, guarantee: UUID) -> Any:
    row = await _find(work, guarantee)
    if row.released_at:
        message = f"The guarantee is {'withdrawn' if row.withdrawn else 'released'}"
        raise Conflict.because("wrong_state", message, "§198")
    return row


async def _change(work: Work, guarantee: UUID, **values: Any) -> GuaranteeChanged:
    update = guarantees.update().filter_by(id=guarantee).returning(guarantees)
    row = await work.first(update.values(**values, version=guarantees.c.version + 1))
    event = GuaranteeChanged.model_validate(row)
    work.emit(event)
    return event


def _watch(work: Work, guarantee: GuaranteeChanged) -> None:
    cover.review_later(work)
    rulebook = work.use(Rulebook)
    # The announced limit is the next delivery day's, so it changes a day ahead.
    for day in (guarantee.valid_from - ONE_DAY, guarantee.valid_to):
        if work.now < rulebook.at(day):
            work.schedule(announce_limits, day, rulebook.at(day))
    notice = rulebook.at(guarantee.valid_to - EXPIRY_NOTICE)
    work.schedule(warn_of_expiry, guarantee.id, max(notice, work.now))
