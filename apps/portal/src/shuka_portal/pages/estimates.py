"""Estimates for periods that no meter measured: deciding them, and putting them right (§215)."""

from collections.abc import Iterator, Sequence
from datetime import date

from shuka_portal.api import METERING, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.common import has_auction, history, total
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Block, Blocks, Facts, Link, Notice
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import fields
from shuka_portal.ui.sheets import Sheet
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES
from shuka_portal.visit import Visit, address

ESTIMATES = f"{METERING}/estimates"


def estimates_table(title: Phrase, found: Sequence[Record], shown: str) -> Table:
    rows = [
        {
            **each,
            "period_count": sum(value is not None for value in each["forward"]),
            **{way: total(each[way]) for way in ("forward", "reverse")},
        }
        for each in sorted(found, key=lambda each: (each["day"], each["point"]))
    ]
    return Table(
        "estimates",
        title,
        rows,
        shown,
        link=lambda each: f"/corrections/estimates/{each['id']}",
        actions=_moves,
    )


def _moves(found: Record) -> Iterator[Form]:
    path = f"{ESTIMATES}/{found['id']}"
    about = {"point": found["point"], "day": date.fromisoformat(found["day"])}
    unused = _("It will never count for {point} on {day}.", **about)
    if "approve" in found["moves"]:
        yield Form(MOVES["approve"], f"{path}/approve")
    if "reject" in found["moves"]:
        yield Form(MOVES["reject"], f"{path}/reject", "note", hint=unused, grave=True)
    if "withdraw" in found["moves"]:
        undone = _(
            "It stops counting for {point} on {day}. A period with no other value is a gap.",
            **about,
        )
        hint = undone if found["state"] == "approved" else unused
        yield Form(MOVES["withdraw"], f"{path}/withdrawal", "reason", hint=hint, grave=True)


def awaiting_approval(day: object, count: int) -> Notice:
    text = _("Estimates that wait for approval, for {day}: {count}.", day=day, count=count)
    return Notice(text, "warning", link=Link(_("Estimates"), address("/estimates", day=day)))


@page("/estimates", _("Estimates"), has_auction)
async def estimates(visit: Visit) -> Blocks:
    day = visit.day(-1)
    proposed = await visit.api.items(ESTIMATES, day=day, state="proposed")
    gaps = await visit.api.items(f"{METERING}/days/{day}/gaps") if day < visit.today else []
    yield Notice(_("Imbalances are due by 09:00. By 08:00 every gap has a proposed estimate."))
    if zeros := sum(each["method"] == "zero" for each in proposed):
        yield Notice(_("Estimates of zero, for want of any readings: {n}.", n=zeros), "warning")
    offered = []
    if any("approve" in each["moves"] for each in proposed):
        # The form is named by these ids, so a page that showed others cannot send it.
        seen = {"estimates": [each["id"] for each in proposed]}
        offered.append(Form(_("Approve all"), f"{ESTIMATES}/approvals", fixed=seen, then=_approved))
    if {gap["point"] for gap in gaps} - {each["point"] for each in proposed}:
        offered.append(Form(_("Estimate the gaps now"), f"{METERING}/days/{day}/estimates"))
    yield Actions(offered)
    yield estimates_table(_("Proposed"), proposed, "point method period_count forward reverse")


def _approved(reply: Record) -> list[Block] | None:
    if not reply["skipped"]:
        return None
    counts = {name: len(ids) for name, ids in reply.items()}
    text = _("Approved: {approved}. No longer proposed: {skipped}.", **counts)
    return [Notice(text, "good", link=Link(_("Continue"), "/corrections"))]


@page("/corrections/estimates/{id}", _("Estimate"))
async def estimate(visit: Visit) -> Blocks:
    path = f"{ESTIMATES}/{visit.named('id')}"
    found = await visit.api.get(path)
    day, values = date.fromisoformat(found["day"]), {k: found[k] for k in ("forward", "reverse")}
    may_correct = "correct" in found["moves"]
    readings = Link(_("Readings"), address("/readings", day=day, point=found["point"]))
    yield Actions([*_moves(found), readings])
    yield Facts(None, found, "state point day method reason")
    rows = visit.by_period(day, **values)
    yield Table("estimate", _("By period"), rows, "period start forward reverse", half=may_correct)
    if may_correct:
        yield Sheet(
            MOVES["correct"],
            f"{path}/corrections",
            "reason",
            title=_("Correct the estimate"),
            hint=_("The day is settled again, and only the difference is posted."),
            starts=visit.starts(day),
            columns=fields([*values]),
            cells=values,
            shape=lambda typed: {"reason": typed["reason"], "values": _both_ways(typed["cells"])},
            half=True,
        )
    yield history(found["history"])


def _both_ways(cells: Record) -> Record:
    """A period with a figure for one direction has zero for the other."""
    pairs = [*zip(cells["forward"], cells["reverse"], strict=True)]
    return {
        way: [(pair[index] or "0") if any(pair) else None for pair in pairs]
        for index, way in enumerate(("forward", "reverse"))
    }


def typed_estimate(visit: Visit, day: date, about: Record) -> Sheet:
    return Sheet(
        _("Propose"),
        ESTIMATES,
        "reason",
        title=_("Propose your own figures for the gaps"),
        hint=_("They count once the operator approves. Beside a figure, an empty cell is 0."),
        fixed=about | {"is_typed": True},
        starts=visit.starts(day),
        columns=fields("forward reverse"),
        cells={},
        shape=lambda v: {**about, "reason": v["reason"], "values": _both_ways(v["cells"])},
        half=True,
    )
