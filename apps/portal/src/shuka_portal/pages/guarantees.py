"""Guarantees, what is held against them, and calls on them (§195-212)."""

from collections.abc import Iterator
from decimal import Decimal

from shuka_contracts.values import Segment
from shuka_portal.api import FINANCE, Record
from shuka_portal.language import _
from shuka_portal.pages.common import has_guarantees, is_operator, whose
from shuka_portal.pages.credit import outlook
from shuka_portal.serving import page, redirect
from shuka_portal.ui.blocks import Blocks, Figures, Link, Notice
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import Fields, field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES
from shuka_portal.visit import Visit, address

_GUARANTEES = f"{FINANCE}/guarantees"


def cover_notices(account: Record, link: Link | None = None) -> Iterator[Notice]:
    if account["blocked"] == "buying_and_selling":
        yield Notice(_("The guarantee is exhausted, so no new bid is taken."), "bad", link=link)
    elif account["blocked"] == "buying":
        yield Notice(
            _("No cover is free, so bids to buy are refused. Bids to sell are taken."),
            "warning",
            link=link,
        )
    elif account["exhausted"] and account["guarantor"] == account["participant"]:
        yield Notice(_("The debts have reached the guarantee, but that blocks no bid."), link=link)


def contract_call(visit: Visit, contract: Record) -> Iterator[Form]:
    """The form on a contract's page."""
    is_unbilled = contract["state"] == "registered" and contract["segment"] == Segment.UNREGULATED
    if is_operator(visit) and has_guarantees(visit) and is_unbilled:
        yield Form(
            _("Call the guarantee"),
            f"{FINANCE}/contracts/{contract['id']}/calls",
            "amount reason",
            hint=_("What the buyer has left unpaid, with VAT, and the operator's decision."),
            then=lambda _: redirect("/calls"),
            grave=True,
        )


@page("/guarantee", _("Guarantee"), has_guarantees)
async def guarantee(visit: Visit) -> Blocks:
    party = await whose(visit)
    path = f"{FINANCE}/accounts/{party}"
    account = await visit.api.get(path)
    if account["guarantor"] != party:
        yield Notice(_("It draws on the guarantee of {guarantor}.", **account))
    for notice in cover_notices(account):
        yield notice
    yield Figures(account, "limit held debts free")
    for block in outlook(visit, await visit.api.get(f"{path}/risk")):
        yield block

    def changes(lodged: Record) -> Iterator[Form]:
        this = f"{_GUARANTEES}/{lodged['id']}"
        if not is_operator(visit):
            return
        if lodged["released_at"]:
            yield Form(_("Reinstate"), f"{this}/reinstatement", "reason", grave=True)
            return
        yield Form(_("Top up or extend"), f"{this}/amendments", "top_up? valid_to?")
        asks, seen = "bank? amount valid_from valid_to reason", {"version": lodged["version"]}
        yield Form(_("Correct"), f"{this}/corrections", asks, fixed=seen, initial=lodged)
        yield Form(_("Release"), f"{this}/release", grave=True)
        mistake = _("For one that was recorded twice, or for the wrong participant.")
        yield Form(_("Withdraw"), f"{this}/withdrawal", "reason", hint=mistake, grave=True)

    def with_state(lodged: Record) -> Record:
        if lodged["released_at"]:
            return lodged | {"state": "withdrawn" if lodged["withdrawn"] else "released"}
        return lodged | {"state": "ended" if lodged["valid_to"] < str(visit.today) else "accepted"}

    lodged = [*map(with_state, await visit.api.items(f"{path}/guarantees"))]
    shown = "bank valid_from valid_to amount drawn state"
    yield Table("guarantees", _("Bank guarantees"), lodged, shown, actions=changes)
    holds = await visit.api.items(f"{path}/holds")
    yield Table(
        "holds",
        _("Held for bids and contracts"),
        holds,
        "reference version amount",
        totals="amount",
    )
    calls = await visit.api.items(f"{FINANCE}/calls")
    if own := [
        each for each in calls if party in (each[k] for k in ("debtor", "creditor", "guarantor"))
    ]:
        yield _calls(visit, own)
    if is_operator(visit):
        asks, title = "bank amount valid_from valid_to", _("Record a guarantee")
        yield Form(_("Record"), _GUARANTEES, asks, title=title, fixed={"participant": party})


def _calls(visit: Visit, calls: list[Record]) -> Table:
    outcome = field("outcome").but(options={k: MOVES[k] for k in ("pay", "refuse", "withdraw")})

    whole_share = field("amount?").but(hint=_("If the bank paid less than the call's share."))
    paid_on = field("day?").but(hint=_("If it paid before today."))

    def moves(call: Record) -> Iterator[Form]:
        if not is_operator(visit):
            return
        path, seen = f"{FINANCE}/calls/{call['id']}", {"version": call["version"]}
        is_open = call["state"] in ("made", "partly_paid")
        if is_open or Decimal(call["share"]):
            asks: Fields = [outcome, whole_share, paid_on, "note?"]
            yield Form(
                _("Record the bank's answer"),
                f"{path}/answer",
                asks,
                # A page that shows another share than today's is out of date.
                fixed=seen | {"share": call["share"]},
                shape=lambda values: {k: v for k, v in values.items() if k != "share"},
            )
        if is_open and call["contract"]:
            claimed = {"amount": call["claimed"]}
            yield Form(
                _("Correct"), f"{path}/corrections", "amount reason", fixed=seen, initial=claimed
            )
        if call["state"] != "made":
            yield Form(
                _("Undo the last answer"), f"{path}/reversal", "reason", fixed=seen, grave=True
            )

    def debt(call: Record) -> str:
        return (
            f"/invoices/{call['invoice']}" if call["invoice"] else f"/contracts/{call['contract']}"
        )

    rows = [each | {"debt": each["invoice"] or _("Contract")} for each in calls]
    shown = "debt debtor creditor claimed paid share state"
    return Table(
        "calls",
        _("Calls on guarantees"),
        rows,
        shown,
        link=lambda each: address(debt(each)),
        actions=moves,
    )


@page("/calls", _("Calls on guarantees"), has_guarantees)
async def calls(visit: Visit) -> Blocks:
    yield _calls(visit, await visit.api.items(f"{FINANCE}/calls"))
