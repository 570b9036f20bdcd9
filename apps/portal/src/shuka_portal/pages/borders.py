"""Across the border: import and export schedules, transits and swaps (§172-194)."""

from datetime import date
from functools import partial

from shuka_contracts.values import GRIDS
from shuka_portal.api import BIDDING, Record
from shuka_portal.language import _
from shuka_portal.pages import transits
from shuka_portal.pages.amendments import SCHEDULE, amendments, read_trade, remedies
from shuka_portal.pages.common import by_day, for_roles, has_auction, history, newest_first, total
from shuka_portal.pages.deliveries import (
    SAME_PROFILE,
    Button,
    DatedSheet,
    buttons,
    dated_deliveries,
    first_open_day,
    suspensions,
)
from shuka_portal.pages.interconnectors import LINKS, border_point, interconnectors
from shuka_portal.pages.transits import TRANSITS
from shuka_portal.serving import page, redirect
from shuka_portal.ui.blocks import Actions, Blocks, Facts, Link, Notice
from shuka_portal.ui.glossary import field, fields
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import terms
from shuka_portal.visit import Visit

_SCHEDULES = f"{BIDDING}/border-schedules"
_DROPS = _("The request for {quantity} with {counterparty} is dropped for good.")
_BUTTONS = {"agree": Button(), "refuse": Button("note", _DROPS), "withdraw": Button("", _DROPS)}


def _directions(visit: Visit) -> list[str]:
    rules = visit.rulebook.roles.get(visit.role)
    allowed = {"import": rules and rules.may_import, "export": rules and rules.may_export}
    return [direction for direction, may in allowed.items() if may]


def _asks(visit: Visit) -> bool:
    return has_auction(visit) and bool(_directions(visit))


def _crosses(visit: Visit) -> bool:
    return _asks(visit) or (has_auction(visit) and for_roles(*GRIDS)(visit))


@page("/borders", _("Cross-border"), _crosses)
async def borders(visit: Visit) -> Blocks:
    links = await visit.api.items(LINKS)
    for notice in await suspensions(visit):
        yield notice
    if links and _asks(visit):
        yield Actions([Link(_("Ask to import or export"), "/borders/schedules/new")])
    yield Table(
        "schedules",
        _("Imports and exports"),
        newest_first(await visit.api.items(_SCHEDULES), "requested_at"),
        "participant direction point counterparty first_day last_day quantity state",
        link=lambda each: f"/borders/schedules/{each['id']}",
        actions=lambda each: buttons(visit, f"{_SCHEDULES}/{each['id']}", each, _BUTTONS),
    )
    yield Table(
        "transits",
        _("Transits and swaps"),
        newest_first(await visit.api.items(TRANSITS), "requested_at"),
        "requested_at kind participant customer import_point export_point state",
        link=lambda each: f"/borders/transits/{each['id']}",
        actions=lambda each: buttons(visit, f"{TRANSITS}/{each['id']}", each, transits.BUTTONS),
    )
    async for block in transits.requests(visit, links):
        yield block
    async for block in interconnectors(visit, links):
        yield block


@page("/borders/schedules/new", _("Ask to import or export"), _asks)
async def new_schedule(visit: Visit) -> Blocks:
    if notices := await suspensions(visit):
        yield notices[0]
        return
    if not (links := await visit.api.items(LINKS)):
        yield Notice(
            _("No interconnector is entered, so nothing can be scheduled across the border.")
        )
        return
    day, direction = (
        first_open_day(visit),
        field("direction").but(options=terms(_directions(visit))),
    )
    yield DatedSheet(
        _("Send"),
        _SCHEDULES,
        [direction, border_point(links, "point"), "first_day", "last_day?", "counterparty"],
        title=_("Deliveries"),
        hint=SAME_PROFILE,
        fixed={"participant": visit.party},
        initial={"first_day": day},
        starts=visit.starts(day),
        columns=fields("quantity"),
        shape=partial(dated_deliveries, visit),
        then=lambda made: redirect(f"/borders/schedules/{made['id']}"),
        half=True,
    )


@page("/borders/schedules/{id}", _("Import or export"))
async def schedule(visit: Visit) -> Blocks:
    found = await read_trade(visit, SCHEDULE)
    for notice in await suspensions(visit) if found["state"] == "requested" else ():
        yield notice
    shown = "state due_at participant direction point counterparty first_day last_day quantity"
    yield Facts(None, found, shown)
    moves = buttons(visit, f"{_SCHEDULES}/{found['id']}", found, _BUTTONS)
    yield Actions([*moves, *remedies(visit, SCHEDULE, found)])
    async for block in amendments(visit, SCHEDULE, found):
        yield block
    yield history(found["history"])
    yield by_day(visit, found["quantities"])


@page("/borders/transits/{id}", _("Transit or swap"))
async def transit(visit: Visit) -> Blocks:
    path = f"{TRANSITS}/{visit.named('id')}"
    found = await visit.api.get(path)
    if warnings := [warning for each in found["days"] for warning in each["warnings"]]:
        yield Notice(_("Check what was bought for this swap."), "warning", warnings)
    shown = "state kind participant customer distributor import_point export_point"
    yield Facts(None, found, shown + (" owed_abroad" if found["kind"] == "swap" else ""))
    moves = buttons(visit, path, found, transits.BUTTONS)
    yield Actions([*moves, *await transits.remedies(visit, found)])
    has_grid = {"book", "correct_day"} & {*found["moves"]}
    for grid in transits.grids(visit, found, visit.day(+1)) if has_grid else ():
        yield grid
    yield Table(
        "days",
        _("Booked days"),
        [_day_totals(each) for each in found["days"]],
        "day booked_imports booked_exports imported exported",
        link=lambda each: visit.url(day=each["day"]) if has_grid else None,
        half=bool(has_grid),
    )
    rows = [
        {"day": each["day"], **row}
        for each in found["days"]
        for row in visit.by_period(
            date.fromisoformat(each["day"]), imported=each["imported"], exported=each["exported"]
        )
    ]
    yield Table("flows", _("Deliveries"), rows, "day period start imported exported")
    yield history(found["history"])


def _day_totals(day: Record) -> Record:
    ways = ("booked_imports", "booked_exports", "imported", "exported")
    return {"day": day["day"], **{way: total(day[way]) for way in ways}}
