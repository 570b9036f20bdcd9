"""A draft fixes its inputs when it is asked for, and is solved in the slow lane."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from sqlalchemy import Text, cast, func, select, tuple_

from shuka_contracts.events.tariffs import TariffKind
from shuka_contracts.reference import read_terms
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.tariff_book import TariffBook
from shuka_kit.compute import compute
from shuka_kit.faults import Fault, refuse
from shuka_kit.service import job
from shuka_kit.work import Work
from shuka_planning.balance import approval
from shuka_planning.balance.approval import BALANCE, case_id
from shuka_planning.balance.forecasts import past_faults
from shuka_planning.rules import annual_balance as rules
from shuka_planning.rules.annual_forecast import Forecast, Year
from shuka_planning.tables import annual_forecasts, draft_series, drafts
from shuka_planning.transits.interconnectors import read_interconnectors
from shuka_planning.versions import standing

_TARIFFS = (TariffKind.REGULATED_ENERGY, TariffKind.LONG_TERM_ENERGY)


async def has_load(work: Work, year: int) -> bool:
    return any(row.has_load for row in await work.rows(_summaries(year)))


async def request(
    work: Work, year: int, reserve_kw: int, exchanges: Sequence[rules.Exchange]
) -> int:
    terms = await read_terms(work)
    planned, sent = Year(terms.rulebook, year), await work.rows(_summaries(year))
    lines, faults = await _with_limits(work, planned, exchanges)
    costs = {
        row.participant: _daily_costs(terms.tariffs, planned, row.participant, row.cost)
        for row in sent
        if row.supplies
    }
    faults += [
        Fault(
            "cost_unknown",
            f"{plant} has neither a tariff nor a cost for all of {year}",
            "§84",
            figures={"participant": plant},
        )
        for plant, daily in costs.items()
        if None in daily
    ]
    if not any(row.has_load for row in sent):
        faults.append(Fault("load_missing", f"Nobody has forecast a load for {year}", "§87"))
    refuse([*past_faults(work, year), *faults])

    await approval.lock(work, year)
    draft: int = 1 + await work.scalar(select(func.count()).where(drafts.c.year == year))
    this = {"year": year, "draft": draft}
    inputs = {
        "reserve_kw": reserve_kw,
        "exchanges": [line.model_dump(mode="json") for line in lines],
        "forecasts": {row.participant: row.version for row in sent},
        "costs": costs,
        "made_under": dict(terms.versions),
    }
    await work.insert(drafts, {**this, **inputs, "state": "solving", "requested_at": work.now})
    await BALANCE.open(work, case_id(year, draft), "solving", {}, this)
    work.schedule(solve_draft, case_id(year, draft))
    return draft


@job("balance.solve", str, slow=True)
async def solve_draft(work: Work, key: str) -> None:
    year, draft = map(int, key.split("/"))
    this = {"year": year, "draft": draft}
    asked = await work.first(select(drafts).filter_by(**this))
    sent = annual_forecasts.c
    used = tuple_(sent.participant, sent.version).in_(asked.forecasts.items())
    texts = select(sent.participant, cast(sent.forecast, Text)).where(sent.year == year, used)
    planned, forecasts = Year(work.use(Rulebook), year), dict(await work.rows(texts))
    outcome, series = await compute(_solve, planned, asked, forecasts)
    for (kind, name), quantities in series.items():
        row = {"kind": kind, "name": name, "quantities_wh": quantities.tolist()}
        await work.insert(draft_series, this | row)
    solved = {"outcome": outcome.model_dump(mode="json")}
    await work.execute(drafts.update().filter_by(**this), solved)
    await BALANCE.move(work, key, "fail" if outcome.shortfalls else "solve", None)


def _solve(
    year: Year, asked: Any, forecasts: Mapping[str, str]
) -> tuple[rules.Outcome, rules.Series]:
    """The forecasts hold many figures, so they too are read off the event loop."""
    inputs = rules.Inputs(
        year,
        {party: Forecast.model_validate_json(text) for party, text in forecasts.items()},
        {plant: [*map(Decimal, daily)] for plant, daily in asked.costs.items()},
        asked.reserve_kw,
        [*map(rules.LimitedExchange.model_validate, asked.exchanges)],
    )
    return rules.draw_up(inputs)


def _summaries(year: int) -> Any:
    """What is needed of each latest forecast, without its thousands of figures."""
    sent = annual_forecasts.c
    found = standing(annual_forecasts).filter_by(year=year).order_by(sent.participant)
    return found.with_only_columns(
        sent.participant,
        sent.version,
        (func.jsonb_typeof(sent.forecast["load"]) == "array").label("has_load"),
        (func.jsonb_typeof(sent.forecast["supply"]) == "object").label("supplies"),
        sent.forecast["supply"]["cost"].astext.label("cost"),
    )


def _daily_costs(
    tariffs: TariffBook, year: Year, plant: str, declared: str | None
) -> list[str | None]:
    daily = ([tariffs.price(kind, day, plant) for kind in _TARIFFS] for day in year.days)
    return [next((str(each) for each in prices if each is not None), declared) for prices in daily]


async def _with_limits(
    work: Work, year: Year, exchanges: Sequence[rules.Exchange]
) -> tuple[list[rules.LimitedExchange], list[Fault]]:
    """Every interconnector takes part: one that is not named can still take a surplus."""
    known, faults = await read_interconnectors(work), []
    named: dict[str, rules.Exchange] = {}
    for index, each in enumerate(exchanges):
        if each.point not in known or each.point in named:
            message = f"{each.point} is no interconnector, or is given twice"
            faults.append(
                Fault(
                    "interconnector_unknown",
                    message,
                    "§85",
                    f"exchanges.{index}",
                    figures={"name": each.point},
                )
            )
        named[each.point] = each
    # Not validated again, which would take its Wh for kWh.
    lines = [
        rules.LimitedExchange.model_construct(
            **dict(named.get(point, rules.Exchange(point=point))),
            import_kw=link.import_kw,
            export_kw=link.export_kw,
        )
        for point, link in known.items()
    ]
    places = {each.point: f"exchanges.{index}" for index, each in enumerate(exchanges)}
    for line in lines:
        faults += rules.exchange_faults(year, line, places.get(line.point, ""))
    return lines, faults
