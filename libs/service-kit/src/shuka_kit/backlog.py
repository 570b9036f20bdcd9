"""One service's side of a sandbox: its clock, and how much it has left to do."""

from datetime import UTC, datetime

from sqlalchemy import text

from shuka_kit import signals
from shuka_kit.clock import SANDBOX_TIME
from shuka_kit.faults import Conflict
from shuka_kit.messages import Model
from shuka_kit.work import Work

# One statement, so that the counts are of one moment.
_BACKLOG = text(
    """
    SELECT
      (SELECT coalesce(jsonb_object_agg(topic, n), '{}')
       FROM (SELECT topic, count(*) n FROM kit_outbox GROUP BY topic) t) AS published,
      (SELECT coalesce(jsonb_object_agg(topic, n), '{}')
       FROM (SELECT topic, count(*) n FROM kit_inbox GROUP BY topic) t) AS received,
      (SELECT count(*) FROM kit_outbox WHERE position IS NULL) AS unsent,
      ARRAY(SELECT concat_ws(' ', kind, key, state, reason) FROM kit_jobs
            WHERE due_at <= :now ORDER BY due_at, kind, key LIMIT 20) AS due,
      EXISTS (SELECT FROM kit_jobs WHERE state = 'failed') AS has_failed,
      (SELECT min(due_at) FROM kit_jobs WHERE due_at > :now) AS next_due_at
    """
)


_SET_CLOCK = text(
    """
    UPDATE kit_state SET value = :text WHERE name = :name
    RETURNING EXISTS (SELECT FROM kit_jobs WHERE due_at <= :now)
    """
)


class Backlog(Model):
    now: datetime
    published: dict[str, int]
    received: dict[str, int]
    """Events ever taken in, for each topic that the service subscribes to."""
    unsent: int
    due: list[str]
    has_failed: bool
    next_due_at: datetime | None


async def read_backlog(work: Work) -> Backlog:
    counts = (await work.execute(_BACKLOG, {"now": work.now})).mappings().one()
    received = dict.fromkeys(work.runtime.service.topics_in, 0) | counts["received"]
    return Backlog.model_validate({**counts, "received": received, "now": work.now})


async def set_clock(work: Work, now: datetime) -> None:
    if now < work.now:
        raise Conflict.because(
            "clock_backwards", f"It is already {work.now.isoformat()}", now=work.now
        )
    due = await work.execute(
        _SET_CLOCK, {"name": SANDBOX_TIME, "text": now.isoformat(), "now": now}
    )
    work.now = now.astimezone(UTC)
    if due.scalar():
        work.signal(signals.JOBS, here=True)
