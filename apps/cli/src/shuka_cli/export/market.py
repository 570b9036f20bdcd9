"""An export from start to finish."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from shuka_cli.client import Session
from shuka_cli.console import BadInput
from shuka_cli.export import auction, contracts, papers, regulated, tariffs
from shuka_cli.export.expected import Expected, read_expected, settlement_runs
from shuka_cli.export.money import write_money
from shuka_cli.export.operation import write_operation
from shuka_cli.export.output import Output, drafting, require_vacant
from shuka_cli.export.readings import write_readings
from shuka_cli.export.register import write_register
from shuka_cli.export.source import Source, open_source
from shuka_contracts.calendar import days_of, first_day, month_of
from shuka_contracts.papers.readings import MonthlyReading

Progress = Callable[[str], None]

_NEVER_EXPORTED = (
    "A folder has no file for users, mandates, applications, messages, contact details, acts, "
    "invoices, calls, the special account, meters, loss networks, forecasts or self-supply. "
    "A replay needs none of them"
)


@dataclass(frozen=True)
class Export:
    counts: dict[str, int]
    """The rows of each table."""
    notes: list[str]
    expected: Expected


async def export_market(
    session: Session, target: Path, first: date, last: date, progress: Progress
) -> Export:
    require_vacant(target)
    source = await open_source(session, first, last)
    with drafting(target) as draft:
        out = Output(draft, source.rulebook)
        if source.rulebook.day_ahead:
            runs = await settlement_runs(source)
            played = await _write_days(source, out, progress)
        else:
            await _take_whole_months(source)
            runs = await settlement_runs(source)
            played = await _write_months(source, out, progress)
        progress("Reading the market's own results")
        expected = await read_expected(source, played)
        expected.write(draft / "expected")
        if await settlement_runs(source) != runs:
            raise BadInput("some of these days were settled while they were read. Export again")
    return Export(out.counts, [*source.notes, _NEVER_EXPORTED], expected)


async def _write_days(source: Source, out: Output, progress: Progress) -> list[date]:
    """Returns the days that a replay plays."""
    progress("Reading the bids and contracts")
    traded = await auction.write_bids(source, out) | await contracts.write_contracts(source, out)
    opened = (await source.session.get("/imbalance/v1/first-day"))["day"] or ""
    settled = [day for day in source.days if str(day) >= opened]
    played = sorted(traded | await write_readings(source, out, settled, progress))
    if not played:
        raise _nothing_to_play(source)

    progress("Reading the register, the tariffs and the system operator's records")
    months = sorted(set(map(month_of, played)))
    books = await regulated.read_books(source, months)
    # A regulated bid needs its buyer and the plants in the market on each day of its month.
    whole = [day for month in books for day in days_of(month)]
    since, until = min([played[0], *whole]), max([source.last, *whole])
    parties = write_register(source, out, since, until, start=played[0])
    tariffs.write_settings(source, out, since)
    await tariffs.write_tariffs(source, out, since, until, parties)
    await regulated.write_regulated(source, out, books, months, parties)
    await contracts.write_long_term(source, out, played[0], parties)
    cap, _ = tariffs.opening_figures(source, since)
    await auction.write_balancing_prices(source, out, played[0], cap)
    await write_operation(source, out, since, until, parties)
    await write_money(source, out, parties)
    return played


async def _take_whole_months(source: Source) -> None:
    """From the market's first, because each month may carry figures to the next."""
    asked = source.first, source.last
    opened = (await source.session.get("/imbalance/v1/first-month"))["month"]
    settled = await source.events("imbalance", "month.settled")
    earliest = min([month_of(source.first), *(each["month"] for each in settled)])
    source.first = first_day(opened or earliest)
    source.last = days_of(month_of(source.last))[-1]
    if source.first > source.last:
        raise BadInput(f"--to: the market's first month is {opened}")
    if (source.first, source.last) != asked:
        source.notes.append(
            f"{source.rulebook.name} settles whole months, each resting on the one before, "
            f"so the folder runs from {source.first} to {source.last}"
        )


async def _write_months(source: Source, out: Output, progress: Progress) -> list[date]:
    """Returns the first day of each month that a replay settles."""
    progress("Reading the papers")
    filed = await papers.read_papers(source)
    begun = [day for day in source.days if day <= source.today]
    monthly = {each.month for each in filed.in_force(MonthlyReading)} & {*source.months}
    hourly = await write_readings(source, out, begun, progress)
    played = sorted(map(first_day, {*monthly, *map(month_of, hourly)}))
    if not played:
        raise _nothing_to_play(source)
    since = played[0]
    parties = write_register(source, out, since, source.last, start=since)
    tariffs.write_settings(source, out, since)
    await tariffs.write_tariffs(source, out, since, source.last, parties)
    papers.write_papers(source, out, filed, parties)
    await write_money(source, out, parties)
    return played


def _nothing_to_play(source: Source) -> BadInput:
    nothing = f"the market has no bids, contracts or readings from {source.first} to {source.last}"
    return BadInput("\n".join([nothing, *source.notes]))
