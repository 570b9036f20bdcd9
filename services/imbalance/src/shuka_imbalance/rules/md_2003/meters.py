"""Step 1: what each source injected and each buyer was delivered (§8.2)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from shuka_contracts.md_2003.values import BUYERS, PLANTS
from shuka_contracts.units import WH_PER_KWH, round_half_away
from shuka_contracts.values import Role
from shuka_imbalance.rules.md_2003.shares import percent_of
from shuka_imbalance.rules.month import Flow
from shuka_kit.faults import Fault, refuse

_NETWORKS = (Role.TRANSMITTER, *BUYERS)


@dataclass
class Metered:
    injected: dict[str, int] = field(default_factory=dict)
    """By source. A transit party's is what it brought in."""
    delivered: dict[str, int] = field(default_factory=dict)
    transit: dict[str, int] = field(default_factory=dict)
    """What each transit party took out."""
    tie_lines: int = 0
    """The net inflow at points that lie between a network and abroad, and so name no seller."""
    embedded: dict[tuple[str, str], int] = field(default_factory=dict)
    """By distributor and independent consumer, as metered."""
    passed_on: Counter[str] = field(default_factory=Counter)
    """The same by distributor, with the distribution losses."""
    drawn: dict[str, int] = field(default_factory=dict)
    """By stopped plants, from distributors, in whose deliveries it stays (§8.2.6)."""


def meter(
    flows: Sequence[Flow],
    roles: Mapping[str, Role],
    unmetered: Mapping[str, int],
    loss_percents: Mapping[tuple[str, str], Decimal],
) -> Metered:
    """`unmetered` are 35 kV losses (§8.3.2); `loss_percents` go by distributor and consumer."""
    given_wh: Counter[str] = Counter()
    taken_wh: Counter[str] = Counter()
    drawn_wh: Counter[str] = Counter()
    embedded_wh: Counter[tuple[str, str]] = Counter()
    ties_wh = 0
    for flow in flows:
        ends = (flow.from_party, flow.to_party)
        if None in ends and not any(roles.get(end or "") in _NETWORKS for end in ends):
            continue  # It has not reached the control area's networks yet.
        for (giver, taker), wh in ((ends, flow.forward_wh), (ends[::-1], flow.reverse_wh)):
            if giver and taker:
                pair = roles.get(giver), roles.get(taker)
                if pair[0] == Role.DISTRIBUTOR and pair[1] in PLANTS:
                    drawn_wh[taker] += wh
                    continue
                if pair == BUYERS:
                    embedded_wh[giver, taker] += wh
                elif pair[::-1] == BUYERS:
                    embedded_wh[taker, giver] -= wh
            else:
                ties_wh += wh if taker else -wh
            given_wh.update({giver: wh} if giver else {})
            taken_wh.update({taker: wh} if taker else {})

    metered = Metered(tie_lines=_kwh(ties_wh), drawn={p: _kwh(wh) for p, wh in drawn_wh.items()})
    net = Counter(unmetered)
    for party in sorted(given_wh.keys() | taken_wh.keys()):
        if roles.get(party) == Role.TRANSIT_PARTY:
            metered.injected[party] = _kwh(given_wh[party])
            metered.transit[party] = _kwh(taken_wh[party])
        elif roles.get(party) != Role.TRANSMITTER:
            net[party] += _kwh(taken_wh[party] - given_wh[party])
    for (host, consumer), wh in embedded_wh.items():
        metered.embedded[host, consumer] = kwh = max(_kwh(wh), 0)
        lost = percent_of(kwh, loss_percents.get((host, consumer), Decimal(0)))
        net.update({host: -lost, consumer: lost})
        metered.passed_on[host] += kwh + lost
    for party, taken in sorted(net.items()):
        # A plant that took more from the grid than it gave is that month a buyer.
        if taken > 0 or roles.get(party) in BUYERS:
            metered.delivered[party] = taken
        else:
            metered.injected[party] = -taken
    refuse(
        Fault(
            "delivery_negative",
            f"{party} gave {-kwh} kWh more than it took",
            "§8.2.4",
            party,
            figures={"participant": party, "quantity": -kwh},
        )
        for party, kwh in metered.delivered.items()
        if kwh < 0
    )
    return metered


def _kwh(wh: int) -> int:
    return round_half_away(wh, WH_PER_KWH)
