"""A running service: its connections and its background loops."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any, TypeVar

from sqlalchemy import func, select
from sqlalchemy.dialects.postgresql import insert

from shuka_kit import (
    announcing,
    audit,
    clock_jumps,
    inbox,
    jobs,
    metrics,
    outbox,
    signals,
    telemetry,
)
from shuka_kit.admission import Admission
from shuka_kit.arrivals import Arrivals
from shuka_kit.batches import Batches
from shuka_kit.clock import SANDBOX_TIME, Clock, SandboxClock, WallClock
from shuka_kit.connections import Connections
from shuka_kit.database import is_transient, new_engine
from shuka_kit.loops import Loop, Step
from shuka_kit.readiness import Readiness
from shuka_kit.schema import CHASSIS, Misconfigured
from shuka_kit.service import Job, Service
from shuka_kit.settings import Settings
from shuka_kit.tables import replies, state
from shuka_kit.tail import Tail
from shuka_kit.transports import Transport
from shuka_kit.work import Work

T = TypeVar("T")

_DRAIN_SECONDS = 10
_KEY_LIFE = timedelta(days=30)
"""How long an `Idempotency-Key` is remembered."""


class Runtime:
    def __init__(
        self,
        service: Service,
        settings: Settings,
        transport: Transport,
        provided: Sequence[object] = (),
    ) -> None:
        """`provided` holds the objects that use cases ask for with `Work.use`."""
        url = settings.database_of(service.name)
        self.service = service
        self.settings = settings
        self.transport = transport
        self._connections = Connections(url)
        self.engine = new_engine(url, settings.database_connections, self._connections.open)
        self.reader = self.engine.execution_options(isolation_level="AUTOCOMMIT")
        """For a lone read, which needs no transaction."""
        self.batches = Batches(self)
        self.admission = Admission(settings)
        self.arrivals = Arrivals(is_shared=transport.has_replicas and not settings.sandbox)
        self.readiness = Readiness(self)
        self.tail = Tail(self)
        self.signals = signals.Signals(url, self._connections.open)
        self.clock: Clock = (
            SandboxClock(transport.has_replicas) if settings.sandbox else WallClock()
        )
        every_job: list[Job[Any]] = [inbox.retry, outbox.resend, *service.jobs]
        self.jobs = {each.kind: each for each in every_job}
        self.journals: dict[str, Any] = {}
        self.missing_topics: set[str] = set()
        """Those of the service's topics that the broker lacks."""
        self.draining = False
        """Whether requests that stay open, streams and waits, should end."""
        self.stopping = False
        self.loops: list[Loop] = []
        self._provided = (settings, *provided)
        self._loop_tasks: list[asyncio.Task[None]] = []
        self._watchers: set[asyncio.Task[Any]] = set()

    def use(self, kind: type[T]) -> T:
        for each in self._provided:
            if isinstance(each, kind):
                return each
        raise LookupError(f"{self.service.name} was started without a {kind.__name__}")

    @asynccontextmanager
    async def work(self) -> AsyncIterator[Work]:
        async with self.engine.begin() as connection:
            work = Work(self, connection, await self.clock.now(connection))
            yield work
            woken = await work.flush()
        self.clock.committed(work.now)
        # Here at once; other replicas hear it from the database.
        self.signals.wake(*woken)

    async def start(self) -> None:
        await self._check_database()
        self.draining = self.stopping = False
        if isinstance(self.clock, WallClock):
            watch = clock_jumps.ClockWatch(self.clock)
            await self._in_work(watch.start)
            check = partial(self._in_work, watch.check)
            self.repeat("clock", check, self.signals, clock_jumps.SIGNAL)
        async with self.work() as work:
            await work.lock("start")
            for prepare in self.service.on_start:
                await prepare(work)
        self._watchers = {asyncio.create_task(self._connections.watch())}
        if self.transport.has_replicas:
            self._watchers.add(asyncio.create_task(self.signals.listen()))
        if self.arrivals.is_shared:
            await self._in_work(self.arrivals.report)
            report = partial(self._in_work, self.arrivals.report)
            self.repeat("arrivals", report, self.signals, "arrivals")
        await self.transport.connect(self)
        self._start_loops()

    def _start_loops(self) -> None:
        own = self.signals
        self.repeat("relay", partial(outbox.relay, self), own, signals.OUTBOX, vital=False)
        self.repeat("jobs", partial(jobs.run_next, self, slow=False), own, signals.JOBS)
        if any(each.slow for each in self.jobs.values()):
            slow_lane = partial(jobs.run_next, self, slow=True)
            self.repeat("slow jobs", slow_lane, own, signals.JOBS, vital=False)
        self.repeat("audit", partial(audit.chain, self), own, "audit")
        self.repeat("streams", self.tail.follow, own, signals.FEED)
        self.repeat("replies", partial(self._in_work, _forget_replies), own, "replies")
        if self.settings.attention_seconds and announcing.event_of(self.service):
            announce = partial(announcing.announce_and_rest, self)
            self.repeat("attention", announce, own, "attention", vital=False)
        if telemetry.exports_metrics():
            self.repeat("metrics", partial(metrics.measure, self), own, "metrics", vital=False)

    def drain(self) -> None:
        """The server is about to stop: end the requests that would stay open."""
        self.draining = True
        self.signals.wake_all()

    async def stop(self) -> None:
        """Let each loop finish the step it is in, then close the connections."""
        self.stopping = True
        self.drain()
        self.transport.interrupt(self)
        tasks: set[asyncio.Task[Any]] = {*self._loop_tasks, *self.batches.tasks}
        if tasks:
            _, tasks = await asyncio.wait(tasks, timeout=_DRAIN_SECONDS)
        if self.arrivals.is_shared and self._loop_tasks:
            _, late = await asyncio.wait([asyncio.create_task(self._leave())], timeout=2)
            tasks |= late
        tasks |= self._watchers | ({self.readiness.probe} if self.readiness.probe else set())
        # Again and again: a statement that is cut off halfway can hang in its own clean-up.
        while tasks:
            for task in tasks:
                task.cancel()
            _, tasks = await asyncio.wait(tasks, timeout=1)
        self.loops, self._loop_tasks, self._watchers = [], [], set()
        # A polite close waits for the server, which may be silent.
        giving_up = asyncio.get_running_loop().call_later(
            _DRAIN_SECONDS, self._connections.drop_all
        )
        await self.transport.disconnect(self)
        await self.engine.dispose()
        giving_up.cancel()

    async def _leave(self) -> None:
        try:
            await self._in_work(self.arrivals.leave)
        except Exception as error:
            if not is_transient(error):  # Then the others merely wait for us a little.
                raise

    @property
    def is_running(self) -> bool:
        return bool(self._loop_tasks) and not any(task.done() for task in self._loop_tasks)

    @property
    def busy(self) -> int:
        """How many loops are in a step."""
        return sum(loop.in_step and not loop.waits_outside for loop in self.loops)

    def repeat(
        self,
        name: str,
        step: Step,
        source: signals.Signals,
        signal: str,
        *,
        vital: bool = True,
        waits_outside: bool = False,
    ) -> None:
        """Call `step` until the service stops. The signal cuts short its sleep between steps."""
        loop = Loop(f"{self.service.name} {name}", step, vital, waits_outside=waits_outside)

        async def run() -> None:
            with source.watch(signal) as watch:
                await loop.run(watch, lambda: self.stopping)

        self.loops.append(loop)
        self._loop_tasks.append(asyncio.create_task(run(), name=loop.name))

    async def _in_work(self, step: Callable[[Work], Awaitable[T]]) -> T:
        async with self.work() as work:
            return await step(work)

    async def _check_database(self) -> None:
        name = self.service.name
        mode = "sandbox" if self.settings.sandbox else "live"
        fixed = {"mode": mode} | ({"rules": self.service.rules} if self.service.rules else {})
        first_state = dict(fixed)
        if self.settings.sandbox:
            start = self.settings.sandbox_start or datetime.now(UTC).replace(microsecond=0)
            first_state[SANDBOX_TIME] = start.isoformat()
        async with self.engine.begin() as connection:
            for schema in (CHASSIS, self.service.schema):
                if not await connection.run_sync(schema.is_current):
                    raise Misconfigured(
                        f"the database of {name} is not at this release's schema: "
                        f"run `shuka migrate {name}`"
                    )
            await connection.execute(
                insert(state).on_conflict_do_nothing(),
                [{"name": key, "value": value} for key, value in first_state.items()],
            )
            # A settable clock must never reach real records, nor the wall clock played ones.
            for key, wanted in fixed.items():
                stored = await connection.scalar(select(state.c.value).where(state.c.name == key))
                if stored != wanted:
                    message = f"the data of {name} is {stored} and cannot be run as {wanted}"
                    raise Misconfigured(message)


async def _forget_replies(work: Work) -> float:
    if not work.runtime.clock.is_held:
        await work.execute(replies.delete().where(replies.c.written_at < func.now() - _KEY_LIFE))
    return 3600


@asynccontextmanager
async def running(runtimes: Sequence[Runtime]) -> AsyncIterator[None]:
    try:
        for runtime in runtimes:
            await runtime.start()
        yield
    finally:
        await asyncio.gather(*(runtime.stop() for runtime in runtimes))
        # An embedded consumer may have reopened its producer's pool on the way out.
        await asyncio.gather(*(runtime.engine.dispose() for runtime in runtimes))
