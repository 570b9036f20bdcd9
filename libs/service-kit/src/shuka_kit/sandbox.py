"""Driving the clock that a sandbox's services share."""

import asyncio
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import (
    AsyncIterator,
    Awaitable,
    Callable,
    Iterable,
    Iterator,
    Mapping,
    Sequence,
)
from contextlib import ExitStack, asynccontextmanager, contextmanager
from datetime import datetime
from functools import partial
from typing import Any

from sqlalchemy import event

from shuka_kit.backlog import Backlog, read_backlog, set_clock
from shuka_kit.faults import Conflict
from shuka_kit.runtime import Runtime
from shuka_kit.work import Work

_PATIENCE_SECONDS = 120


class Sandbox(ABC):
    def __init__(self, services: Sequence[str]) -> None:
        self._services = services
        self._stepping = asyncio.Lock()

    async def advance(self, to: datetime) -> None:
        """Step to `to`, stopping at each deadline on the way until its effects have drained."""
        async with self._stepping:
            await self._step_to(to)

    async def _step_to(self, to: datetime) -> None:
        while True:
            backlogs = await self.drain()
            now = max(backlog.now for backlog in backlogs.values())
            if to < now:
                raise Conflict.because(
                    "clock_backwards", f"It is already {now.isoformat()}", now=now
                )
            if all(backlog.now == to for backlog in backlogs.values()):
                return
            due = {name: b.next_due_at for name, b in backlogs.items() if b.next_due_at}
            stop = max(now, min([to, *due.values()]))
            # Those with a deadline go last, so that their events find the others on time.
            waking = {name for name, at in due.items() if at <= stop}
            await self.set_clocks(stop, backlogs.keys() - waking)
            await self.set_clocks(stop, waking)

    async def set_clocks(self, now: datetime, services: Iterable[str]) -> None:
        await asyncio.gather(*(self._set_clock(service, now) for service in services))

    async def drain(self) -> dict[str, Backlog]:
        """Return once no job is due and every event has reached each of its consumers."""
        before: dict[str, Backlog] = {}
        changed_at, pause = time.monotonic(), 0.002
        while True:
            await self._let_work(pause)
            found = await asyncio.gather(*map(self._backlog, self._services))
            backlogs = dict(zip(self._services, found, strict=True))
            outstanding = _outstanding(backlogs)
            if not outstanding:
                return backlogs
            if backlogs != before:
                before, changed_at = backlogs, time.monotonic()
            stalled = time.monotonic() - changed_at > _PATIENCE_SECONDS
            if stalled or any(backlog.has_failed for backlog in found):
                raise Conflict.because("sandbox_stuck", "Stuck at: " + "; ".join(outstanding))
            pause = min(pause * 3, 0.25)

    async def _let_work(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    @abstractmethod
    async def _backlog(self, service: str) -> Backlog: ...

    @abstractmethod
    async def _set_clock(self, service: str, now: datetime) -> None: ...


class RemoteSandbox(Sandbox):
    """Services in other processes, driven through their HTTP APIs."""

    def __init__(
        self, call: Callable[[str, str, Any], Awaitable[Any]], services: Sequence[str]
    ) -> None:
        """`call(method, path, body)` makes a request as the operator and returns its JSON."""
        super().__init__(services)
        self._call = call

    async def _backlog(self, service: str) -> Backlog:
        return Backlog(**await self._call("GET", f"/{service}/v1/sandbox/backlog", None))

    async def _set_clock(self, service: str, now: datetime) -> None:
        await self._call("PUT", f"/{service}/v1/sandbox/clock", {"now": now.isoformat()})


class EmbeddedSandbox(Sandbox):
    """Services in this process."""

    def __init__(self, runtimes: Sequence[Runtime]) -> None:
        self._runtimes = {runtime.service.name: runtime for runtime in runtimes}
        self._cache = _BacklogCache()
        super().__init__(list(self._runtimes))

    async def _step_to(self, to: datetime) -> None:
        self._cache = _BacklogCache()
        with self._cache.watching(self._runtimes):
            await super()._step_to(to)

    async def _let_work(self, seconds: float) -> None:
        """Counting shares a processor with the work, so it waits while any loop is in a step."""
        await asyncio.sleep(seconds)
        until = time.monotonic() + 1
        while time.monotonic() < until and any(each.busy for each in self._runtimes.values()):
            await asyncio.sleep(0.002)

    async def _backlog(self, service: str) -> Backlog:
        cache = self._cache
        if known := cache.get(service):
            return known
        uses = cache.uses[service]
        async with _one_statement(self._runtimes[service]) as work:
            backlog = await read_backlog(work)
        cache.keep(service, backlog, uses)
        return backlog

    async def _set_clock(self, service: str, now: datetime) -> None:
        cache = self._cache
        known, uses = cache.get(service), cache.uses[service]
        async with _one_statement(self._runtimes[service]) as work:
            await set_clock(work, now)
        if known and (known.next_due_at is None or now < known.next_due_at):
            cache.keep(service, known.model_copy(update={"now": work.now}), uses)


class _BacklogCache:
    """Each service's last backlog, which holds until the service next uses its database.

    Most deadlines concern one or two services, so a step need not count the others again.
    """

    def __init__(self) -> None:
        self.uses: Counter[str] = Counter()
        self._is_watching = False
        self._kept: dict[str, tuple[int, Backlog]] = {}

    @contextmanager
    def watching(self, runtimes: Mapping[str, Runtime]) -> Iterator[None]:
        """Count each connection that returns to its pool. Only this block uses the cache."""
        with ExitStack() as exits:
            for name, runtime in runtimes.items():
                listener = runtime.engine.sync_engine, "checkin", partial(self._count_use, name)
                event.listen(*listener)
                exits.callback(event.remove, *listener)
            self._is_watching = True
            try:
                yield
            finally:
                self._is_watching = False

    def keep(self, service: str, backlog: Backlog, uses_before: int) -> None:
        """Keep it if the sandbox's own statement is the only use since `uses_before`."""
        if self.uses[service] == uses_before + 1:
            self._kept[service] = self.uses[service], backlog

    def get(self, service: str) -> Backlog | None:
        uses, backlog = self._kept.get(service, (None, None))
        return backlog if self._is_watching and uses == self.uses[service] else None

    def _count_use(self, service: str, *_: object) -> None:
        self.uses[service] += 1


@asynccontextmanager
async def _one_statement(runtime: Runtime) -> AsyncIterator[Work]:
    """A work of a single statement, spared the round trips of BEGIN and COMMIT."""
    async with runtime.reader.connect() as connection:
        work = Work(runtime, connection, await runtime.clock.now(connection))
        yield work
        woken = await work.flush()
    runtime.clock.committed(work.now)
    runtime.signals.wake(*woken)


def _outstanding(backlogs: dict[str, Backlog]) -> list[str]:
    """The market is idle once every consumer has received all that was published.

    That holds even though each service's counts are read at a different moment.
    """
    published = {topic: n for each in backlogs.values() for topic, n in each.published.items()}
    outstanding = []
    for name, backlog in backlogs.items():
        outstanding += [f"{name}: {job}" for job in backlog.due]
        if backlog.unsent:
            outstanding.append(f"{name}: {backlog.unsent} events are unsent")
        outstanding += [
            f"{name}: has {count} of {published.get(topic, 0)} {topic}"
            for topic, count in backlog.received.items()
            if count != published.get(topic, 0)
        ]
    return outstanding
