"""The unit of work: one transaction, with the events and deadlines that commit in it."""

from __future__ import annotations

from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager
from datetime import datetime
from typing import TYPE_CHECKING, Any, TypeVar

from opentelemetry.trace import Span
from pydantic_core import to_json
from sqlalchemy import CursorResult, Executable, Table, text
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncConnection

from shuka_kit import signals, tables, telemetry
from shuka_kit.auth import Caller
from shuka_kit.bulk import Values, by_column, writing
from shuka_kit.connections import DatabaseUnreachable
from shuka_kit.faults import NotYet, TooLarge
from shuka_kit.messages import MAX_EVENT_BYTES, Message, Written, enclose

if TYPE_CHECKING:
    from shuka_kit.runtime import Runtime
    from shuka_kit.service import Job

T = TypeVar("T")

_NAMES = "(hashtextextended(name, 0)) FROM unnest(CAST(:names AS text[])) AS name"
_LOCK = text(f"SELECT pg_advisory_xact_lock{_NAMES}")
_TRY_LOCK = text(f"SELECT pg_try_advisory_xact_lock{_NAMES}")
_SHARE = text(f"SELECT pg_advisory_xact_lock_shared{_NAMES}")
_NOTIFY = text(f"SELECT pg_notify('{signals.CHANNEL}', n) FROM unnest(CAST(:names AS text[])) n")
_ADD_JOB = insert(tables.jobs)
_SCHEDULE = _ADD_JOB.on_conflict_do_update(
    index_elements=["kind", "key"],
    set_={
        "due_at": _ADD_JOB.excluded.due_at,
        "is_deadline": _ADD_JOB.excluded.is_deadline,
        "state": "scheduled",
        "retry_at": None,
    },
)
_EMIT = text(
    """
    INSERT INTO kit_outbox (topic, key, readers, envelope)
    SELECT topic, key, ARRAY(SELECT json_array_elements_text(CAST(readers AS json))), envelope
    FROM unnest(CAST(:topic AS text[]), CAST(:key AS text[]), CAST(:readers AS text[]),
                CAST(:envelope AS text[])) AS event(topic, key, readers, envelope)
    """
)


