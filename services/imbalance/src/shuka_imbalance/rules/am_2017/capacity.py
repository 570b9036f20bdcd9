"""Capacity payments, for the plants that have a two-part tariff (§73-74, 103, 152-153)."""

from fractions import Fraction

from shuka_contracts.am_2017.operation import CapacityOrder, ReadyCapacity, ReserveCover
from shuka_contracts.events.tariffs import TariffKind
from shuka_contracts.units import WH_PER_KWH, to_money
from shuka_imbalance.rules.am_2017.book import Book
from shuka_imbalance.rules.am_2017.losses import whole


def settle(book: Book) -> None:
    ready = {each.plant: each for each in book.papers.in_force(ReadyCapacity, month=book.month)}
    for order in book.papers.in_force(CapacityOrder, month=book.month):
        if order.plant in ready:
            _charge(book, order.plant, "capacity", ready[order.plant].ready)
        else:
            book.lack(
                "capacity_pending",
                f"The ready capacity of {order.plant} is to come",
                "§158",
                participant=order.plant,
            )
    for cover in book.papers.in_force(ReserveCover, month=book.month):
        _charge(book, cover.plant, "reserve_cover", cover.rated_kw * cover.hours * WH_PER_KWH)


def _charge(book: Book, plant: str, item: str, watt_hours: int) -> None:
    """The monthly rate on the mean capacity. The line shows that mean; the amount is exact."""
    price, mean_w = book.tariff(TariffKind.CAPACITY, plant), Fraction(watt_hours, book.hours)
    if price is None:
        if watt_hours:
            book.lack("tariff_missing", f"{plant} has no capacity tariff", "§73", participant=plant)
        return
    payer, payee = (book.distributor, plant) if item == "capacity" else (plant, book.distributor)
    amount = to_money(mean_w * Fraction(price) / WH_PER_KWH)
    book.charge(payer, payee, item, whole(mean_w), price, amount)
