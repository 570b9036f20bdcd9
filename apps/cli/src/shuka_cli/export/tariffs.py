"""The regulator's figures as they hold over some days, after every correction."""

import json
from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal

from shuka_cli.console import BadInput
from shuka_cli.export.output import Output
from shuka_cli.export.source import Record, Source, within
from shuka_contracts.calendar import days_between
from shuka_contracts.events.tariffs import TariffKind, TariffSet
from shuka_contracts.tariff_book import TariffBook

_IN_SETTINGS = (TariffKind.PRICE_CAP, TariffKind.LOWEST_REGULATED)


def write_settings(source: Source, out: Output, since: date) -> None:
    lines = [
        f"# {source.first} to {source.last}, exported on {source.today}.",
        f'rulebook = "{source.rulebook.name}"',
    ]
    if source.rulebook.day_ahead:
        cap, lowest = opening_figures(source, since)
        lines += [f"price_cap = {cap:f}", f"lowest_regulated_tariff = {lowest:f}"]
        lines.append("as_traded = true")
    (out.path / "market.toml").write_text("\n".join(lines) + "\n", "utf-8")


def opening_figures(source: Source, since: date) -> tuple[Decimal, Decimal]:
    """The cap and the lowest regulated tariff, which a folder must have from its start."""
    book, days = source.tariffs, days_between(since, source.last)
    if (cap := next(filter(None, map(book.cap, days)), None)) is None:
        raise BadInput(f"the market has no price cap by {source.last}, so it traded nothing")
    lowest = book.price(TariffKind.LOWEST_REGULATED, since)
    if lowest is None:
        # The plants' tariffs decide it, so the folder gets a figure that never undercuts them.
        known = (each for each in map(book.lowest_regulated, days) if each is not None)
        lowest = max(known, default=cap)
    return cap, lowest


async def write_tariffs(
    source: Source, out: Output, since: date, until: date, parties: Collection[str]
) -> None:
    book, rows = source.tariffs, list[Record]()
    for (kind, party), timeline in sorted(book.timelines.items(), key=str):
        for day, tariff in within(timeline, since, until) if party in (None, *parties) else ():
            is_setting = source.rulebook.day_ahead and kind in _IN_SETTINGS and day == since
            end = min(until, tariff.valid_to or until, timeline.next_change(day) or until)
            if not is_setting:
                rows += _decision(book, tariff, day, end)
    out.write(
        "tariffs", [*{(e["kind"], e["participant"], e["valid_from"]): e for e in rows}.values()]
    )
    placings = [
        {"participant": party, "group": placing.group, "valid_from": day}
        for party in sorted(book.placings.keys() & parties)
        for day, placing in within(book.placings[party], since, until)
    ]
    out.write("consumer_groups", placings)
    approvals = []
    for _, approved in within(book.group_tariffs, since, until):
        calculation = await source.session.get(f"/tariffs/v1/calculations/{approved.calculation}")
        file = out.path / f"calculation-{approved.valid_from}.json"
        file.write_text(json.dumps(calculation["figures"], indent=2, ensure_ascii=False), "utf-8")
        approvals.append({"calculation": file.name, "valid_from": approved.valid_from})
    out.write("group_tariffs", approvals)


def _decision(book: TariffBook, tariff: TariffSet, first: date, last: date) -> Iterator[Record]:
    """An agreed price may not start above its tariff, where it would not count in any case."""
    for day in days_between(first, last):
        if not tariff.is_agreed or tariff.price <= _highest(book, tariff, day):
            fields = tariff.model_dump(include={"kind", "participant", "price", "valid_to"})
            yield fields | {"valid_from": day}
            return


def _highest(book: TariffBook, agreed: TariffSet, day: date) -> Decimal:
    approved = book.group_tariffs.on(day)
    groups = [None, *(each.group for each in approved.groups)] if approved else [None]
    prices = (book.standard_price(agreed.kind, day, agreed.participant, each) for each in groups)
    return max((price for price in prices if price is not None), default=agreed.price)
