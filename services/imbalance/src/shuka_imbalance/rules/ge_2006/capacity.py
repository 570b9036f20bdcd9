"""Guaranteed capacity is paid for each ready day, up to a yearly limit (§20.11, 21)."""

from collections.abc import Iterator, Mapping, Sequence

from shuka_contracts.calendar import first_day
from shuka_contracts.events.imbalance import SettlementLine
from shuka_contracts.ge_2006.planning import ReadyDays
from shuka_contracts.ge_2006.prices import GuaranteedSource
from shuka_contracts.ge_2006.settlement import CapacityReport
from shuka_contracts.ge_2006.values import MO, last_day, valid_on
from shuka_contracts.papers.model import Papers
from shuka_imbalance.rules.ge_2006.lines import owed, shared
from shuka_kit.faults import Fault, refuse


def capacity_reports(
    papers: Papers, month: str, days_paid: Mapping[str, int]
) -> list[CapacityReport]:
    """`days_paid` are by plant, in the earlier months of the year."""
    named = valid_on(last_day(month), papers.in_force(GuaranteedSource))
    sources = {each.plant: each for each in named if each.valid_to >= first_day(month)}
    ready = {each.plant: each.days for each in papers.in_force(ReadyDays, month=month)}
    refuse(
        Fault(
            "ready_days_missing",
            f"The ready days of {plant} are not confirmed",
            "§20.9",
            plant,
            figures={"participant": plant},
        )
        for plant in sources
        if plant not in ready
    )
    reports = []
    for plant, source in sorted(sources.items()):
        this_year = (s for s in named if s.plant == plant and s.valid_from.year == int(month[:4]))
        paid = days_paid.get(plant, 0) + max((s.days_paid_before for s in this_year), default=0)
        reports.append(
            CapacityReport(
                month=month,
                plant=plant,
                mw=source.mw,
                ready_days=ready[plant],
                paid_days=max(0, min(ready[plant], source.days_a_year - paid)),
                daily_fee=source.daily_fee,
            )
        )
    return reports


def capacity_lines(
    reports: Sequence[CapacityReport], metered: Mapping[str, int]
) -> Iterator[SettlementLine]:
    """Each source's pay is split on its own (§21.3). A buyer has one line for them all."""
    charges: dict[str, SettlementLine] = {}
    for source in reports:
        pay = source.paid_days * source.daily_fee
        if pay and not metered:
            message = f"Nobody consumed or exported, to pay for the capacity of {source.plant}"
            refuse([Fault("no_buyers", message, "§21.3", figures={"participant": source.plant})])
        yield owed(MO, source.plant, "guaranteed_capacity", pay)
        for line in shared(pay, metered, MO, "guaranteed_capacity"):
            so_far = charges[line.payer].amount if line.payer in charges else 0
            charges[line.payer] = line.model_copy(update={"amount": line.amount + so_far})
    yield from charges.values()
