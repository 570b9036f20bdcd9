"""Who may become a qualified consumer (§43), and who must choose a supplier (§240-241)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from shuka_contracts.units import WH_PER_KWH
from shuka_kit.faults import Fault

THRESHOLD_WH = 1_000_000 * WH_PER_KWH


def qualification_faults(
    *, last_year_wh: int, on_grid: bool, metering_complies: bool
) -> Iterator[Fault]:
    if last_year_wh <= THRESHOLD_WH:
        message = f"Last year's consumption must be above {THRESHOLD_WH // WH_PER_KWH:,} kWh"
        yield Fault(
            "consumption_too_low",
            message,
            "§43.2",
            "consumption.last_year",
            figures={"quantity": THRESHOLD_WH // WH_PER_KWH},
        )
    if not on_grid:
        message = "The consumer must be connected to the transmission or the distribution grid"
        yield Fault("not_on_grid", message, "§43.2", "points")
    if not metering_complies:
        message = "The metering must comply with the transmission network rules"
        yield Fault("metering_not_compliant", message, "§43.3", "consumption.metering_complies")


def regulated_tariff_ends(*, voltage_kv: Decimal, yearly_wh: int, household: bool) -> date | None:
    """The day from which a consumer must leave the regulated retail tariff, if there is one."""
    if household:
        return None
    if voltage_kv >= 110:
        return date(2022, 2, 1)
    if voltage_kv >= 35:
        return date(2023, 2, 1)
    return date(2024, 2, 1) if voltage_kv >= 6 and yearly_wh >= THRESHOLD_WH else None
