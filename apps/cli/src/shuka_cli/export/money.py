"""Guarantees, payments and adjustments."""

from collections.abc import Collection
from datetime import date

from shuka_cli.export.output import Output
from shuka_cli.export.source import Record, Source, within
from shuka_contracts.events.finance_guarantees import OPERATORS, GuaranteeChanged
from shuka_contracts.timeline import Timeline

_FINANCE = "/finance-guarantees/v1"


async def write_money(source: Source, out: Output, parties: Collection[str]) -> None:
    known = {*parties, *OPERATORS}
    payments = [e for e in await source.listed(f"{_FINANCE}/payments") if source.has(e["day"])]
    out.write("payments", _between(source, "Payments", payments, parties, known))
    # A reversal is an entry of its own, and the two cancel.
    adjustments = [
        each
        for each in await source.listed(f"{_FINANCE}/adjustments")
        if source.has(each["day"]) and each["state"] == "approved" and not each["reverses"]
    ]
    out.write("adjustments", _between(source, "Adjustments", adjustments, known, known))
    guarantees = await _guarantees(source, parties)
    if source.rulebook.day_ahead:
        out.write("guarantees", [dict(each) for each in guarantees])
        out.write("transit_recharges", await _recharges(source, parties))
    else:
        holders = (each.participant for each in guarantees)
        source.note(
            f"A folder of {source.rulebook.name} has no file for the guarantees of", holders
        )


def _between(
    source: Source, what: str, rows: list[Record], payers: Collection[str], payees: Collection[str]
) -> list[Record]:
    def fits(row: Record) -> bool:
        return row["payer"] in payers and row["payee"] in payees

    source.note(
        f"{what} whose payer or payee the folder cannot name are left out",
        (f"{row['payer']} to {row['payee']} on {row['day']}" for row in rows if not fits(row)),
    )
    return sorted(filter(fits, rows), key=lambda row: row["day"])


async def _guarantees(source: Source, parties: Collection[str]) -> list[GuaranteeChanged]:
    events = await source.events("finance-guarantees", GuaranteeChanged.topic)
    changes = sorted(map(GuaranteeChanged.model_validate, events), key=lambda each: each.version)
    valid = [
        each
        for each in {change.id: change for change in changes}.values()
        if each.participant in parties and not each.withdrawn
        if each.valid_from <= source.last and source.first <= each.valid_to
    ]
    released = (each.participant for each in valid if each.released_at)
    source.note("Guarantees that have been released are left out", released)
    drawn = (each.participant for each in valid if each.drawn and not each.released_at)
    source.note("Guarantees are given whole, though the bank has paid under those of", drawn)
    return sorted((each for each in valid if not each.released_at), key=lambda e: e.participant)


async def _recharges(source: Source, parties: Collection[str]) -> list[Record]:
    pairs: dict[tuple[str, str], Timeline[Record]] = {}
    decisions = await source.listed(f"{_FINANCE}/transit-recharges")
    for each in sorted(decisions, key=lambda each: each["decided_at"]):
        timeline = pairs.setdefault((each["transmitter"], each["customer"]), Timeline())
        timeline.put(date.fromisoformat(each["valid_from"]), each)
    rows = []
    for timeline in (each for pair, each in pairs.items() if {*pair} <= {*parties}):
        is_recharged = False
        for day, decision in within(timeline, source.first, source.last):
            if decision["recharged"] != is_recharged:
                rows.append(decision | {"valid_from": day})
            is_recharged = decision["recharged"]
    return rows
