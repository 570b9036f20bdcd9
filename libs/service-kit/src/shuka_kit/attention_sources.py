"""The items that the chassis can find: cases that wait for somebody, and work that is stuck."""

from collections.abc import Callable, Iterable

from sqlalchemy import func, select

from shuka_kit import tables
from shuka_kit.attention import AttentionItem, Audience, Items, Source
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Workflow


def waiting_cases(
    workflows: Iterable[Workflow], describe: Callable[[Case], AttentionItem | None]
) -> Source:
    """An item for each case, for whoever it waits on, and with the case's deadline.

    `describe` gives None for a case that asks nothing of them.
    """
    cases = tables.cases
    kinds = [each.kind for each in workflows]
    waiting = select(cases).where(
        tables.one_of(cases.c.kind, kinds), cases.c.waiting_for.is_not(None)
    )

    async def source(work: Work, audience: Audience) -> Items:
        wanted = waiting
        if audience.readers is not None:
            wanted = waiting.where(tables.one_of(cases.c.waiting_for, audience.readers))
        for row in await work.rows(wanted):
            if item := describe(Case.model_validate(row)):
                yield row.waiting_for, item.model_copy(update={"deadline": row.due_at})

    return source


_STUCK = select(
    select(func.count()).where(tables.inbox.c.state == "parked").scalar_subquery(),
    select(func.count()).select_from(tables.unsendable).scalar_subquery(),
    select(func.count()).where(tables.jobs.c.state == "failed").scalar_subquery(),
)
_KINDS = (
    ("events_parked", "events that it could not handle", "parked-events"),
    ("events_unsendable", "events that the broker refused", "unsendable-events"),
    ("jobs_failed", "jobs that keep failing", "jobs"),
)


def stuck_work(operator_role: str) -> Source:
    """What a service cannot get on with until its operator acts. All of it counts as late."""

    async def source(work: Work, audience: Audience) -> Items:
        if operator_role not in audience:
            return
        name = work.runtime.service.name
        for count, (code, what, path) in zip(await work.first(_STUCK), _KINDS, strict=True):
            if count:
                item = AttentionItem(
                    code=code,
                    subject=name,
                    message=f"The {name} service has {what}: {count}",
                    figures={"service": name, "count": count},
                    late=True,
                    where=f"GET /{name}/v1/{path}",
                )
                yield operator_role, item
        if work.runtime.clock.is_held:
            item = AttentionItem(
                code="clock_held",
                subject=name,
                message=f"The clock of {name} has jumped, so no deadline fires. Set or confirm it",
                figures={"service": name},
                late=True,
                where=f"POST /{name}/v1/clock/confirmation",
            )
            yield operator_role, item

    return source
