"""What is settled ahead of the day: groups, long-term contracts, the annual balance and quotas."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from shuka_cli.folder import columns as c
from shuka_cli.folder.model import Act, Folder, Play, Row, Sheet, acts, grouped
from shuka_cli.folder.requests import OPERATOR, by_period, columns, offer, send
from shuka_cli.folder.sheets.changes import REASON
from shuka_cli.folder.sheets.common import CONSENT
from shuka_cli.folder.sheets.trading import DELIVERY
from shuka_contracts.calendar import days_of, first_day, month_of
from shuka_contracts.values import Actor, Side
from shuka_formats.errors import FileError, FileFault

_NOON = time(12)
_SO = Actor.SYSTEM_OPERATOR
_FOR_OBJECTIONS = timedelta(days=12)
"""Three working days fit in it, even across New Year."""


async def _join(play: Play, rows: list[Row]) -> None:
    for row in sorted(rows, key=lambda row: row["valid_from"]):
        body = {"brp": row["brp"] or row["participant"], "valid_from": row["valid_from"], **CONSENT}
        path = "/registry/v1/participants/{participant}"
        # An exit, or the end of commissioning, may have moved it already.
        card = await send(play, OPERATOR, f"GET {path}?day={{valid_from}}", None, [row])
        if card["brp"] != body["brp"]:
            await send(play, OPERATOR, f"PUT {path}/brp", body, [row])


async def _contract(play: Play, rows: list[Row]) -> None:
    for row in rows:
        body = row.given() | {"first_day": max(row["first_day"], play.folder.days[0])}
        await send(play, OPERATOR, "POST /bidding/v1/long-term-contracts", body, [row])


async def _set_quotas(play: Play, rows: list[Row]) -> None:
    for row in rows:
        await send(play, Actor.REGULATOR, "POST /tariffs/v1/quotas", row.values, [row])


async def _enter_consumption(play: Play, rows: list[Row]) -> None:
    for row in rows:
        request = "PUT /bidding/v1/months/{month}/consumption/{participant}"
        await send(play, OPERATOR, request, row.given("quantity"), [row])


def _last_bid_noon(folder: Folder, month: str) -> datetime:
    regulated = folder.rulebook.regulated
    day = first_day(month, -1).replace(day=regulated.last_bid_day if regulated else 1)
    return folder.rulebook.at(day, _NOON)


def _regulated_acts(folder: Folder, rows: list[Row]) -> Iterator[Act]:
    bids: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        bids.setdefault((month_of(row["day"]), row["participant"]), []).append(row)
    for (month, _), own in bids.items():
        sent_on = own[0]["sent_on"]
        at = folder.rulebook.at(sent_on, _NOON) if sent_on else _last_bid_noon(folder, month)
        yield Act(at, _bid_for_quota, own)


async def _bid_for_quota(play: Play, rows: list[Row]) -> None:
    month, buyer = month_of(rows[0]["day"]), rows[0]["participant"]
    play.progress(f"{month}: {buyer}'s regulated bid")
    request = f"PUT /bidding/v1/months/{month}/bids/{{participant}}"
    body = {"deliveries": columns(rows, "day", "period", "quantity")}
    await offer(play, (first_day(month), buyer, Side.BUY), request, body, rows)


async def _amend_allocation(play: Play, rows: list[Row]) -> None:
    seller, buyer, day = (rows[0][name] for name in ("seller", "buyer", "day"))
    trades = play.market.operator.items("/bidding/v1/contracts", day=day, segment="regulated")
    found = [each async for each in trades if (each["seller"], each["buyer"]) == (seller, buyer)]
    if not found:
        cause = f"{buyer} was allocated nothing of {seller}'s quota in {month_of(day)}"
        raise FileError([FileFault(rows[0].file, cause, rows[0].number, "seller")])
    body = {"deliveries": columns(rows, "day", "period", "quantity"), **REASON}
    await send(
        play, OPERATOR, f"POST /bidding/v1/contracts/{found[0]['id']}/amendments", body, rows
    )


def _amendment_acts(folder: Folder, rows: list[Row]) -> Iterator[Act]:
    """A month's trades are final by the opening of its first auction."""
    for of_pair in grouped(rows, "seller", "buyer").values():
        for month in sorted({month_of(row["day"]) for row in of_pair}):
            own = [row for row in of_pair if month_of(row["day"]) == month]
            yield Act(folder.rulebook.trading_opens(first_day(month)), _amend_allocation, own)


