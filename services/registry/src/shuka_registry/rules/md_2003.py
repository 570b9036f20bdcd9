"""Who may contract with whom under the Electricity Market Rules of Moldova (§4-5)."""

from collections.abc import Iterator

from shuka_contracts.md_2003.contracts import (
    Contract,
    DistributionContract,
    EnergyContract,
    Licence,
    ListedConsumer,
    ReserveContract,
    ServiceContract,
    SupplyContract,
)
from shuka_contracts.md_2003.values import BUYERS, PLANTS, SERVED, role_faults, role_of
from shuka_contracts.papers.model import Context
from shuka_contracts.register import Register
from shuka_contracts.values import Role
from shuka_kit.faults import Fault

_SOURCES = (*PLANTS, Role.OTHER_SOURCE)
# §5.1.4, and any producer to a supplier or a consumer, as §6.1.4 and §6.4 assume.
_SELLERS_TO = {
    Role.DISTRIBUTOR: (*_SOURCES, Role.SUPPLIER),
    Role.SUPPLIER: _SOURCES,
    Role.INDEPENDENT_CONSUMER: (*_SOURCES, Role.SUPPLIER, Role.DISTRIBUTOR),
    Role.OTHER_SOURCE: (Role.PRODUCER, Role.SUPPLIER, Role.DISTRIBUTOR),
}
_RESERVE_SELLERS = (Role.PRODUCER, Role.SUPPLIER, Role.OTHER_SOURCE)
_LICENSEES = {
    "generation": PLANTS,
    "distribution": (Role.DISTRIBUTOR,),
    "supply": (Role.DISTRIBUTOR, Role.SUPPLIER),
}


def needless_reviews(register: Register, contract: EnergyContract) -> set[str]:
    """Only trade abroad is agreed there (§5.1.5), and only a buyer's contract approved (§5.1.6)."""
    sides = {role_of(register, contract.seller), role_of(register, contract.buyer)}
    needed = {
        "agree_abroad": Role.OTHER_SOURCE in sides,
        "approve": not sides.isdisjoint(BUYERS),
    }
    return {review for review, is_needed in needed.items() if not is_needed}


def licence_faults(context: Context, licence: Licence) -> Iterator[Fault]:
    return role_faults(context.terms.register, licence, licensee=_LICENSEES[licence.activity])


def listing_faults(context: Context, entry: ListedConsumer) -> Iterator[Fault]:
    return role_faults(context.terms.register, entry, consumer=[Role.INDEPENDENT_CONSUMER])


def supply_faults(context: Context, contract: SupplyContract) -> Iterator[Fault]:
    register = context.terms.register
    seller, buyer = role_of(register, contract.seller), role_of(register, contract.buyer)
    yield from _term_faults(contract)
    if seller not in _SELLERS_TO.get(buyer, ()):
        yield Fault(
            "pair_not_allowed",
            f"No {seller} sells to any {buyer}",
            "§5.1.4",
            "seller",
            figures={"role": seller, "buyer_role": buyer},
        )
    if buyer == Role.INDEPENDENT_CONSUMER:
        listed = context.papers.in_force(ListedConsumer, consumer=contract.buyer)
        if not listed or contract.valid_from < listed[0].valid_from:
            message = f"{contract.buyer} is not on the regulator's list on {contract.valid_from}"
            yield Fault(
                "consumer_not_listed",
                message,
                "§4.2",
                "buyer",
                figures={"participant": contract.buyer, "day": contract.valid_from},
            )
    if contract.covers_reserve and (buyer != Role.DISTRIBUTOR or seller not in _RESERVE_SELLERS):
        message = "Only a distributor buys reserve, and from no regulated plant"
        yield Fault("reserve_not_allowed", message, "§5.2", "covers_reserve")
    if contract.reserve_price is not None and not contract.covers_reserve:
        message = "A contract that covers no reserve has no price for it"
        yield Fault("reserve_not_covered", message, "§5.2", "reserve_price")


def reserve_faults(context: Context, contract: ReserveContract) -> Iterator[Fault]:
    yield from _term_faults(contract)
    register = context.terms.register
    yield from role_faults(register, contract, seller=_RESERVE_SELLERS, buyer=[Role.DISTRIBUTOR])


def service_faults(context: Context, contract: ServiceContract) -> Iterator[Fault]:
    yield from _term_faults(contract)
    register = context.terms.register
    yield from role_faults(register, contract, customer=SERVED, billed_to=[Role.SUPPLIER])


def distribution_faults(context: Context, contract: DistributionContract) -> Iterator[Fault]:
    yield from _term_faults(contract)
    yield from role_faults(
        context.terms.register,
        contract,
        distributor=[Role.DISTRIBUTOR],
        consumer=[Role.INDEPENDENT_CONSUMER],
    )


def _term_faults(contract: Contract) -> Iterator[Fault]:
    if contract.valid_to < contract.valid_from:
        yield Fault("dates_reversed", "It would end before it starts", "§5.1.3", "valid_to")
