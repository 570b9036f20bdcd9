"""Guarantees and opening debts. Neither has a name, so a row is matched by its figures."""

import hashlib
from functools import partial

from pydantic import BaseModel

from shuka_cli.folder.model import Row, grouped
from shuka_cli.folder.requests import OPERATOR, filled
from shuka_cli.folder.sheets.debts import ADJUSTMENTS, proposal_of
from shuka_cli.takeover.plan import REGULATOR_CREDENTIAL, Plan, Step, differences
from shuka_contracts.events.finance_guarantees import GuaranteeChanged
from shuka_contracts.values import Actor
from shuka_finance_guarantees.adjustments import Adjustment, ProposedAdjustment, proposal_faults
from shuka_finance_guarantees.guarantees import Lodgement
from shuka_finance_guarantees.rules.cover import Guarantee, guarantee_faults

_GUARANTEES = "/finance-guarantees/v1/guarantees"
_OWN_GUARANTEES = "GET /finance-guarantees/v1/accounts/{participant}/guarantees"


async def plan_guarantees(plan: Plan) -> None:
    new = {
        step.rows[0]["id"]
        for step in plan.steps
        if step.sheet == "participants" and not step.change
    }
    for (party,), rows in grouped(plan.folder["guarantees"], "participant").items():
        listed = [] if party in new else await plan.listed(filled(_OWN_GUARANTEES, rows[0])[1])
        unmatched = [*map(GuaranteeChanged.model_validate, listed)]
        unmatched.sort(key=lambda each: each.released_at is not None)
        missing: list[tuple[Row, Lodgement]] = []
        for row in rows:
            if not (given := plan.parse(Lodgement, row, row.given())):
                continue
            figures = given.model_dump(include={"amount", "valid_from", "valid_to"})
            if not (held := next((e for e in unmatched if not differences(e, figures)), None)):
                missing.append((row, given))
                continue
            unmatched.remove(held)
            if held.released_at:
                plan.note(
                    row,
                    f"was lodged and then taken back: see {_GUARANTEES}/{held.id}/reinstatement",
                )
            else:
                plan.already_right["guarantees"] += 1
        for count, (row, given) in enumerate(missing, len(listed)):
            _lodge(plan, row, given, unmatched, _key(given, count))


def _lodge(
    plan: Plan, row: Row, given: Lodgement, others: list[GuaranteeChanged], key: str
) -> None:
    guarantee = Guarantee(given.amount, given.valid_from, given.valid_to)
    plan.check(row, guarantee_faults(plan.rulebook, guarantee))
    for held in (each for each in others if not each.released_at):
        if held.valid_from <= given.valid_to and given.valid_from <= held.valid_to:
            cause = (
                f"{held.participant} has a guarantee of {held.amount} from {held.valid_from} to "
                f"{held.valid_to} that no row has. If this is that one, use POST {_GUARANTEES}/"
                f"{held.id}/amendments or /corrections. If it is another, give each a row"
            )
            plan.refuse(row, None, cause)
    send = partial(plan.send, OPERATOR, f"POST {_GUARANTEES}", given, [row], key)
    plan.steps.append(Step("guarantees", [row], send))


async def plan_opening_debts(plan: Plan) -> None:
    by_pair: dict[tuple[str, ...], list[Adjustment]] = {}
    for held in map(Adjustment.model_validate, await plan.listed(ADJUSTMENTS)):
        if held.kind == "opening_debt" and not held.reverses:
            by_pair.setdefault((held.payer, held.payee), []).append(held)
    unapproved = 0
    for pair, rows in grouped(plan.folder["opening_debts"], "payer", "payee").items():
        listed = by_pair.get(pair, [])
        unmatched = sorted(listed, key=lambda each: not _stands(each))
        missing: list[tuple[Row, ProposedAdjustment]] = []
        for row in rows:
            if not (given := plan.parse(ProposedAdjustment, row, proposal_of(row))):
                continue
            same = (e for e in unmatched if (e.amount, e.reason) == (given.amount, given.reason))
            if match := next(same, None):
                unmatched.remove(match)
                unapproved += match.state == "proposed"
                _follow_up(plan, row, match)
            else:
                missing.append((row, given))
        for count, (row, given) in enumerate(missing, len(listed)):
            _propose(plan, row, given, unmatched, _key(given, count))
        unapproved += len(missing)
    if unapproved and Actor.REGULATOR not in plan.sessions:
        plan.notes.append(
            f"Opening debts count only once they are approved, and {unapproved} will not be. "
            f"Have a colleague approve each, or run again with {REGULATOR_CREDENTIAL}"
        )


def _follow_up(plan: Plan, row: Row, debt: Adjustment) -> None:
    if not _stands(debt):
        plan.note(row, f"was entered and then {debt.state}, so it is left out")
    elif debt.state == "proposed" and Actor.REGULATOR in plan.sessions:
        change = f"the regulator approves {debt.payer}'s debt of {debt.amount} to {debt.payee}"
        request = f"POST {ADJUSTMENTS}/{debt.id}/approval"
        plan.add("opening_debts", row, request, None, by=Actor.REGULATOR, change=change)
    else:
        plan.already_right["opening_debts"] += 1


def _propose(
    plan: Plan, row: Row, given: ProposedAdjustment, others: list[Adjustment], key: str
) -> None:
    if given.day and given.day > plan.today:  # The ledger takes no day that has not come.
        given = given.model_copy(update={"day": None})
    plan.check(row, proposal_faults(given, plan.today))
    if held := next(filter(_stands, others), None):
        remedy = "withdrawal" if held.state == "proposed" else "reversal"
        cause = (
            f"{held.payer} has an opening debt of {held.amount} to {held.payee} that no row has "
            f"({held.reason}). If it is wrong, use POST {ADJUSTMENTS}/{held.id}/{remedy} first"
        )
        plan.refuse(row, "amount", cause)

    async def enter() -> None:
        debt = await plan.send(OPERATOR, f"POST {ADJUSTMENTS}", given, [row], key)
        if Actor.REGULATOR in plan.sessions:
            approval = f"POST {ADJUSTMENTS}/{debt['id']}/approval"
            await plan.send(Actor.REGULATOR, approval, None, [row])

    plan.steps.append(Step("opening_debts", [row], enter))


def _stands(debt: Adjustment) -> bool:
    return debt.state in ("proposed", "approved")


def _key(body: BaseModel, count: int) -> str:
    """The same for any import that would enter this after `count` others of its parties."""
    return f"import-{count}-{hashlib.sha256(body.model_dump_json().encode()).hexdigest()}"
