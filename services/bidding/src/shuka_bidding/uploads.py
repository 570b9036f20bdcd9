"""Bids and contracts sent as files. A file is taken whole or not at all."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Annotated, Any

from fastapi import Depends, Request
from pydantic import Field, ValidationError
from sqlalchemy import select

from shuka_bidding.bids import intake
from shuka_bidding.bids.versions import BidId, BidVersion, State, shown
from shuka_bidding.contracts import lifecycle
from shuka_bidding.rules.contract_shape import Delivery, read_deliveries
from shuka_bidding.tables import bids, contracts, deliveries
from shuka_contracts.access import require
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.units import from_units
from shuka_contracts.values import Actor, Side
from shuka_formats.options import ReadOptions
from shuka_formats.requests import FILE_BODY, FileName, from_query, read_off_loop
from shuka_formats.trades import BidStep, ContractDelivery, read_bids, read_contracts
from shuka_kit.auth import Caller
from shuka_kit.faults import Fault, Refusal, refuse
from shuka_kit.http.access import allow
from shuka_kit.http.routing import Writing, new_router
from shuka_kit.messages import Model
from shuka_kit.work import Work

router = new_router("Files")

Participant = Annotated[Caller, Depends(allow(Actor.PARTICIPANT))]
Options = Annotated[ReadOptions, Depends(from_query(ReadOptions))]


class Taken(Model):
    """One bid or contract of a file."""

    rows: list[int]
    location: str
    """Where its verdict shows."""
    is_new: bool
    """False if the very same had been received before."""
    warnings: list[Fault] = Field(default_factory=list)
    """What looks like a slip in a bid. It is taken all the same."""


class FileReceipt(Model):
    items: list[Taken]


@router.post("/uploads/bids", status_code=202, openapi_extra=FILE_BODY)
async def upload_bids(
    request: Request, options: Options, caller: Participant, work: Writing, name: FileName = "bids"
) -> FileReceipt:
    """Place a file of `day,participant,side,period,price,quantity`, a row for each step."""
    written = await read_off_loop("§140", read_bids, name, await request.body(), options)
    _require_own(caller, name, {participant for _, participant, _ in written})
    await work.lock(f"uploads/{caller.party}")
    steps_of = {BidId(day, who, Side(side)): steps for (day, who, side), steps in written.items()}
    known = {bid: await _same_bid(work, bid, steps) for bid, steps in steps_of.items()}
    new = [intake.Submission(caller, bid, steps_of[bid]) for bid in known if not known[bid]]
    outcomes = dict(zip((each.bid for each in new), await intake.submit(work, new), strict=True))
    taken, faults = [], list[Fault]()
    for bid, steps in steps_of.items():
        rows = [step.row for step in steps]
        outcome = known[bid] or outcomes[bid]
        if isinstance(outcome, Refusal):
            faults += _placed(outcome.faults, name, rows, [step.period for step in steps])
        else:
            is_new, warnings = not known[bid], outcome.warnings
            taken.append(
                Taken(rows=rows, location=outcome.location, is_new=is_new, warnings=warnings)
            )
    refuse(faults)
    return FileReceipt(items=taken)


@router.post("/uploads/contracts", status_code=202, openapi_extra=FILE_BODY)
async def upload_contracts(
    request: Request,
    options: Options,
    caller: Participant,
    work: Writing,
    name: FileName = "contracts",
) -> FileReceipt:
    """As the buyer, notify a file of `day,seller,buyer,period,quantity`.

    One day's rows of one seller are one contract.
    """
    written = await read_off_loop("§125", read_contracts, name, await request.body(), options)
    _require_own(caller, name, {buyer for _, _, buyer in written})
    await work.lock(f"uploads/{caller.party}")
    taken, faults = [], list[Fault]()
    for (day, seller, buyer), lines in written.items():
        rows = [line.row for line in lines]
        try:
            agreed = _deliveries(day, lines)
            known = await _same_contract(work, seller, buyer, day, agreed)
            contract = known or await lifecycle.notify(work, seller, buyer, work.now, agreed)
            taken.append(Taken(rows=rows, location=lifecycle.location(contract), is_new=not known))
        except Refusal as refusal:
            faults += _placed(refusal.faults, name, rows)
    refuse(faults)
    return FileReceipt(items=taken)


def _require_own(caller: Caller, name: str, parties: set[str]) -> None:
    if not parties:
        raise Refusal.because(
            "file_invalid", f"{name}: has no rows", file=name, problem="has no rows"
        )
    for party in parties:
        require(caller, [party])


def _placed(
    faults: Sequence[Fault], name: str, rows: Sequence[int], periods: Sequence[int] = ()
) -> Iterator[Fault]:
    """Name the row of the step or delivery at fault, or else its period's first, or the first."""
    for fault in faults:
        index = re.search(r"\d+", fault.field or "")
        period = fault.figures.get("period")
        first = periods.index(period) if period in periods else 0
        row = rows[int(index[0]) if index else first]
        message = f"{name}, row {row}: {fault.message}"
        yield Fault(fault.code, message, fault.paragraph, figures={**fault.figures, "row": row})


def _deliveries(day: date, lines: Sequence[ContractDelivery]) -> list[Delivery]:
    agreed, faults = [], []
    for index, line in enumerate(lines):
        try:
            figures = {"day": day, "period": line.period, "quantity": line.quantity}
            agreed.append(Delivery.model_validate(figures))
        except ValidationError as error:
            cause = error.errors()[0]["msg"].removeprefix("Value error, ")
            faults.append(Fault("field_invalid", f"The quantity {cause}", "§125", str(index)))
    refuse(faults)
    return agreed


async def _same_bid(work: Work, bid: BidId, steps: Sequence[BidStep]) -> BidVersion | None:
    """The latest version that was not rejected, if it has these very steps."""
    live = select(bids).where(bid.rows, bids.c.state != State.REJECTED)
    latest = await work.first(live.order_by(bids.c.version.desc()).limit(1))
    if latest is None:
        return None
    quantities = (from_units(wh, 3) for wh in latest.quantities_wh)
    stored = zip(latest.periods, latest.prices, quantities, strict=True)
    given = ((each.period, each.price and Decimal(each.price), each.quantity) for each in steps)
    offered = [(period, price, Decimal(quantity)) for period, price, quantity in given]
    is_same = _by_period(stored) == _by_period(offered)
    return shown(latest) if is_same else None


def _by_period(steps: Iterable[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    return sorted(steps, key=lambda step: step[0])


async def _same_contract(
    work: Work, seller: str, buyer: str, day: date, agreed: Sequence[Delivery]
) -> Any:
    """The id of a living contract for just this day, with these very quantities."""
    quantities, faults = read_deliveries(work.use(Rulebook), agreed)
    same = (
        select(contracts.c.id)
        .join(deliveries, deliveries.c.contract == contracts.c.id)
        .where(contracts.c.seller == seller, contracts.c.buyer == buyer)
        .where(contracts.c.first_day == day, contracts.c.last_day == day)
        .where(contracts.c.state.in_([*lifecycle.OPEN_STATES, "registered"]))
        .where(deliveries.c.quantities_wh == quantities[day])
    )
    return None if faults else await work.scalar(same)
