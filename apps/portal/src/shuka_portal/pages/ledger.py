"""From a line of an act to its entries in the ledger, and from an entry to its periods (§70-72)."""

from collections.abc import Iterator
from datetime import date

from shuka_contracts.values import Actor
from shuka_portal.api import FINANCE, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.common import has_auction, whose
from shuka_portal.pages.money import reference
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, File, Link, Notice
from shuka_portal.ui.glossary import Fields, field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import term
from shuka_portal.visit import Visit, address

_PAIR = ("item", "payer", "payee")
_BY_PERIOD = ("auction", "regulated", "positions", "imbalance", "transit", "transit_recharge")
"""The sources whose amounts a day's workings explain."""
_BASIS = field("subject").but(key="basis", label=_("Basis"))


@page("/ledger", _("Account entries"))
async def ledger(visit: Visit) -> Blocks:
    party = await whose(visit)
    # Where settlement is by month, so are the charges.
    span: Record = {"day": visit.day(-1)} if has_auction(visit) else {"month": visit.month(-1)}
    rows = await visit.api.items(f"{FINANCE}/accounts/{party}/entries", **span)
    if "day" in span:
        yield Actions(
            [Link(_("The day by period"), address(f"/ledger/{party}/days/{span['day']}"))]
        )
    yield _entries(visit, party, rows)


def line_link(visit: Visit, party: str, act_month: str, line: Record) -> str | None:
    """To the entries behind a line of an act or an invoice."""
    if visit.actor == Actor.SYSTEM_OPERATOR or line["item"] == "vat_regime_change":
        return None  # It cannot read the ledger, and such a line is in none.
    query = {key: line[key] for key in (*_PAIR, "month", "price")}
    return address(f"/ledger/{party}/acts/{act_month}", **query)


@page("/ledger/{participant}/acts/{month}", _("Entries behind a line"))
async def line(visit: Visit) -> Blocks:
    party, month, query = (
        visit.named("participant"),
        visit.named("month"),
        visit.request.query_params,
    )
    asked = {key: query.get(key) for key in (*_PAIR, "month")}
    rows = await visit.api.items(f"{FINANCE}/accounts/{party}/entries", billed_in=month, **asked)
    # An act has a line for each price.
    same = [each for each in rows if _plain(each["price"]) == _plain(query.get("price"))]
    yield _entries(visit, party, same, totals="amount")
    yield Actions([Link(_("Act"), address(f"/acts/{month}/{party}"))])


def _plain(price: str | None) -> str | None:
    return price.rstrip("0").removesuffix(".") if price and "." in price else price


def _entries(visit: Visit, party: str, entries: list[Record], totals: str = "") -> Table:
    def row(entry: Record) -> Record:
        basis, href = _basis(visit, party, entry)
        return entry | {"basis": basis, "href": href}

    return Table(
        "entries",
        _("Account entries"),
        [*map(row, entries)],
        [_BASIS, "day", "posted_at", *_PAIR, "quantity=billed", "price", "amount"],
        link=lambda each: each["href"],
        totals=totals,
    )


def _basis(visit: Visit, party: str, entry: Record) -> tuple[Phrase | str, str | None]:
    """Why an entry was posted, and the page that shows it."""
    source, basis = entry["source"], entry["basis"]
    if source in _BY_PERIOD:
        is_settled = source in ("positions", "imbalance") and "run" in basis
        name = _("Run {n}", n=basis["run"]) if is_settled else _("By period")
        # An operator keeps no account by period, but its payer does.
        holder = entry["payer"] if party in [*Actor] else party
        path = f"/ledger/{holder}/days/{entry['day']}"
        return name, address(path, **{key: entry[key] for key in _PAIR})
    match source:
        case "payment" | "held_payment":
            return reference(basis["reference"]), "/payments"
        case "month":
            return _("Run {n}", n=basis["run"]), address("/months", month=entry["day"][:7])
        case "objection":
            is_readable = visit.party in ("", basis["act"].partition("/")[2])
            return term(source), address(f"/acts/{basis['act']}") if is_readable else None
        case "adjustment":
            return term(source), "/adjustments"
        case "vat":
            return _("Invoices"), "/invoices"
        case "unregulated":
            return _("Contracts"), "/contracts"
        case "capacity":
            return _("Tariffs"), "/market/tariffs"
    return term(source), None


@page("/ledger/{participant}/days/{day}", _("The day by period"), has_auction)
async def day(visit: Visit) -> Blocks:
    party, query = visit.named("participant"), visit.request.query_params
    path = f"{FINANCE}/accounts/{party}/days/{visit.named('day')}"
    if (format := query.get("format")) in ("xlsx", "csv"):
        yield File(await visit.api.send("GET", f"{path}/run", params={"format": format}))
        return
    run = await visit.api.get(f"{path}/run")
    day = date.fromisoformat(run["inputs"]["day"])
    visit.title = _("Account of {participant}: {day}", participant=party, day=day)
    asked = {key: query[key] for key in _PAIR if key in query}
    workings = [each for each in run["workings"] if asked.items() <= each.items()]
    yield Notice(_("These are the latest figures. The day's entries add up to them."))
    whole = [Link(_("The whole day"), address(visit.request.scope["path"]))] if asked else []
    sources = _sources(visit, party, day, {each["item"] for each in workings})
    yield Actions([*sources, *whole, Link(_("Workbook of the day"), visit.url(format="xlsx"))])
    shown = "period start item payer payee quantity price amount paragraph"
    yield Table("workings", _("Charges by period"), visit.timed(day, workings), shown)
    if asked:
        return
    account = await visit.api.get(path)
    columns: Fields = [
        "period",
        "start",
        field("kind").but(key="sub_account"),
        "segment",
        "quantity",
    ]
    trades = visit.timed(day, account["trades"])
    yield Table("trades", _("Trades"), trades, columns)
    if balancing := visit.timed(day, account["balancing"]):
        shown = "period start traded=position metered difference=imbalance price amount"
        yield Table("balancing", _("Imbalances"), balancing, shown)


def _sources(visit: Visit, party: str, day: date, items: set[str]) -> Iterator[Link]:
    whose = None if visit.party else party
    if "day_ahead" in items and visit.actor != Actor.REGULATOR:
        yield Link(_("Awards"), address("/awards", participant=whose, day=day))
    if "imbalance" in items:
        yield Link(_("Imbalances"), address("/imbalances", participant=whose, day=day))
    if items - {"day_ahead", "imbalance"}:
        yield Link(_("Tariffs"), address("/market/tariffs", day=day))
