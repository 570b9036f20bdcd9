"""Who is near default, and calling a debtor's guarantee for all that is overdue (§197-200)."""

from collections.abc import Iterator
from decimal import Decimal

from shuka_portal.api import FINANCE, Record
from shuka_portal.language import _
from shuka_portal.pages.common import has_guarantees
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Block, Blocks, Facts, Figures, Link, Notice
from shuka_portal.ui.charts import ranking_chart
from shuka_portal.ui.forms import Form
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit, address

_MOST_BARS = 12


@page("/credit", _("Credit risk"), has_guarantees)
async def ranking(visit: Visit) -> Blocks:
    accounts = await visit.api.items(f"{FINANCE}/accounts")
    warned = [each for each in accounts if each["level"] != "sound"]
    sums = {
        name: sum(Decimal(each[name]) for each in accounts)
        for name in ("overdue", "due_after_guarantee")
    }
    yield Figures({"warned": len(warned), **sums}, "warned overdue due_after_guarantee")
    covered = [each for each in accounts if each["used_percent"] is not None]
    yield ranking_chart(
        _("The most used guarantees"),
        covered[:_MOST_BARS],
        "participant used_percent level",
        limit=Decimal(100),
    )
    if defaulters := [each for each in accounts if each["overdue_invoices"]]:
        yield Table(
            "defaults",
            _("In default"),
            defaulters,
            "participant overdue",
            link=_its_guarantee,
            actions=call_link,
        )
    shown = "participant level used_percent free trend days_left due_after_guarantee"
    yield Table("accounts", _("Participants"), accounts, shown, link=_its_guarantee)


def _its_guarantee(account: Record) -> str:
    return address("/guarantee", participant=account["participant"])


def call_link(risk: Record) -> list[Link]:
    if "call" not in risk["moves"]:
        return []
    return [Link(_("Call the guarantee"), address(f"/calls/overdue/{risk['participant']}"))]


def outlook(risk: Record) -> Iterator[Block]:
    """A participant's own figures, for its guarantee's page."""
    yield Facts(_("Credit risk"), risk, "level used_percent trend daily_rate days_left", half=True)
    shown = "receivable overdue guarantee_ends due_after_guarantee"
    yield Facts(_("Debts and their dates"), risk, shown, half=True)
    if links := call_link(risk):
        yield Actions(links)


@page("/calls/overdue/{debtor}", _("Call the guarantee"), has_guarantees)
async def call_for_overdue(visit: Visit) -> Blocks:
    path = f"{FINANCE}/accounts/{visit.named('debtor')}/calls"
    plan = await visit.api.get(f"{path}/preview")
    if not plan["calls"]:
        yield Notice(_("Nothing can be called for {debtor}.", **plan), link=_all_calls())
    for block in _outcome(plan):
        yield block
    if "call" in plan["moves"]:
        yield Form(
            _("Make these calls"),
            path,
            hint=_("Nothing is called yet. A call can be withdrawn afterwards."),
            fixed={"claimed": plan["claimed"]},
            then=lambda done: [Notice(_("Done."), "good", link=_all_calls()), *_outcome(done)],
        )


def _outcome(plan: Record) -> Iterator[Block]:
    def invoice(debt: Record) -> str:
        return address(f"/invoices/{debt['invoice']}")

    if plan["calls"]:
        yield Figures(plan, "debtor guarantor claimed shortfall")
        title = _("Calls made") if plan["state"] == "done" else _("Calls to make")
        shown = "invoice creditor overdue share"
        yield Table("calls", title, plan["calls"], shown, link=invoice, totals="overdue share")
    if skipped := [each | {"faults": [each["fault"]]} for each in plan["skipped"]]:
        shown = "invoice creditor overdue faults"
        yield Table("skipped", _("Left out"), skipped, shown, link=invoice)


def _all_calls() -> Link:
    return Link(_("Calls on guarantees"), "/calls")
