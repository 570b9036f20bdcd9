"""The register: participants and their cards, balance groups, points, and working days."""

from collections.abc import Iterator

from shuka_contracts.calendar import days_of
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.values import Actor
from shuka_portal.api import REGISTRY, Record
from shuka_portal.language import _
from shuka_portal.pages import card_forms
from shuka_portal.pages.cases import CASES
from shuka_portal.pages.common import has_auction, has_quotas, is_operator, one_of, whose
from shuka_portal.pages.groups import balance_group
from shuka_portal.pages.register_entries import (
    PARTICIPANTS,
    POINT_ENTRIES,
    POINTS,
    SETTLED_AGAIN,
    boundary_fields,
)
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, Facts, Link, Notice
from shuka_portal.ui.forms import Form, dotted
from shuka_portal.ui.glossary import field, fields
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import TERMS, term, terms
from shuka_portal.visit import Visit, address

_OBSTACLES = {
    "leave_group": _("You cannot leave the group now."),
    "close_group": _("You cannot close the group now."),
    "exit": _("You cannot ask to leave the market now."),
}


@page("/participants", _("Participants"))
async def participants(visit: Visit) -> Blocks:
    yield Table(
        "participants",
        _("Participants"),
        [{**each, "state": _state(visit, each)} for each in await visit.api.items(PARTICIPANTS)],
        "id name role eic valid_from=first_day valid_to=last_day state",
        link=lambda each: address("/participants/card", participant=each["id"]),
    )
    if is_operator(visit):
        role = field("role").but(options=terms(visit.rulebook.roles))
        group = (
            [await one_of(visit, "brp?"), field("regulator_consent?")] if has_auction(visit) else []
        )
        volume = "connection_volume?" if has_quotas(visit) else ""
        more = fields(f"technology? capacity_kw? {volume} eic? tax_number? valid_from? pays_vat")
        yield Form(
            _("Register"),
            PARTICIPANTS,
            ["id", "name", role, *group, *more],
            title=_("Register a participant without an application"),
            initial={"pays_vat": True},
        )


def _state(visit: Visit, participant: Record) -> str:
    if participant["withdrawn"]:
        return "annulled"
    today = str(visit.today)
    if today < participant["valid_from"]:
        return "not_started"
    return "ended" if (participant["valid_to"] or today) < today else "active"


@page("/participants/card", _("Participant's card"))
async def card(visit: Visit) -> Blocks:
    party = await whose(visit)
    found = await visit.api.get(f"{PARTICIPANTS}/{party}")
    entries = Link(
        _("Entries and corrections"), address("/participants/entries", participant=party)
    )
    if found["withdrawn"]:
        yield Notice(_("This registration is annulled."), "warning", link=entries)
        return
    standing = await visit.api.get(f"{PARTICIPANTS}/{party}/participation")
    record = dotted(found | found["profile"]) | {k: standing[k] for k in ("first_day", "last_day")}
    record["commissioning"] = record["commissioning"] or None
    if visit.party:
        for case in await visit.api.items(CASES, state="requested"):
            text = _("Awaits the market operator: {kind}.", kind=term(case["kind"]))
            yield Notice(text, link=Link(_("Open"), f"/cases/{case['id']}"))
    requests = [form async for form in card_forms.requests(visit, record, standing)]
    yield Actions([*card_forms.editing(visit, record, standing["moves"]), *requests, entries])
    shown = (
        f"id role {'brp' * has_auction(visit)} first_day last_day successor commissioning "
        f"{card_forms.PARTICULARS} pays_vat technology capacity_kw connection_volume points"
    )
    yield Facts(found["name"], record, shown, half=has_auction(visit))
    if not has_auction(visit):
        return
    rights = [{"segment": segment, "sides": each} for segment, each in found["rights"].items()]
    yield Table("rights", _("May trade in"), rights, "segment sides", half=True)
    async for block in balance_group(visit, party, standing):
        yield block
    for move, text in _OBSTACLES.items():
        if faults := standing["obstacles"].get(move):
            yield Notice(text, "plain", faults)


@page("/points", _("Metering points"))
async def points(visit: Visit) -> Blocks:
    day = visit.day()
    yield Table(
        "points",
        _("Metering points"),
        await visit.api.items(POINTS, day=day),
        "id=point from_party to_party voltage_group valid_from valid_to",
        link=lambda each: address(f"/points/{each['id']}"),
    )
    if coming := await visit.api.items(POINT_ENTRIES, since=max(day, visit.today) + ONE_DAY):
        yield Table(
            "coming",
            _("Changes to come"),
            coming,
            "id=point from_party to_party voltage_group valid_from valid_to",
            link=lambda each: address(f"/points/{each['id']}"),
        )
    boundary, abroad = await boundary_fields(visit), {"from_party": None, "to_party": None}
    yield Form(
        _("Register"),
        POINTS,
        ["id=point", *boundary, "valid_from?"],
        title=_("Register a point"),
        hint=_("A side without a party is abroad."),
        shape=lambda values: [abroad | values],
        half=True,
    )
    yield Form(
        _("Add"),
        POINTS + "/{id}/corrections",
        ["id=point", *boundary, "valid_from", "reason"],
        title=_("Add a point for past days"),
        hint=SETTLED_AGAIN,
        shape=lambda values: abroad | values | {"is_new": True},
        half=True,
    )


@page("/operators", _("Operators' cards"))
async def operators(visit: Visit) -> Blocks:
    path = f"{REGISTRY}/operators"
    cards = {each["actor"]: each for each in await visit.api.items(path)}
    for actor in (Actor.MARKET_OPERATOR, Actor.SYSTEM_OPERATOR):
        yield Form(
            _("Save"),
            f"{path}/{actor}",
            "name tax_number address bank_account",
            method="PUT",
            title=TERMS[actor],
            hint=_("Its invoices print these."),
            initial=cards.get(actor, {}),
            half=True,
        )


@page("/calendar", _("Working days"))
async def calendar(visit: Visit) -> Blocks:
    month, path = visit.month(), f"{REGISTRY}/calendar"
    working = (await visit.api.get(path, month=month))["working_days"]

    def override(row: Record) -> Iterator[Form]:
        label = _("Make it a day off") if row["is_working"] else _("Make it a working day")
        asks, fixed = "reason" * (row["day"] <= visit.today), {"is_working": not row["is_working"]}
        yield Form(label, f"{path}/{row['day']}", asks, method="PUT", fixed=fixed)

    rows = [{"day": day, "is_working": str(day) in working} for day in days_of(month)]
    yield Notice(_("A change counts for later deadlines. Those that are already running stay."))
    yield Table("calendar", _("Working days"), rows, "day is_working", actions=override)
