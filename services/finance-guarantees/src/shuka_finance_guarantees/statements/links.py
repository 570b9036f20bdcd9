"""Keeping statements' lines in step with payments that are typed or reversed."""

from datetime import date
from decimal import Decimal

from sqlalchemy import exists, select

from shuka_contracts.units import ZERO
from shuka_finance_guarantees.rules.statements.duplicates import NEAR
from shuka_finance_guarantees.rules.statements.model import Basis, LineState
from shuka_finance_guarantees.tables import payments, statement_lines
from shuka_kit.work import Work

_LINES = statement_lines.c
IS_ON_A_STATEMENT = exists().where(
    _LINES.payer == payments.c.payer, _LINES.payment == payments.c.reference
)
REOPENED = {"state": LineState.UNMATCHED, "basis": Basis.REOPENED, "payment": None, "excess": ZERO}


async def close_line(
    work: Work, payer: str, payee: str, reference: str, day: date, amount: Decimal
) -> None:
    """A payment was typed under the reference of an unmatched line, which needs no more."""
    same = select(_LINES.id).where(
        _LINES.state == LineState.UNMATCHED,
        _LINES.amount == amount,
        _LINES.day.between(day - NEAR, day + NEAR),
        _LINES.transfer["references"].contains([reference]),
        _LINES.payee.is_(None) | (_LINES.payee == payee),
    )
    first = same.order_by(_LINES.id).limit(1).scalar_subquery()
    typed = {"state": LineState.DUPLICATE, "basis": Basis.ALREADY_RECORDED, "invoices": []}
    await work.execute(
        statement_lines.update()
        .where(_LINES.id == first)
        .values(**typed, payer=payer, payee=payee, payment=reference)
    )


async def reopen_line(work: Work, payer: str, reference: str, reason: str) -> None:
    """A payment is reversed. The bank still shows its money, so a person must place that."""
    linked = statement_lines.update().filter_by(payer=payer, payment=reference)
    await work.execute(linked.values(**REOPENED, note=reason))
