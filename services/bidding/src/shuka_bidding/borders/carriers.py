"""A transit or a swap widens its carrier's trading rights on the days it runs (§179, 188)."""

from collections.abc import Iterable
from datetime import date

from shuka_contracts.events.planning import InterconnectorChanged, TransitScheduled
from shuka_contracts.terms import Terms
from shuka_kit import facts
from shuka_kit.faults import Fault
from shuka_kit.work import Work


async def carrying_days(work: Work, terms: Terms, party: str, days: Iterable[date]) -> set[date]:
    """Those on which a party whose rights depend on it has energy to carry."""
    found = set()
    for day in days:
        entry = terms.register.participant(party, day)
        if entry and terms.rulebook.roles[entry.role].rights_as_carrier:
            transits = await facts.recall(work, TransitScheduled, day)
            flows = (flow for each in transits if each.participant == party for flow in each.flows)
            if any(any(flow.quantities) for flow in flows):
                found.add(day)
    return found


async def source_faults(work: Work, seller: str, buyer: str, days: Iterable[date]) -> list[Fault]:
    """While it exports under a swap, a carrier may not buy from the line's barred plants."""
    for day in days:
        transits = await facts.recall(work, TransitScheduled, day)
        swaps = (each for each in transits if (each.kind, each.participant) == ("swap", buyer))
        for flow in (flow for swap in swaps for flow in swap.flows):
            if flow.direction == "export" and any(flow.quantities):
                line = await facts.recall(work, InterconnectorChanged, flow.point)
                if line and seller in line[0].barred_sellers:
                    message = f"Energy from {seller} may not go into {buyer}'s swap on {day}"
                    figures = {"seller": seller}
                    return [Fault("source_barred", message, "§194", "seller", figures=figures)]
    return []
