"""Step 4: whose energy each source's injection was (§5.1.2, §6.3.2, §8.5.1)."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from shuka_contracts.pro_rata import shares
from shuka_contracts.values import Role
from shuka_imbalance.rules.md_2003.shares import capped
from shuka_kit.faults import Fault, Refusal, refuse

Pairs = Mapping[tuple[str, str], int]
"""kWh by seller and buyer."""


@dataclass(frozen=True)
class Volumes:
    firm: dict[tuple[str, str], int] = field(default_factory=dict)
    reserve: dict[str, int] = field(default_factory=dict)
    """What each seller of reserve injected beyond its schedules."""

    def contracted(self, party: str) -> int:
        """What it bought, less what it sold on."""
        return sum(kwh * ((b == party) - (s == party)) for (s, b), kwh in self.firm.items())

    def bought(self, party: str) -> int:
        return sum(kwh for (_, buyer), kwh in self.firm.items() if buyer == party)


def share_exports(
    inflow: int, roles: Mapping[str, Role], metered: Collection[str], schedules: Pairs
) -> dict[str, int]:
    """Who took what left over the tie lines, whose meters give only the net `inflow` (§8.1.2).

    Buyers abroad share it by their schedules. With none, it is the transmitter's.
    """
    planned: Counter[str] = Counter()
    for (_, buyer), kwh in schedules.items():
        if kwh and roles[buyer] == Role.OTHER_SOURCE and buyer not in metered:
            planned[buyer] += kwh
    outflow = max(-inflow, 0)
    if planned:
        # Imports may hide exports, which then count as they were scheduled.
        is_hidden = bool(_planned_imports(roles, metered, schedules))
        return shares(max(outflow, planned.total()) if is_hidden else outflow, planned)
    grids = [party for party, role in roles.items() if role == Role.TRANSMITTER]
    return {min(grids): outflow} if outflow and grids else {}


def share_tie_lines(
    inflow: int, roles: Mapping[str, Role], metered: Collection[str], schedules: Pairs
) -> dict[str, int]:
    """Importers with no point of their own share the inflow by what they were to bring in."""
    importers = _planned_imports(roles, metered, schedules)
    if inflow < 0 or (inflow and not importers):
        message = f"No importer's schedule accounts for the tie lines' net inflow of {inflow} kWh"
        raise Refusal.because("inflow_unaccounted", message, "§8.5.1", quantity=inflow)
    return shares(inflow, importers) if inflow else {}


def _planned_imports(
    roles: Mapping[str, Role], metered: Collection[str], schedules: Pairs
) -> dict[str, int]:
    balance: Counter[str] = Counter()
    for (seller, buyer), kwh in schedules.items():
        balance[seller] += kwh
        if roles[buyer] == Role.SUPPLIER:
            balance[buyer] -= kwh
    return {
        party: kwh
        for party, kwh in balance.items()
        if kwh > 0 and party not in metered and roles[party] in (Role.OTHER_SOURCE, Role.SUPPLIER)
    }


def allocate(
    injected: Mapping[str, int],
    roles: Mapping[str, Role],
    schedules: Pairs,
    reserve_sellers: Collection[str],
    quotas: Callable[[str], Mapping[str, int]],
) -> Volumes:
    """`quotas` gives a regulated plant's weights by distributor."""
    volumes = Volumes()
    faults: list[Fault] = []
    sellers = {*injected, *(party for pair in schedules for party in pair)}
    # A supplier sells on what it has been allocated, so its own sellers go first.
    for seller in sorted(sellers, key=lambda each: (roles[each] == Role.SUPPLIER, each)):
        role, own = roles[seller], {b: kwh for (s, b), kwh in schedules.items() if s == seller}
        energy = injected.get(seller, 0)
        if role != Role.OTHER_SOURCE:  # What a party abroad buys leaves the country.
            energy += volumes.contracted(seller)
        if role in (Role.TRANSIT_PARTY, Role.INDEPENDENT_CONSUMER):
            continue
        if role == Role.DISTRIBUTOR:
            parts = own
        elif role == Role.REGULATED_PLANT:
            parts = capped(
                energy, {b: kwh for b, kwh in own.items() if roles[b] != Role.DISTRIBUTOR}
            )
            if rest := energy - sum(parts.values()):
                parts |= shares(rest, quotas(seller))
        elif seller in reserve_sellers:
            parts = capped(energy, own)
            volumes.reserve[seller] = energy - sum(parts.values())
        elif energy and not any(own.values()):
            message = f"{seller} has {energy} kWh and no delivery schedule"
            faults.append(
                Fault(
                    "schedule_missing",
                    message,
                    "§8.5.1",
                    seller,
                    figures={"participant": seller, "quantity": energy},
                )
            )
            continue
        else:
            parts = shares(energy, own)
        volumes.firm.update({(seller, buyer): kwh for buyer, kwh in parts.items() if kwh})
    refuse(faults)
    return volumes
