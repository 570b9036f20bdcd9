from pathlib import Path

from shuka_contracts.attention import STUCK_WORK
from shuka_contracts.events.attention import PlanningAttentionRaised
from shuka_contracts.events.corrections import PlanningRecordCorrected
from shuka_contracts.values import SERVICE_POWERS
from shuka_kit.schema import Schema
from shuka_kit.service import Service
from shuka_planning import tables

SERVICE = Service(
    name="planning",
    summary="The system operator's side: what each party is to inject or take.",
    schema=Schema(tables.metadata, Path(__file__).parent / "migrations"),
    publishes=[PlanningRecordCorrected, PlanningAttentionRaised],
    attention=[STUCK_WORK],
    power=SERVICE_POWERS["planning"],
)
