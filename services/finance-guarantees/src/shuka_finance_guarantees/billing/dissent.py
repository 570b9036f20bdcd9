"""Signing an act with dissent: pay first, and dispute afterwards (am-2017 §93-94)."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import select

from shuka_contracts.calendar import first_day
from shuka_contracts.events.finance_guarantees import ActState, SettlementActChanged
from shuka_contracts.reference import read_calendar
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor
from shuka_finance_guarantees.billing.invoices import OWED
from shuka_finance_guarantees.tables import invoices
from shuka_kit.faults import Conflict, Fault, Refusal
from shuka_kit.work import Work
from shuka_kit.workflow import Move

_ANSWER_DAYS = 3  # §93
_OPEN, _UPHELD, _DISMISSED = ActState.DISSENTED, ActState.DISSENT_UPHELD, ActState.DISSENT_DISMISSED
STATES = (_OPEN, _UPHELD, _DISMISSED)
# An answer moves no money, so the operator can change it.
MOVES: Sequence[Move] = [
    Move("dissent", [ActState.ISSUED, ActState.OBJECTED, ActState.DISMISSED], _OPEN, ["holder"]),
    Move("uphold", [_OPEN, _DISMISSED], _UPHELD, [Actor.MARKET_OPERATOR]),
    Move("dismiss", [_OPEN, _UPHELD], _DISMISSED, [Actor.MARKET_OPERATOR]),
]


def require_allowed(rulebook: Rulebook) -> None:
    if rulebook.billing.dissent_day is None:
        message = f"An act under {rulebook.name} is signed or objected to, and takes no dissent"
        raise Refusal(Fault("dissent_not_allowed", message, field="dissent"))


async def answer_deadline(work: Work, month: str) -> datetime | None:
    """§93: when an objection that is made now becomes a dissent. None if it never does."""
    rulebook = work.use(Rulebook)
    if rulebook.billing.dissent_day is None:
        return None
    last = rulebook.end_of(first_day(month, 1).replace(day=rulebook.billing.dissent_day))
    return max(work.now, min(last, (await read_calendar(work)).deadline(work.now, _ANSWER_DAYS)))


async def require_paid(work: Work, act: SettlementActChanged) -> None:
    """§94: a payer's dissent is resolved only after it has paid."""
    unpaid = select(invoices.c.number).filter_by(month=act.month, payer=act.participant)
    unpaid = unpaid.where(OWED > 0, invoices.c.issuer.in_(act.disputed))
    if rows := await work.rows(unpaid.order_by(invoices.c.number)):
        numbers = ", ".join(row.number for row in rows)
        raise Conflict.because(
            "payment_first",
            f"{act.participant} must first pay {numbers}",
            "§94",
            payer=act.participant,
            invoices=numbers,
        )
