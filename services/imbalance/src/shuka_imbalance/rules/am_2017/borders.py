"""Export, transit and emergency trade (§96-131, 165)."""

from decimal import Decimal
from fractions import Fraction

from shuka_contracts.am_2017.contracts import Subject, registered
from shuka_contracts.am_2017.metering import BorderFlow, DistributionLosses, Purpose
from shuka_contracts.am_2017.operation import Emergency, Export, Transit
from shuka_contracts.am_2017.prices import RateName, lowest_transit_price, rate
from shuka_contracts.calendar import days_of, first_day
from shuka_contracts.units import WH_PER_KWH, ZERO, kwh
from shuka_imbalance.rules.am_2017.book import Book
from shuka_imbalance.rules.am_2017.losses import after_losses, before_losses, in_and_out


def reconcile(book: Book) -> None:
    """Every Wh that crossed the border must be someone's."""
    left, came = in_and_out(book.inputs.flows, None)
    flows = book.papers.in_force(BorderFlow, month=book.month)
    stated = sum(flow.imported - flow.exported for flow in flows)
    if stated != came - left:
        message = (
            f"The border's meters show a net import of {kwh(came - left)} kWh,"
            f" and the border flows {kwh(stated)}"
        )
        book.lack(
            "border_unbalanced", message, "§166-167", metered=kwh(came - left), quantity=kwh(stated)
        )


def settle_exports(book: Book) -> None:
    """The producer delivers what crossed the border and the losses on its way (§165, 169)."""
    for flow in book.border(Purpose.EXPORT):
        exporter, producer = flow.participant, flow.producer or flow.participant
        if not book.papers.in_force(Export, month=book.month, exporter=exporter, producer=producer):
            message = f"The export by {exporter} from {producer} is not confirmed"
            book.lack(
                "export_unconfirmed", message, "§97-98", participant=exporter, counterparty=producer
            )
        delivered = transmitted = before_losses(flow.exported, book.loss_rate)
        if not book.feeds_transmission(producer):
            delivered = before_losses(transmitted, _distribution_loss_rate(book))
        book.outputs[producer].to_exporters += delivered
        if exporter != producer:
            price = agreed_price(book, Subject.ENERGY, producer, exporter, "§96")
            book.charge(exporter, producer, "export_energy", delivered, price)
        book.charge_export_fees(
            exporter, transmitted=transmitted, dispatched=flow.exported, accounted=flow.exported
        )


def settle_transits(book: Book) -> None:
    first, last = first_day(book.month), days_of(book.month)[-1]
    for flow in book.border(Purpose.TRANSIT):
        customer, entered = flow.participant, flow.imported
        transits = book.papers.in_force(Transit, customer=customer)
        if not any(each.first_day <= last and first <= each.last_day for each in transits):
            book.lack(
                "transit_unnotified",
                f"No transit for {customer} was started",
                "§123",
                participant=customer,
            )
        due = after_losses(entered, book.loss_rate)
        if abs(flow.exported - due) >= WH_PER_KWH:
            message = (
                f"The transit for {customer} exits as {kwh(due)} kWh, not {kwh(flow.exported)}"
            )
            book.lack(
                "transit_exit_wrong",
                message,
                "§127",
                participant=customer,
                quantity=kwh(due),
                exported=kwh(flow.exported),
            )
        agreed = agreed_price(book, Subject.TRANSIT, book.transmitter, customer, "§130")
        price = max(agreed, lowest_transit_price(book.context, book.month))
        book.charge(customer, book.transmitter, "transit", entered, price)
        book.charge_export_fees(
            book.transmitter, transmitted=0, dispatched=entered, accounted=entered
        )


def settle_emergencies(book: Book) -> None:
    """§113-118: each way at its own price, with no losses and no fees."""
    rulebook, transmitter = book.context.terms.rulebook, book.transmitter
    starts, ends = (rulebook.at(first_day(book.month, later)) for later in (0, 1))
    for flow in book.border(Purpose.EMERGENCY):
        declared = book.papers.in_force(Emergency)
        if not any(each.starts_at < ends and starts < each.ends_at for each in declared):
            book.lack("emergency_undeclared", "No emergency trade was active in the month", "§107")
        if flow.exported:
            price = book.rate(RateName.YEAR_CLOSING_PLANT, "§113")
            book.charge(transmitter, book.distributor, "emergency_export", flow.exported, price)
        if flow.imported:
            tariff = rate(book.context, RateName.EMERGENCY_IMPORT, book.month)
            price = book.closing_rate() if tariff is None else tariff
            book.charge(book.distributor, transmitter, "emergency_import", flow.imported, price)


def agreed_price(book: Book, subject: Subject, seller: str, buyer: str, paragraph: str) -> Decimal:
    contract = registered(book.papers, subject, seller, buyer, book.month)
    if contract is None or contract.price is None:
        message = f"No registered {subject} contract gives the price from {seller} to {buyer}"
        book.lack("contract_missing", message, paragraph)
        return ZERO
    return contract.price


def _distribution_loss_rate(book: Book) -> Fraction:
    entered, _ = in_and_out(book.inputs.flows, book.distributor)
    stated = book.papers.in_force(DistributionLosses, month=book.month)
    if not stated or stated[0].losses >= entered:
        message = (
            f"An export needs the distribution losses, below that network's {kwh(entered)} kWh"
        )
        book.lack("distribution_losses_missing", message, "§165", quantity=kwh(entered))
        return Fraction()
    return Fraction(stated[0].losses, entered)
