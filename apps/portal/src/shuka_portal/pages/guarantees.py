"""Guarantees, and what is held against them (§195-201)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from shuka_contracts.values import Actor
from shuka_portal.api import FINANCE, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.calls import CALLS, calls_table
from shuka_portal.pages.calls import contract_call as contract_call
from shuka_portal.pages.common import has_auction, has_guarantees, is_operator, total, whose
from shuka_portal.pages.credit import outlook
from shuka_portal.pages.money import worded
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Blocks, Figures, Link, Notice
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit, address

_GUARANTEES = f"{FINANCE}/guarantees"


def cover_notices(account: Record, link: Link | None = None) -> Iterator[Notice]:
    if not account["needs_cover"]:
        return
    if account["blocked"] == "buying_and_selling":
        yield Notice(_("The guarantee is exhausted, so no new bid is taken."), "bad", link=link)
    elif account["blocked"] == "buying":
        yield Notice(
            _("No cover is free, so bids to buy are refused. Bids to sell are taken."),
            "warning",
            link=link,
        )
    elif account["exhausted"] and account["guarantor"] == account["participant"]:
        yield Notice(_("The debts have reached the guarantee."), "warning", link=link)


def cover_figures(account: Record) -> Figures:
    """Free cover would only be the debts with a minus sign, where no limit of its own applies."""
    has_limit = account["needs_cover"] and account["guarantor"] == account["participant"]
    if has_limit:
        return Figures(account, "limit held debts free")
    return Figures(account, "limit debts" if Decimal(account["limit"]) else "debts")


@page("/guarantee", _("Guarantee"), has_guarantees)
async def guarantee(visit: Visit) -> Blocks:
    party = await whose(visit)
    path = f"{FINANCE}/accounts/{party}"
    account = await visit.api.get(path)
    if account["guarantor"] != party:
        yield Notice(_("It draws on the guarantee of {guarantor}.", **account))
    for notice in cover_notices(account):
        yield notice
    yield cover_figures(account)
    for block in outlook(await visit.api.get(f"{path}/risk")):
        yield block
    lodged = await visit.api.items(f"{path}/guarantees")
    shown = "bank valid_from valid_to amount drawn state"
    yield Table(
        "guarantees", _("Bank guarantees"), lodged, shown, actions=lambda row: _moves(visit, row)
    )
    for each in lodged:
        if fault := each["release_fault"]:
            kept = _("The guarantee of {amount}, valid to {valid_to}, cannot be released now.")
            yield Notice(worded(visit, kept, each), faults=[fault])
    holds = await visit.api.items(f"{path}/holds")
    if holds or (has_auction(visit) and account["needs_cover"]):
        yield _holds(visit, account, holds)
    parts, calls = ("debtor", "creditor", "guarantor"), await visit.api.items(CALLS)
    if own := [each for each in calls if party in (each[part] for part in parts)]:
        yield calls_table(visit, own)
    if is_operator(visit):
        yield Form(
            _("Record"),
            _GUARANTEES,
            "bank amount valid_from valid_to",
            title=_("Record a guarantee for {participant}", participant=party),
            fixed={"participant": party},
        )


def _moves(visit: Visit, lodged: Record) -> Iterator[Form]:
    path, moves = f"{_GUARANTEES}/{lodged['id']}", lodged["moves"]

    def grave(label: Phrase, route: str, asks: str, hint: Phrase) -> Form:
        return Form(label, f"{path}/{route}", asks, hint=worded(visit, hint, lodged), grave=True)

    if "amend" in moves:
        hint = _("The guarantee of {participant} is for {amount}, until {valid_to}.")
        asks = "top_up? valid_to?"
        yield Form(
            _("Top up or extend"), f"{path}/amendments", asks, hint=worded(visit, hint, lodged)
        )
    if "correct" in moves:
        asks, seen = "bank? amount valid_from valid_to reason", {"version": lodged["version"]}
        yield Form(_("Correct"), f"{path}/corrections", asks, fixed=seen, initial=lodged)
    if "release" in moves:
        hint = _("{participant} gets its guarantee of {amount} back. It can no longer be called.")
        yield grave(_("Release"), "release", "", hint)
    if "withdraw" in moves:
        hint = _(
            "For one that was recorded twice, or for the wrong participant. {participant} loses "
            "this guarantee of {amount}, even if that leaves its debts uncovered."
        )
        yield grave(_("Withdraw"), "withdrawal", "reason", hint)
    if "reinstate" in moves:
        hint = _("This guarantee of {amount} counts for {participant} again, until {valid_to}.")
        yield grave(_("Reinstate"), "reinstatement", "reason", hint)


def _holds(visit: Visit, account: Record, holds: list[Record]) -> Table:
    party = account["participant"]
    rows = [each | _purpose(visit, each) for each in holds]
    own = total(each["amount"] for each in holds if each["guarantor"] == party)
    if (others := Decimal(account["held"]) - own) > 0:
        members = {"purpose": _("The group's members"), "guarantor": party, "href": None}
        rows.append(members | {"amount": others})
    return Table(
        "holds",
        _("Held for bids and contracts"),
        rows,
        [field("subject").but(key="purpose", label=_("Held for")), "guarantor", "amount"],
        link=lambda row: row["href"],
        totals="amount",
    )


def _purpose(visit: Visit, hold: Record) -> Record:
    day, month = date.fromisoformat(hold["day"]), hold["day"][:7]
    href: str | None
    match hold["kind"]:
        case "bid":
            purpose = _("Day-ahead bid for {day}", day=day)
            own = address("/bids", side="buy", day=day)
            href = own if visit.party else address("/review", day=day)
        case "regulated":
            purpose = _("Regulated bid for {month}", month=visit.language.month(month))
            href = None if visit.actor == Actor.REGULATOR else address("/regulated", month=month)
        case "contract":
            purpose, href = _("Contract from {day}", day=day), f"/contracts/{hold['contract']}"
        case _:
            purpose, href = _("Call of {day} for an unpaid contract", day=day), "/calls"
    return {"purpose": purpose, "href": href}
