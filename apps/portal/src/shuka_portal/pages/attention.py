"""Everyone's first page: what the services say needs the visitor's attention."""

from operator import itemgetter

from shuka_kit.attention import AttentionItem
from shuka_portal import attention as areas
from shuka_portal.api import Record
from shuka_portal.attention.wording import Wording
from shuka_portal.language import _
from shuka_portal.pages.waiting import emergency_notices, from_every_service
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Blocks, Notice
from shuka_portal.ui.figures import gathered, with_figures
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit

WORDINGS: dict[str, Wording] = gathered(areas, "WORDINGS")
_COLUMNS = [field("text").but(label=_("What")), field("due_at")]


@page("/attention", _("Needs attention"))
async def attention(visit: Visit) -> Blocks:
    found, silent = await from_every_service(visit, "/attention")
    if silent:
        faults = [fault for notice in silent for fault in notice.faults]
        yield Notice(_("This list is incomplete."), "bad", faults)
    else:
        for notice in await emergency_notices(visit):
            yield notice
    items = sorted(map(AttentionItem.model_validate, found), key=lambda item: item.urgency)
    for name, title, is_late in (("late", _("Late"), True), ("open", _("To do"), False)):
        if rows := [_row(visit, item) for item in items if item.late == is_late]:
            yield Table(name, title, rows, _COLUMNS, link=itemgetter("href"))
    if not (items or silent):
        yield Notice(_("Nothing needs your attention."), "good")


def _row(visit: Visit, item: AttentionItem) -> Record:
    # A service of a later release may have a code that this portal does not know.
    if not (wording := WORDINGS.get(item.code)):
        return {"text": item.message, "due_at": item.deadline, "href": None}
    text = with_figures(wording.text, item.figures, visit.language, visit.rulebook.currency)
    return {"text": text, "due_at": item.deadline, "href": wording.page(item.figures)}
