"""Who may have a long-term contract with whom (§104-106)."""

from collections.abc import Iterator
from datetime import date

from shuka_contracts.terms import Terms
from shuka_contracts.values import Role
from shuka_kit.faults import Fault


def party_faults(terms: Terms, seller: str, buyer: str, day: date) -> Iterator[Fault]:
    plant, taker = (terms.register.participant(party, day) for party in (seller, buyer))
    for field, party, entry in (("seller", seller, plant), ("buyer", buyer, taker)):
        if entry is None:
            message = f"{party} is not registered on {day}"
            figures = {"participant": party, "day": day}
            yield Fault("participant_unknown", message, "§42", field, figures=figures)
    if plant is None or taker is None:
        return
    rules = terms.rulebook.roles[plant.role]
    if not rules.sells_metered_output:
        message = f"{seller}, a {plant.role}, may not sell under a long-term contract"
        yield Fault("no_trading_right", message, "§104", "seller")
    resold = taker.role == Role.BALANCING_PLANT and rules.may_sell_through_balancing_plant
    if taker.role != Role.GUARANTEED_SUPPLIER and not resold:
        message = f"{buyer}, a {taker.role}, may not buy the output of a {plant.role}"
        yield Fault("no_trading_right", message, "§104", "buyer")
