"""The cover that a purchase will need, shown before it is sent. The guarantee check decides."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from shuka_contracts.units import ZERO
from shuka_kit.faults import Refusal
from shuka_portal.api import FINANCE
from shuka_portal.language import _
from shuka_portal.pages.common import total
from shuka_portal.ui.blocks import Figures
from shuka_portal.ui.sheets import Tally
from shuka_portal.visit import Visit


@dataclass(frozen=True)
class Cover:
    is_asked: bool
    """False if guarantees do not bind the visitor."""
    available: Decimal | None = None
    """None if it is the BRP's, which a member may not see, or if it could not be read."""

    def tally(self, figures: dict[str, object], needed: Decimal | None) -> Tally:
        warning = None
        if self.is_asked and needed is not None:
            figures = figures | {"cover_needed": needed}
            if self.available is not None:
                figures["cover_available"] = self.available
                if needed > self.available:
                    warning = _("Short by {amount}", amount=needed - self.available)
        return Tally(Figures(figures, [*figures]), warning)


async def read_cover(visit: Visit, day: date, replaced: str | None = None) -> Cover:
    """What is held under the reference `replaced` counts as available."""
    rules, path = visit.rulebook.guarantees, f"{FINANCE}/accounts/{visit.party}"
    if not rules or visit.role in rules.exempt:
        return Cover(False)
    with suppress(Refusal):  # An estimate must not keep anyone from trading.
        account = await visit.api.get(path, day=day)
        if account["guarantor"] == visit.party:
            holds = await visit.api.items(f"{path}/holds") if replaced else []
            held = total(each["amount"] for each in holds if each["reference"] == replaced)
            return Cover(True, max(Decimal(account["free"]), ZERO) + held)
    return Cover(True)
