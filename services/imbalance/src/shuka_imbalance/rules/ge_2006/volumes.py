"""Who produced, imported, consumed and exported how much, from the meters (§13, 14⁶, 23)."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from shuka_contracts.ge_2006.planning import TradeRequest
from shuka_contracts.ge_2006.prices import PlantTariff
from shuka_contracts.ge_2006.settlement import FlowKind, LineShare, SpecialFlow
from shuka_contracts.ge_2006.values import BUYERS, MO, PLANTS, SELLERS, Direction
from shuka_contracts.pro_rata import shares
from shuka_contracts.units import WH_PER_KWH
from shuka_contracts.values import GRIDS, Role
from shuka_imbalance.rules.ge_2006.lines import whole
from shuka_imbalance.rules.month import MonthInputs
from shuka_kit.faults import Fault, refuse


@dataclass
class Volumes:
    roles: Mapping[str, Role]
    special: list[SpecialFlow]
    output: Counter[str] = field(default_factory=Counter)
    """At the busbar or the border."""
    metered: Counter[str] = field(default_factory=Counter)
    """Consumed or exported, without losses."""
    wheeled: Counter[tuple[str, str]] = field(default_factory=Counter)
    """By distributor, and the participant on its network that took it."""
    exported: Counter[tuple[str, str]] = field(default_factory=Counter)
    """By line and exporter."""

    def flows(self, kind: FlowKind, direction: Direction) -> list[SpecialFlow]:
        return [each for each in self.special if (each.flow, each.direction) == (kind, direction)]

    def total(self, kind: FlowKind, direction: Direction) -> int:
        return sum(each.quantity for each in self.flows(kind, direction))

    def net_import(self, kind: FlowKind) -> int:
        return self.total(kind, Direction.IMPORT) - self.total(kind, Direction.EXPORT)


def measure(inputs: MonthInputs, tariffs: Mapping[str, PlantTariff]) -> Volumes:
    special = inputs.context.papers.in_force(SpecialFlow, month=inputs.month)
    volumes = Volumes(inputs.roles(), special)
    faults: list[Fault] = []
    for flow in inputs.flows:
        ways = (
            (flow.from_party, flow.to_party, flow.forward_wh),
            (flow.to_party, flow.from_party, flow.reverse_wh),
        )
        for giver, taker, wh in ways:
            kwh = whole(Fraction(wh, WH_PER_KWH))
            if giver and taker:
                _count(volumes, giver, taker, kwh)
            else:
                faults += _count_border(inputs, volumes, flow.point, giver, taker, kwh)
    faults += _deduct_abkhazia(volumes, tariffs)
    for party, kwh in volumes.metered.items():
        if kwh < 0:
            message = f"{party} gave the network {-kwh} kWh more than it took, and is no seller"
            faults.append(Fault("meters_disagree", message, "§3.2", party))
    refuse(faults)
    volumes.output, volumes.metered = +volumes.output, +volumes.metered
    return volumes


def _count(volumes: Volumes, giver: str | None, taker: str | None, kwh: int) -> None:
    gives, takes = volumes.roles.get(giver or ""), volumes.roles.get(taker or "")
    if giver and gives in SELLERS:
        volumes.output[giver] += kwh
    elif giver and gives in BUYERS:
        volumes.metered[giver] -= kwh
    # §13.9: a stopped plant buys as a direct consumer.
    if taker and takes in (*BUYERS, *SELLERS):
        volumes.metered[taker] += kwh
        if giver and gives == Role.DISTRIBUTOR and takes != Role.DISTRIBUTOR:
            volumes.wheeled[giver, taker] += kwh


def _count_border(
    inputs: MonthInputs, volumes: Volumes, line: str, giver: str | None, taker: str | None, kwh: int
) -> Iterator[Fault]:
    """§14⁶: the users' joint split or, failing that, pro rata to their requests."""
    if kwh and volumes.roles.get(giver or taker or "") not in GRIDS:
        message = f"The border point {line} must belong to a network, not to {giver or taker}"
        yield Fault(
            "line_misplaced",
            message,
            "§14⁶.1",
            line,
            figures={"point": line, "participant": giver or taker},
        )
        return
    _count(volumes, giver, taker, kwh)
    direction = Direction.EXPORT if giver else Direction.IMPORT
    special = [each for each in volumes.special if (each.line, each.direction) == (line, direction)]
    traded = kwh - sum(each.quantity for each in special)
    which = {"month": inputs.month, "line": line, "direction": direction}
    papers = inputs.context.papers
    users = {each.participant: each.quantity for each in papers.in_force(LineShare, **which)}
    if sum(users.values()) != traded:
        users = {each.participant: each.quantity for each in papers.in_force(TradeRequest, **which)}
    if traded < 0 or (traded and not any(users.values())):
        message = f"{abs(traded)} kWh of {direction} on {line} " + (
            "are declared above its meter" if traded < 0 else "have no joint split, nor a request"
        )
        yield Fault(
            "line_not_split",
            message,
            "§14⁶.2",
            line,
            figures={
                "point": line,
                "quantity" if traded < 0 else "metered": abs(traded),
                "direction": direction,
            },
        )
        return
    parts = Counter(shares(traded, users))
    parts[MO] = sum(each.quantity for each in special if each.flow == FlowKind.OPERATOR)
    if giver:
        volumes.metered.update(parts)
        volumes.exported.update({(line, user): part for user, part in parts.items()})
    else:
        volumes.output.update(parts)


def _deduct_abkhazia(volumes: Volumes, tariffs: Mapping[str, PlantTariff]) -> Iterator[Fault]:
    """§38.2"""
    supplied = volumes.total(FlowKind.ABKHAZIA, Direction.EXPORT)
    plants = {
        plant: volumes.output[plant]
        for plant, terms in tariffs.items()
        if terms.supplies_abkhazia and volumes.roles.get(plant) in PLANTS
    }
    if supplied > sum(plants.values()):
        message = f"Abkhazia took {supplied} kWh, and its plants made {sum(plants.values())}"
        yield Fault(
            "abkhazia_uncovered",
            message,
            "§38.2",
            figures={"taken": supplied, "output": sum(plants.values())},
        )
    else:
        volumes.output.subtract(shares(supplied, plants))
