"""Who may import or export, where, and how much (§172-173)."""

from collections.abc import Iterator, Sequence
from datetime import date

from shuka_bidding.rules.rights import commissioning_faults, meter_faults
from shuka_contracts.events.bidding import Direction
from shuka_contracts.events.planning import InterconnectorChanged
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.terms import Terms
from shuka_contracts.units import WH_PER_KWH, kwh
from shuka_kit.faults import Fault


def border_faults(
    terms: Terms, participant: str, point: str, direction: Direction, day: date
) -> Iterator[Fault]:
    line = terms.register.point(point, day)
    if line is None or None not in (line.from_party, line.to_party):
        message = f"{point} is not a point on the border on {day}"
        figures = {"point": point, "day": day}
        yield Fault("not_a_border_point", message, "§172", "point", figures=figures)
    entry = terms.register.participant(participant, day)
    if entry is None:
        message = f"{participant} is not registered on {day}"
        figures = {"participant": participant, "day": day}
        yield Fault("participant_unknown", message, "§42", figures=figures)
        return
    rules = terms.rulebook.roles[entry.role]
    if not (rules.may_import if direction == "import" else rules.may_export):
        message = f"{participant}, a {entry.role}, may not {direction}"
        trade = {"role": entry.role, "side": direction, "segment": "cross_border"}
        yield Fault(
            "no_trading_right", message, "§172", figures={"participant": participant, **trade}
        )
    elif direction == "export":
        yield from commissioning_faults(entry)
    yield from meter_faults(terms, entry, day)


def line_faults(
    rulebook: Rulebook,
    line: InterconnectorChanged,
    direction: Direction,
    day: date,
    booked: Sequence[Sequence[int]],
) -> Iterator[Fault]:
    """`booked` has the Wh of all that goes one way over the line, the newcomer's first."""
    limit_kw = line.import_kw if direction == "import" else line.export_kw
    limit_wh = limit_kw * WH_PER_KWH * rulebook.period.seconds // 3600
    for period, quantities in enumerate(zip(*booked, strict=True), 1):
        if quantities[0] and sum(quantities) > limit_wh:
            message = (
                f"{line.point} would carry more than {limit_kw:,} kW on {day}, period {period}"
            )
            figures = {"point": line.point, "capacity_kw": limit_kw, "day": day, "period": period}
            excess = {"quantity": kwh(sum(quantities) - limit_wh)}
            yield Fault("line_limit_exceeded", message, "§173", figures=figures | excess)
            return
