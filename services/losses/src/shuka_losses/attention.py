"""Monthly reports that are not published (§230-231)."""

from typing import Any

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import distinct_on

from shuka_contracts.calendar import days_of, first_day, month_of
from shuka_contracts.events.imbalance import SettlementStartSet
from shuka_contracts.reference import REGISTER
from shuka_contracts.settlement_spans import ended_spans
from shuka_contracts.values import Actor
from shuka_kit import facts
from shuka_kit.attention import AttentionItem, Audience, Items
from shuka_kit.service import Subscription
from shuka_kit.tables import jobs, one_of
from shuka_kit.work import Work
from shuka_losses import months
from shuka_losses.gathering import versions_on
from shuka_losses.rules.boundary import transmitters_on
from shuka_losses.tables import outcomes, publications, runs

_API = "/losses/v1"
_OPERATOR = Actor.MARKET_OPERATOR
_REPORT_JOBS = {"actual": months.report_actual.kind, "normative": months.report_normative.kind}

on_start_set = Subscription(SettlementStartSet, facts.keep)


async def failed_runs(work: Work, audience: Audience) -> Items:
    """Only a report's run. Whoever starts another is told at once, and nothing waits for it."""
    if _OPERATOR not in audience:
        return
    for month, run in (await _latest_runs(work)).items():
        if run.faults:
            item = AttentionItem(
                code="loss_run_failed",
                subject=month,
                message=f"The normative losses of {month} could not be calculated. "
                f"{run.faults[0]['message']}. Correct the network model, figures or readings.",
                figures={"month": month, "id": run.id, "faults": run.faults[:5]},
                deadline=months.report_due(work, month, "normative"),
                where=f"GET {_API}/runs/{run.id}",
            )
            yield _OPERATOR, item


async def waiting_reports(work: Work, audience: Audience) -> Items:
    """A report makes itself when it is due. Before then only a missing model is known cheaply."""
    if _OPERATOR not in audience and Actor.SYSTEM_OPERATOR not in audience:
        return
    made = select(publications.c.month, publications.c.report).distinct()
    done = {*map(tuple, await work.rows(made))}
    done |= {(month, "normative") for month in await _latest_runs(work)}
    pending = select(jobs.c.key, jobs.c.kind).where(one_of(jobs.c.kind, _REPORT_JOBS.values()))
    under_way = {*map(tuple, await work.rows(pending))}
    for month in await _reported_months(work):
        for report, kind in _REPORT_JOBS.items():
            if (month, report) in done:
                continue
            due = months.report_due(work, month, report)
            if report == "normative" and None in (await versions_on(work, days_of(month))).values():
                item = AttentionItem(
                    code="network_missing",
                    subject=month,
                    message=f"The normative losses of {month} need a network model that holds "
                    f"from {first_day(month)}. Upload one.",
                    figures={"month": month, "valid_from": first_day(month)},
                    deadline=due,
                    where=f"POST {_API}/networks",
                )
                yield _OPERATOR, item
                yield Actor.SYSTEM_OPERATOR, item
            elif due <= work.now and (month, kind) not in under_way:
                item = AttentionItem(
                    code=f"{report}_losses_held",
                    subject=month,
                    message=f"The {report} losses of {month} are not published. See what they "
                    "lack, and supply it.",
                    figures={"month": month},
                    deadline=due,
                    where=f"GET {_API}/months/{month}",
                )
                yield _OPERATOR, item


async def _reported_months(work: Work) -> list[str]:
    """Those that the market ran from first day to last, with a transmitter."""
    register = await REGISTER.read(work)
    days = {day for span in await ended_spans(work) for day in span.days}
    whole = (month for month in {*map(month_of, days)} if days.issuperset(days_of(month)))
    return [month for month in whole if transmitters_on(register, days_of(month)[-1])]


async def _latest_runs(work: Work) -> dict[str, Any]:
    """By month. One that has not finished has no faults."""
    latest = (
        select(runs.c.month, runs.c.id, outcomes.c.faults)
        .outerjoin(outcomes, outcomes.c.run == runs.c.id)
        .where(runs.c.month.is_not(None))
        .ext(distinct_on(runs.c.month))
        .order_by(runs.c.month, runs.c.number.desc())
    )
    return {row.month: row for row in await work.rows(latest)}
