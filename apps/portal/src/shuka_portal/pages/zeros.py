"""For a grid whose service takes a figure for every period."""

from shuka_portal.language import _
from shuka_portal.pages.common import total
from shuka_portal.ui.blocks import Facts
from shuka_portal.ui.sheets import Cells, Tally


def count_with_blanks(cells: Cells) -> Tally:
    """The day's total, and how many empty cells would go as zeros."""
    quantities = cells.get("quantity", ())
    blanks = sum(each is None for each in quantities)
    warning = _("Empty periods, which are sent as zero: {count}", count=blanks)
    figures = Facts(None, {"quantity": total(quantities)}, "quantity")
    return Tally(figures, warning if 0 < blanks < len(quantities) else None)
