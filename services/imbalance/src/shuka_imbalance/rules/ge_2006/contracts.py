"""Direct contracts shrink to what was really produced and consumed (§8¹, 13.4, 13.9)."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from shuka_contracts.calendar import days_of
from shuka_contracts.ge_2006.contracts import DirectContract, QuantityRule, in_force_on
from shuka_contracts.ge_2006.settlement import DeliveryAct
from shuka_contracts.papers.model import Context
from shuka_contracts.pro_rata import shares
from shuka_imbalance.rules.ge_2006.lines import whole
from shuka_kit.faults import Fault, refuse


@dataclass(frozen=True)
class Delivery:
    """A contract's month at one price."""

    contract: str
    seller: str
    buyer: str
    price: Decimal
    agreed: int
    kwh: int
    is_signed: bool = False


def agreed_deliveries(
    context: Context, month: str, output: Mapping[str, int], need: Mapping[str, int]
) -> Iterator[Delivery]:
    """Each revision counts for the share of the month's days on which it bound."""
    days = days_of(month)
    acts = {act.contract: act.quantity for act in context.papers.in_force(DeliveryAct, month=month)}
    for number, daily in in_force_on(context, DirectContract, days).items():
        spans = list(Counter(daily).items())
        agreed = {
            index: whole(_monthly_kwh(terms, output, need) * Fraction(count, len(days)))
            for index, (terms, count) in enumerate(spans)
        }
        weights = agreed if any(agreed.values()) else dict.fromkeys(agreed, 1)
        kwh = shares(acts[number], weights) if number in acts else agreed
        for index, (terms, _) in enumerate(spans):
            parties = terms.seller, terms.buyer
            yield Delivery(number, *parties, terms.price, agreed[index], kwh[index], number in acts)


def fulfil(
    deliveries: Sequence[Delivery], output: Mapping[str, int], need: Mapping[str, int]
) -> list[Delivery]:
    """Cut to each seller's output and then to each buyer's need, once. Signed acts are not cut."""
    by_sellers, faults = _cut(deliveries, "seller", output)
    by_both, more = _cut(by_sellers, "buyer", need)
    refuse([*faults, *more])
    return by_both


def totals(deliveries: Sequence[Delivery], side: str) -> Counter[str]:
    found: Counter[str] = Counter()
    for each in deliveries:
        found[getattr(each, side)] += each.kwh
    return found


def untaken_exports(
    deliveries: Sequence[Delivery], exports: Mapping[str, int], excused: Collection[str]
) -> Iterator[tuple[Delivery, int]]:
    """§14⁵.3: an exporter pays for what it contracted and did not export, unless excused."""
    for exporter, exported in exports.items():
        own = [each for each in deliveries if each.buyer == exporter]
        gaps = {index: max(0, each.agreed - each.kwh) for index, each in enumerate(own)}
        untaken = min(sum(gaps.values()), max(0, sum(each.agreed for each in own) - exported))
        for index, kwh in shares(untaken, gaps).items():
            if kwh and own[index].contract not in excused:
                yield own[index], kwh


def _monthly_kwh(
    terms: DirectContract, output: Mapping[str, int], need: Mapping[str, int]
) -> Fraction:
    if terms.percent is None:
        return Fraction(terms.monthly_quantity)
    of_output = terms.rule == QuantityRule.SHARE_OF_OUTPUT
    base = output.get(terms.seller, 0) if of_output else need.get(terms.buyer, 0)
    return base * Fraction(terms.percent) / 100


def _cut(
    deliveries: Sequence[Delivery], side: str, limits: Mapping[str, int]
) -> tuple[list[Delivery], list[Fault]]:
    cut, faults = list(deliveries), []
    by_party: defaultdict[str, list[int]] = defaultdict(list)
    for index, each in enumerate(cut):
        by_party[getattr(each, side)].append(index)
    other_side = "buyer" if side == "seller" else "seller"
    for party, own in by_party.items():
        room = limits.get(party, 0) - sum(cut[i].kwh for i in own if cut[i].is_signed)
        unsigned = {
            (getattr(cut[i], other_side), i): cut[i].kwh for i in own if not cut[i].is_signed
        }
        if room < 0:
            message = f"The acts of {party} as a {side} are {-room} kWh above its meters"
            faults.append(
                Fault(
                    "acts_above_meters",
                    message,
                    "§26.11",
                    party,
                    figures={"participant": party, "quantity": -room},
                )
            )
        elif room < sum(unsigned.values()):
            for (_, index), kwh in shares(room, unsigned).items():
                cut[index] = replace(cut[index], kwh=kwh)
    return cut, faults
