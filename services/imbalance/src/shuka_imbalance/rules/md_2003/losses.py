"""Steps 2 and 3: the transmission losses, shared in energy (§8.3, Annex 1)."""

from collections.abc import Mapping
from dataclasses import dataclass

from shuka_contracts.md_2003.volumes import TransitLosses
from shuka_contracts.pro_rata import shares
from shuka_kit.faults import Refusal


@dataclass(frozen=True)
class Losses:
    borne: dict[str, int]
    """By buyer and transit party."""
    by_source: dict[str, int]
    """Another view of the same losses, which nobody is charged."""
    method: str = "pro_rata"


def share_losses(
    injected: Mapping[str, int],
    delivered: Mapping[str, int],
    transit: Mapping[str, int],
    calculated: TransitLosses | None,
    exported: int = 0,
) -> Losses:
    """What was exported comes off the inflow at the outer boundary, and bears none (§8.3.3-4)."""
    to_buyers, in_transit = sum(delivered.values()), sum(transit.values())
    lost = sum(injected.values()) - exported - to_buyers - in_transit
    if not to_buyers:
        raise Refusal.because("nothing_delivered", "No buyer was delivered any energy", "§8.3.4")
    if lost < 0:
        message = f"The grid delivered {-lost} kWh more than it received"
        raise Refusal.because("losses_negative", message, "§8.3.3", quantity=-lost)
    takers = {**delivered, **transit}
    if not in_transit:
        return Losses(shares(lost, takers), shares(lost, injected))
    if calculated is None:
        message = "A month with transit needs its calculated losses"
        raise Refusal.because("transit_losses_missing", message, "Annex 1")
    fixed, without_transit = calculated.fixed_kwh, calculated.variable_without_transit_kwh
    variable = lost - fixed
    if variable < 0:
        message = f"The fixed losses of {fixed} kWh exceed the actual {lost} kWh"
        raise Refusal.because(
            "fixed_losses_too_high", message, "Annex 1.3", quantity=fixed, actual=lost
        )
    by_source = shares(variable, injected)
    # Annex 1.3-1.5: transit that does not raise the relative losses shares them like a buyer.
    if variable * to_buyers <= without_transit * (to_buyers + in_transit):
        return Losses(shares(lost, takers), by_source)
    own = shares(without_transit, delivered) | shares(variable - without_transit, transit)
    borne = {party: kwh + own[party] for party, kwh in shares(fixed, takers).items()}
    return Losses(borne, by_source, "incremental")
