"""The story of a served demo, up to the moment at which its visitors come in."""

from collections.abc import Awaitable, Callable
from datetime import date, datetime
from pathlib import Path

from shuka_cli.demo.grid import calculate_losses
from shuka_cli.demo.served import bills, dealings, fortnight, letters, operation
from shuka_cli.demo.served.fortnight import BILLED_MONTH, DAYS, TODAY, TOMORROW, YESTERDAY
from shuka_cli.demo.served.guests import guest_ids
from shuka_cli.folder.model import Act, Folder, Play
from shuka_cli.folder.playing import act_out
from shuka_cli.folder.sheets.common import READINGS_ARRIVE
from shuka_contracts.calendar import first_day
from shuka_contracts.events.losses import LossesCalculated
from shuka_contracts.rulebooks import AM_2019
from shuka_contracts.values import Role

_CLOSED, _STORM, _PAID = date(2027, 3, 1), date(2027, 3, 3), date(2027, 3, 4)
_DEBTOR = "THIN"


async def play_fortnight(play: Play, path: Path) -> LossesCalculated:
    """The folder at `path` up to the opening, with what no file holds. Gives its first losses."""
    market = play.market
    first_day_set = {"day": DAYS[0]}
    story = [
        _act(None, lambda: market.operator.call("PUT", "/imbalance/v1/first-day", first_day_set)),
        _act(_morning(_CLOSED), lambda: bills.bill(market, BILLED_MONTH)),
        _act(_morning(_STORM), lambda: operation.record_emergency(market, _STORM)),
        _act(_morning(_PAID), lambda: operation.account_for_emergency(market)),
        _act(_morning(_PAID), lambda: bills.pay(play, _PAID, _DEBTOR)),
        _act(AM_2019.trading_opens(TODAY), lambda: operation.nominate(play, TODAY)),
        _act(_morning(TODAY), lambda: dealings.estimate(play, YESTERDAY)),
    ]
    await act_out(play, story, until=fortnight.OPENS)
    play.progress(f"{TODAY}: forecasts, outages, instructions and next week's trades")
    await operation.nominate(play, TOMORROW)
    await operation.forecast(market)
    await operation.report_outages(market)
    await operation.instruct(play)
    await operation.ask_for_transit(market)
    await dealings.recharge_transits(market)
    await dealings.offer_contracts(market)
    await dealings.ask_to_cross(market)
    play.progress(f"Drafting the annual balance of {TODAY.year + 1}")
    await operation.draft_next_year(market)
    play.progress(f"{DAYS[0]}: a power flow for each hour")
    return await calculate_losses(market, DAYS[0], path / "network")


async def leave_work(play: Play) -> None:
    """After the folder is played: a monthly market's bills, and something for everyone to do."""
    market, folder, guests, today = play.market, play.folder, guest_ids(play.folder), TODAY
    if not folder.rulebook.day_ahead:
        play.progress(f"Billing {folder.months[-1]}")
        today = first_day(folder.months[-1], 1)
        await bills.bill(market, folder.months[-1])
        await bills.pay(play, today)
    await letters.enquire(market, guests)
    await letters.ask_for_new_addresses(market, guests)
    await letters.grant_mandates(market, guests)
    await letters.adjust(market, guests)
    await letters.propose_tariffs(market, today, folder.with_role(Role.DISTRIBUTOR))
    await market.sandbox.drain()


def summary(folder: Folder) -> str:
    now = fortnight.OPENS.astimezone(AM_2019.zone)
    return (
        f"\nAn invented market of {len(folder.participants)} participants under {AM_2019.name}, "
        f"delivering since {DAYS[0]}\n"
        f"It is {now:%H:%M} on {TODAY}, and bids are being taken for {TOMORROW}.\n"
        f"{first_day(BILLED_MONTH):%B} is billed, and one of its invoices is overdue."
    )


def _morning(day: date) -> datetime:
    """Just after the readings of the day before."""
    return AM_2019.at(day, READINGS_ARRIVE)


def _act(at: datetime | None, do: Callable[[], Awaitable[object]]) -> Act:
    async def act(*_: object) -> None:
        await do()

    return Act(at, act, [])
