"""How a service describes itself to the chassis."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from fastapi import APIRouter

from shuka_kit.attention import Source
from shuka_kit.messages import Message
from shuka_kit.schema import Schema

if TYPE_CHECKING:
    from shuka_kit.work import Work

M = TypeVar("M", bound=Message)
K = TypeVar("K")


@dataclass(frozen=True)
class Subscription(Generic[M]):
    """A handler of one topic. It gets a batch of events, each of them once."""

    event: type[M]
    handle: Callable[[Work, Sequence[M]], Awaitable[None]]


def subscription(
    event: type[M],
) -> Callable[[Callable[[Work, Sequence[M]], Awaitable[None]]], Subscription[M]]:
    return lambda handle: Subscription(event, handle)


@dataclass(frozen=True)
class Job(Generic[K]):
    """Work that is stored until its time. `kind` is stored too, so it never changes."""

    kind: str
    read_key: Callable[[str], K]
    run: Callable[[Work, K], Awaitable[None]]
    slow: bool = False
    """Slow jobs run in a lane of their own, so that they hold up no deadline."""


def job(
    kind: str, read_key: Callable[[str], K], *, slow: bool = False
) -> Callable[[Callable[[Work, K], Awaitable[None]]], Job[K]]:
    return lambda run: Job(kind, read_key, run, slow)


@dataclass(frozen=True)
class Part:
    """What some deployments add to a service and others do not."""

    routers: Sequence[APIRouter] = ()
    publishes: Sequence[type[Message]] = ()
    subscriptions: Sequence[Subscription[Any]] = ()
    jobs: Sequence[Job[Any]] = ()
    on_start: Sequence[Callable[[Work], Awaitable[None]]] = ()
    attention: Sequence[Source] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class Service:
    name: str
    summary: str
    schema: Schema
    routers: Sequence[APIRouter] = ()
    publishes: Sequence[type[Message]] = ()
    subscriptions: Sequence[Subscription[Any]] = ()
    jobs: Sequence[Job[Any]] = ()
    on_start: Sequence[Callable[[Work], Awaitable[None]]] = ()
    """Run at every start, one replica at a time."""
    attention: Sequence[Source] = field(default=(), kw_only=True)
    """Where the items of `GET /attention` come from."""
    power: str | None = None
    """What a person needs, besides the right role, to change anything here."""

    parts: Sequence[Part] = ()
    """Those that `plus` has added."""
    elsewhere: Callable[[], Iterable[Part]] = tuple
    """The parts that other deployments have, so that their routes can be refused clearly."""
    rules: str = ""
    """The name of this choice of parts. Its data is refused under any other."""
    cites_other_rules: bool = False
    """Whether the paragraphs that routes outside `parts` cite are another deployment's."""

    def plus(self, part: Part) -> Service:
        both: dict[str, Any] = {}
        for name in (each.name for each in fields(Part)):
            own = list(getattr(self, name))
            both[name] = own + [each for each in getattr(part, name) if each not in own]
        return replace(self, **both, parts=[*self.parts, part])

    @property
    def topics_in(self) -> list[str]:
        return sorted({each.event.topic for each in self.subscriptions})

    @property
    def topics_out(self) -> list[str]:
        return sorted(event.topic for event in self.publishes)
