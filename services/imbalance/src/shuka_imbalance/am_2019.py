"""What imbalance does under am-2019."""

from shuka_contracts.events.bidding import LongTermContracted
from shuka_contracts.events.imbalance import ImbalancePosted, PositionSettled
from shuka_contracts.events.metering import MeterReadings
from shuka_contracts.events.planning import TransitScheduled
from shuka_contracts.reference import REGISTER, TARIFFS
from shuka_contracts.trades import TRADE_EVENTS, keep_and_run
from shuka_formats.iec62325.parties import check_codes
from shuka_imbalance import (
    attention,
    first_day,
    iec62325,
    prices,
    published,
    ranges,
    reruns,
    results,
    settlement,
    unpriced,
)
from shuka_kit.service import Part

_INPUTS = (*TRADE_EVENTS, LongTermContracted, TransitScheduled, MeterReadings)

PART = Part(
    routers=[
        first_day.router,
        prices.router,
        results.router,
        published.router,
        ranges.router,
        iec62325.router,
    ],
    publishes=[ImbalancePosted, PositionSettled],
    subscriptions=[
        *REGISTER.subscriptions,
        *TARIFFS.subscriptions,
        *reruns.SUBSCRIPTIONS,
        *keep_and_run(settlement.settle_day, *_INPUTS),
    ],
    jobs=[settlement.settle_day, reruns.follow_register, reruns.follow_tariff, reruns.follow_start],
    on_start=[check_codes, reruns.try_unsettled],
    attention=[attention.missing_prices, unpriced.unpriced_plants],
)
