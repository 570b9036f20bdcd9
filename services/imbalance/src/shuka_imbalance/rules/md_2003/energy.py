"""A month's energy, from the readings to who took whose."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import partial

from shuka_contracts.calendar import days_of
from shuka_contracts.md_2003.book import ContractBook
from shuka_contracts.md_2003.contracts import DistributionContract, ReserveContract, SupplyContract
from shuka_contracts.md_2003.quotas import RegulatedShare
from shuka_contracts.md_2003.values import BUYERS, is_chp, role_of
from shuka_contracts.md_2003.volumes import Delivery, ReserveSplit, TransitLosses, UnmeteredLosses
from shuka_contracts.pro_rata import shares
from shuka_contracts.values import Role
from shuka_imbalance.rules.md_2003.losses import Losses, share_losses
from shuka_imbalance.rules.md_2003.meters import Metered, meter
from shuka_imbalance.rules.md_2003.quotas import quotas
from shuka_imbalance.rules.md_2003.reserve import Draws, draw
from shuka_imbalance.rules.md_2003.shares import percent_of
from shuka_imbalance.rules.md_2003.volumes import (
    Pairs,
    Volumes,
    allocate,
    share_exports,
    share_tie_lines,
)
from shuka_imbalance.rules.month import MonthInputs
from shuka_kit.faults import Refusal


@dataclass(frozen=True)
class MonthEnergy:
    roles: Mapping[str, Role]
    metered: Metered
    losses: Losses
    volumes: Volumes
    residuals: Mapping[str, int]
    draws: Draws
    importers: Collection[str]
    exported: Mapping[str, int] = field(default_factory=dict)
    """Over the tie lines, by who took it."""


def account(inputs: MonthInputs, book: ContractBook) -> MonthEnergy:
    month, days, papers = inputs.month, days_of(inputs.month), inputs.context.papers
    register, present = inputs.context.terms.register, inputs.roles()
    roles = {party: role_of(register, party) for party in register.participants} | present
    deliveries = papers.in_force(Delivery, month=month)
    schedules = {(each.seller, each.buyer): each.scheduled_kwh for each in deliveries}
    if strangers := {party for pair in schedules for party in pair} - roles.keys():
        message = f"The register does not have {', '.join(sorted(strangers))} yet"
        raise Refusal.because("participant_unknown", message)

    embedded = book.during(DistributionContract, days)
    metered = meter(
        inputs.flows,
        roles,
        {each.party: each.quantity_kwh for each in papers.in_force(UnmeteredLosses, month=month)},
        {(each.distributor, each.consumer): each.loss_percent for each in embedded},
    )
    own_points = {*metered.injected, *metered.delivered}
    exported = share_exports(metered.tie_lines, roles, own_points, schedules)
    outflow = sum(exported.values())
    metered.injected |= share_tie_lines(metered.tie_lines + outflow, roles, own_points, schedules)
    calculated = next(iter(papers.in_force(TransitLosses, month=month)), None)
    losses = share_losses(metered.injected, metered.delivered, metered.transit, calculated, outflow)
    taken = metered.delivered | metered.transit
    need = {party: kwh + losses.borne[party] for party, kwh in taken.items()}

    supply = book.during(SupplyContract, days)
    importers = _importers(roles, supply, metered.injected)
    importing = {each.buyer for each in supply if each.seller in importers}
    for consumer in sorted(importing & need.keys()):
        if roles[consumer] == Role.INDEPENDENT_CONSUMER:
            own = [each for each in supply if each.buyer == consumer]
            schedules |= _regulated_share(inputs, own, need[consumer])

    reserve_sellers = {each.seller for each in book.during(ReserveContract, days)}
    reserve_sellers |= {each.seller for each in supply if each.covers_reserve}
    distributors = [party for party, role in present.items() if role == Role.DISTRIBUTOR]
    weights = partial(quotas, papers, month, distributors=distributors)
    volumes = allocate(metered.injected, roles, schedules, reserve_sellers, weights)

    residuals = Counter(need)
    residuals.update(exported)
    abroad = (party for party, role in roles.items() if role == Role.OTHER_SOURCE)
    residuals.subtract({party: volumes.bought(party) for party in abroad})
    residuals.subtract({p: volumes.contracted(p) for p, role in roles.items() if role in BUYERS})
    # Transit brings its losses in kind, so what it injects stands for its contract.
    residuals.subtract({party: metered.injected[party] for party in metered.transit})
    splits = papers.in_force(ReserveSplit, month=month)
    draws = draw(residuals, volumes.reserve, {(e.seller, e.buyer): e.quantity_kwh for e in splits})
    return MonthEnergy(roles, metered, losses, volumes, residuals, draws, importers, exported)


def _importers(
    roles: Mapping[str, Role], contracts: list[SupplyContract], injected: Mapping[str, int]
) -> set[str]:
    """Sellers abroad, and suppliers that buy from them or inject: they have no plant."""
    abroad = {party for party, role in roles.items() if role == Role.OTHER_SOURCE}
    bringing = {each.buyer for each in contracts if each.seller in abroad}
    bringing |= {party for party, kwh in injected.items() if kwh}
    return abroad | {party for party in bringing if roles.get(party) == Role.SUPPLIER}


def _regulated_share(inputs: MonthInputs, contracts: list[SupplyContract], need: int) -> Pairs:
    """§5.1.2: an importing consumer's share of its need, by its contracts with the CHP plants."""
    register = inputs.context.terms.register
    volumes: Counter[str] = Counter()
    for each in contracts:
        if each.seller in register.participants and is_chp(register, each.seller):
            volumes[each.seller] += each.volume_kwh
    if not volumes.total():
        return {}
    year = int(inputs.month[:4])
    decided = inputs.context.papers.in_force(RegulatedShare, year=year)
    if not decided:
        message = f"The regulator has set no regulated share for {year}"
        raise Refusal.because("regulated_share_missing", message, "§5.1.2", year=year)
    parts = shares(percent_of(need, decided[0].percent), volumes)
    return {(plant, contracts[0].buyer): kwh for plant, kwh in parts.items()}
