"""The forms of transits and swaps (§177-194)."""

from collections.abc import Iterator
from datetime import date

from shuka_contracts.values import Role
from shuka_portal.api import PLANNING, Record
from shuka_portal.language import _
from shuka_portal.pages.common import is_system_operator, one_of
from shuka_portal.pages.deliveries import SAME_PROFILE, Button, DatedSheet
from shuka_portal.pages.interconnectors import border_point
from shuka_portal.pages.remedies import correction
from shuka_portal.serving import redirect
from shuka_portal.ui.blocks import Blocks
from shuka_portal.ui.forms import Form, digest
from shuka_portal.ui.glossary import field, fields
from shuka_portal.ui.sheets import Sheet, with_zeros
from shuka_portal.visit import Visit

TRANSITS = f"{PLANNING}/transits"
_DROPS = _("The request from {import_point} to {export_point} is dropped for good.")
BUTTONS = {
    "start": Button(),
    "resume": Button(),
    "refuse": Button("note", _DROPS),
    "withdraw": Button("", _DROPS),
    "suspend": Button(
        "note", _("From now, nothing moves from {import_point} to {export_point} until it resumes.")
    ),
    "end": Button(
        "note?", _("From now, nothing more moves from {import_point} to {export_point}.")
    ),
}
_WAYS = ("imported", "exported")


async def requests(visit: Visit, links: list[Record]) -> Blocks:
    """A form for each kind that the visitor may carry, or enter for a carrier."""
    roles = visit.rulebook.roles
    traders = [role for role, rules in roles.items() if rules.may_import and rules.may_export]
    kinds = [
        ("transit", _("Enter a transit"), [Role.TRANSMITTER], 2),
        ("swap", _("Enter a swap"), [*traders, Role.BALANCING_PLANT], 1),
    ]
    for kind, title, carriers, least_lines in kinds:
        if len(links) < least_lines or not (is_system_operator(visit) or visit.role in carriers):
            continue
        asks = [
            *([] if visit.party else [await one_of(visit, "participant", carriers)]),
            *(border_point(links, key) for key in ("import_point", "export_point")),
            *([await one_of(visit, "customer")] if kind == "transit" else []),
            await one_of(visit, "distributor?", [Role.DISTRIBUTOR]),
        ]
        yield Form(
            title,
            TRANSITS,
            asks,
            title=title,
            hint=_("Its days are booked on its own page, which opens next."),
            fixed={"kind": kind, **({"participant": visit.party} if visit.party else {})},
            then=lambda made: redirect(f"/borders/transits/{made['id']}"),
            half=True,
        )


async def remedies(visit: Visit, transit: Record) -> list[Form]:
    path, forms = f"{TRANSITS}/{transit['id']}", []
    if "correct" in transit["moves"]:
        customer = [await one_of(visit, "customer")] if transit["kind"] == "transit" else []
        asks = [*customer, await one_of(visit, "distributor?", [Role.DISTRIBUTOR]), field("reason")]
        forms.append(correction(visit, f"{path}/correction", transit, asks, edits=True))
    if "reopen" in transit["moves"]:
        forms.append(Form(_("Reopen"), f"{path}/reopening", "reason"))
    if "annul" in transit["moves"]:
        hint = _("It will count as having moved nothing, on past days too.")
        forms.append(Form(_("Annul"), f"{path}/annulment", "reason", hint=hint, grave=True))
    return forms


def grids(visit: Visit, transit: Record, day: date) -> Iterator[Sheet]:
    """A day that has begun is corrected. Later ones are booked, starting from this one's flows."""
    path, moves = f"{TRANSITS}/{transit['id']}", transit["moves"]
    booked = next((each for each in transit["days"] if each["day"] == str(day)), None)
    if "correct_day" in moves and day <= visit.today:
        yield Sheet(
            _("Correct the day"),
            f"{path}/days/{day}/correction",
            "reason",
            title=_("What it really moved on {day}", day=day),
            starts=visit.starts(day),
            columns=fields(_WAYS),
            cells={key: booked[key] for key in _WAYS} if booked else {},
            shape=_flows,
            half=True,
        )
    elif "book" in moves:
        first = max(day, date.fromisoformat(transit["bookable_from"]))
        ways = zip(_WAYS, ("booked_imports", "booked_exports"), strict=True)
        form = DatedSheet(
            _("Send"),
            path + "/days/{first_day}",
            "first_day last_day?",
            method="PUT",
            title=_("Book its flows"),
            hint=SAME_PROFILE,
            initial={"first_day": first},
            starts=visit.starts(first),
            columns=fields(_WAYS),
            cells={way: booked[key] for way, key in ways} if booked and first == day else {},
            shape=_flows,
            half=True,
        )
        # It can overwrite any day, so a colleague's booking of any day makes it stale.
        form.state = digest(
            [(e["day"], e["booked_imports"], e["booked_exports"]) for e in transit["days"]]
        )
        yield form


def _flows(values: Record) -> Record:
    cells = values.pop("cells")
    return values | {key: with_zeros(cells, key) for key in _WAYS}
