"""Next year's forecasts, and the review of the buyers' contracts for it (§6.1)."""

from typing import Any

from shuka_contracts.md_2003 import dates
from shuka_contracts.md_2003.deadlines import due_by
from shuka_contracts.md_2003.plans import (
    BuyerForecast,
    ContractGap,
    ProducerForecast,
    SystemForecast,
)
from shuka_contracts.papers.cabinets import open_context
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor
from shuka_kit.service import job
from shuka_kit.work import Work
from shuka_planning.rules.md_2003 import cover, owed

_GAPS = Procedure(ContractGap, "§6.1.5", filed_by=[], parties=["buyer"])

PROCEDURES: list[Procedure[Any]] = [
    due_by(
        lambda forecast: dates.forecasts_due(forecast.year),
        Procedure(
            BuyerForecast,
            "§6.1.1",
            ["buyer"],
            ["buyer"],
            check=cover.buyer_forecast_faults,
            owed=owed.buyer_forecasts,
        ),
    ),
    due_by(
        lambda forecast: dates.forecasts_due(forecast.year),
        Procedure(
            ProducerForecast,
            "§6.1.2",
            filed_by=["producer"],
            parties=["producer"],
            check=cover.producer_forecast_faults,
            owed=owed.producer_forecasts,
        ),
    ),
    due_by(
        lambda forecast: dates.system_forecasts_due(forecast.year),
        Procedure(
            SystemForecast,
            "§6.1.3",
            filed_by=[Actor.SYSTEM_OPERATOR],
            parties=["buyer"],
            check=cover.buyer_forecast_faults,
            owed=owed.system_forecasts,
        ),
    ),
    _GAPS,
]


async def schedule_review(work: Work) -> None:
    rulebook = work.use(Rulebook)
    today = rulebook.day_of(work.now)
    year = today.year + 1 + (today > dates.contracts_due(today.year + 1))
    work.schedule(review, year, rulebook.end_of(dates.contracts_due(year)))


@job("contracts.review", int)
async def review(work: Work, year: int) -> None:
    await _GAPS.file(work, [*cover.contract_gaps(await open_context(work), year)])
    await schedule_review(work)
