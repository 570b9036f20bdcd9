"""What the register lacks for a month's invoices. None of it holds them up."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from shuka_contracts.calendar import days_of
from shuka_contracts.events.finance_guarantees import OPERATORS, BillingWarning
from shuka_contracts.register import Register
from shuka_contracts.terms import Terms
from shuka_finance_guarantees.rules.documents import party_card

_PRINTED = ("tax_number", "address", "bank_account")


def billing_warnings(
    terms: Terms, month: str, today: date, parties: Iterable[str] | None = None
) -> list[BillingWarning]:
    """Until the acts say which `parties` are billed, anyone in the market that month may be."""
    register, days = terms.register, days_of(month)
    if parties is None:
        active = (p for p in register.participants if any(register.participant(p, d) for d in days))
        parties = [*map(str, OPERATORS), *active]
    return [*_incomplete_cards(register, parties, today), *_unknown_groups(terms, days)]


def _incomplete_cards(
    register: Register, parties: Iterable[str], today: date
) -> Iterator[BillingWarning]:
    for party in sorted(parties):
        card = party_card(register, party, today)
        if missing := [name for name in _PRINTED if not getattr(card, name)]:
            message = f"The card of {party} has no {', '.join(missing).replace('_', ' ')}"
            yield BillingWarning(
                code="card_incomplete", subject=party, missing=missing, message=message
            )


def _unknown_groups(terms: Terms, days: Iterable[date]) -> Iterator[BillingWarning]:
    """A misspelt group would quietly be billed at another tariff."""
    unknown: dict[str, set[str]] = {}
    ever_in: defaultdict[str, set[str]] = defaultdict(set)
    for name, timeline in terms.register.points.items():
        for group in filter(None, (each.voltage_group for each in timeline.values())):
            ever_in[group].add(name)
    for day in days:
        if approved := terms.tariffs.group_tariffs.on(day):
            priced = {each.group for each in approved.groups if each.distribution is not None}
            doubted = {name for group in ever_in.keys() - priced for name in ever_in[group]}
            for point in filter(None, (terms.register.point(name, day) for name in doubted)):
                if point.voltage_group and point.voltage_group not in priced:
                    unknown.setdefault(point.id, set()).add(point.voltage_group)
    for name, groups in sorted(unknown.items()):
        missing = sorted(groups)
        message = f"The voltage group of point {name} has no tariff: {', '.join(missing)}"
        yield BillingWarning(
            code="voltage_group_unknown", subject=name, missing=missing, message=message
        )
