"""The regulator's figures, beyond the plants' own tariffs and the domestic service tariffs."""

from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Literal

from pydantic import Field

from shuka_contracts.am_2017.parties import current
from shuka_contracts.am_2017.values import Sum
from shuka_contracts.calendar import first_day
from shuka_contracts.events.tariffs import GroupName
from shuka_contracts.papers.guidance import named_in, party
from shuka_contracts.papers.model import Context, Paper, Papers
from shuka_contracts.units import ZERO, to_money
from shuka_contracts.values import EnergyInput, Id, Month, Price, Role


class RateName(StrEnum):
    EXPORT_TRANSMISSION = "export_transmission"
    EXPORT_SYSTEM_OPERATOR = "export_system_operator"
    EXPORT_MARKET_OPERATOR = "export_market_operator"
    YEAR_CLOSING_PLANT = "year_closing_plant"
    EMERGENCY_IMPORT = "emergency_import"
    DAY = "day"
    NIGHT = "night"
    DISTRIBUTION = "distribution"
    SMALL_HYDRO = "small_hydro"


_RETAIL = (RateName.DAY, RateName.NIGHT, RateName.DISTRIBUTION)
BY_GROUP = (*_RETAIL, RateName.SMALL_HYDRO)
_EXPORT_FEES = (
    RateName.EXPORT_TRANSMISSION,
    RateName.EXPORT_SYSTEM_OPERATOR,
    RateName.EXPORT_MARKET_OPERATOR,
)


class Rate(Paper):
    """A price per kWh before VAT. It holds until the next of its name and group."""

    kind, service, identity = "rates", "tariffs", ("name", "group", "first_month")
    is_standing = True
    choices = {"group": named_in("tariffs/rates/group")}
    explains = (
        "emergency_export",
        "emergency_import",
        "deficit",
        "net_day",
        "net_night",
        "distribution",
    )

    name: RateName
    group: GroupName | None = None
    """For a day, night, distribution or small hydro tariff."""
    first_month: Month
    price: Price = Field(ge=0)


class FixedFee(Paper):
    """A sum that the Distributor pays an operator in place of a tariff per kWh, until the next."""

    kind, service, identity = "fixed_fees", "tariffs", ("operator", "first_month")
    is_standing = True
    explains = ("system_operator", "market_operator")

    operator: Literal["system_operator", "market_operator"]
    first_month: Month
    yearly_amount: Sum | None = None
    """Before VAT. A twelfth is billed each month. With none, the tariff per kWh applies again."""


class SwapPlan(Paper):
    """The swap party's month in the tariff calculation. A month without one has no swap."""

    kind, service, identity = "swap_plans", "tariffs", ("month",)
    choices = {"thermal_plant": party(Role.REGULATED_PLANT)}

    month: Month
    thermal_plant: Id
    """The other plant whose energy goes into the swap."""
    domestic: EnergyInput = Field(ge=0)
    """What the swap party is to deliver to the domestic market."""
    total: EnergyInput = Field(gt=0)
    """All that it is to deliver."""


def rate(context: Context, name: RateName, month: str, group: str | None = None) -> Decimal | None:
    """A group's tariff may come from an approved tariff calculation too: the later one holds."""
    filed = current(context.papers.in_force(Rate, name=name, group=group), month)
    approved = context.terms.tariffs.group_tariffs.on(first_day(month))
    if approved and name in _RETAIL:
        calculated: Decimal | None = getattr(approved.of(group), name, None)
        is_later = filed is None or first_day(filed.first_month) < approved.valid_from
        if calculated is not None and is_later:
            return calculated
    return filed.price if filed else None


def fixed_fee(papers: Papers, operator: str, month: str) -> Decimal | None:
    """A month's twelfth. It is rounded on the running total, so twelve add up to the year's sum."""
    fee = current(papers.in_force(FixedFee, operator=operator), month)
    if fee is None or fee.yearly_amount is None:
        return None
    before = (first_day(month).month - first_day(fee.first_month).month) % 12
    twelfth = Fraction(fee.yearly_amount) / 12
    return to_money(twelfth * (before + 1)) - to_money(twelfth * before)


def lowest_transit_price(context: Context, month: str) -> Decimal:
    """§130"""
    return sum((rate(context, name, month) or ZERO for name in _EXPORT_FEES), ZERO)
