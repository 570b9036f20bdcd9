"""What bidding does under am-2019."""

from shuka_bidding import attention, days, long_term, uploads
from shuka_bidding.amendments import routes as amendment_routes
from shuka_bidding.amendments.lifecycle import AMENDMENT
from shuka_bidding.bids import routes as bid_routes
from shuka_bidding.bids import verdicts
from shuka_bidding.borders import lifecycle as borders
from shuka_bidding.borders import routes as border_routes
from shuka_bidding.contracts import lifecycle
from shuka_bidding.contracts import routes as contract_routes
from shuka_bidding.regulated import allocation, consumption
from shuka_bidding.regulated import bids as regulated_bids
from shuka_bidding.regulated import routes as regulated_routes
from shuka_contracts.events import bidding as events
from shuka_contracts.events.finance_guarantees import GuaranteeLimitChanged
from shuka_contracts.events.planning import (
    EmergencyChanged,
    InterconnectorChanged,
    TransitScheduled,
)
from shuka_contracts.reference import REGISTER, TARIFFS
from shuka_kit import facts
from shuka_kit.service import Part, Subscription

PART = Part(
    routers=[
        days.router,
        bid_routes.router,
        amendment_routes.router,  # Before the `/{move}` routes, which would match its paths.
        contract_routes.router,
        long_term.router,
        regulated_routes.router,
        consumption.router,
        border_routes.router,
        uploads.router,
    ],
    publishes=[
        events.BidSubmitted,
        events.BidAccepted,
        events.BidRejected,
        events.BidCorrectionRequested,
        events.DamBookClosed,
        events.ContractNotified,
        events.ContractAmended,
        events.ContractDropped,
        events.ContractRegistered,
        events.LongTermContracted,
        events.BorderScheduled,
        events.TradingDayClosed,
        events.RegulatedBidSubmitted,
        events.RegulatedBookClosed,
        events.RegulatedMonthClosed,
    ],
    subscriptions=[
        *REGISTER.subscriptions,
        *TARIFFS.subscriptions,
        Subscription(GuaranteeLimitChanged, facts.keep),
        Subscription(EmergencyChanged, facts.keep),
        Subscription(InterconnectorChanged, facts.keep),
        Subscription(TransitScheduled, facts.keep),
        verdicts.on_hold_decided,
        lifecycle.on_hold_decided,
        regulated_bids.on_hold_decided,
        allocation.on_allocated,
        consumption.on_position_settled,
    ],
    jobs=[
        days.open_day,
        days.close_gate,
        days.close_book,
        days.close_trading,
        lifecycle.CONTRACT.silence,
        regulated_bids.close_book,
        allocation.propose,
        allocation.CONFIRMATION.silence,
        allocation.post,
        borders.SCHEDULE.silence,
        AMENDMENT.silence,
    ],
    on_start=[days.open_first_day],
    attention=attention.SOURCES,
)
