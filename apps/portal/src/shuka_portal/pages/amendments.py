"""Amending or cancelling a contract or a border schedule that both sides have agreed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from shuka_contracts.values import AUTHORITIES, Actor
from shuka_kit.faults import Fault, Refusal
from shuka_portal.api import BIDDING, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.common import repeated, total
from shuka_portal.pages.deliveries import SAME_PROFILE, Button, buttons
from shuka_portal.serving import page, redirect
from shuka_portal.ui.blocks import Actions, Block, Blocks, Figures, Link, Notice
from shuka_portal.ui.forms import Form, digest
from shuka_portal.ui.glossary import fields
from shuka_portal.ui.sheets import Sheet, with_zeros
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES, term
from shuka_portal.visit import Visit


@dataclass(frozen=True)
class TradeKind:
    page: str
    route: str
    authority: Actor
    ending: str
    """The route that empties it."""
    ending_label: Phrase
    who_agrees: Phrase


CONTRACT = TradeKind(
    "/contracts",
    f"{BIDDING}/contracts",
    Actor.MARKET_OPERATOR,
    "cancellation",
    _("Cancel the contract"),
    _("It holds once the other party accepts it. A day's total cannot rise."),
)
SCHEDULE = TradeKind(
    "/borders/schedules",
    f"{BIDDING}/border-schedules",
    Actor.SYSTEM_OPERATOR,
    "withdrawal",
    MOVES["withdraw"],
    _("Lower quantities hold at once, and higher ones once the system operator accepts them."),
)
_STAYS = _("The proposal is dropped, and the quantities stay as they are.")
_ANSWERS = {"accept": Button(), "decline": Button("note?", _STAYS)}


async def read_trade(visit: Visit, kind: TradeKind) -> Record:
    """The one in the page's path, with its `amendments`."""
    path = f"{kind.route}/{visit.named('id')}"
    return {**await visit.api.get(path), "amendments": await visit.api.items(f"{path}/amendments")}


def remedies(visit: Visit, kind: TradeKind, trade: Record) -> Iterator[Form | Link]:
    async def review(values: Record) -> list[Block]:
        lost = [day for day in trade["quantities"] if day >= values["first_day"]]
        return _preview(visit, kind, trade, dict.fromkeys(lost, Decimal(0)))

    if "amend" in trade["moves"]:
        yield Link(_("Amend"), f"{kind.page}/{trade['id']}/amend")
    if "cancel" in trade["moves"]:
        form = Form(
            kind.ending_label,
            f"{kind.route}/{trade['id']}/{kind.ending}",
            "first_day reason",
            hint=_("Every day from this one on loses its energy, once the other party accepts.")
            if visit.party and kind is CONTRACT
            else _("Every day from this one on loses its energy."),
            initial={"first_day": next(iter(trade["open_days"]), None)},
            review=review,
            grave=True,
        )
        yield _unless_stale(form, trade)


def _unless_stale(form: Form, trade: Record) -> Form:
    """A colleague's proposal changes no version, but must not be overwritten unseen either."""

    async def send(visit: Visit, form: Form, values: Record) -> Any:
        form.body, seen = form.shape(values), {"replaces": trade["version"]}
        return await visit.write("POST", form.path, params=seen, json=form.body)

    proposals = [each["id"] for each in trade["amendments"] if each["state"] == "proposed"]
    form.state, form.sender = digest((trade["version"], proposals)), send
    return form


def _preview(
    visit: Visit, kind: TradeKind, trade: Record, totals: Mapping[str, Decimal]
) -> list[Block]:
    """What giving some days these totals would do."""
    if not totals or not totals.keys() <= trade["quantities"].keys():
        days = {key: trade[key] for key in ("first_day", "last_day")}
        raise Refusal(Fault("outside_term", "", figures=days))
    figures = {
        "first_day": min(totals),
        "last_day": max(totals),
        "before": total(kwh for day in totals for kwh in trade["quantities"][day]),
        "after": total(totals.values()),
    }
    back = Link(_("Leave it as it is"), f"{kind.page}/{trade['id']}")
    return [
        Notice(_("This is not sent yet. Check what it would do."), "warning", link=back),
        Figures(figures, [*figures]),
        Notice(_who_agrees(visit, kind)),
    ]