class Work:
    """What a route, handler or job gets. All that it does commits together or not at all."""

    def __init__(self, runtime: Runtime, connection: AsyncConnection, now: datetime) -> None:
        self.runtime = runtime
        self.connection = connection
        self.now = now
        self.caller: Caller | None = None
        self.as_of: dict[str, int] = {}
        """The least version of each journal that this work may be based on."""
        self.journals: dict[str, Any] = {}
        """The state of each journal as this work first read it."""
        self.journals_open: set[str] = set()
        self.appended: dict[str, int] = {}
        """The last version that this work gave each journal."""
        self.spans: dict[int, Span] = {}
        """The span of each event or request of a batch, by its `id()`."""
        self.received: dict[int, bytes] = {}
        """The envelope of each event being handled as it came, by the event's `id()`."""
        self._events: list[Values] = []
        self._jobs: dict[tuple[str, str], Values] = {}
        self._signals: set[str] = set()
        self._signals_to_replicas: set[str] = set()

    def use(self, kind: type[T]) -> T:
        """The object of that class which the process was started with."""
        return self.runtime.use(kind)

    def may_write(self, caller: Caller) -> bool:
        """Whether the caller has the power that this service asks for any change."""
        return caller.has_power(self.runtime.service.power)

    async def execute(
        self, statement: Executable, values: Values | Sequence[Values] | None = None
    ) -> CursorResult[Any]:
        return await self.connection.execute(statement, values)

    async def rows(self, statement: Executable) -> Sequence[Any]:
        return (await self.execute(statement)).all()

    async def first(self, statement: Executable) -> Any:
        """The first row, or None."""
        return (await self.execute(statement)).first()

    async def scalar(self, statement: Executable) -> Any:
        return (await self.execute(statement)).scalar()

    async def insert(self, table: Table, *rows: Values) -> None:
        if rows:
            await self.execute(*writing(table, rows))

    async def copy(self, table: Table, columns: Sequence[str], lines: bytes) -> None:
        """Insert rows that are in the text format of PostgreSQL's COPY."""
        driver: Any = (await self.connection.get_raw_connection()).driver_connection
        try:
            await driver.copy_to_table(table.name, source=memoryview(lines), columns=columns)
        except Exception as error:
            # This goes past SQLAlchemy, which would tell a lost connection from other errors.
            if driver.is_closed():
                raise DatabaseUnreachable("the connection was closed during a COPY") from error
            raise

    async def upsert(self, table: Table, *rows: Values) -> None:
        """Insert rows, overwriting the given columns of those whose primary key exists."""
        if rows:
            await self.execute(*writing(table, rows, overwrite=True))

    async def lock(self, *names: str, shared: bool = False) -> None:
        """Hold advisory locks until the work ends. They are taken in the order of their names."""
        await self.execute(_SHARE if shared else _LOCK, {"names": sorted(set(names))})

    async def lock_or_step_back(self, name: str) -> None:
        """As `lock`, but raises `NotYet` in place of waiting.

        For a job that the lock's holder may schedule again: the holder would wait for the job's
        row while the job waited for the lock.
        """
        if not (await self.execute(_TRY_LOCK, {"names": [name]})).scalar():
            raise NotYet(f"the lock {name} is taken")

    def insist_on(self, versions: Iterable[tuple[str, int]]) -> None:
        """Base this work on at least these versions of these journals."""
        for name, version in versions:
            self.as_of[name] = max(version, self.as_of.get(name, 0))

    def emit(self, event: Message | Written, *, cause: object = None) -> str:
        """Put an event in the outbox; returns its JSON.

        In a batch, `cause` says whose trace it continues. Raises `TooLarge` if a broker would not
        take the event, whichever transport this process has.
        """
        service = self.runtime.service
        kind, key, readers, data = event if isinstance(event, Written) else Written.of(event)
        if set(kind.__mro__).isdisjoint(service.publishes):
            raise TypeError(f"{service.name} does not declare {kind.topic}")
        traceparent = telemetry.traceparent(self.spans.get(id(cause)))
        envelope = enclose(data, service.name, kind.topic, key, self.now, traceparent)
        if (size := len(envelope.encode()) + len(key.encode())) > MAX_EVENT_BYTES:
            raise TooLarge.because(
                "event_too_large",
                f"This makes a {kind.topic} event of {size:,} bytes; "
                f"the limit is {MAX_EVENT_BYTES:,}",
            )
        self._events.append(
            {
                "topic": kind.topic,
                "key": key,
                "readers": to_json(readers).decode(),
                "envelope": envelope,
            }
        )
        self.signal(signals.OUTBOX, here=True)
        return data

    def schedule(self, job: Job[T], key: T, at: datetime | None = None) -> None:
        """Run a job once, at `at` or as soon as this commits. It replaces one of the same key."""
        self._jobs[job.kind, str(key)] = {"due_at": at or self.now, "is_deadline": at is not None}
        if not at or (at - self.now).total_seconds() < 2 * signals.IDLE_SECONDS:
            self.signal(signals.JOBS, here=True)

    def signal(self, *names: str, here: bool = False) -> None:
        """Wake whoever watches these names once this commits: in any replica, or only `here`."""
        self._signals.update(names)
        if not here and self.runtime.transport.has_replicas:
            self._signals_to_replicas.update(names)

    @asynccontextmanager
    async def savepoint(self) -> AsyncIterator[None]:
        """If the block fails, undo only what it did."""
        before = list(self._events), dict(self._jobs), dict(self.appended)
        try:
            async with self.connection.begin_nested():
                yield
        except Exception:
            self._events, self._jobs, self.appended = before
            raise

    async def flush(self) -> set[str]:
        """Write what was collected; returns the signals that the commit will send."""
        # Taken first: another task of this work may add more while they are written.
        events, due = self._events, sorted(self._jobs.items())
        self._events, self._jobs = [], {}
        if events:
            await self.execute(_EMIT, by_column(events))
        if due:
            await self.execute(
                _SCHEDULE, [{"kind": kind, "key": key, **when} for (kind, key), when in due]
            )
        if self._signals_to_replicas:
            notices = [self.runtime.signals.name + name for name in self._signals_to_replicas]
            await self.execute(_NOTIFY, {"names": notices})
        return self._signals
