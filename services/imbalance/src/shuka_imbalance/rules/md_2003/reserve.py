"""Step 5: whose energy the buyers took beyond their contracts (§8.4)."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from shuka_contracts.pro_rata import shares
from shuka_imbalance.rules.md_2003.volumes import Pairs
from shuka_kit.faults import Fault, refuse


@dataclass(frozen=True)
class Draws:
    """Each by giver and taker."""

    reserve: Pairs
    surplus: Pairs


def draw(residuals: Mapping[str, int], reserve: Mapping[str, int], split: Pairs) -> Draws:
    """Short buyers draw pro rata on the reserve and on the surpluses.

    `split` says who took whose reserve, and counts only if several sellers gave any.
    """
    if sum(residuals.values()) != sum(reserve.values()):
        raise ValueError("the residuals must add up to the reserve injected")
    short = Counter({party: kwh for party, kwh in residuals.items() if kwh > 0})
    surpluses = {party: -kwh for party, kwh in residuals.items() if kwh < 0}
    sellers = {seller: kwh for seller, kwh in reserve.items() if kwh}
    if len(sellers) > 1:
        from_reserve = {pair: kwh for pair, kwh in split.items() if kwh}
        for (_, buyer), kwh in from_reserve.items():
            short[buyer] -= kwh
        refuse(_split_faults(sellers, from_reserve, short))
    else:
        from_reserve = _in_turn(sellers, short)
    return Draws(from_reserve, _in_turn(surpluses, short))


def _in_turn(givers: Mapping[str, int], short: Counter[str]) -> dict[tuple[str, str], int]:
    """Each is shared by what is still short, so that both givers' and takers' totals are exact."""
    drawn: dict[tuple[str, str], int] = {}
    for giver in sorted(givers):
        parts = shares(givers[giver], short)
        short.subtract(parts)
        drawn |= {(giver, taker): kwh for taker, kwh in parts.items() if kwh}
    return drawn


def _split_faults(sellers: Mapping[str, int], split: Pairs, left: Counter[str]) -> Iterator[Fault]:
    for seller in sorted({*sellers, *(seller for seller, _ in split)}):
        given = sum(kwh for (giver, _), kwh in split.items() if giver == seller)
        if given != (due := sellers.get(seller, 0)):
            message = f"{seller} gave {due} kWh of reserve, and the split accounts for {given}"
            yield Fault(
                "reserve_split_needed",
                message,
                "§8.4.2",
                seller,
                figures={"participant": seller, "quantity": due, "allocated": given},
            )
    for buyer, kwh in left.items():
        if kwh < 0:
            message = f"The split gives {buyer} {-kwh} kWh more than it was short"
            yield Fault(
                "reserve_split_too_large",
                message,
                "§8.4.2",
                buyer,
                figures={"participant": buyer, "quantity": -kwh},
            )
