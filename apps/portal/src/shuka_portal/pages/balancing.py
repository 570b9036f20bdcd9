"""The balancing plant's prices for a day (§160)."""

from datetime import date, datetime

from shuka_contracts.values import Role
from shuka_kit.faults import Fault, refuse
from shuka_portal.api import IMBALANCE, Record
from shuka_portal.language import _
from shuka_portal.pages.common import for_roles, has_auction, is_operator
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, Notice
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import fields
from shuka_portal.ui.sheets import Sheet, filled
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit


def _sets_prices(visit: Visit) -> bool:
    return has_auction(visit) and for_roles(Role.BALANCING_PLANT)(visit)


@page("/balancing-prices", _("Set balancing prices"), _sets_prices)
async def balancing_prices(visit: Visit) -> Blocks:
    day = visit.day(+1)
    path = f"{IMBALANCE}/days/{day}/balancing-prices"
    entry = await visit.api.get(f"{path}/entry")
    yield _progress(entry, visit.rulebook.periods(day))
    if entry["prices"] is None:
        yield Notice(_("Until they are published, only the plant's traders see the prices."))
    if obstacles := entry["obstacles"]:
        visit.why_gone = [Fault(**each) for each in obstacles]
        yield Notice(_("No prices are taken now."), faults=obstacles)
    if "withdraw" in entry["moves"]:
        hint = _(
            "Every price of {day} is taken back. Earlier prices stand in, or else the cap, "
            "and any day that was settled with them is settled again.",
            day=day,
        )
        label = _("Withdraw the day's prices")
        yield Actions([Form(label, f"{path}/withdrawal", "reason", hint=hint, grave=True)])
    if "set" in entry["moves"]:
        yield _grid(visit, day, path, entry)
    elif entry["prices"]:
        rows = visit.timed(day, entry["prices"])
        yield Table("balancing-prices", _("By period"), rows, "period start price", half=True)


def _progress(entry: Record, periods: int) -> Notice:
    if entry["state"] == "not_sent":
        return Notice(_("No prices are in. Earlier prices stand in, or else the cap."), "warning")
    counts = {"n": entry["period_count"], "periods": periods}
    if entry["state"] == "published":
        text = _("Prices are published for {n} of {periods} periods.", **counts)
    else:
        due = datetime.fromisoformat(entry["due_at"])
        text = _(
            "Prices are in for {n} of {periods} periods, and public from {at}.", **counts, at=due
        )
    return Notice(text, "good" if entry["period_count"] == periods else "warning")


def _grid(visit: Visit, day: date, path: str, entry: Record) -> Sheet:
    given = {each["period"]: each["price"] for each in entry["prices"] or ()}

    def shape(values: Record) -> Record:
        # The service keeps the price of a period that is left out.
        cleared = (n for n in given if values["cells"]["price"][n - 1] is None)
        refuse(Fault("price_cleared", "", field=f"{n}:price") for n in cleared)
        return {"prices": filled(values["cells"], "price"), "reason": values.get("reason")}

    due = datetime.fromisoformat(entry["due_at"])
    late = _("Any day that was settled with these prices is settled again.")
    return Sheet(
        _("Send"),
        path,
        "reason?" if is_operator(visit) else "",
        method="PUT",
        hint=late if visit.now > due else _("They are due by {time}.", time=due),
        starts=visit.starts(day),
        columns=fields("price"),
        cells={"price": [given.get(n) for n in range(1, visit.rulebook.periods(day) + 1)]},
        shape=shape,
        half=True,
    )
