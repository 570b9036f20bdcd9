from pathlib import Path

from shuka_contracts.attention import STUCK_WORK
from shuka_contracts.events.attention import RegistryAttentionRaised
from shuka_contracts.events.corrections import RegistryRecordCorrected
from shuka_contracts.events.registry import MandateChanged
from shuka_contracts.reference import REGISTER
from shuka_contracts.values import SERVICE_POWERS
from shuka_kit.schema import Schema
from shuka_kit.service import Service
from shuka_registry import (
    attention,
    attention_notices,
    calendar,
    cards,
    case_routes,
    correction_notices,
    credentials,
    keys,
    messages,
    operators,
    participants,
    participation,
    points,
    rekeying,
    tables,
    tokens,
)
from shuka_registry.corrections import participants as card_corrections
from shuka_registry.corrections import points as point_corrections
from shuka_registry.mail import sending
from shuka_registry.mail.attention import delayed_mail, refused_mail
from shuka_registry.mandates import routes as mandates
from shuka_registry.mandates.attention import ending_mandates
from shuka_registry.people import administration, own_account

SERVICE = Service(
    name="registry",
    summary="Participants and their people, metering points, balance groups and notices.",
    schema=Schema(tables.metadata, Path(__file__).parent / "migrations"),
    routers=[
        tokens.router,
        keys.router,
        credentials.router,
        administration.router,
        own_account.router,
        mandates.router,
        participants.router,
        cards.router,
        participation.router,
        operators.router,
        points.router,
        card_corrections.router,
        point_corrections.router,
        messages.router,
        case_routes.router,
        calendar.router,
    ],
    publishes=[*REGISTER.changes, MandateChanged, RegistryRecordCorrected, RegistryAttentionRaised],
    subscriptions=[
        *attention_notices.SUBSCRIPTIONS,
        *correction_notices.SUBSCRIPTIONS,
    ],
    on_start=[
        rekeying.rekey_secrets,
        keys.create_first_key,
        credentials.admit_first_operator,
        sending.start_sending,
    ],
    attention=[STUCK_WORK, attention.open_cases, ending_mandates, delayed_mail, refused_mail],
    power=SERVICE_POWERS["registry"],
)
