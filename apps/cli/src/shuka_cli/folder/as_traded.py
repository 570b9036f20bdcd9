"""Playing a folder that says `as_traded`: a market accepted all its trades, and they must stand.

Cover, consumption and room on a line were judged at moments and on figures that the folder
does not have, so the replay makes each of them ample.
"""

from collections.abc import Iterator
from datetime import timedelta

from shuka_cli.folder.model import Act, Folder, Play, Row, grouped
from shuka_cli.folder.requests import OPERATOR, send
from shuka_contracts.calendar import first_day, month_of
from shuka_contracts.values import LARGEST_KWH, Actor

AMPLE_KW = 10**8
_AMPLE_COVER = 10**14
_YEAR = timedelta(days=366)


def extra_acts(folder: Folder) -> Iterator[Act]:
    yield Act(None, _start, folder.participants)
    yield Act(None, _lift_consumption, folder["regulated_bids"])
    # bids.csv has the offers of unsold quota, so the replay must not make them again (§116).
    for (month,), rows in grouped(folder["quotas"], "month").items():
        if month <= folder.months[-1]:
            yield Act(folder.rulebook.trading_opens(first_day(month)), _withdraw_quotas, rows)


async def _start(play: Play, participants: list[Row]) -> None:
    days = play.folder.days
    await play.market.operator.call("PUT", "/imbalance/v1/first-day", {"day": days[0]})
    cover = {"amount": _AMPLE_COVER, "valid_from": days[0] - _YEAR, "valid_to": days[-1] + _YEAR}
    for row in participants:
        guarantee = {"participant": row["id"], **cover}
        await send(play, OPERATOR, "POST /finance-guarantees/v1/guarantees", guarantee, [row])


async def _lift_consumption(play: Play, bids: list[Row]) -> None:
    for (_, month), row in {(e["participant"], month_of(e["day"])): e for e in bids}.items():
        for years in range(1, play.folder.rulebook.quota_sale.history_years + 1):
            earlier = month_of(first_day(month, -12 * years))
            if earlier < play.folder.months[0]:
                request = f"PUT /bidding/v1/months/{earlier}/consumption/{{participant}}"
                await send(play, OPERATOR, request, {"quantity": LARGEST_KWH}, [row])


async def _withdraw_quotas(play: Play, rows: list[Row]) -> None:
    for row in rows:
        body = row.given("participant", "month") | {"reason": "What is unsold is in the bids"}
        await send(play, Actor.REGULATOR, "POST /tariffs/v1/quotas/withdrawals", body, [row])
