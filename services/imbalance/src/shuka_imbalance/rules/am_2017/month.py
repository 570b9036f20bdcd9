"""The single buyer's month: the Distributor buys whatever energy nobody else has bought."""

from dataclasses import asdict

from shuka_contracts.am_2017.metering import Purpose
from shuka_contracts.am_2017.parties import PRODUCER, Company, named, plant_of
from shuka_contracts.am_2017.prices import fixed_fee
from shuka_contracts.am_2017.reports import Delivery, MonthSummary
from shuka_contracts.units import from_units
from shuka_imbalance.rules.am_2017 import borders, capacity, flows, net_metering, supply, swap
from shuka_imbalance.rules.am_2017.book import Book
from shuka_imbalance.rules.am_2017.losses import in_and_out, whole
from shuka_imbalance.rules.month import MonthInputs, Settled
from shuka_kit.faults import refuse

_LARGE_KW = 30_000  # §168


def settle_month(inputs: MonthInputs) -> Settled:
    book = Book(inputs)
    borders.reconcile(book)
    _meter_outputs(book)
    # Each of these takes from what the one before left. The rest decides the closing plant.
    purchases = supply.allot(book)
    borders.settle_exports(book)
    swap.settle(book)
    book.closing_plant = _closing_plant(book)

    _buy_outputs(book, bought_for_iran=flows.settle_iran(book))
    from_georgia = flows.settle_georgia(book)
    for_consumers = supply.settle(book, purchases)
    borders.settle_transits(book)
    borders.settle_emergencies(book)
    capacity.settle(book)
    net_metering.settle(book)
    _summarise(book, _charge_domestic_fees(book, from_georgia) + for_consumers)
    refuse(book.faults)
    return Settled(book.lines, book.reports, book.carried)


def _meter_outputs(book: Book) -> None:
    for party, injected in book.inputs.injected().items():
        if book.roles.get(party) == PRODUCER:
            book.outputs[party].delivered = injected
    for flow in book.border(Purpose.IMPORT):
        book.outputs[flow.participant].delivered += flow.imported


def _closing_plant(book: Book) -> str | None:
    """§2(31): the dearest that served the domestic market, but for guaranteed renewables."""
    candidates = []
    for party, output in sorted(book.outputs.items()):
        plant = plant_of(book.papers, party)
        is_guaranteed = plant and plant.is_guaranteed(book.month)
        if book.roles.get(party) == PRODUCER and output.at_home > 0 and not is_guaranteed:
            candidates.append(party)
    return max(candidates, key=book.energy_rate, default=None)


def _buy_outputs(book: Book, bought_for_iran: int) -> None:
    """§163-164. A seller that gave out more than it had buys the difference (§104)."""
    iran_operator, distributor = named(book.papers, Company.YEREVAN_TPP), book.distributor
    for seller, output in sorted(book.outputs.items()):
        rest = output.to_distributor
        book.reports.append(
            Delivery(month=book.month, seller=seller, **asdict(output), to_distributor=rest)
        )
        # What it bought for Iran is billed apart, so it is not taken off its sale as well.
        sold = rest + (bought_for_iran if seller == iran_operator else 0)
        if sold > 0 and seller != distributor:
            book.charge(distributor, seller, "energy", sold, book.energy_rate(seller))
        elif sold < 0:
            price = max(book.energy_rate(seller), book.closing_rate())
            book.charge(seller, distributor, "balancing_energy", -sold, price)


def _charge_domestic_fees(book: Book, from_georgia: int) -> int:
    """§67, 146, 168. Returns the Wh transmitted for the Distributor: all but small plants'."""
    bought = transmitted = from_georgia
    for seller, output in book.outputs.items():
        bought += output.to_distributor
        if book.roles.get(seller) != PRODUCER or _is_large(book, seller):
            transmitted += output.to_distributor
    bought, transmitted = max(bought, 0), max(transmitted, 0)
    for payee, kind, quantity in book.services(transmitted, bought, bought):
        fixed = fixed_fee(book.papers, payee, book.month)
        price = book.tariff(kind, book.distributor) if fixed is None else None
        book.charge(book.distributor, payee, kind, quantity, price, fixed)
    return transmitted


def _is_large(book: Book, plant: str) -> bool:
    capacity_kw = book.card(plant).capacity_kw
    if capacity_kw is None:
        book.lack(
            "capacity_unknown",
            f"{plant} is registered without its capacity",
            "§168",
            participant=plant,
        )
    return (capacity_kw or 0) >= _LARGE_KW


def _summarise(book: Book, transmitted: int) -> None:
    entered, left = in_and_out(book.inputs.flows, book.transmitter)
    book.reports.append(
        MonthSummary(
            month=book.month,
            network_input=entered,
            network_losses=entered - left,
            loss_percent=from_units(whole(book.loss_rate * 10**6), 4),
            domestic_transmission=transmitted,
            closing_plant=book.closing_plant,
            closing_rate=book.closing_rate() if book.closing_plant else None,
        )
    )
