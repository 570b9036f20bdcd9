"""Contracts and border schedules, with the quantities that stand after their amendments."""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

from shuka_cli.export.output import Output
from shuka_cli.export.source import Record, Source, each_of
from shuka_contracts.units import kwh
from shuka_contracts.values import read_kwh

_NO_LONGER_OFFERED = ("cancelled", "withdrawn")


async def write_contracts(source: Source, out: Output) -> set[date]:
    """Returns the days that have any."""
    rows = await _deliveries(
        source, "contracts", "registered", ("seller", "buyer"), segment="unregulated"
    )
    out.write("contracts", rows)
    key = ("participant", "direction", "point", "counterparty")
    out.write("border_schedules", await _deliveries(source, "border-schedules", "agreed", key))
    return {row["day"] for row in rows}


async def write_long_term(
    source: Source, out: Output, first: date, parties: Collection[str]
) -> None:
    contracts = [
        each
        for each in await source.listed("/bidding/v1/long-term-contracts")
        if each["first_day"] <= str(source.last) and str(first) <= (each["last_day"] or "9")
    ]
    out.write(
        "long_term_contracts", [e for e in contracts if {e["seller"], e["buyer"]} <= {*parties}]
    )


async def _deliveries(
    source: Source, kind: str, in_force: str, key: Sequence[str], **query: str
) -> list[Record]:
    """A folder has one trade a day for each `key`, so several are added up."""
    path = f"/bidding/v1/{kind}"
    by_day = await each_of(source.days, lambda day: source.listed(path, day=day, **query))
    trades = {each["id"]: each for listed in by_day for each in listed}
    states = Counter(each["state"] for each in trades.values())
    source.note(
        f"{kind.replace('-', ' ').capitalize()} that are not {in_force} are left out",
        (
            f"{n} {state}"
            for state, n in states.items()
            if state not in (in_force, *_NO_LONGER_OFFERED)
        ),
    )
    standing = [name for name, each in trades.items() if each["state"] == in_force]
    totals: Counter[tuple[Any, ...]] = Counter()
    for trade in await each_of(standing, lambda name: source.session.get(f"{path}/{name}")):
        for day, quantities in trade["quantities"].items():
            for period, quantity in enumerate(quantities, 1) if source.has(day) else ():
                place = (date.fromisoformat(day), *(trade[name] for name in key), period)
                totals[place] += read_kwh(quantity)
    return [
        dict(zip(("day", *key, "period", "quantity"), (*place, kwh(total_wh)), strict=True))
        for place, total_wh in sorted((+totals).items())
    ]
