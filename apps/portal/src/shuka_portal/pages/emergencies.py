"""Emergencies: what one would void, its remedies, and its account (§15-17)."""

from collections.abc import Iterator
from datetime import date, datetime
from functools import partial

from shuka_portal.api import PLANNING, Record
from shuka_portal.language import _
from shuka_portal.pages.common import day_runs, has_auction, is_system_operator, newest_first
from shuka_portal.pages.remedies import correction, withdrawal
from shuka_portal.pages.waiting import emergency_notices
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Block, Blocks, Facts, Link, Notice
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field, fields
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES
from shuka_portal.visit import Visit

_EMERGENCIES = f"{PLANNING}/emergencies"


def shown_span(span: Record) -> Record:
    """A withdrawn emergency's or outage's end is its start, which would read as a time."""
    return span | {"ends_at": None} if span["withdrawn"] else span


def _actions(visit: Visit, emergency: Record) -> Iterator[Form | Link]:
    path, moves = f"{_EMERGENCIES}/{emergency['id']}", emergency["moves"]
    if emergency["state"] == "ended":
        yield Link(_("Account of the emergency"), f"/emergencies/{emergency['id']}")
    if "end" in moves:
        hint = _("Trading resumes at this time, or now if you leave it empty.")
        yield Form(MOVES["end"], f"{path}/end", "ends_at?", hint=hint, grave=True)
    if "correct" in moves:
        note = field("note").but(label=_("Why it is corrected"))
        yield correction(
            visit,
            path,
            emergency,
            [*fields("starts_at ends_at? reason"), note],
            method="PUT",
            fixed={"version": emergency["version"]},
            hint=_("Trades come back in the hours that leave it. Without an end it goes on."),
        )
    if "withdraw" in moves:
        yield withdrawal(f"{path}/withdrawal", hint=_("The trades that it voided come back."))


async def _effect(visit: Visit, values: Record) -> list[Block]:
    times = {key: values.get(key) for key in ("starts_at", "ends_at")}
    effect = await visit.api.get(f"{PLANNING}/emergency-effect", **times)
    start = datetime.fromisoformat(effect["starts_at"])
    text = _(
        "Nothing is declared yet. It would stop trading from {start} until you end it.", start=start
    )
    if effect["ends_at"]:
        end = datetime.fromisoformat(effect["ends_at"])
        text = _(
            "Nothing is declared yet. It would stop trading from {start} to {end}.",
            start=start,
            end=end,
        )
    rows = []
    for each in effect["days"]:
        starts, periods = visit.starts(date.fromisoformat(each["day"])), each["periods"]
        span = {
            "starts_at": starts[periods[0] - 1],
            "ends_at": starts[periods[-1] - 1] + visit.rulebook.period,
        }
        rows.append(each | span | {"period_count": len(periods)})
    shown = "day period_count sold starts_at ends_at"
    return [Notice(text, "warning"), Table("", _("Trades that it would void"), rows, shown)]


@page("/emergencies", _("Emergencies"), has_auction)
async def emergencies(visit: Visit) -> Blocks:
    for notice in await emergency_notices(visit):
        yield notice
    yield Table(
        "emergencies",
        _("Emergencies"),
        newest_first([*map(shown_span, await visit.api.items(_EMERGENCIES))], "starts_at"),
        "starts_at ends_at reason state",
        actions=partial(_actions, visit),
    )
    if is_system_operator(visit):
        start = field("starts_at?").but(hint=_("Now, if you leave it empty."))
        declaration = Form(
            _("Declare an emergency"),
            _EMERGENCIES,
            ["reason", start, "ends_at?"],
            hint=_("Trading stops, and trades are void in every period that it touches."),
            grave=True,
            review=partial(_effect, visit),
        )
        yield Actions([declaration])


@page("/emergencies/{id}", _("Account of the emergency"))
async def account(visit: Visit) -> Blocks:
    path = f"{_EMERGENCIES}/{visit.named('id')}"
    emergency, found = await visit.api.get(path), await visit.api.find(f"{path}/account")
    if "account for" in emergency["moves"]:
        yield Actions([Form(_("Issue the account"), f"{path}/account")])
    if not found:
        yield Notice(_("No account has been issued for this emergency."))
    if days := [*map(date.fromisoformat, emergency["unsettled"])]:
        text = _(
            "An account can be issued once these days are settled: {days}",
            days=day_runs(visit, days),
        )
        yield Notice(text)
    if not found:
        yield Facts(None, shown_span(emergency), "state starts_at ends_at reason")
        return
    if found["is_outdated"]:
        yield Notice(_("The emergency was corrected or withdrawn after this account."), "warning")
    yield Facts(None, found["emergency"] | found, "starts_at ends_at reason version issued_at")
    yield Table("account", _("Energy"), found["lines"], "participant delivered taken amount")
