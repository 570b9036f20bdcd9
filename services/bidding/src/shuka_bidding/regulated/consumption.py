"""What each buyer consumed in past months, which limits its regulated bid (§112)."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated

from pydantic import Field
from sqlalchemy import func, select
from sqlalchemy.dialects.postgresql import insert

from shuka_bidding.rules.regulated import Limit, bid_limit, years_before
from shuka_bidding.tables import entered_consumption as entered
from shuka_bidding.tables import settled_consumption as settled
from shuka_contracts.access import MarketOperator, Overseer, OwnerOrOverseer
from shuka_contracts.calendar import days_of, first_day
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.imbalance import PositionSettled
from shuka_contracts.notes import Reason
from shuka_contracts.reference import read_terms
from shuka_contracts.terms import Terms
from shuka_contracts.units import kwh
from shuka_contracts.values import Energy, EnergyInput, Id, Input, Month, Text
from shuka_kit.faults import Conflict, Fault, refuse
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.service import subscription
from shuka_kit.tables import one_of
from shuka_kit.work import Work

router = new_router("Consumption history")

_ADD = insert(settled)
_KEEP_LATEST = _ADD.on_conflict_do_update(
    settled.primary_key,
    set_={name: _ADD.excluded[name] for name in ("run", "quantity", "peak_output")},
    where=settled.c.run < _ADD.excluded.run,
)


class Consumption(Input):
    quantity: Annotated[EnergyInput, Field(ge=0)]


class ConsumptionEntry(Consumption):
    reason: Text | None = Field(None, examples=[None])
    """For the buyer's notice, if this replaces a figure."""


class EnteredConsumption(Model):
    participant: Id
    month: Month
    quantity: Energy
    entered_at: datetime


@router.put("/months/{month}/consumption/{participant}", openapi_extra=paragraph("§112"))
async def enter_consumption(
    month: Month, participant: Id, body: ConsumptionEntry, operator: MarketOperator, work: Writing
) -> Consumption:
    """Enter a past month's consumption. It counts unless every day of it was settled here."""
    terms = await read_terms(work)
    faults = terms.register.unknown(participant=participant)
    if work.now < terms.rulebook.at(first_day(month, 1)):
        message = f"{month} has not ended"
        faults.append(Fault("month_not_over", message, "§112", "month", figures={"month": month}))
    refuse(faults)
    signature = {"entered_at": work.now, "entered_by": operator.subject}
    old_wh = await _take_out(work, participant, month)
    figure = {"participant": participant, "month": month, "quantity": body.quantity}
    await work.insert(entered, {**figure, **signature})
    if old_wh is not None and old_wh != body.quantity:
        _announce(work, participant, month, old_wh, body.quantity, body.reason or "Entered again")
    return body


@router.post("/months/{month}/consumption/{participant}/withdrawal", status_code=204)
async def withdraw_consumption(
    month: Month, participant: Id, body: Reason, _: MarketOperator, work: Writing
) -> None:
    """Take back a figure that was entered for the wrong buyer or month."""
    if (old_wh := await _take_out(work, participant, month)) is None:
        raise Conflict.because("not_standing", f"Nothing is entered for {participant} in {month}")
    _announce(work, participant, month, old_wh, None, body.reason)


@router.get("/consumption")
async def list_consumption(_: Overseer, work: Reading, paging: Paged) -> Page[EnteredConsumption]:
    """The figures that the operator has entered."""
    order = [entered.c.participant, entered.c.month]
    return await paging.query(work, select(entered), order, EnteredConsumption.model_validate)


async def _take_out(work: Work, participant: str, month: str) -> int | None:
    """The Wh that stood, which from now on only the correction's event keeps."""
    await work.lock(f"consumption/{participant}")
    this = entered.delete().filter_by(participant=participant, month=month)
    return (await work.execute(this.returning(entered.c.quantity))).scalar()


def _announce(
    work: Work, participant: str, month: str, old_wh: int, new_wh: int | None, reason: str
) -> None:
    announce_correction(
        work,
        "consumption",
        f"{participant} in {month}",
        "withdrawn" if new_wh is None else "corrected",
        reason,
        concerns=[participant],
        before={"quantity": kwh(old_wh)},
        after=None if new_wh is None else {"quantity": kwh(new_wh)},
    )


@router.get("/months/{month}/limits/{participant}")
async def read_limit(month: Month, participant: Id, _: OwnerOrOverseer, work: Reading) -> Limit:
    """The most that a buyer may bid for in a month, and where the figure comes from."""
    return await limit_of(work, await read_terms(work), participant, month)


async def limit_of(work: Work, terms: Terms, participant: str, month: str) -> Limit:
    months = years_before(terms.rulebook, month)
    own = select(entered).where(entered.c.participant == participant)
    consumed = {row.month: row.quantity for row in await work.rows(own)}
    for earlier in months:
        days = days_of(earlier)
        count, quantity = await work.first(
            select(func.count(), func.sum(settled.c.quantity)).where(
                settled.c.participant == participant, one_of(settled.c.day, days)
            )
        )
        if count == len(days):
            consumed[earlier] = int(quantity)
    cards = terms.register.participants.get(participant)
    connection_volume = cards.nearest(first_day(month)).connection_volume if cards else None
    return bid_limit(months, consumed, connection_volume)


@subscription(PositionSettled)
async def on_position_settled(work: Work, positions: Sequence[PositionSettled]) -> None:
    rows = [
        {
            "participant": position.participant,
            "day": position.day,
            "run": position.version,
            "quantity": -sum(each for each in position.metered_wh if each < 0),
            "peak_output": max(0, *position.metered_wh),
        }
        for position in sorted(positions, key=lambda each: (each.participant, each.day))
    ]
    await work.execute(_KEEP_LATEST, rows)