def _who_agrees(visit: Visit, kind: TradeKind) -> Phrase:
    return kind.who_agrees if visit.party else _("It holds at once. Past days are settled again.")


async def amendments(visit: Visit, kind: TradeKind, trade: Record) -> Blocks:
    """The proposal that awaits an answer, if any, and the list of them all."""
    listed = trade["amendments"]
    for each in listed:
        if each["state"] == "proposed":
            text = _("{proposed_by} proposes an amendment: {reason}", **each)
            yield Notice(text, "warning")
            yield Figures(_summarised(each), "before after due_at")
            yield Actions([*_answers(visit, each)])
            shown = "day period start before after"
            yield Table(
                "proposal", _("Proposal"), [*_changes(visit, each)], shown, totals="before after"
            )
    if listed:
        rows = [_summarised(each) for each in reversed(listed)]
        shown = "proposed_at by first_day last_day before after state reason"
        yield Table("amendments", _("Amendments"), rows, shown)


def _answers(visit: Visit, proposal: Record) -> Iterator[Form]:
    path = f"{BIDDING}/amendments/{proposal['id']}"
    yield from buttons(visit, path, proposal, _ANSWERS)
    if "withdraw" in proposal["moves"]:
        yield Form(_("Withdraw the proposal"), f"{path}/withdraw", hint=_STAYS, grave=True)


def _changes(visit: Visit, amendment: Record) -> Iterator[Record]:
    for each in amendment["days"]:
        day = date.fromisoformat(each["day"])
        rows = visit.by_period(day, before=each["before"], after=each["after"])
        yield from ({"day": day, **row} for row in rows if row["before"] != row["after"])


def _summarised(amendment: Record) -> Record:
    days, by = amendment["days"], amendment["proposed_by"]
    totals = {key: total(kwh for day in days for kwh in day[key]) for key in ("before", "after")}
    span = {"first_day": days[0]["day"], "last_day": days[-1]["day"]}
    return {**amendment, **totals, **span, "by": term(by) if by in AUTHORITIES else by}


async def _grid(visit: Visit, kind: TradeKind) -> Blocks:
    trade = await read_trade(visit, kind)
    back = Link(_("Open"), f"{kind.page}/{trade['id']}")
    if "amend" not in trade["moves"]:
        waits = any(each["state"] == "proposed" for each in trade["amendments"])
        text = _("Another amendment must be answered or withdrawn first.")
        yield Notice(text if waits else _("This is no longer possible."), link=back)
        return
    usual = date.fromisoformat([*trade["open_days"], trade["last_day"]][0])
    day = visit.day((usual - visit.today).days)
    if str(day) not in trade["quantities"]:
        yield Notice(_("It has no deliveries on this day."), link=back)
        return
    if visit.party and str(day) not in trade["open_days"]:
        yield Notice(_("Trading for this day has closed."), link=back)
        return

    def shape(values: Record) -> Record:
        return repeated(
            visit, day, values | {"cells": {"quantity": with_zeros(values["cells"], "quantity")}}
        )

    async def review(values: Record) -> list[Block]:
        days = {each["day"] for each in shape(values)["deliveries"]}
        daily = total(values["cells"]["quantity"])
        return _preview(visit, kind, trade, dict.fromkeys(days, daily))

    yield Notice(_who_agrees(visit, kind))
    form = Sheet(
        _("Send"),
        f"{kind.route}/{trade['id']}/amendments",
        "last_day? reason",
        title=_("Deliveries from {day}", day=day),
        hint=SAME_PROFILE,
        starts=visit.starts(day),
        columns=fields("quantity"),
        cells={"quantity": trade["quantities"][str(day)]},
        shape=shape,
        review=review,
        then=lambda _: redirect(back.href),
        half=True,
    )
    yield _unless_stale(form, trade)


@page("/contracts/{id}/amend", _("Amend a contract"))
def amend_contract(visit: Visit) -> Blocks:
    return _grid(visit, CONTRACT)


@page("/borders/schedules/{id}/amend", _("Amend an import or export"))
def amend_schedule(visit: Visit) -> Blocks:
    return _grid(visit, SCHEDULE)
