"""A participant's month so far: what its act would say if the month closed now (§232)."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from sqlalchemy import BigInteger, func, select

from shuka_contracts.calendar import days_of
from shuka_contracts.events.finance_guarantees import OPERATORS
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.settlement_spans import Span, ended_spans
from shuka_contracts.units import ZERO
from shuka_contracts.values import Day, Energy, Id, Money, Month
from shuka_finance_guarantees import ledger
from shuka_finance_guarantees.access import HolderOrOverseer
from shuka_finance_guarantees.billing import documents
from shuka_finance_guarantees.billing.left_out import LeftOut, find_left_out
from shuka_finance_guarantees.ledger import IS_CHARGE, concerning, entries
from shuka_finance_guarantees.rules.lines import total
from shuka_finance_guarantees.tables import acts, months
from shuka_kit.faults import NotFound
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.messages import Model
from shuka_kit.work import Work

router = new_router("Accounts")


class MonthToDateLine(Model):
    direction: Literal["payable", "receivable"]
    item: str
    counterparty: Id
    month: Month
    """Of delivery. An earlier one marks a difference on that month (§228)."""
    quantity: Energy
    """kWh, or kW of capacity."""
    amount: Money
    """Below zero, it takes back what was billed."""


class MonthToDate(Model):
    participant: Id
    month: Month
    currency: str
    closed: bool
    """The figures are then those of the act, and never change."""
    payable: Money
    """Before VAT and payments, as every amount here is."""
    receivable: Money
    net: Money
    """Receivable less payable."""
    settled_days: list[Day]
    """The month's days whose settlement is in it."""
    unsettled_days: list[Day]
    """Those that are held, or not over. Trades that they have already made are in it."""
    carried_days: list[Day]
    """Days that earlier acts lacked, and whose settlement is in it."""
    lines: list[MonthToDateLine]


@router.get("/accounts/{participant}/statements/{month}")
async def read_month_to_date(
    participant: Id, month: Month, _: HolderOrOverseer, work: Reading
) -> MonthToDate:
    """What a participant owes and is due for a month so far, by item and counterparty."""
    if participant not in OPERATORS and participant not in (await REGISTER.read(work)).participants:
        raise NotFound.because("participant_unknown", f"{participant} is not registered")
    open_month = await ledger.open_month(work)
    if month < open_month:
        left_out = await work.scalar(select(months.c.left_out).filter_by(month=month))
        days = LeftOut.model_validate(left_out or {})
        billed = await _act_lines(work, participant, month)
    else:
        days = await find_left_out(work, month)
        billed = await _ledger_lines(work, participant, month)
    lines = _by_item_and_counterparty(participant, billed)
    payable = total(line.amount for line in lines if line.direction == "payable")
    receivable = total(line.amount for line in lines if line.direction == "receivable")
    settled, unsettled = await _days(work, month, days.missing_days)
    return MonthToDate(
        participant=participant,
        month=month,
        currency=work.use(Rulebook).currency,
        closed=month < open_month,
        payable=payable,
        receivable=receivable,
        net=receivable - payable,
        settled_days=settled,
        unsettled_days=unsettled,
        carried_days=list(days.carried_days),
        lines=lines,
    )


async def _act_lines(work: Work, party: str, month: str) -> list[Any]:
    """A party with nothing billed has no act."""
    has_act = await work.first(select(acts.c.month).filter_by(month=month, participant=party))
    return list((await documents.read_act(work, month, party)).lines) if has_act else []


async def _ledger_lines(work: Work, party: str, month: str) -> list[Any]:
    delivered = func.to_char(entries.c.day, "YYYY-MM").label("month")
    key = entries.c.payer, entries.c.payee, entries.c.item, delivered
    quantity = func.sum(entries.c.quantity).cast(BigInteger).label("quantity")
    sums = select(*key, quantity, func.sum(entries.c.amount).label("amount")).group_by(*key)
    return list(
        await work.rows(sums.where(entries.c.billed_in == month, IS_CHARGE, concerning(party)))
    )


def _by_item_and_counterparty(party: str, billed: Sequence[Any]) -> list[MonthToDateLine]:
    sums: defaultdict[tuple[str, ...], tuple[int, Decimal]] = defaultdict(lambda: (0, ZERO))
    for line in billed:
        direction, other = (
            ("payable", line.payee) if line.payer == party else ("receivable", line.payer)
        )
        quantity, amount = sums[key := (direction, line.item, other, line.month)]
        sums[key] = quantity + line.quantity, amount + line.amount
    return [
        MonthToDateLine.model_validate(
            dict(zip(MonthToDateLine.model_fields, (*key, *figures), strict=True))
        )
        for key, figures in sorted(sums.items())
        if any(figures)
    ]


async def _days(work: Work, month: str, missing: Sequence[date]) -> tuple[list[date], list[date]]:
    """The settled and the unsettled. A day before the market's start is neither."""
    rulebook, days = work.use(Rulebook), days_of(month)
    ended = {day for span in await ended_spans(work) for day in span.days}
    running_from = Span.of(rulebook, rulebook.day_of(work.now)).days[0]
    return (
        [day for day in days if day in ended and day not in missing],
        [day for day in days if day in missing or day >= running_from],
    )
