"""The market's own results for the exported days, which a replay must give again."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path

from shuka_cli.export.source import Record, Source, each_of, unless_absent
from shuka_cli.folder.model import Results
from shuka_cli.folder.results import fetch_imbalances, result_tables
from shuka_contracts.calendar import days_of, month_of
from shuka_contracts.events.tariffs import TariffKind
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import Segment
from shuka_formats.writing import write_csv

_TABLES = ("prices", "imbalances", "deviations", "statements")


@dataclass(frozen=True)
class Expected:
    rulebook: Rulebook
    results: Results
    unpublished: set[date]
    """The days that have no prices yet."""
    part_capacity: set[str]
    """The months whose capacity charge is also for other days than those exported."""

    def write(self, path: Path) -> None:
        path.mkdir()
        for name, (columns, rows) in self._tables(self.results).items():
            write_csv(path / f"{name}.csv", columns, rows)

    def differences(self, replayed: Results) -> Iterator[str]:
        for each in replayed.refusals:
            yield f"{each['participant']}'s trade for {each['day']} is refused: {each['message']}"
        theirs = self._tables(replayed)
        for name, (_, rows) in self._tables(self.results).items():
            live, again = Counter(rows), Counter(theirs[name][1])
            for side, only in (("market", live - again), ("replay", again - live)):
                yield from (f"{name}: only the {side} has {','.join(row)}" for row in only)

    def _tables(self, results: Results) -> dict[str, tuple[tuple[str, ...], list[tuple[str, ...]]]]:
        return {
            name: (columns, [_cells(row, columns) for row in rows if self._is_comparable(row)])
            for name, (columns, rows) in result_tables(results, self.rulebook).items()
            if name in _TABLES
        }

    def _is_comparable(self, row: Record) -> bool:
        if row.get("item") == TariffKind.CAPACITY:
            return row["month"] not in self.part_capacity
        is_auction = "volume" in row
        return not (is_auction and row["day"] in self.unpublished)


def _cells(row: Record, columns: tuple[str, ...]) -> tuple[str, ...]:
    return tuple("" if row[name] is None else str(row[name]) for name in columns)


async def settlement_runs(source: Source) -> list[int]:
    """How often each day or month has been settled."""
    spans = map(str, source.days) if source.rulebook.day_ahead else source.months
    path = f"/imbalance/v1/{'days' if source.rulebook.day_ahead else 'months'}"
    found = await each_of(spans, lambda span: source.session.get(f"{path}/{span}"))
    return [each["runs"] for each in found]


async def read_expected(source: Source, played: list[date]) -> Expected:
    expected = Expected(source.rulebook, results := Results(), set(), set())
    months = sorted(set(map(month_of, played)))
    if not source.rulebook.day_ahead:
        for month in months:
            results.statements += await source.listed(_statements(month))
            held_by = (await source.session.get(f"/imbalance/v1/months/{month}"))["held_by"]
            results.unsettled += [f"{month}: {fault['message']}" for fault in held_by]
    else:
        for day in played:
            prices = await unless_absent(source.session.get(f"/clearing/v1/days/{day}/prices"))
            expected.unpublished.update([] if prices else [day])
            results.prices += [{"day": day, **each} for each in prices["periods"]] if prices else []
            await fetch_imbalances(source.session, results, day)
        for month in months:
            await _add_statements(source, expected, month)
    source.notes += (f"Not settled in the market, nor in a replay: {e}" for e in results.unsettled)
    return expected


def _statements(month: str) -> str:
    return f"/finance-guarantees/v1/months/{month}/statements"


async def _add_statements(source: Source, expected: Expected, month: str) -> None:
    """For the exported days, but with the regulated trades of the whole month."""
    whole = await source.listed(_statements(month))
    monthly = (Segment.REGULATED, TariffKind.CAPACITY)
    lines = {_key(line): line for line in whole if line["item"] in monthly}
    for sign, through in ((1, source.last), (-1, source.first - ONE_DAY)):
        for line in await source.listed(_statements(month), through=through):
            if line["item"] not in monthly:
                total = lines.setdefault(_key(line), line | {"quantity": 0, "amount": 0})
                for name in ("quantity", "amount"):
                    total[name] += sign * Decimal(line[name])
    expected.results.statements += (
        e for _, e in sorted(lines.items()) if e["quantity"] or e["amount"]
    )

    days, items = days_of(month), {line["item"] for line in whole}
    if Segment.REGULATED in items and not (source.first <= days[0] and days[-1] <= source.last):
        source.notes.append(
            f"The regulated trades are of all {month}, as they are allocated at once"
        )
    recorded = [d for d in days if d < source.today and source.register.participants_on(d)]
    if recorded != [day for day in days if source.first <= day <= source.last]:
        expected.part_capacity.add(month)
        if TariffKind.CAPACITY in items:
            source.notes.append(
                f"A replay charges {month}'s capacity for these days alone, so expected/ omits it"
            )


def _key(line: Record) -> tuple[str, str, str]:
    return line["payer"], line["payee"], line["item"]
