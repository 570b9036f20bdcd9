"""Publishing each step towards default once, and again as its sum grows."""

from collections.abc import Collection

from sqlalchemy import bindparam, select

from shuka_contracts.events.finance_guarantees import GuaranteeWarningRaised
from shuka_finance_guarantees import cover
from shuka_finance_guarantees.credit.standing import read_standings
from shuka_finance_guarantees.rules.escalation import Warned, follow, message
from shuka_finance_guarantees.tables import credit_warnings
from shuka_kit.service import job
from shuka_kit.tables import one_of
from shuka_kit.work import Work

_FORGET = credit_warnings.delete().filter_by(participant=bindparam("of"), kind=bindparam("step"))


@job(cover.REVIEW, str)
async def review_credit(work: Work, _: str) -> None:
    """For everyone at once: a payment changes its payee's standing as well as its payer's."""
    standings, _exposure = await read_standings(work)
    given, changed = await read_warned(work), []
    for standing in standings:
        party = standing.participant
        for kind, amount in standing.causes.items():
            before = given.pop((party, kind), None)
            after = follow(before, amount, standing.cover.limit)
            if after != before:
                changed.append({"participant": party, "kind": kind, **after._asdict()})
            if before is None or after.times > before.times:
                text = message(standing, kind)
                work.emit(
                    GuaranteeWarningRaised(
                        participant=party, kind=kind, message=text, amount=amount or None
                    )
                )
    await work.upsert(credit_warnings, *changed)
    if given:
        await work.execute(_FORGET, [{"of": party, "step": kind} for party, kind in given])


async def read_warned(
    work: Work, parties: Collection[str] | None = None
) -> dict[tuple[str, str], Warned]:
    """By party and kind."""
    given = select(credit_warnings)
    if parties is not None:
        given = given.where(one_of(credit_warnings.c.participant, parties))
    rows = await work.rows(given)
    return {(row.participant, row.kind): Warned(row.times, row.amount) for row in rows}
