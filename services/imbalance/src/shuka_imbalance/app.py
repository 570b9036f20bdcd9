from pathlib import Path

from shuka_contracts.attention import STUCK_WORK
from shuka_contracts.events.attention import ImbalanceAttentionRaised
from shuka_contracts.events.corrections import ImbalanceRecordCorrected
from shuka_contracts.events.imbalance import SettlementStartSet
from shuka_contracts.values import SERVICE_POWERS
from shuka_imbalance import attention, tables
from shuka_kit.schema import Schema
from shuka_kit.service import Service

SERVICE = Service(
    name="imbalance",
    summary="Balancing prices, and the runs that settle each balance group's imbalance.",
    schema=Schema(tables.metadata, Path(__file__).parent / "migrations"),
    publishes=[ImbalanceRecordCorrected, ImbalanceAttentionRaised, SettlementStartSet],
    attention=[STUCK_WORK, attention.held_spans],
    power=SERVICE_POWERS["imbalance"],
)
