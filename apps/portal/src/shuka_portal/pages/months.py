"""A month's settlement under a rulebook that settles by month: who owes what, and why."""

from collections.abc import Sequence
from decimal import Decimal
from functools import partial

from shuka_contracts.calendar import days_of
from shuka_contracts.values import AUTHORITIES, MARKET_OVERSIGHT
from shuka_kit.faults import NotFound
from shuka_portal.api import IMBALANCE, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.common import is_operator, total
from shuka_portal.pages.paper_kinds import PaperKind, every_kind, is_monthly
from shuka_portal.pages.papers import paper_table
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, Figures, Link, Notice
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.forms import Form
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import term
from shuka_portal.visit import Visit, address

_SUMS = [
    Field("owes", _("Owes"), Kind.MONEY),
    Field("is_due", _("Is due"), Kind.MONEY),
    Field("net", _("Due less owed"), Kind.MONEY),
]
_OWN_SUMS = [_SUMS[0].but(label=_("You owe")), _SUMS[1].but(label=_("You are due")), _SUMS[2]]
_FIGURES = "amount quantity=billed price"
"""The amount comes first, so that a phone shows it."""
_STARTS = ("starts", "valid_from", "first_day", "first_month")
_ENDS = ("ends", "valid_to", "last_day", "last_month")


@page("/months", _("Monthly settlement"), is_monthly)
async def months(visit: Visit) -> Blocks:
    month, oversees = visit.month(-1), visit.actor in MARKET_OVERSIGHT
    path = f"{IMBALANCE}/months/{month}"
    if oversees and (held := (await visit.api.get(path))["held_by"]):
        yield Notice(_("This month cannot be settled yet."), "warning", held)
    if found := await visit.api.find(f"{path}/lines"):
        runs = {str(n): _("Run {n}", n=n) for n in range(found["run"], 0, -1)}
        run = int(visit.choice("run", runs, lenient=True)) if len(runs) > 1 else 1
        if run != found["run"]:
            yield Notice(_("Run {n} has taken this one's place.", n=found["run"]), "warning")
            found = await visit.api.get(f"{path}/lines", run=run)
        async for block in _everyones(visit, found) if oversees else _own(visit, found):
            yield block
    else:
        yield Notice(_("This month is not settled yet."))
    if is_operator(visit):
        yield Actions([await _first_month(visit)])


async def _own(visit: Visit, run: Record) -> Blocks:
    me, lines = visit.party or str(visit.actor), run["lines"]
    yield Figures(_sums(me, lines), _OWN_SUMS)
    yield Notice(_("Amounts are before VAT. Open a line to see what it follows from."))
    owed, due = ([each for each in lines if each[side] == me] for side in ("payer", "payee"))
    yield _lines("owed", _("You owe"), run, owed, "payee")
    yield _lines("due", _("You are due"), run, due, "payer")


async def _everyones(visit: Visit, run: Record) -> Blocks:
    own: dict[str, list[Record]] = {}
    for each in run["lines"]:
        for party in {each["payer"], each["payee"]}:
            own.setdefault(party, []).append(each)
    chosen = visit.request.query_params.get("party", "")
    if chosen in own:
        yield Figures(_sums(chosen, own[chosen]), _SUMS)
        name = term(chosen) if chosen in AUTHORITIES else chosen
        title = _("{kind}: {paper}", kind=_("Run {n}", n=run["run"]), paper=name)
        yield _lines("lines", title, run, own[chosen], "payer payee", totals="")
        yield Actions([Link(_("Everyone"), visit.url(party=None))])
        return
    rows = [{"participant": p, **_sums(p, own[p])} for p in sorted(own)]
    yield Table(
        "parties",
        _("Who pays and who is paid, before VAT"),
        rows,
        ["participant", *_SUMS],
        link=lambda row: visit.url(party=row["participant"]),
        totals="owes is_due net",
    )
    yield _lines("lines", _("Run {n}", n=run["run"]), run, run["lines"], "payer payee")


def _sums(party: str, lines: Sequence[Record]) -> Record:
    owes, is_due = (
        Decimal("0.00") + total(each["amount"] for each in lines if each[side] == party)
        for side in ("payer", "payee")
    )
    return {"owes": owes, "is_due": is_due, "net": is_due - owes}


def _lines(
    name: str,
    title: Phrase,
    run: Record,
    lines: Sequence[Record],
    sides: str,
    totals: str = "amount",
) -> Table:
    rows = [_shown(each) | {"line": each} for each in lines]
    columns = f"item {sides} {_FIGURES}"
    return Table(name, title, rows, columns, link=partial(_page_of, run), totals=totals)


def _shown(line: Record) -> Record:
    quantity = Decimal(line["quantity"])
    billed = int(quantity) if quantity == int(quantity) else quantity
    return line | {"quantity": billed or None}


def _page_of(run: Record, row: Record) -> str:
    named = {key: row["line"][key] for key in ("item", "payer", "payee")}
    return address("/months/line", month=run["month"], run=run["run"], **named)


@page("/months/line", _("Monthly settlement"), is_monthly)
async def line(visit: Visit) -> Blocks:
    month, query = visit.month(-1), visit.request.query_params
    visit.filters.clear()  # A line belongs to its month.
    run = await visit.api.get(f"{IMBALANCE}/months/{month}/lines", run=query.get("run"))
    named = {key: query.get(key, "") for key in ("item", "payer", "payee")}
    if not (lines := [each for each in run["lines"] if named.items() <= each.items()]):
        raise NotFound.because("not_found", month)
    visit.title = _("{kind}: {paper}", kind=term(named["item"]), paper=visit.language.month(month))
    title = _("Run {n}", n=run["run"])
    yield Table("lines", title, [*map(_shown, lines)], f"payer payee {_FIGURES}")
    yield Notice(_("It follows from the tariffs, and from these papers as they stand today."))
    sides = {named["payer"], named["payee"]}
    for kind in await every_kind(visit):
        if named["item"] in kind.about["explains"]:
            listed = await visit.api.items(kind.path, month=month)
            if found := [each for each in listed if _bears_on(kind, each, month, sides)]:
                yield paper_table(kind, kind.title, found)
    tariffs = Link(_("Tariffs in force"), address("/market/tariffs", day=days_of(month)[-1]))
    yield Actions([tariffs, Link(_("Monthly settlement"), address("/months", month=month))])


def _bears_on(kind: PaperKind, listed: Record, month: str, sides: set[str]) -> bool:
    paper = (listed["standing"] or listed)["paper"]
    parties = {paper[key] for key in kind.parties if paper[key]}
    # A paper between two is another line's, unless one side of this line is an authority.
    has_authority = not sides.isdisjoint(AUTHORITIES)
    is_theirs = parties <= sides or sides <= parties or (has_authority and bool(parties & sides))
    return (
        is_theirs
        and listed["state"] != "void"
        and str(paper.get("year", month[:4])) == month[:4]
        and all(paper[key][:7] <= month for key in _STARTS if paper.get(key))
        and all(paper[key][:7] >= month for key in _ENDS if paper.get(key))
    )


async def _first_month(visit: Visit) -> Form:
    path = f"{IMBALANCE}/first-month"
    month = (await visit.api.get(path))["month"]
    return Form(
        _("Change the market's first month") if month else _("Set the market's first month"),
        path,
        "month reason" if month else "month reason?",
        method="PUT",
        hint=_("No earlier month is settled, and what one was charged is taken back."),
        initial={"month": month},
    )
