"""What planning does under am-2019."""

from shuka_contracts.events import planning as events
from shuka_contracts.reference import REGISTER, TARIFFS
from shuka_contracts.trades import TRADE_EVENTS, keep_and_run
from shuka_formats.iec62325.parties import check_codes
from shuka_kit.service import Part
from shuka_planning import attention, iec62325
from shuka_planning.balance import approval, drafting, responses, years
from shuka_planning.balance import forecasts as annual_forecasts
from shuka_planning.balance import routes as balance_routes
from shuka_planning.capacity import outages, records
from shuka_planning.capacity import routes as capacity_routes
from shuka_planning.dispatch import (
    days,
    impossible,
    instructions,
    nomination_routes,
    nominations,
    schedules,
    self_supply,
)
from shuka_planning.emergencies import accounts
from shuka_planning.emergencies import routes as emergency_routes
from shuka_planning.emergencies import views as emergency_views
from shuka_planning.publications import forecasts, grid
from shuka_planning.transits import interconnectors
from shuka_planning.transits import routes as transit_routes

PART = Part(
    routers=[
        annual_forecasts.router,
        balance_routes.router,
        years.router,
        responses.router,
        capacity_routes.router,
        outages.router,
        nomination_routes.router,
        self_supply.router,
        instructions.router,
        schedules.router,
        days.router,
        interconnectors.router,
        transit_routes.router,
        emergency_routes.router,
        emergency_views.router,
        forecasts.router,
        grid.router,
        iec62325.router,
    ],
    publishes=[
        events.DispatchScheduled,
        events.DispatchInstructed,
        events.NominationChanged,
        events.OutageChanged,
        events.OutagePublished,
        events.EmergencyChanged,
        events.CapacityRecorded,
        events.InterconnectorChanged,
        events.TransitScheduled,
        events.AnnualBalanceApproved,
    ],
    subscriptions=[
        *REGISTER.subscriptions,
        *TARIFFS.subscriptions,
        *keep_and_run(nominations.match_day, *TRADE_EVENTS),
        impossible.on_card,
        accounts.keep_positions,
        accounts.keep_imbalances,
    ],
    jobs=[
        drafting.solve_draft,
        approval.BALANCE.silence,
        records.close_day,
        records.record_day,
        nominations.match_day,
        nominations.NOMINATION.silence,
        instructions.INSTRUCTION.silence,
        schedules.schedule_day,
        impossible.follow_card,
    ],
    on_start=[check_codes],
    attention=[*attention.SOURCES, impossible.impossible_schedules],
)
