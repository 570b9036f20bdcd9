"""What a participant sends from a point where it produces to one where it consumes (§26)."""

from collections.abc import Iterator
from datetime import date

from shuka_contracts.values import Role
from shuka_portal.api import PLANNING, REGISTRY, Record
from shuka_portal.language import _
from shuka_portal.pages.common import for_roles, has_auction, total
from shuka_portal.pages.zeros import count_with_blanks
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Blocks, Link, Notice
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import Fields, field, fields
from shuka_portal.ui.sheets import Sheet, with_zeros
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES
from shuka_portal.visit import Visit, address

_may_supply_itself = for_roles(
    Role.COMPETITIVE_PLANT, Role.RENEWABLE_PLANT, Role.AUTONOMOUS_PRODUCER, Role.QUALIFIED_CONSUMER
)
_ENDS = ("from_point", "to_point")


@page("/self-supply", _("Self-supply"), lambda v: has_auction(v) and _may_supply_itself(v))
async def self_supply(visit: Visit) -> Blocks:
    day = visit.day(+1)
    if not visit.party:
        yield await _of_everyone(visit, day)
        return
    path = f"{PLANNING}/days/{day}/self-supply/{visit.party}"
    sent = found["transfers"] if (found := await visit.api.find(path)) else []
    offer = await visit.api.get(f"{PLANNING}/days/{day}/moves")
    is_open = "self-supply" in offer["moves"]

    def without(ends: Record) -> Record:
        return {"transfers": [e for e in sent if _ends(e) != _ends(ends)]}

    def with_transfer(values: Record) -> Record:
        quantities = with_zeros(values.pop("cells"), "quantity")
        return {"transfers": [*without(values)["transfers"], values | {"quantities": quantities}]}

    def actions(transfer: Record) -> Iterator[Form | Link]:
        if is_open:
            ends, hint = _ends(transfer), _("Nothing stays scheduled between these two points.")
            yield Link(_("Amend"), address("/self-supply", day=day, **ends))
            yield Form(
                MOVES["withdraw"],
                path,
                method="PUT",
                fixed=ends,
                shape=without,
                hint=hint,
                grave=True,
            )

    rows = [each | {"quantity": total(each["quantities"])} for each in sent]
    yield Table("transfers", _("Self-supply"), rows, [*_ENDS, "quantity"], actions=actions)
    points = await visit.api.items(f"{REGISTRY}/points", day=day) if is_open else []
    if len(own := {each["id"]: each["id"] for each in points}) > 1:
        asked = _ends(dict.fromkeys(_ENDS) | dict(visit.request.query_params))
        amended: Record = next(
            (each for each in sent if _ends(each) == asked), next(iter(sent), {})
        )
        yield Sheet(
            _("Send"),
            path,
            [field(key).but(options=own) for key in _ENDS],
            method="PUT",
            title=_("Schedule"),
            hint=_("It replaces what you sent between the same two points."),
            initial=amended,
            starts=visit.starts(day),
            columns=fields("quantity"),
            cells={"quantity": amended["quantities"]} if amended else {},
            shape=with_transfer,
            count=count_with_blanks,
            half=True,
        )
    elif is_open:
        yield Notice(_("Self-supply needs two metering points of your own."))
    if sent:
        names = [f"{each['from_point']} \N{RIGHTWARDS ARROW} {each['to_point']}" for each in sent]
        columns = [field("quantity").but(key=name, label=name) for name in names]
        series = {name: each["quantities"] for name, each in zip(names, sent, strict=True)}
        shown: Fields = ["period", "start", *columns]
        yield Table("periods", _("By period"), visit.by_period(day, **series), shown, half=True)


def _ends(transfer: Record) -> Record:
    return {key: transfer[key] for key in _ENDS}


async def _of_everyone(visit: Visit, day: date) -> Table:
    rows = [
        schedule | each | {"quantity": total(each["quantities"])}
        for schedule in await visit.api.items(f"{PLANNING}/days/{day}/self-supply")
        for each in schedule["transfers"]
    ]
    return Table(
        "transfers",
        _("Self-supply"),
        rows,
        ["participant", *_ENDS, "quantity", "received_at"],
        link=lambda each: address("/schedules/party", day=day, participant=each["participant"]),
    )
