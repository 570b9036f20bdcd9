"""Stored deadlines: each fires once across replicas, and late rather than never."""

from __future__ import annotations

import logging
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from sqlalchemy import func, text

from shuka_kit import telemetry
from shuka_kit.database import describe, is_passing
from shuka_kit.faults import NotYet
from shuka_kit.signals import IDLE_SECONDS
from shuka_kit.tables import jobs
from shuka_kit.work import Work

if TYPE_CHECKING:
    from shuka_kit.runtime import Runtime

_FIRST_RETRY_SECONDS = 0.02
_LONGEST_RETRY_SECONDS = {"waiting": 1.0, "failed": 60.0}
_IN_LANE = "(kind = ANY(CAST(:slow_kinds AS text[]))) = :slow"
# Retries keep wall time: a sandbox's clock stands still.
_TAKE = text(
    f"""
    SELECT kind, key, attempts FROM kit_jobs
    WHERE {_IN_LANE} AND due_at <= :now AND (retry_at IS NULL OR retry_at <= now())
    ORDER BY due_at, kind, key LIMIT 1 FOR UPDATE SKIP LOCKED
    """
)
_FINISH = text("DELETE FROM kit_jobs WHERE kind = :kind AND key = :key")
# Something due that was not taken is being retried, or another replica has it.
_WAIT = text(
    f"""
    SELECT least(
      (SELECT min(coalesce(retry_at - now(), '0.2 s')) FROM kit_jobs
       WHERE {_IN_LANE} AND due_at <= :now),
      (SELECT min(due_at) - :now FROM kit_jobs WHERE {_IN_LANE} AND due_at > :now))
    """
)

log = logging.getLogger(__name__)


async def run_next(runtime: Runtime, *, slow: bool) -> float:
    """Run the job that is longest due; returns the seconds until it is worth asking again."""
    slow_kinds = [each.kind for each in runtime.jobs.values() if each.slow]
    async with runtime.work() as work:
        lane = {"slow_kinds": slow_kinds, "slow": slow, "now": work.now}
        if due := (await work.execute(_TAKE, lane)).first():
            await _run(work, due)
            return 0
        wait: timedelta | None = (await work.execute(_WAIT, lane)).scalar()
    seconds = IDLE_SECONDS if wait is None else wait.total_seconds()
    return min(max(seconds, _FIRST_RETRY_SECONDS), IDLE_SECONDS)


async def _run(work: Work, due: Any) -> None:
    try:
        with telemetry.tracer.start_as_current_span(
            f"job {due.kind}", attributes={"job.key": due.key}, record_exception=False
        ):
            async with work.savepoint():
                await work.execute(_FINISH, {"kind": due.kind, "key": due.key})
                job = work.runtime.jobs[due.kind]
                await job.run(work, job.read_key(due.key))
    except Exception as error:
        if is_passing(error):
            raise
        state, reason = "waiting", str(error)
        if not isinstance(error, NotYet):
            state, reason = "failed", describe(error)
            log.error("job %s %s failed: %s", due.kind, due.key, reason)
        delay = _FIRST_RETRY_SECONDS * 2 ** min(due.attempts, 20)
        retry_at = func.now() + timedelta(seconds=min(delay, _LONGEST_RETRY_SECONDS[state]))
        await work.execute(
            jobs.update()
            .filter_by(kind=due.kind, key=due.key)
            .values(state=state, reason=reason, attempts=due.attempts + 1, retry_at=retry_at)
        )
