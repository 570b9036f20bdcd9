"""What regulated trades come to, at their sellers' tariffs as they stand."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any
from uuid import UUID

from sqlalchemy import select

from shuka_bidding.tables import deliveries
from shuka_contracts.events.tariffs import TariffKind
from shuka_contracts.reference import read_terms
from shuka_contracts.units import ZERO, cost
from shuka_contracts.values import Energy, Money, Price
from shuka_kit.messages import Model
from shuka_kit.tables import one_of
from shuka_kit.work import Work


class Charge(Model):
    """A trade's energy at one price. It is rounded once, as on the invoice, and before VAT."""

    price: Price
    quantity: Energy
    amount: Money


async def charges_of(work: Work, trades: Sequence[Any]) -> dict[UUID, list[Charge]]:
    """A trade has more than one if the tariff changes within its month."""
    tariffs, sellers = (await read_terms(work)).tariffs, {row.id: row.seller for row in trades}
    days = select(deliveries).where(one_of(deliveries.c.contract, [*sellers])).order_by("day")
    energy_wh: defaultdict[UUID, Counter[Decimal]] = defaultdict(Counter)
    for row in await work.rows(days):
        tariff = tariffs.price(TariffKind.REGULATED_ENERGY, row.day, sellers[row.contract])
        price = (row.price or ZERO) if tariff is None else tariff
        energy_wh[row.contract][price] += sum(row.quantities_wh)
    return {
        trade: [
            Charge(price=price, quantity=wh, amount=cost(wh, price))
            for price, wh in energy_wh[trade].items()
        ]
        for trade in sellers
    }
