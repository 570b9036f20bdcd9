from pathlib import Path

from shuka_contracts.attention import STUCK_WORK
from shuka_contracts.events.attention import TariffsAttentionRaised
from shuka_contracts.events.corrections import TariffsRecordCorrected
from shuka_contracts.reference import REGISTER, TARIFFS
from shuka_contracts.values import SERVICE_POWERS
from shuka_kit.schema import Schema
from shuka_kit.service import Service
from shuka_tariffs import attention, calculations, groups, tables, tariffs

SERVICE = Service(
    name="tariffs",
    summary="The regulator's effective-dated caps, tariffs and quotas, and the tariff calculation.",
    schema=Schema(tables.metadata, Path(__file__).parent / "migrations"),
    routers=[tariffs.router, calculations.router, groups.router],
    publishes=[*TARIFFS.changes, TariffsRecordCorrected, TariffsAttentionRaised],
    subscriptions=[*REGISTER.subscriptions],
    attention=[STUCK_WORK, attention.calculations_to_decide],
    power=SERVICE_POWERS["tariffs"],
)
