"""A service's part of a rulebook that runs on papers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from shuka_contracts.events.papers import PAPER_CHANGES
from shuka_contracts.papers.attention import paper_attention
from shuka_contracts.papers.cabinets import CABINETS
from shuka_contracts.papers.model import Paper
from shuka_contracts.papers.procedures import Hook, Procedure
from shuka_contracts.papers.routes import paper_routers
from shuka_contracts.reference import REGISTER, TARIFFS
from shuka_kit.journal import Journal
from shuka_kit.service import Part, Subscription


@dataclass(frozen=True)
class PaperPart(Part):
    procedures: Sequence[Procedure[Any]] = ()


def paper_part(
    service: str,
    procedures: Sequence[Procedure[Any]],
    *,
    reads: Iterable[type[Paper]] = (),
    on_change: Hook | None = None,
    more: Part | None = None,
) -> PaperPart:
    """`reads` are other services' papers to copy. `on_change` hears of those and of our own."""
    more = more or Part()
    if on_change:
        procedures = [replace(each, after=[*each.after, on_change]) for each in procedures]
    others = sorted({paper.service for paper in reads} - {service})
    journals: list[Journal[Any]] = [REGISTER, TARIFFS, *(CABINETS[other] for other in others)]
    copied = [journal for journal in journals if journal.name != service]
    return PaperPart(
        routers=[*paper_routers(procedures), *more.routers],
        publishes=[PAPER_CHANGES[service], *more.publishes],
        subscriptions=[
            *(subscription for journal in copied for subscription in journal.subscriptions),
            *(Subscription(PAPER_CHANGES[other], on_change) for other in others if on_change),
            *more.subscriptions,
        ],
        jobs=[*(each.silence for each in procedures), *more.jobs],
        on_start=more.on_start,
        attention=[paper_attention(procedures), *more.attention],
        procedures=procedures,
    )