def _balance_acts(folder: Folder, rows: list[Row]) -> Iterator[Act]:
    """The balance is approved just in time for the first month's regulated bids."""
    if rows:
        approved = _last_bid_noon(folder, folder.months[0]) - timedelta(hours=1)
        yield Act(approved - _FOR_OBJECTIONS, _draft, rows)
        yield Act(approved, _approve, rows)


async def _draft(play: Play, rows: list[Row]) -> None:
    year = f"/planning/v1/years/{rows[0]['day'].year}"
    plants = {row["participant"]: row for row in play.folder["annual_plants"]}
    profiles = grouped(rows, "participant", "kind")
    play.progress(f"Drafting the annual balance of {rows[0]['day'].year}")
    for party in dict.fromkeys([*(party for party, _ in profiles), *plants]):
        load, output = (profiles.get((party, kind)) for kind in ("load", "output"))
        supply = (
            plants[party].given("capacity_kw", "must_run_kw", "cost") if party in plants else {}
        )
        if party in plants and plants[party]["monthly_energy"] is not None:
            supply["monthly_energy"] = [plants[party]["monthly_energy"]] * 12
        if output:
            supply["output"] = _over_year(play, output)
        body = {"load": load and _over_year(play, load), "supply": supply or None}
        blamed = [(load or output or [plants[party]])[0]]
        await send(play, _SO, f"PUT {year}/forecasts/{{participant}}", body, blamed)
    await send(play, _SO, f"POST {year}/drafts", {"reserve_kw": play.folder.reserve_kw}, rows[:1])
    await play.market.sandbox.drain()
    await send(play, _SO, f"POST {year}/drafts/1/circulate", {}, rows[:1])


def _over_year(play: Play, rows: list[Row]) -> list[object]:
    """Each day that is given holds until the next one, and the first from New Year."""
    days: dict[date, list[Row]] = {day: own for (day,), own in grouped(rows, "day").items()}
    values, current = [], days[min(days)]
    for month in range(1, 13):
        for day in days_of(f"{min(days).year}-{month:02}"):
            current = days.get(day, current)
            values += by_period(play, current)
    return values


async def _approve(play: Play, rows: list[Row]) -> None:
    draft = f"POST /planning/v1/years/{rows[0]['day'].year}/drafts/1"
    await send(play, _SO, f"{draft}/submit", {}, rows[:1])
    await send(play, Actor.REGULATOR, f"{draft}/approve", {}, rows[:1])


_MONTHLY = {"participant": c.PARTY, "month": c.MONTH, "quantity": c.NUMBER}
SHEETS = [
    Sheet(
        "memberships",
        {"participant": c.PARTY, "brp": c.MAYBE_PARTY, "valid_from": c.DAY},
        acts(_join),
    ),
    Sheet(
        "long_term_contracts",
        {"seller": c.PARTY, "buyer": c.PARTY, "reference": c.TEXT, "first_day": c.DAY},
        acts(_contract),
        optional={"last_day": c.MAYBE_DAY},
    ),
    Sheet(
        "annual_plants",
        {"participant": c.PARTY, "capacity_kw": c.WHOLE},
        lambda *_: (),
        optional={
            "must_run_kw": c.MAYBE_WHOLE,
            "cost": c.MAYBE_NUMBER,
            "monthly_energy": c.MAYBE_NUMBER,
        },
        unique=["participant"],
    ),
    Sheet(
        "annual_profiles",
        {
            **DELIVERY,
            "period": c.PERIOD,
            "participant": c.PARTY,
            "kind": c.one_of(["load", "output"]),
        },
        _balance_acts,
        unique=["participant", "kind", "day", "period"],
        sets_start=True,
    ),
    Sheet("quotas", _MONTHLY, acts(_set_quotas), unique=["participant", "month"]),
    Sheet("consumption", _MONTHLY, acts(_enter_consumption), unique=["participant", "month"]),
    Sheet(
        "regulated_bids",
        {**DELIVERY, "participant": c.PARTY},
        _regulated_acts,
        optional={"sent_on": c.MAYBE_DAY},
        sets_start=True,
    ),
    Sheet(
        "regulated_amendments",
        {**DELIVERY, "seller": c.PARTY, "buyer": c.PARTY},
        _amendment_acts,
        unique=["day", "seller", "buyer", "period"],
    ),
]
