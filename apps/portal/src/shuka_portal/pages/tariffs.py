"""Caps, tariffs and quotas: set by the regulator, and read by everyone."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from shuka_contracts.events.tariffs import SERVICE_KINDS, TariffKind
from shuka_contracts.values import Actor, Role, Segment, Side
from shuka_kit.faults import Fault, Refusal
from shuka_portal.api import TARIFFS, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.common import (
    has_auction,
    has_quotas,
    history,
    newest_first,
    one_of,
)
from shuka_portal.pages.tariff_figures import may_propose, tables_of
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, Facts, Figures, Link
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.forms import Form, send
from shuka_portal.ui.glossary import Fields, field, fields
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES, terms
from shuka_portal.visit import Visit

_TARIFFS, _CALCULATIONS = f"{TARIFFS}/tariffs", f"{TARIFFS}/calculations"
_QUOTAS, _PLACINGS = f"{TARIFFS}/quotas", f"{TARIFFS}/consumer-groups"
_FIXED = _("Once a day's trading opens, only a correction changes its prices.")
_COLUMNS = "kind participant price valid_from valid_to"
_GROUP_PRICES = "group retail day=day_price night distribution"
_RUNS_ON = _("What was set before it runs on. Days already traded are priced again.")


async def _decisions(visit: Visit) -> list[Record]:
    return newest_first(await visit.api.items(f"{TARIFFS}/decisions"), "valid_from")


@page("/market/tariffs", _("Tariffs in force"))
async def published_tariffs(visit: Visit) -> Blocks:
    day = visit.day()
    if visit.actor == Actor.MARKET_OPERATOR:
        yield Actions([Link(_("Consumer groups"), "/consumer-groups")])
    rows = await visit.api.items(_TARIFFS, day=day)
    yield Table("tariffs", _("Wholesale"), rows, "kind participant price valid_from")
    if visit.party:
        own = await visit.api.get(f"{TARIFFS}/service-prices/{visit.party}", day=day)
        prices = [own | {"kind": kind, "price": p} for kind, p in own["prices"].items() if p]
        yield Table("own-prices", _("Your prices for services"), prices, "kind group price")
    sets = await visit.api.items(f"{TARIFFS}/published/group-tariffs", day=day)
    if groups := [group for each in sets for group in each["groups"]]:
        yield Table("group-tariffs", _("Consumer groups"), groups, _GROUP_PRICES)
    if has_quotas(visit):
        quotas = await visit.api.items(f"{TARIFFS}/published/quotas", month=f"{day:%Y-%m}")
        yield Table("quotas", _("Quotas"), quotas, "participant month quantity", totals="quantity")


async def _after_a_warning(visit: Visit, form: Form, values: Record) -> object:
    """A figure that changes days already traded comes back once, with a box that names them."""
    body = form.shape(values)
    preview = await visit.api.call("POST", form.path, params={"preview": True}, json=body)
    if days := preview["backdated"]:
        first, last = (date.fromisoformat(days[key]) for key in ("first_day", "last_day"))
        box = f"backdate_{first:%Y%m%d}_{last:%Y%m%d}"
        if not (form.typed and form.typed.get(box)):
            label = _("Change the days from {first} to {last}", first=first, last=last)
            form.inputs.append(Field(box, label, Kind.FLAG))
            raise Refusal(Fault("backdating", f"{first} to {last}", field=box, figures=days))
    return await send(visit, form, values)


def _form(label: Phrase, path: str, asks: Fields, **more: Any) -> Form:
    blank = dict.fromkeys(each.key for each in fields(asks))
    return Form(label, path, asks, sender=_after_a_warning, shape=lambda v: blank | v, **more)


def _remedies(path: str, row: Record, keys: str, asks: Fields, **fixed: str) -> list[Form]:
    """`keys` name the record, but for any that the correction `asks` for."""
    named = {key: row[key] for key in keys.split()}
    asked = [*fields(asks), field("reason")]
    kept = {key: value for key, value in named.items() if all(key != e.key for e in asked)}
    return [
        _form(
            MOVES["correct"],
            f"{path}/corrections",
            asked,
            fixed=kept | fixed,
            initial=row | {"reason": None},
        ),
        _form(
            MOVES["withdraw"],
            f"{path}/withdrawals",
            "reason",
            fixed=named,
            hint=_RUNS_ON,
            grave=True,
        ),
    ]


def _tariff_remedies(visit: Visit, row: Record, asks: str = "price valid_from") -> list[Form]:
    shown = row | {"price": visit.language.typed(Decimal(row["price"]))}
    keys = "kind participant valid_from"
    forms = _remedies(_TARIFFS, shown, keys, asks, replaces=row["valid_from"])
    offered = zip(("correct", "withdraw"), forms, strict=True)
    return [form for move, form in offered if move in row["moves"]]


@page("/caps", _("Price caps"), has_auction)
async def caps(visit: Visit) -> Blocks:
    cap = TariffKind.PRICE_CAP
    yield _form(_("Set the cap"), _TARIFFS, "price valid_from", fixed={"kind": cap}, hint=_FIXED)
    rows = [each for each in await _decisions(visit) if each["kind"] == cap]
    remedies = partial(_tariff_remedies, visit)
    yield Table("caps", _("Price caps"), rows, "valid_from price reason", actions=remedies)


@page("/rates", _("Tariffs"))
async def tariffs(visit: Visit) -> Blocks:
    kinds = [kind for kind in TariffKind if kind != TariffKind.PRICE_CAP]
    used = [kind for kind in kinds if kind not in visit.rulebook.unused_tariffs]
    kind, holder = field("kind").but(options=terms(used)), await one_of(visit, "participant?")
    holder = holder.but(hint=_("The plant for its own tariff, or the buyer for an agreed price."))
    last_day = field("valid_to?").but(hint=_("Only an agreed price has a last day."))
    asks: Fields = [kind, holder, "price", "valid_from", last_day]
    yield _form(_("Set the tariff"), _TARIFFS, asks, hint=_FIXED)
    rows = [each for each in await _decisions(visit) if each["kind"] in kinds]
    remedies = partial(_tariff_remedies, visit)
    general = [each for each in rows if not _is_agreed(each)]
    shown = "kind participant price valid_from reason"
    yield Table("tariffs", _("Tariffs"), general, shown, actions=remedies)
    yield Table(
        "agreed-prices",
        _("Agreed prices"),
        [*filter(_is_agreed, rows)],
        f"{_COLUMNS} reason",
        actions=partial(remedies, asks="price valid_from valid_to?"),
    )
    async for block in _placings(visit):
        yield block


def _is_agreed(tariff: Record) -> bool:
    return tariff["kind"] in SERVICE_KINDS and tariff["participant"] is not None


@page("/consumer-groups", _("Consumer groups"))
async def consumer_groups(visit: Visit) -> Blocks:
    async for block in _placings(visit):
        yield block


async def _placings(visit: Visit) -> Blocks:
    sets = await visit.api.items(f"{TARIFFS}/published/group-tariffs")
    priced = (g["group"] for each in sets for g in each["groups"] if g["distribution"] is not None)
    group = field("group?").but(
        options={each: each for each in priced}, hint=_("With none, it pays the general tariff.")
    )
    yield Table(
        "placings",
        _("Consumer groups"),
        await visit.api.items(_PLACINGS),
        "participant group valid_from reason",
        actions=lambda row: _remedies(_PLACINGS, row, "participant valid_from", [group]),
        empty=None if group.options else _("Groups come with an approved tariff calculation."),
    )
    if group.options:
        asks: Fields = [await one_of(visit, "participant"), group, "valid_from"]
        yield _form(_("Place in the group"), _PLACINGS, asks)


@page("/quotas", _("Quotas"), has_quotas)
async def quotas(visit: Visit) -> Blocks:
    rulebook, month = visit.rulebook, visit.month(+1)
    sellers = [r for r in rulebook.roles if rulebook.may_trade(r, Segment.REGULATED, Side.SELL)]
    plant = await one_of(visit, "participant", sellers)
    yield _form(_("Set the quota"), _QUOTAS, [plant, "quantity"], fixed={"month": month})

    def remedies(row: Record) -> list[Form]:
        shown = row | {"quantity": visit.language.typed(Decimal(row["quantity"]).normalize())}
        return _remedies(_QUOTAS, shown, "participant month", "quantity")

    rows = await visit.api.items(f"{TARIFFS}/published/quotas", month=month)
    shown = "participant month quantity"
    yield Table("quotas", _("Quotas"), rows, shown, totals="quantity", actions=remedies)


@page(
    "/calculations", _("Tariff calculations"), lambda v: not v.party or v.role == Role.DISTRIBUTOR
)
async def calculations(visit: Visit) -> Blocks:
    if may_propose(visit):
        yield Actions([Link(_("Propose tariffs"), "/calculations/new")])
    yield Table(
        "calculations",
        _("Tariff calculations"),
        newest_first(await visit.api.items(_CALCULATIONS), "proposed_at"),
        "proposed_at year distributor state",
        link=lambda each: f"/calculations/{each['id']}",
    )


@page("/calculations/{id}", _("Tariff calculation"))
async def calculation(visit: Visit) -> Blocks:
    path = f"{_CALCULATIONS}/{visit.named('id')}"
    found = await visit.api.get(path)
    result = found["result"]
    again = Link(_("Start another from these figures"), f"/calculations/{found['id']}/again")
    yield Actions([*_decisions_on(path, found), *([again] if may_propose(visit) else [])])
    yield Figures(result["revenue"], "purchase_cost distribution_cost service_cost required")
    yield Facts(None, found, "state year distributor proposed_at")
    yield Table("group-tariffs", _("Consumer groups"), result["groups"], _GROUP_PRICES)
    for block in tables_of(found["figures"]):
        yield block
    yield history(found["history"])


def _decisions_on(path: str, found: Record) -> Iterator[Form]:
    moves, groups = found["moves"], {e["group"]: e["group"] for e in found["result"]["groups"]}
    asks: list[str | Field] = ["valid_from", field("general_group?").but(options=groups)]
    if "approve" in moves:
        hint = _("The groups' tariffs below are published, and hold from this day.")
        yield _form(MOVES["approve"], f"{path}/approve", [*asks, "note?"], hint=hint)
    if "correct" in moves:
        label = MOVES["correct"] if "revoke" in moves else _("Approve as a correction")
        yield _form(label, f"{path}/corrections", [*asks, "reason"])
    if "revoke" in moves:
        yield _form(MOVES["withdraw"], f"{path}/withdrawal", "reason", hint=_RUNS_ON, grave=True)
    hint = _("The proposal is closed, and no tariff changes.")
    for move, note in (("reject", "note"), ("withdraw", "note?")):
        if move in moves:
            yield Form(MOVES[move], f"{path}/{move}", note, hint=hint, grave=True)
