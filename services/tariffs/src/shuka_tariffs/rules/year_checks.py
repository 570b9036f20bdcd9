"""Why a tariff year's figures cannot be turned into tariffs."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from shuka_kit.faults import Fault
from shuka_tariffs.rules.allocation import (
    collection_weights,
    depths,
    level_costs,
    purchase_cost,
    total,
)
from shuka_tariffs.rules.tariff_year import Group, TariffYear

_LARGEST_COST = 10**18


def cited(paragraph: str) -> str:
    """A bare paragraph would be taken for one of the trading rules."""
    return f"Tariff Methodology §{paragraph}"


def year_faults(year: TariffYear) -> Iterator[Fault]:
    naming = [*_name_faults(year)]
    yield from naming
    yield from _purchase_faults(year)
    yield from _balance_faults(year)
    for index, group in enumerate(year.groups):
        yield from _group_faults(group, f"groups.{index}")
    hours = (year.night_starts, year.night_ends)
    is_wanted = any(hours) or any(group.day_night for group in year.groups)
    if is_wanted and (None in hours or hours[0] == hours[1]):
        message = "Day and night tariffs need night_starts and a different night_ends"
        yield Fault("night_hours_missing", message, cited("19"), "night_starts")
    if not naming:
        yield from _unborne_faults(year)


def _name_faults(year: TariffYear) -> Iterator[Fault]:
    levels = [level.name for level in year.levels]
    for field, names in (("levels", levels), ("groups", [group.name for group in year.groups])):
        for name, count in Counter(names).items():
            if count > 1:
                yield Fault(
                    "name_repeated",
                    f"{count} {field} are named {name}",
                    field=field,
                    figures={"name": name},
                )
    for index, group in enumerate(year.groups):
        if group.level not in levels:
            message = f"{group.level} is not one of the levels: {', '.join(levels)}"
            yield Fault(
                "level_unknown",
                message,
                cited("10"),
                f"groups.{index}.level",
                figures={"name": group.level, "levels": list(levels)},
            )


def _purchase_faults(year: TariffYear) -> Iterator[Fault]:
    for index, seller in enumerate(year.purchase.sellers):
        if (seller.capacity is None) != (seller.capacity_price is None):
            message = f"{seller.name} needs both capacity and capacity_price, or neither"
            place, figures = f"purchase.sellers.{index}", {"name": seller.name}
            yield Fault("capacity_unpriced", message, cited("6"), place, figures=figures)
    cost = purchase_cost(year.purchase)
    if not 0 <= cost < _LARGEST_COST:
        message = f"The purchase cost comes to {_shown(cost)}; it must be from 0 to 10^18"
        yield Fault("purchase_cost_out_of_range", message, cited("6"), "purchase")


def _balance_faults(year: TariffYear) -> Iterator[Fault]:
    sales = total([Fraction(group.sales) for group in year.groups])
    losses = total([Fraction(level.losses) for level in year.levels])
    # Otherwise §13 would recover more or less than the purchase cost.
    if Fraction(year.energy_entering) != sales + losses:
        message = (
            f"{year.energy_entering:,f} kWh enter the network, but sales of {_shown(sales)} "
            f"and losses of {_shown(losses)} make {_shown(sales + losses)}"
        )
        figures = {"quantity": _decimal(sales + losses)}
        yield Fault("energy_unbalanced", message, cited("13"), "energy_entering", figures=figures)


def _group_faults(group: Group, field: str) -> Iterator[Fault]:
    if group.own_use > group.sales:
        message = f"The own use in {group.name} is part of its sales, so it cannot exceed them"
        yield Fault(
            "own_use_above_sales",
            message,
            cited("13"),
            f"{field}.own_use",
            figures={"name": group.name},
        )
    if split := group.day_night:
        both = Fraction(split.day_energy) + Fraction(split.night_energy)
        if both != Fraction(group.sales):
            message = (
                f"Day and night in {group.name} make {_shown(both)} kWh, "
                f"but its sales are {group.sales:,f}"
            )
            place, figures = (
                f"{field}.day_night",
                {"group": group.name, "quantity": _decimal(both), "sold": group.sales},
            )
            yield Fault("day_night_unbalanced", message, cited("19"), place, figures=figures)


def _unborne_faults(year: TariffYear) -> Iterator[Fault]:
    """Costs that would be divided by zero."""
    shared, levels, groups = year.shared_costs, year.levels, year.groups
    if purchase_cost(year.purchase) and not any(group.sales for group in groups):
        yield _unborne("No group has sales to bear the purchase cost", "13", "purchase")
    pools = (
        ("indirect", "15.3", "No level has a direct cost", [each.direct_cost for each in levels]),
        (
            "depreciation_and_profit",
            "15.3",
            "No level has an asset value",
            [each.asset_value for each in levels],
        ),
        ("collection", "16.1", f"{levels[-1].name} has no customers", collection_weights(year)),
        ("other_service", "16.2", "No group has customers", [each.customers for each in groups]),
    )
    stranded = [
        _unborne(f"{lack} to share this by", paragraph, f"shared_costs.{name}")
        for name, paragraph, lack, weights in pools
        if getattr(shared, name) and not any(weights)
    ]
    yield from stranded
    if not stranded:
        yield from _level_faults(year)
    for index, (group, weight) in enumerate(zip(groups, collection_weights(year), strict=True)):
        is_served = (shared.other_service and group.customers) or (shared.collection and weight)
        if is_served and not group.sales:
            message = f"{group.name} has no sales to bear its service cost"
            yield _unborne(message, "18", f"groups.{index}.sales")


def _level_faults(year: TariffYear) -> Iterator[Fault]:
    placed = [*zip(year.groups, depths(year), strict=True)]
    for index, (level, cost) in enumerate(zip(year.levels, level_costs(year), strict=True)):
        fed = [group for group, depth in placed if depth >= index]
        if level.losses and not any(group.sales for group in fed):
            message = f"Nothing is sold at {level.name} or below to bear its losses"
            yield _unborne(message, "14", f"levels.{index}.losses")
        if cost and not any(group.sales or group.qualified for group in fed):
            message = f"Nothing is taken at {level.name} or below to bear its cost"
            yield _unborne(message, "15.4", f"levels.{index}")


def _unborne(message: str, paragraph: str, field: str) -> Fault:
    return Fault("cost_unborne", message, cited(paragraph), field)


def _shown(figure: Fraction) -> str:
    return f"{_decimal(figure):,f}"


def _decimal(figure: Fraction) -> Decimal:
    return Decimal(figure.numerator) / figure.denominator
