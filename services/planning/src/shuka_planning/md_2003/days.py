"""Daily requests and schedules (§2, §6.3.4), load shedding and curtailment (§7.5-7.6)."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from shuka_contracts.events.papers import PaperChanged
from shuka_contracts.md_2003.plans import (
    Curtailment,
    DaySchedule,
    DeliveryRequest,
    LoadRequest,
    SheddingSchedule,
)
from shuka_contracts.papers.cabinets import open_context
from shuka_contracts.papers.duties import Duty
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.values import Actor
from shuka_kit.service import job
from shuka_kit.work import Work
from shuka_kit.workflow import Move
from shuka_planning.rules.md_2003 import days as rules
from shuka_planning.rules.md_2003 import owed

_OPERATOR = Actor.SYSTEM_OPERATOR
_SCHEDULES = Procedure(DaySchedule, "§2", filed_by=[], parties=["party"])


@job("schedule.build", date.fromisoformat)
async def build(work: Work, day: date) -> None:
    await _SCHEDULES.restate(work, [*rules.schedule(await open_context(work), day)], day=day)


async def _rebuild(work: Work, changes: Sequence[PaperChanged]) -> None:
    for change in changes:
        work.schedule(build, date.fromisoformat(change.paper["day"]))


PROCEDURES: list[Procedure[Any]] = [
    Procedure(
        LoadRequest,
        "§2",
        filed_by=["buyer", _OPERATOR],
        parties=["buyer"],
        owed=owed.load_requests,
        check=rules.request_faults,
        after=[_rebuild],
    ),
    Procedure(
        DeliveryRequest,
        "§2, 6.3.4",
        filed_by=["buyer", "seller"],
        parties=["seller", "buyer"],
        first_state="requested",
        moves=[
            Move("accept", ["requested"], "accepted", [_OPERATOR]),
            Move("return", ["requested"], "returned", [_OPERATOR], needs_note=True),
        ],
        asks={"returned": Duty("buyer", "Correct the request and file it again", DeliveryRequest)},
        owed=owed.delivery_requests,
        check=rules.request_faults,
        after=[_rebuild],
    ),
    _SCHEDULES,
    Procedure(SheddingSchedule, "§7.5", ["buyer"], ["buyer"], check=rules.shedding_faults),
    Procedure(
        Curtailment,
        "§7.6",
        filed_by=[_OPERATOR],
        parties=["buyer"],
        first_state="ordered",
        moves=[
            Move("apply", ["ordered"], "applied", ["buyer", _OPERATOR]),
            Move("lift", ["ordered", "applied"], "lifted", [_OPERATOR]),
        ],
        check=rules.curtailment_faults,
        asks={"ordered": "apply"},
    ),
]
