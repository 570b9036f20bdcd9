from pathlib import Path

from shuka_bidding import tables
from shuka_contracts.attention import STUCK_WORK
from shuka_contracts.events.attention import BiddingAttentionRaised
from shuka_contracts.events.corrections import BiddingRecordCorrected
from shuka_contracts.values import SERVICE_POWERS
from shuka_kit.schema import Schema
from shuka_kit.service import Service

SERVICE = Service(
    name="bidding",
    summary="Bids and contracts, and the gates that close on them.",
    schema=Schema(tables.metadata, Path(__file__).parent / "migrations"),
    publishes=[BiddingRecordCorrected, BiddingAttentionRaised],
    attention=[STUCK_WORK],
    power=SERVICE_POWERS["bidding"],
)
