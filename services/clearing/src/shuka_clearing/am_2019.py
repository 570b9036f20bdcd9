"""What clearing does under am-2019."""

from shuka_clearing import attention, auction, iec62325, published, ranges, regulated, results
from shuka_contracts.events.bidding import DamBookClosed
from shuka_contracts.events.clearing import DamCleared, DamPublished, RegulatedAllocated
from shuka_contracts.events.planning import EmergencyChanged
from shuka_contracts.trades import keep_and_run
from shuka_formats.iec62325.parties import check_codes
from shuka_kit import facts
from shuka_kit.service import Part, Subscription

PART = Part(
    routers=[results.router, published.router, ranges.router, iec62325.router],
    publishes=[DamCleared, DamPublished, RegulatedAllocated],
    subscriptions=[
        *keep_and_run(auction.clear_day, DamBookClosed),
        regulated.on_book_closed,
        Subscription(EmergencyChanged, facts.keep),
    ],
    jobs=[auction.clear_day, auction.publish_day, regulated.allocate_month],
    on_start=[check_codes],
    attention=[attention.auctions_overdue],
)
