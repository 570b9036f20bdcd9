"""Metered output that is sold at a regulated price (§27, 104-106)."""

from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np

from shuka_contracts.events.imbalance import LongTermSale
from shuka_contracts.events.tariffs import TariffKind
from shuka_contracts.terms import Terms
from shuka_contracts.units import ZERO
from shuka_contracts.values import Role
from shuka_imbalance.rules.meters import Profile
from shuka_kit.faults import Fault


def long_term_sales(
    terms: Terms, day: date, injected: Mapping[str, Profile], buyers: Mapping[str, str]
) -> Iterator[tuple[str, LongTermSale]]:
    """Each sale with its seller. What a plant draws in a period is not set against its output.

    The buyer is the guaranteed supplier, unless `buyers` has a contract's. The balancing plant
    resells on the same terms (§105). Without a tariff the price is zero, until one is set.
    """
    for supplier in terms.register.participants_on(day, Role.GUARANTEED_SUPPLIER):
        for plant, commissioning in _plants(terms, day).items():
            if plant not in injected:
                continue
            sale = LongTermSale(
                buyer=supplier.id if commissioning else buyers.get(plant, supplier.id),
                price=terms.tariffs.price(TariffKind.LONG_TERM_ENERGY, day, plant) or ZERO,
                quantities_wh=np.maximum(injected[plant], 0).tolist(),
            )
            yield plant, sale
            if sale.buyer != supplier.id:
                yield sale.buyer, sale.model_copy(update={"buyer": supplier.id})


def unpriced(terms: Terms, day: date) -> list[Fault]:
    return [
        Fault(
            "tariff_not_set",
            f"{plant} has no long-term tariff and sells at zero",
            "§106",
            plant,
            figures={"participant": plant},
        )
        for plant in _plants(terms, day)
        if terms.tariffs.price(TariffKind.LONG_TERM_ENERGY, day, plant) is None
    ]


def _plants(terms: Terms, day: date) -> dict[str, bool]:
    """Those that sell their metered output, and whether each is in commissioning."""
    return {
        each.id: each.commissioning
        for each in terms.register.participants_on(day)
        if each.commissioning or terms.rulebook.roles[each.role].sells_metered_output
    }
