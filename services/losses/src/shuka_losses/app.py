from pathlib import Path

from shuka_contracts.attention import STUCK_WORK
from shuka_contracts.events.attention import LossesAttentionRaised
from shuka_contracts.events.corrections import LossesRecordCorrected
from shuka_contracts.events.losses import LossesCalculated, LossesPublished
from shuka_contracts.reference import REGISTER
from shuka_contracts.values import SERVICE_POWERS
from shuka_kit.schema import Schema
from shuka_kit.service import Service
from shuka_losses import attention, months, networks, publishing, register_changes, tables
from shuka_losses.runs import results, routes, steps

SERVICE = Service(
    name="losses",
    summary="The network model, and the losses calculated on it.",
    schema=Schema(tables.metadata, Path(__file__).parent / "migrations"),
    routers=[networks.router, routes.router, results.router, months.router, publishing.router],
    publishes=[LossesRecordCorrected, LossesAttentionRaised, LossesCalculated, LossesPublished],
    subscriptions=[*REGISTER.subscriptions, *register_changes.SUBSCRIPTIONS, months.on_readings],
    jobs=[
        steps.take_step,
        months.report_actual,
        months.report_normative,
        register_changes.follow_register,
    ],
    attention=[STUCK_WORK, attention.failed_runs],
    power=SERVICE_POWERS["losses"],
)
