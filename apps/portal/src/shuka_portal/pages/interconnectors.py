"""The lines to the neighbours: the system operator sets them, and the operator may enter one."""

from shuka_portal.api import PLANNING, REGISTRY, Record
from shuka_portal.language import _
from shuka_portal.pages.common import is_operator, is_system_operator, participants, plants
from shuka_portal.ui.blocks import Blocks, Notice
from shuka_portal.ui.fields import Field
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field, fields
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES
from shuka_portal.visit import Visit

LINKS = f"{PLANNING}/interconnectors"


def border_point(links: list[Record], key: str) -> Field:
    return field(key).but(options={e["point"]: f"{e['point']} · {e['neighbour']}" for e in links})


async def interconnectors(visit: Visit, links: list[Record]) -> Blocks:
    enters = is_system_operator(visit) or is_operator(visit)
    barred = {seller: seller for each in links for seller in each["barred_sellers"]}
    sellers = {**barred, **await participants(visit, plants(visit))} if enters else {}
    asks = [
        field("neighbour").but(hint=_("The country's two letters, such as GE.")),
        *fields("import_kw export_kw"),
        field("barred_sellers").but(options=sellers, required=False),
    ]

    def correction(link: Record) -> list[Form]:
        path = f"{LINKS}/{link['point']}"
        return [Form(MOVES["correct"], path, asks, method="PUT", initial=link, shape=_line)]

    yield Table(
        "links",
        _("Interconnectors"),
        links,
        "point neighbour import_kw export_kw",
        actions=correction if is_system_operator(visit) else lambda _: (),
        empty=_("No interconnector is entered, so nothing can be scheduled across the border."),
    )
    if not enters:
        return
    points, taken = await visit.api.items(f"{REGISTRY}/points"), {e["point"] for e in links}
    abroad = (each["id"] for each in points if None in (each["from_party"], each["to_party"]))
    point = field("point").but(options={each: each for each in abroad if each not in taken})
    title = _("Enter an interconnector")
    if not point.options:
        yield Notice(_("A further interconnector needs its own metering point on the border."))
    elif is_system_operator(visit):
        path = LINKS + "/{point}"
        yield Form(_("Save"), path, [point, *asks], method="PUT", title=title, shape=_line)
    else:
        hint = _("The system operator is told, and from then on only it can change the line.")
        yield Form(_("Save"), LINKS, [point, *asks, "reason"], title=title, hint=hint, shape=_line)


def _line(values: Record) -> Record:
    return values | {"neighbour": values["neighbour"].upper()}
