"""A day's settlement runs: choosing one, and what it changed since the one before (§171)."""

from decimal import Decimal

from shuka_portal.api import Record
from shuka_portal.language import _
from shuka_portal.ui.blocks import Block, Link, Notice
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit

CHANGE = Field("change", _("In this run"), Kind.STATE)
_COMPARED = ("metered", "sold=net_sold", "quantity=imbalance", "price", "amount")


def chosen_run(visit: Visit, latest: int) -> int:
    """The latest, unless the visitor chose another. Only a day with several has the choice."""
    if latest < 2:
        return latest
    runs = {str(n): _("Run {n} of {latest}", n=n, latest=latest) for n in range(latest, 0, -1)}
    return int(visit.choice("run", runs, lenient=True))


def replaced(visit: Visit, run: int, latest: int) -> list[Notice]:
    text = _("This run has been replaced. The figures that count are those of run {n}.", n=latest)
    link = Link(_("See what it is now"), visit.url(run=None))
    return [Notice(text, "warning", link=link)] if run < latest else []


def mark(is_changed: bool) -> Record:
    return {"change": "corrected" if is_changed else None}


def changes(visit: Visit, rows: list[Record], before: Record) -> Block:
    """A line for each figure that differs from the earlier result's."""
    old, found = {each["period"]: each for each in before["lines"]}, []
    for row in rows:
        for figure in map(field, _COMPARED):
            was, now = (figure.read(line[figure.key]) for line in (old[row["period"]], row))
            if was != now:
                unit = figure.unit(visit.rulebook.currency)
                was, now = figure.column([was, now])
                by = (now or Decimal(0)) - (was or Decimal(0))
                found.append(row | {"what": [figure.label, unit], "was": was, "now": now, "by": by})
    if not found:
        return Notice(_("This run changed none of this group's figures."))
    shown: list[str | Field] = [
        "start",
        Field("what", _("Figure")),
        Field("was", _("Run {n}", n=before["run"]), Kind.NUMBER),
        Field("now", _("Run {n}", n=before["run"] + 1), Kind.NUMBER),
        Field("by", _("Difference"), Kind.NUMBER),
    ]
    return Table("changes", _("What this run changed"), found, shown)
