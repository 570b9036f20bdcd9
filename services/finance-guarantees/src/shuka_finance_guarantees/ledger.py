"""The ledger: debts and payments by day, item and pair. Nothing in it is ever changed."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from pydantic_core import to_json
from sqlalchemy import (
    ARRAY,
    BigInteger,
    ColumnElement,
    Text,
    bindparam,
    column,
    func,
    select,
    text,
    true,
)

from shuka_contracts.calendar import month_of
from shuka_contracts.units import from_units, to_units
from shuka_finance_guarantees import cover, holds
from shuka_finance_guarantees.rules.lines import Debit, differences
from shuka_finance_guarantees.tables import Amount, accounts, ledger, months
from shuka_kit.bulk import by_column
from shuka_kit.compute import compute
from shuka_kit.work import Work

# The ledger's own sources. Every other one posts charges.
PAYMENT = "payment"
HELD = "held_payment"
VAT = "vat"
UNREGULATED = "unregulated"
"""Quantities with no amount, for the acts to state."""
NOT_CHARGES = (PAYMENT, HELD, VAT, UNREGULATED)

LOCK = "ledger"
REVIEW = "invoices.review"

_CREDITS = (
    func.unnest(ledger.c.payees, ledger.c.quantities, ledger.c.amounts)
    .table_valued(
        column("payee", Text),
        column("quantity", BigInteger),
        column("amount", Amount),
        with_ordinality="place",
    )
    .render_derived("credits")
)
entries = (
    select(
        *(each for each in ledger.c if each.name not in ("amount", "quantities", "amounts")),
        *(_CREDITS.c[name] for name in ("payee", "quantity", "amount")),
        _CREDITS.c.place.cast(BigInteger).label("place"),
    )
    .select_from(ledger.join(_CREDITS, true()))
    .subquery("entries")
)
"""The ledger, opened to a row for each payee."""
IS_CHARGE = entries.c.source.not_in(NOT_CHARGES)
# The inner arrays go as text, which the driver encodes several times faster.
_ADD = text(
    """
    INSERT INTO ledger (posted_at, source, basis, day, billed_in, payer, item, price, amount,
                        payees, quantities, amounts)
    SELECT :posted_at, :source, :basis, day, billed_in, payer, item, price, amount,
           CAST(payees AS text[]), CAST(quantities AS bigint[]), CAST(amounts AS numeric[])
    FROM unnest(CAST(:day AS date[]), CAST(:billed_in AS text[]), CAST(:payer AS text[]),
                CAST(:item AS text[]), CAST(:price AS numeric[]), CAST(:amount AS numeric[]),
                CAST(:payees AS text[]), CAST(:quantities AS text[]), CAST(:amounts AS text[]))
         AS debit(day, billed_in, payer, item, price, amount, payees, quantities, amounts)
    """
).bindparams(bindparam("basis", type_=ledger.c.basis.type))
_DEBITS = (
    func.unnest(bindparam("payers", type_=ARRAY(Text)), bindparam("debits", type_=ARRAY(Amount)))
    .table_valued("payer", "debit")
    .render_derived()
)


def concerning(party: str) -> ColumnElement[bool]:
    pays = entries.c.payer == party
    # The first test spares unpacking the rows that cannot pass the second.
    return (pays | entries.c.payees.contains([party])) & (pays | (entries.c.payee == party))


async def lock(work: Work) -> None:
    """Whatever posts, bills or pays takes its turn here, before it locks any account."""
    await work.lock(LOCK)


async def open_month(work: Work) -> str:
    """The earliest month whose acts are not drawn up."""
    month: str = await work.scalar(select(months.c.month).where(months.c.closed_at.is_(None)))
    return month


def review_later(work: Work, payers: Iterable[str]) -> None:
    """The job goes by its name, because `billing.corrections` imports this module."""
    for payer in payers:
        work.schedule(work.runtime.jobs[REVIEW], payer)


async def restate(
    work: Work,
    source: str,
    due: Mapping[date, Sequence[Debit]],
    basis: Mapping[str, int],
    *,
    not_before: str = "",
    releasing: ColumnElement[bool] | None = None,
) -> None:
    """These are now all of a source's debits for these days: post the difference.

    A source that settles by month gives them under the month's first day. `basis` names the
    versions of the inputs. The holds that `releasing` picks give way in the same step.
    """
    await lock(work)
    changes = {}
    for day, debits in due.items():
        posted = select(ledger).filter_by(day=day, source=source).order_by(ledger.c.id)
        changes[day] = await compute(
            differences, [*map(_as_debit, await work.rows(posted))], debits
        )
    await post(work, source, changes, basis, not_before=not_before, releasing=releasing)


async def post(
    work: Work,
    source: str,
    debits: Mapping[date, Sequence[Debit]],
    basis: Mapping[str, Any],
    *,
    billed_in: str | None = None,
    not_before: str = "",
    releasing: ColumnElement[bool] | None = None,
) -> None:
    """Add debits, to be billed in their own month or, if that is closed, in the open one.

    An inspection's recalculation waits for a later month, `not_before` (§228.6).
    """
    await lock(work)
    earliest = max(await open_month(work), not_before)
    heading = {"posted_at": work.now, "source": source, "basis": dict(basis)}
    rows: list[dict[str, Any]] = []
    for day, own in debits.items():
        when = {"day": day, "billed_in": billed_in or max(month_of(day), earliest)}
        rows += [when | _as_row(debit) for debit in own]
    if source not in NOT_CHARGES:
        late = (row for row in rows if row["billed_in"] > month_of(row["day"]))
        review_later(work, {row["payer"] for row in late})
    sums: defaultdict[str, Decimal] = defaultdict(Decimal)
    for row in rows:
        sums[row["payer"]] += row["amount"]
    guarantors = set() if releasing is None else await holds.guarantors_of(work, releasing)
    if not sums and not guarantors:
        return
    async with cover.changing(work, {*sums, *guarantors}):
        if releasing is not None:
            await holds.release(work, releasing)
        if rows:
            await work.execute(_ADD, heading | by_column(rows))
        if sums and source != HELD:
            running = accounts.c.paid if source == PAYMENT else accounts.c.owed
            await work.execute(
                accounts.update()
                .where(accounts.c.participant == _DEBITS.c.payer)
                .values({running: running + _DEBITS.c.debit}),
                {"payers": list(sums), "debits": list(sums.values())},
            )


def _as_debit(row: Any) -> Debit:
    hundredths = [to_units(amount, 2) for amount in row.amounts]
    return Debit(row.payer, row.item, row.price, row.payees, row.quantities, hundredths)


def _as_row(debit: Debit) -> dict[str, Any]:
    return {
        "payer": debit.payer,
        "item": debit.item,
        "price": debit.price,
        "amount": from_units(sum(debit.hundredths), 2),
        "payees": f"{{{_listed(debit.payees)}}}",
        "quantities": f"{{{_listed(debit.quantities)}}}",
        "amounts": f"{{{_listed(debit.hundredths).replace(',', 'e-2,')}e-2}}",
    }


def _listed(values: Sequence[str | int]) -> str:
    """Numbers or ids, which JSON and PostgreSQL's arrays write alike."""
    return to_json(values)[1:-1].decode()
