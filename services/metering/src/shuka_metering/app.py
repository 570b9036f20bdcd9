from pathlib import Path

from shuka_contracts.attention import STUCK_WORK
from shuka_contracts.events.attention import MeteringAttentionRaised
from shuka_contracts.events.corrections import MeteringRecordCorrected
from shuka_contracts.events.metering import MeterInspectionChanged, MeterReadings
from shuka_contracts.reference import REGISTER
from shuka_contracts.values import SERVICE_POWERS
from shuka_kit.schema import Schema
from shuka_kit.service import Service
from shuka_metering import (
    attention,
    estimate_remedies,
    estimates,
    failures,
    files,
    groups,
    history,
    inspections,
    meters,
    point_days,
    profiles,
    ranges,
    readings,
    register_changes,
    shortfalls,
    tables,
    withdrawals,
)

# An estimate's remedies come before its `/{move}`, which would take their paths.
_FEATURES = (
    readings,
    point_days,
    withdrawals,
    files,
    profiles,
    history,
    ranges,
    meters,
    failures,
    estimate_remedies,
    estimates,
    groups,
    inspections,
)

SERVICE = Service(
    name="metering",
    summary="Meter readings, their sources and versions, and the balance of groups of meters.",
    schema=Schema(tables.metadata, Path(__file__).parent / "migrations"),
    routers=[feature.router for feature in _FEATURES],
    publishes=[
        MeteringRecordCorrected,
        MeteringAttentionRaised,
        MeterReadings,
        MeterInspectionChanged,
    ],
    subscriptions=[
        *REGISTER.subscriptions,
        register_changes.on_point_changed,
        shortfalls.on_start_set,
    ],
    jobs=[
        register_changes.follow_register,
        groups.redraw_balances,
        shortfalls.count_ended,
        shortfalls.count_shortfall,
    ],
    attention=[STUCK_WORK, *attention.SOURCES],
    power=SERVICE_POWERS["metering"],
)
