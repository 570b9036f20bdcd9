from pathlib import Path

from shuka_contracts.attention import STUCK_WORK
from shuka_contracts.events.attention import ImbalanceAttentionRaised
from shuka_contracts.events.corrections import ImbalanceRecordCorrected
from shuka_contracts.values import Power
from shuka_imbalance import tables
from shuka_kit.schema import Schema
from shuka_kit.service import Service

SERVICE = Service(
    name="imbalance",
    summary="Balancing prices, and the runs that settle each balance group's imbalance.",
    schema=Schema(tables.metadata, Path(__file__).parent / "migrations"),
    publishes=[ImbalanceRecordCorrected, ImbalanceAttentionRaised],
    attention=[STUCK_WORK],
    power=Power.TRADE,
)
