"""Readings that are missing, estimates to decide, and inspections to carry out."""

from datetime import timedelta

from sqlalchemy import func, select
from sqlalchemy.dialects.postgresql import aggregate_order_by

from shuka_contracts.reference import read_calendar
from shuka_contracts.settlement_spans import Span, ended_spans, read_start
from shuka_contracts.values import Actor
from shuka_kit.attention import AttentionItem, Audience, Items, Source
from shuka_kit.tables import cases, one_of
from shuka_kit.work import Work
from shuka_metering.estimates import ESTIMATE
from shuka_metering.inspections import INSPECTION, OPEN_STATES
from shuka_metering.tables import shortfalls

_API = "/metering/v1"
_OPERATOR = Actor.MARKET_OPERATOR
_ESTIMATES_NAMED = 100
_WARNING = timedelta(hours=2)
"""A day's readings come in overnight. Nobody need hear of that every midnight."""


def missing_readings(sender: Actor) -> Source:
    async def source(work: Work, audience: Audience) -> Items:
        if sender not in audience:
            return
        rows = await work.rows(select(shortfalls).where(shortfalls.c.point_count > 0))
        calendar, to_settle = await read_calendar(work), {*await ended_spans(work)}
        for name, count, points in rows:
            if (span := Span(name)) not in to_settle:
                continue
            if not span.is_month and work.now < span.due_at(calendar) - _WARNING:
                continue
            more = f" and {count - len(points)} more" if count > len(points) else ""
            remedy = "their monthly or hourly readings" if span.is_month else "them"
            item = AttentionItem(
                code="monthly_readings_missing" if span.is_month else "readings_missing",
                subject=name,
                message=f"Readings of {name} are missing at {', '.join(points)}{more}. "
                f"Send {remedy}, or have estimates approved.",
                figures={**span.figure, "count": count, "points": points},
                deadline=span.due_at(calendar),
                where=f"POST {_API}/{'papers/monthly_readings' if span.is_month else 'readings'}",
            )
            yield sender, item

    return source


async def proposed_estimates(work: Work, audience: Audience) -> Items:
    """Those for a day before the market's first hold nothing up, unless a person asked for them."""
    if _OPERATOR not in audience:
        return
    calendar, start = await read_calendar(work), await read_start(work)
    day = cases.c.data["day"].astext.label("day")
    ids = func.array_agg(aggregate_order_by(cases.c.id, cases.c.id))[1:_ESTIMATES_NAMED]
    is_automatic = func.bool_and(cases.c.data.has_key("automatic"))
    proposed = select(day, func.count(), ids, is_automatic).filter_by(
        kind=ESTIMATE.kind, state="proposed"
    )
    for name, count, first_ids, automatic in await work.rows(proposed.group_by(day)):
        [on] = Span(name).days
        if automatic and not (start and start.first_day <= on):
            continue
        span = Span.of(calendar.rulebook, on)
        item = AttentionItem(
            code="estimates_proposed",
            subject=name,
            message=f"Estimates for {name} await a decision: {count}. Approve or reject them.",
            figures={**span.figure, "day": name, "count": count, "estimates": first_ids},
            deadline=span.due_at(calendar),
            where=f"POST {_API}/estimates/approvals",
        )
        yield _OPERATOR, item


async def open_inspections(work: Work, audience: Audience) -> Items:
    """§228 sets no deadline. Only the operator can record what was found."""
    if _OPERATOR not in audience:
        return
    found = select(cases).where(cases.c.kind == INSPECTION.kind, one_of(cases.c.state, OPEN_STATES))
    for case in await work.rows(found):
        group, month, is_first = case.data["group"], case.data["month"], case.state == "inspecting"
        step = "Inspect them" if is_first else "No fault was found, so have them verified"
        item = AttentionItem(
            code="meters_to_inspect" if is_first else "meters_to_verify",
            subject=case.id,
            message=f"The meters of {group} are out of balance in {month}. {step}, and record "
            "the finding.",
            figures={"id": case.id, "group": group, "month": month},
            where=f"POST {_API}/inspections/{case.id}/findings",
        )
        yield _OPERATOR, item


SOURCES = [missing_readings(_OPERATOR), proposed_estimates, open_inspections]
