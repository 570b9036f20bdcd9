"""Bilateral contracts: the buyer notifies, the seller confirms, the operator registers."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial

from shuka_contracts.units import WH_PER_KWH
from shuka_contracts.values import Segment, Side
from shuka_kit.faults import Refusal
from shuka_portal.api import BIDDING
from shuka_portal.language import _
from shuka_portal.pages.amendments import CONTRACT, amendments, read_trade, remedies
from shuka_portal.pages.calls import contract_call
from shuka_portal.pages.common import (
    by_day,
    has_auction,
    history,
    is_operator,
    newest_first,
    participants,
    sides,
    total,
    upload,
)
from shuka_portal.pages.cover import read_cover
from shuka_portal.pages.deliveries import (
    SAME_PROFILE,
    Button,
    DatedSheet,
    buttons,
    dated_deliveries,
    first_open_day,
    suspensions,
    typed_day,
)
from shuka_portal.pages.long_term import long_term_contracts
from shuka_portal.pages.trade_files import Verdicts
from shuka_portal.serving import page, redirect
from shuka_portal.ui.blocks import Actions, Blocks, Facts, Link, Notice
from shuka_portal.ui.glossary import field, fields
from shuka_portal.ui.sheets import Cells, Tally
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit, address

_CONTRACTS = f"{BIDDING}/contracts"
_DROPS = _("The contract of {seller} with {buyer} for {quantity} is dropped for good.")
_BUTTONS = {
    "confirm": Button(),
    "register": Button(),
    "decline": Button("note?", _DROPS),
    "withdraw": Button("note?", _DROPS),
    "reject": Button("note", _DROPS),
}
_UPLOADED = Verdicts("first_day seller quantity", lambda each: f"/contracts/{each['id']}")


def _buys(visit: Visit) -> bool:
    return Side.BUY in sides(visit, Segment.UNREGULATED)


@page("/contracts", _("Contracts"), has_auction)
async def contracts(visit: Visit) -> Blocks:
    for notice in await suspensions(visit):
        yield notice
    if _buys(visit):
        yield Actions([Link(_("Notify a contract"), "/contracts/new")])
    if is_operator(visit):
        yield Actions([Link(_("Cross-border"), "/borders")])
    yield Table(
        "contracts",
        _("Contracts"),
        newest_first(await visit.api.items(_CONTRACTS), "notified_at"),
        "notified_at segment seller buyer first_day last_day quantity state",
        link=lambda each: f"/contracts/{each['id']}",
        actions=lambda each: buttons(visit, f"{_CONTRACTS}/{each['id']}", each, _BUTTONS),
    )
    async for block in long_term_contracts(visit):
        yield block


@page("/contracts/new", _("Notify a contract"), _buys)
async def new_contract(visit: Visit) -> Blocks:
    if notices := await suspensions(visit):
        yield notices[0]
        return
    day, rulebook = first_open_day(visit), visit.rulebook
    # The transmitter sells on the days on which it carries a transit (§179).
    may_sell = partial(rulebook.may_trade, segment=Segment.UNREGULATED, side=Side.SELL)
    sellers = await participants(visit, [r for r in rulebook.roles if may_sell(r, carries=True)])
    others = {party: name for party, name in sellers.items() if party != visit.party}
    yield DatedSheet(
        _("Notify the contract"),
        _CONTRACTS,
        [field("seller").but(options=others), "concluded_at?", "first_day", "last_day?"],
        title=_("Deliveries"),
        hint=SAME_PROFILE,
        fixed={"buyer": visit.party},
        initial={"first_day": day},
        starts=visit.starts(day),
        columns=fields("quantity"),
        count=await _counter(visit, day),
        shape=partial(dated_deliveries, visit),
        then=lambda made: redirect(f"/contracts/{made['id']}"),
        half=True,
    )
    title, columns = _("Or upload a file of contracts"), "day, seller, buyer, period, quantity"
    yield replace(upload(f"{BIDDING}/uploads/contracts", title, columns, _UPLOADED), half=True)


async def _counter(visit: Visit, usual: date) -> Callable[[Cells], Tally]:
    """Cover goes by a contract's mean day, at its first day's cap (§124)."""
    first, rules = typed_day(visit, "first_day", usual), visit.rulebook.guarantees
    days = max((typed_day(visit, "last_day", first) - first).days + 1, 1)
    cover, cap = await read_cover(visit, first), None
    with suppress(Refusal):  # Sending says what is wrong with the day.
        cap = (await visit.api.get(f"{BIDDING}/days/{first}"))["cap"]

    def count(cells: Cells) -> Tally:
        daily = total(cells.get("quantity", ()))
        needed = rules.cover(int(daily * WH_PER_KWH), Decimal(cap)) if rules and cap else None
        return cover.tally({"quantity": daily * days}, needed)

    return count


@page("/contracts/{id}", _("Contract"))
async def contract(visit: Visit) -> Blocks:
    found = await read_trade(visit, CONTRACT)
    if found["faults"]:
        yield Notice(_("The contract is rejected."), "bad", found["faults"])
    if found["state"] == "pending":
        yield Notice(_("It awaits the guarantee check."), "warning", link=Link(_("Check"), ""))
    for notice in await suspensions(visit) if found["state"] == "notified" else ():
        yield notice
    shown = "state due_at segment seller buyer first_day last_day quantity concluded_at notified_at"
    yield Facts(None, found, shown)
    allocation = address("/regulated/allocation", month=found["first_day"][:7])
    is_allocated = visit.party and found["segment"] == Segment.REGULATED
    yield Actions(
        [
            *buttons(visit, f"{_CONTRACTS}/{found['id']}", found, _BUTTONS),
            *remedies(visit, CONTRACT, found),
            *contract_call(visit, found),
            *([Link(_("Allocation"), allocation)] if is_allocated else []),
        ]
    )
    if charges := found["charges"]:
        shown = "quantity price amount"
        yield Table("charges", _("Before VAT"), charges, shown, totals="quantity amount")
    async for block in amendments(visit, CONTRACT, found):
        yield block
    if found["history"]:
        yield history(found["history"])
    yield by_day(visit, found["quantities"])
