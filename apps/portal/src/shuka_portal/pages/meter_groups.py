"""Groups of meters, their monthly balances, and inspections (§227-229)."""

from collections.abc import Iterator
from decimal import Decimal

from shuka_kit.faults import Conflict, Fault, refuse
from shuka_portal.api import METERING, Record
from shuka_portal.language import _
from shuka_portal.pages.common import history
from shuka_portal.pages.meters import INSPECTIONS, METERS
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, Facts
from shuka_portal.ui.forms import Form, nested, send
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES
from shuka_portal.visit import Visit

_GROUPS = f"{METERING}/groups"
_WAYS = ("inward", "outward")
_LAYOUT = "inward? outward? technical_loss_percent?"


def _layout(values: Record) -> Record:
    return values | {way: values.get(way, "").replace(",", " ").split() for way in _WAYS}


@page("/meter-groups", _("Groups of meters"))
async def groups(visit: Visit) -> Blocks:
    month, found = visit.month(-1), await visit.api.items(_GROUPS)

    def actions(row: Record) -> Iterator[Form]:
        path = f"{_GROUPS}/{row['id']}"
        yield Form(
            _("Draw up the balance"),
            f"{path}/balances/{month}",
            "technical_losses=technical?",
            hint=_(
                "A balance that is out of bounds opens an inspection, and its parties are told."
            ),
        )
        percent = visit.language.typed(Decimal(row["technical_loss_percent"]))
        initial = row | {"technical_loss_percent": percent}
        yield Form(MOVES["correct"], path, _LAYOUT, method="PUT", initial=initial, shape=_layout)

    async def add(visit: Visit, form: Form, values: Record) -> object:
        if any(each["id"] == values["id"] for each in found):
            raise Conflict(Fault("meter_group_exists", "", field="id"))
        return await send(visit, form, values)

    rows = [each | {way: ", ".join(each[way]) for way in _WAYS} for each in found]
    shown = "id=group inward outward technical_loss_percent"
    yield Table("groups", _("Groups of meters"), rows, shown, actions=actions)
    drawn = [
        balance
        for each in found
        for balance in await visit.api.items(f"{_GROUPS}/{each['id']}/balances")
        if balance["month"] == month
    ]
    yield Table(
        "balances",
        _("Balances"),
        drawn,
        "group version received=energy_in delivered=energy_out technical_losses=technical"
        " imbalance permissible=most beyond_limit",
        link=lambda each: each["inspection"] and f"/corrections/inspections/{each['inspection']}",
    )
    yield Form(
        _("Save"),
        f"{_GROUPS}/{{id}}",
        f"id {_LAYOUT}",
        method="PUT",
        title=_("A new group"),
        hint=_("Name the points, set off by commas, by the way that their forward energy flows."),
        shape=_layout,
        sender=add,
    )


@page("/corrections/inspections/{id}", _("Inspection"))
async def inspection(visit: Visit) -> Blocks:
    path = f"{INSPECTIONS}/{visit.named('id')}"
    found, offered = await visit.api.get(path), []
    if "withdraw" in found["moves"]:
        hint = _("The inspection ends with no finding, and the readings stand.")
        offered.append(
            Form(MOVES["withdraw"], f"{path}/withdrawal", "reason", hint=hint, grave=True)
        )
    if "reopen" in found["moves"]:
        label, seen = _("Take back the last step"), {"state": found["state"]}
        hint = _("The inspection goes one step back, and the failures that it found are withdrawn.")
        offered.append(
            Form(label, f"{path}/reopening", "reason", fixed=seen, hint=hint, grave=True)
        )
    yield Actions(offered)
    shown = "state group month imbalance_percent beyond_limit billing_month"
    yield Facts(None, found, shown)
    if "record" in found["moves"]:
        meter = field("failure.meter=meter?").but(options=METERS)
        times = ["failure.start=starts_at?", "failure.end=ends_at?"]
        yield Form(
            _("Record"),
            f"{path}/findings",
            ["report", "failure.point=point?", meter, *times],
            title=_("What was found"),
            hint=_("If a meter had failed, name its point and the times."),
            # A finding moves it on, so a page from before a colleague's must not send another.
            fixed={"state": found["state"]},
            shape=_finding,
        )
    yield history(found["history"])


def _finding(values: Record) -> Record:
    report, failed = {"report": values["report"]}, nested(values).get("failure")
    lacking = (name for name in ("point", "meter", "start", "end") if failed and name not in failed)
    refuse(Fault("unfilled", "", field=f"failure.{name}") for name in lacking)
    return report | {"failures": [failed | report] if failed else []}
