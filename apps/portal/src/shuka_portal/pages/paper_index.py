"""The way in to the papers: by task for those who sign in, and the latest for the public."""

from collections.abc import Iterator, Sequence
from operator import itemgetter

from shuka_contracts.papers.guidance import Task
from shuka_kit.attention import AttentionItem
from shuka_portal.api import TARIFFS
from shuka_portal.attention.papers import WORDINGS
from shuka_portal.language import Phrase, _
from shuka_portal.pages.paper_kinds import PaperKind, every_kind, is_monthly
from shuka_portal.pages.papers import paper_table
from shuka_portal.pages.waiting import from_every_service
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Blocks, Facts, Notice
from shuka_portal.ui.figures import with_figures
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit

_TASKS = {
    Task.CONTRACTS: _("Contracts"),
    Task.PLANNING: _("Planning"),
    Task.BORDERS: _("Across the border"),
    Task.METERING: _("Metering"),
    Task.SETTLEMENT: _("Settlement"),
    Task.PRICES: _("Tariffs and quotas"),
    Task.SECURITY: _("Guarantees and disconnections"),
    Task.MEMBERSHIP: _("Membership"),
    Task.GOVERNANCE: _("Rules and disputes"),
}
_LATEST_SHOWN = 12


@page("/papers", _("Papers"), is_monthly)
async def kinds(visit: Visit) -> Blocks:
    found, silent = await from_every_service(visit, "/attention")
    for notice in silent:
        yield notice
    items = sorted(map(AttentionItem.model_validate, found), key=lambda item: item.urgency)
    rows = [
        {
            "text": with_figures(words.text, item.figures, visit.language, visit.rulebook.currency),
            "due_at": item.deadline,
            "href": words.page(item.figures),
        }
        for item in items
        if (words := WORDINGS.get(item.code))
    ]
    yield Table(
        "waiting",
        _("Waiting for you"),
        rows,
        [field("text").but(label=_("What")), "due_at"],
        link=itemgetter("href"),
        empty=_("Nothing is waiting for you."),
    )
    every = await every_kind(visit)
    for table in _by_task(_("You file: {task}"), [e for e in every if e.is_mine_to_file]):
        yield table
    for table in _by_task(_("To read: {task}"), [e for e in every if not e.is_mine_to_file]):
        yield table


def _by_task(heading: Phrase, kinds: Sequence[PaperKind]) -> Iterator[Table]:
    for task, name in _TASKS.items():
        if rows := [e.about | {"href": e.page} for e in kinds if e.about["task"] == task]:
            title = Phrase(heading.message, {"task": name})
            yield Table("", title, rows, "kind paragraph", link=itemgetter("href"), half=True)


@page("/market/papers", _("The market's figures"), lambda visit: is_monthly(visit) and not visit.me)
async def overview(visit: Visit) -> Blocks:
    every = await every_kind(visit)
    listed = [(kind, found) for kind in every if (found := await visit.api.items(kind.path))]
    tariffs = await visit.api.items(f"{TARIFFS}/tariffs", day=visit.today)
    if not (listed or tariffs):
        yield Notice(_("Nothing has been published yet."))
    totals = [(kind, found) for kind, found in listed if kind.about["identity"] == ["month"]]
    for kind, found in totals:
        latest = max((each["paper"] for each in found), key=itemgetter("month"))
        yield Facts(kind.title, latest, kind.fields)
    if tariffs:
        yield Table("tariffs", _("Tariffs in force"), tariffs, "kind participant price valid_from")
    for kind, found in listed:
        if (kind, found) not in totals:
            newest = sorted(found, key=lambda each: each["history"][-1]["at"])[-_LATEST_SHOWN:]
            title = (
                kind.title if len(newest) == len(found) else _("Latest: {kind}", kind=kind.title)
            )
            yield paper_table(kind, title, newest)
    for table in _by_task(_("To read: {task}"), every):
        yield table
