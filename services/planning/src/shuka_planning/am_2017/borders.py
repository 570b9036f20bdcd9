"""Exports, transits and emergency trade, as the system operator allows and notifies them."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from shuka_contracts.am_2017.operation import Emergency, Export, Transit
from shuka_contracts.am_2017.parties import with_role
from shuka_contracts.papers.model import Context, Paper
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor, Role
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Wait
from shuka_planning.rules import am_2017 as rules

_SO = Actor.SYSTEM_OPERATOR
_UNDER_WAY = ["started", "interrupted", "resumed"]


def _notified(*roles: Role) -> Callable[[Context, Paper], list[str]]:
    return lambda context, _: with_role(context, *roles)


async def _emergency_starts(_: Work, case: Case) -> datetime:
    return Emergency.from_stored(case.data).starts_at


async def _emergency_ends(_: Work, case: Case) -> datetime:
    return Emergency.from_stored(case.data).ends_at


async def _transit_ends(work: Work, case: Case) -> datetime:
    return work.use(Rulebook).end_of(Transit.from_stored(case.data).last_day)


PROCEDURES: list[Procedure[Any]] = [
    Procedure(
        Export,
        "§96-103",
        filed_by=["exporter"],
        parties=["exporter", "producer"],
        shown_to=_notified(Role.TRANSMITTER),
        first_state="requested",
        moves=[
            Move("confirm", ["requested", "stopped"], "confirmed", [_SO]),
            Move("refuse", ["requested"], "refused", [_SO], needs_note=True),
            Move("stop", ["confirmed"], "stopped", [_SO], needs_note=True),
        ],
        check=rules.export_faults,
    ),
    Procedure(
        Transit,
        "§119-123",
        filed_by=[_SO],
        parties=["customer"],
        shown_to=_notified(Role.TRANSMITTER),
        first_state="started",
        moves=[
            Move("interrupt", ["started", "resumed"], "interrupted", [_SO], needs_note=True),
            Move("resume", ["interrupted"], "resumed", [_SO]),
            Move("end", _UNDER_WAY, "ended", [_SO]),
        ],
        waits=[Wait(state, _SO, _transit_ends, silence="end") for state in _UNDER_WAY],
        check=rules.transit_faults,
    ),
    Procedure(
        Emergency,
        "§105-118",
        filed_by=[_SO],
        shown_to=_notified(Role.TRANSMITTER, Role.DISTRIBUTOR),
        first_state="declared",
        moves=[
            Move("start", ["declared"], "active"),
            Move("end", ["active"], "ended"),
            Move("stop", ["active"], "stopped", [_SO], needs_note=True),
            Move("cancel", ["declared"], "cancelled", [_SO], needs_note=True),
        ],
        waits=[
            Wait("declared", _SO, _emergency_starts, silence="start"),
            Wait("active", _SO, _emergency_ends, silence="end"),
        ],
        check=rules.emergency_faults,
        asks={"declared": None},
    ),
]
