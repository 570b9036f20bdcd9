from pathlib import Path

from shuka_clearing import tables
from shuka_contracts.attention import STUCK_WORK
from shuka_contracts.events.attention import ClearingAttentionRaised
from shuka_contracts.events.corrections import ClearingRecordCorrected
from shuka_contracts.values import SERVICE_POWERS
from shuka_kit.schema import Schema
from shuka_kit.service import Service

SERVICE = Service(
    name="clearing",
    summary="The day-ahead auction, the regulated allocation, and their published results.",
    schema=Schema(tables.metadata, Path(__file__).parent / "migrations"),
    publishes=[ClearingRecordCorrected, ClearingAttentionRaised],
    attention=[STUCK_WORK],
    power=SERVICE_POWERS["clearing"],
)
