"""A year's retail and distribution tariffs, and whether they recover its revenue (§17-21)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from shuka_contracts.events.tariffs import GroupTariff
from shuka_contracts.units import WH_PER_KWH, round_half_away, to_money
from shuka_contracts.values import Energy, Money
from shuka_kit.faults import Fault, refuse
from shuka_kit.messages import Model
from shuka_tariffs.rules.allocation import Borne, allocate, level_costs, purchase_cost, total
from shuka_tariffs.rules.tariff_year import Group, TariffYear
from shuka_tariffs.rules.year_checks import cited, year_faults

_LARGEST_TARIFF = 10**8


class LevelCost(Model):
    level: str
    cost: Money


class GroupResult(GroupTariff):
    """A group's tariffs, and what it bears. Each figure is rounded once, from the exact one."""

    losses: Energy
    purchase_cost: Money
    distribution_cost: Money
    service_cost: Money
    retail_exact: str | None
    """A fraction, such as `2119/75`."""
    distribution_exact: str | None


class Recovery(Model):
    """What a set of tariffs brings in over the year."""

    retail: Money
    distribution: Money
    """From qualified consumers that others supply."""
    total: Money
    residual: Money
    """The total less the required revenue."""


class RevenueCheck(Model):
    purchase_cost: Money
    distribution_cost: Money
    service_cost: Money
    required: Money
    exact: Recovery
    flat: Recovery
    """At the published single rates."""
    day_night: Recovery
    """At the published day and night rates, where a group has them."""
    own_use: Money
    """The part of `flat` that is the distributor's own use, and so never arrives as cash."""


class Result(Model):
    year: int
    levels: list[LevelCost]
    groups: list[GroupResult]
    revenue: RevenueCheck


@dataclass(frozen=True)
class _Rates:
    """Per kWh. A rate with no energy to be worked out from is zero, and is not published."""

    retail: Fraction
    day: Fraction
    night: Fraction
    distribution: Fraction

    def rounded(self) -> "_Rates":
        return _Rates(*(Fraction(to_money(rate)) for rate in vars(self).values()))

    def flat(self) -> "_Rates":
        return _Rates(self.retail, self.retail, self.retail, self.distribution)


def calculate(year: TariffYear) -> Result:
    """Raises `Refusal` with every fault of the figures."""
    refuse(year_faults(year))
    borne = allocate(year)
    rates = [*map(_rates, year.groups, borne)]
    refuse(_rate_faults(year, rates))
    return Result(
        year=year.year,
        levels=[
            LevelCost(level=level.name, cost=to_money(cost))
            for level, cost in zip(year.levels, level_costs(year), strict=True)
        ],
        groups=[*map(_group_result, year.groups, borne, rates)],
        revenue=_revenue_check(year, rates),
    )


def _rates(group: Group, borne: Borne) -> _Rates:
    sales = Fraction(group.sales)
    distribution = _per(borne.distribution, sales + Fraction(group.qualified))  # §21
    retail = _per(borne.purchase + borne.service, sales) + distribution  # §18
    if not (group.day_night and sales):
        return _Rates(retail, retail, retail, distribution)
    # §19 asks only that day and night average to the retail tariff; the gap settles the rest.
    gap = Fraction(group.day_night.gap)
    day = retail + gap * Fraction(group.day_night.night_energy) / sales
    return _Rates(retail, day, day - gap, distribution)


def _per(cost: Fraction, energy_kwh: Fraction) -> Fraction:
    return cost / energy_kwh if cost else cost


def _rate_faults(year: TariffYear, rates: Sequence[_Rates]) -> Iterator[Fault]:
    for index, (group, rate) in enumerate(zip(year.groups, rates, strict=True)):
        if rate.night < 0:
            message = f"This gap would put the night tariff of {group.name} below zero"
            yield Fault(
                "gap_too_wide",
                message,
                cited("19"),
                f"groups.{index}.day_night.gap",
                figures={"name": group.name},
            )
        elif rate.day >= _LARGEST_TARIFF:
            message = f"{group.name} would pay {_LARGEST_TARIFF:,} a kWh or more: check the units"
            yield Fault("price_out_of_range", message, cited("18"), f"groups.{index}")


def _group_result(group: Group, borne: Borne, rates: _Rates) -> GroupResult:
    def published(rate: Fraction, exists: object) -> Decimal | None:
        return to_money(rate) if exists else None

    takes_energy = group.sales or group.qualified
    losses_wh = borne.losses_kwh * WH_PER_KWH
    return GroupResult(
        group=group.name,
        retail=published(rates.retail, group.sales),
        day=published(rates.day, group.sales and group.day_night),
        night=published(rates.night, group.sales and group.day_night),
        distribution=published(rates.distribution, takes_energy),
        losses=round_half_away(losses_wh.numerator, losses_wh.denominator),
        purchase_cost=to_money(borne.purchase),
        distribution_cost=to_money(borne.distribution),
        service_cost=to_money(borne.service),
        retail_exact=str(rates.retail) if group.sales else None,
        distribution_exact=str(rates.distribution) if takes_energy else None,
    )


def _revenue_check(year: TariffYear, exact: Sequence[_Rates]) -> RevenueCheck:
    """Costs are summed from the inputs and income from the rates, so each checks the other."""
    shared = year.shared_costs
    network = [shared.indirect, shared.depreciation_and_profit]
    for level in year.levels:
        network += [level.direct_cost, level.depreciation_and_profit]
    purchase = purchase_cost(year.purchase)
    distribution = total([*map(Fraction, network)])
    service = Fraction(shared.collection) + Fraction(shared.other_service)
    required = purchase + distribution + service

    published = [rates.rounded() for rates in exact]
    own_use = [Fraction(g.own_use) * r.retail for g, r in zip(year.groups, published, strict=True)]
    return RevenueCheck(
        purchase_cost=to_money(purchase),
        distribution_cost=to_money(distribution),
        service_cost=to_money(service),
        required=to_money(required),
        exact=_recovery(year.groups, exact, required),
        flat=_recovery(year.groups, [rates.flat() for rates in published], required),
        day_night=_recovery(year.groups, published, required),
        own_use=to_money(total(own_use)),
    )


def _recovery(groups: Sequence[Group], rates: Sequence[_Rates], required: Fraction) -> Recovery:
    retail = distribution = Fraction(0)
    for group, rate in zip(groups, rates, strict=True):
        by_night = Fraction(group.day_night.night_energy if group.day_night else 0)
        retail += (Fraction(group.sales) - by_night) * rate.day + by_night * rate.night
        distribution += Fraction(group.qualified) * rate.distribution
    return Recovery(
        retail=to_money(retail),
        distribution=to_money(distribution),
        total=to_money(retail + distribution),
        residual=to_money(retail + distribution - required),
    )
