"""Calls on guarantees, and the bank's answers (§197, 208)."""

from collections.abc import Iterator

from shuka_contracts.values import Segment
from shuka_portal.api import FINANCE, Record
from shuka_portal.language import _
from shuka_portal.pages.common import has_auction, has_guarantees, is_operator
from shuka_portal.pages.money import worded
from shuka_portal.serving import page, redirect
from shuka_portal.ui.blocks import Blocks, Figures, Link, Notice
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES
from shuka_portal.visit import Visit, address

CALLS = f"{FINANCE}/calls"


@page("/calls", _("Calls on guarantees"), has_guarantees)
async def calls(visit: Visit) -> Blocks:
    yield calls_table(visit, await visit.api.items(CALLS))


def contract_call(visit: Visit, contract: Record) -> Iterator[Link]:
    """The way from a contract's page."""
    is_unbilled = contract["state"] == "registered" and contract["segment"] == Segment.UNREGULATED
    if is_operator(visit) and has_guarantees(visit) and is_unbilled:
        yield Link(_("Calls on guarantees"), f"/calls/contract/{contract['id']}")


@page("/calls/contract/{id}", _("Calls for a contract"), has_auction)
async def for_contract(visit: Visit) -> Blocks:
    contract = visit.named("id")
    path = f"{FINANCE}/contracts/{contract}/calls"
    plan = await visit.api.get(f"{path}/preview")
    left = field("limit").but(key="left", label=_("Left of the guarantee"))
    yield Figures(plan, ["debtor", "creditor", "guarantor", left])
    if plan["fault"]:
        yield Notice(_("The guarantee cannot be called now."), faults=[plan["fault"]])
    if made := [each for each in await visit.api.items(CALLS) if each["contract"] == contract]:
        yield calls_table(visit, made)
    if "call" in plan["moves"]:
        unpaid = _("What the buyer has left unpaid, with VAT, and the operator's decision.")
        yield Form(
            _("Call the guarantee"),
            path,
            [field("amount").but(hint=unpaid), "reason"],
            title=_("If the buyer has not paid"),
            hint=_(
                "The bank of {guarantor} is asked to pay {creditor}. Until it answers, the amount "
                "is held against the guarantee.",
                guarantor=plan["guarantor"],
                creditor=plan["creditor"],
            ),
            then=lambda _: redirect("/calls"),
            grave=True,
        )


def calls_table(visit: Visit, calls: list[Record]) -> Table:
    def debt(call: Record) -> str | None:
        if visit.party not in ("", call["debtor"], call["creditor"]):
            return None  # A BRP sees the call, but not its member's invoice or contract.
        if call["invoice"]:
            return address(f"/invoices/{call['invoice']}")
        return f"/contracts/{call['contract']}"

    return Table(
        "calls",
        _("Calls on guarantees"),
        [each | {"debt": each["invoice"] or _("Contract")} for each in calls],
        "debt debtor creditor claimed paid share state",
        link=debt,
        actions=lambda call: _moves(visit, call),
    )


def _moves(visit: Visit, call: Record) -> Iterator[Form]:
    path, seen, moves = f"{CALLS}/{call['id']}", {"version": call["version"]}, call["moves"]
    if answers := {move: MOVES[move] for move in ("pay", "refuse", "withdraw") if move in moves}:
        payment = [
            field("amount?").but(hint=_("If the bank paid less than the call's share.")),
            field("day?").but(hint=_("If it paid before today.")),
        ]
        drawn = _("A payment takes up to {share} from the guarantee of {guarantor}.")
        yield Form(
            _("Record the bank's answer"),
            f"{path}/answer",
            [field("outcome").but(options=answers), *(payment if "pay" in moves else ()), "note?"],
            hint=worded(visit, drawn, call) if "pay" in moves else None,
            # A page that shows another share than today's is out of date.
            fixed=seen | {"share": call["share"]},
            shape=lambda values: {k: v for k, v in values.items() if k != "share"},
        )
    if "correct" in moves:
        claimed = {"amount": call["claimed"]}
        yield Form(
            _("Correct"), f"{path}/corrections", "amount reason", fixed=seen, initial=claimed
        )
    if "reverse" in moves:
        hint = _(
            "The call for {claimed} is open again. If the answer was a payment, the guarantee "
            "gets it back and {debtor} owes it again."
        )
        yield Form(
            _("Undo the last answer"),
            f"{path}/reversal",
            "reason",
            hint=worded(visit, hint, call),
            fixed=seen,
            grave=True,
        )
