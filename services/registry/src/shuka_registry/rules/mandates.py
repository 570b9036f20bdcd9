"""Which mandates may be granted, and when one ends."""

from collections.abc import Collection, Iterator
from datetime import date

from shuka_contracts.register import Register
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.values import Actor, Power
from shuka_kit.faults import Fault


def last_day_in_market(register: Register, party: str, since: date) -> date | None:
    """The first time that a party leaves after a day. To join again is to start afresh."""
    if party == Actor.MARKET_OPERATOR:
        return None
    entries = register.participants[party].values()
    if entries[-1].withdrawn:
        return since - ONE_DAY
    for entry in entries:
        last = entry.valid_to
        if last and since <= last < date.max and not register.participant(party, last + ONE_DAY):
            return last
    return entries[-1].valid_to


def last_day_of(
    register: Register, parties: Collection[str], granted_on: date, valid_to: date | None
) -> date | None:
    """A mandate's own last day, or an earlier one on which either party leaves the market."""
    leaving = (last_day_in_market(register, party, granted_on) for party in parties)
    return min(filter(None, (valid_to, *leaving)), default=None)


def party_faults(
    register: Register, principal: str, delegate: str, today: date, valid_from: date
) -> Iterator[Fault]:
    if delegate == principal:
        yield Fault("same_party", f"{principal} needs no mandate from itself", field="delegate")
        return
    for field, party in (("participant", principal), ("delegate", delegate)):
        if party != Actor.MARKET_OPERATOR and (unknown := register.unknown(**{field: party})):
            yield from unknown
        elif (last := last_day_in_market(register, party, today)) and last < valid_from:
            message = f"{party} is not in the market after {last}"
            yield Fault(
                "participant_left",
                message,
                field=field,
                figures={"participant": party, "last_day": last},
            )


def term_faults(
    powers: Collection[Power], today: date, valid_from: date, valid_to: date | None
) -> Iterator[Fault]:
    if Power.ADMINISTER in powers:
        message = "The power to administer cannot be delegated"
        yield Fault("power_not_delegable", message, field="powers")
    if valid_from < today:
        message = f"A mandate starts today, {today}, or later. The delegate reads earlier days too"
        yield Fault("day_passed", message, field="valid_from", figures={"first_day": today})
    if valid_to and valid_to < valid_from:
        yield Fault("dates_reversed", "It would end before it starts", field="valid_to")
