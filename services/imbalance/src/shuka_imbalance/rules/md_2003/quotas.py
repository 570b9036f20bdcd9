"""How a regulated plant's output is split among the distributors (§3.12, §6.3.2-6.3.3)."""

from collections.abc import Collection, Sequence

from shuka_contracts.md_2003.quotas import AgreedSplit, PlantQuota, Quota
from shuka_contracts.papers.model import Papers
from shuka_contracts.units import to_units
from shuka_kit.faults import Fault, Refusal, refuse


def quotas(papers: Papers, month: str, plant: str, distributors: Collection[str]) -> dict[str, int]:
    """Weights: what all have agreed, else the regulator's for this plant, else by consumption."""
    year = int(month[:4])
    agreed = papers.in_force(AgreedSplit, month=month, plant=plant)
    if agreed and {each.distributor for each in agreed} >= set(distributors):
        return _percents(agreed, distributors, "§6.3.3")
    if decided := papers.in_force(PlantQuota, year=year, plant=plant):
        return _percents(decided, distributors, "§3.12")
    own = {each.distributor: each.own_kwh for each in papers.in_force(Quota, year=year)}
    refuse(
        Fault(
            "quota_missing",
            f"{each} has no approved quota for {year}",
            "§6.3.2",
            each,
            figures={"participant": each},
        )
        for each in sorted(distributors)
        if each not in own
    )
    if not any(own[each] for each in distributors):
        message = f"No distributor has a quota for {year} by which to take {plant}'s output"
        raise Refusal.because("quota_missing", message, "§6.3.2", name=plant)
    return {each: own[each] for each in distributors}


def _percents(
    parts: Sequence[AgreedSplit | PlantQuota], distributors: Collection[str], paragraph: str
) -> dict[str, int]:
    percents = {
        each.distributor: each.percent for each in parts if each.distributor in distributors
    }
    if (total := sum(percents.values())) != 100:
        message = f"The distributors' shares of {parts[0].plant} add up to {total}%"
        raise Refusal.because(
            "split_not_whole", message, paragraph, participant=parts[0].plant, percent=str(total)
        )
    return {distributor: to_units(percent, 6) for distributor, percent in percents.items()}
