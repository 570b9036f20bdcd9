"""The register as it holds over some days, after every correction."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from shuka_cli.export.output import Output
from shuka_cli.export.source import Record, Source, within
from shuka_contracts.events.finance_guarantees import OPERATORS
from shuka_contracts.events.registry import MeteringPointChanged, ParticipantChanged
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import ONE_DAY

_NOT_ON_A_CARD = {"version", "valid_from", "valid_to", "withdrawn", "reason", "successor"}


def write_register(source: Source, out: Output, since: date, until: date, start: date) -> set[str]:
    """Returns the participants. A point with no first day of its own counts from `start`."""
    register, tables = source.register, _Tables()
    for participant in sorted(register.participants):
        tables.add_participant(register, participant, since, until)
    for point in sorted(register.points):
        tables.add_point(register, point, since, until, start)
    out.write("participants", tables.participants)
    out.write("exits", tables.exits)
    out.write("card_changes", tables.card_changes)
    out.write("points", tables.points)
    out.write("point_changes", tables.point_changes)
    if source.rulebook.day_ahead:
        out.write("memberships", tables.memberships)
    cards = (register.operator_card(actor, until) for actor in OPERATORS)
    out.write("operators", [dict(card) for card in cards if card])
    overrides = sorted(register.working_days.items())
    out.write("calendar", [{"day": day, "is_working": w} for day, w in overrides if day >= since])
    return {row["id"] for row in tables.participants}


class _Tables:
    def __init__(self) -> None:
        self.participants: list[Record] = []
        self.exits: list[Record] = []
        self.card_changes: list[Record] = []
        self.memberships: list[Record] = []
        self.points: list[Record] = []
        self.point_changes: list[Record] = []

    def add_participant(self, register: Register, party: str, since: date, until: date) -> None:
        entries = within(register.participants[party], since, until)
        cards = [(day, card) for day, card in entries if register.participant(party, day)]
        if not cards:
            return
        (joined, first), (_, last) = cards[0], cards[-1]
        brp = register.brp_of(party, joined)
        dated = {"brp": None if brp == party else brp, "valid_from": _later(joined, since)}
        self.participants.append(_card(first) | dated)
        for (_, before), (day, after) in pairwise(cards):
            if changes := _differences(_card(before), _card(after)):
                self.card_changes.append({"participant": party, "valid_from": day, **changes})
        if last.valid_to and last.valid_to < until:
            if register.is_metered(party, last.valid_to + ONE_DAY):
                # An exit would end its points. These run on, as it was registered with its end.
                self.participants[-1]["valid_to"] = last.valid_to
            else:
                ending = {"last_day": last.valid_to, "successor": last.successor}
                self.exits.append({"participant": party, **ending})
        if party in register.memberships:
            moves = within(register.memberships[party], joined, min(until, last.valid_to or until))
            self.memberships += (
                {"participant": party, "brp": new, "valid_from": day}
                for day, new in moves
                if day > joined
            )

    def add_point(
        self, register: Register, point: str, since: date, until: date, start: date
    ) -> None:
        entries = within(register.points[point], since, until)
        standing = ((day, entry) for day, entry in entries if register.point(point, day))
        for index, row in enumerate(_boundaries(standing, until)):
            if index:
                self.point_changes.append({"point": point, **row})
            else:
                own_start = None if row["valid_from"] == start else row["valid_from"]
                self.points.append({"id": point, **row, "valid_from": own_start})


def _later(day: date, than: date) -> date | None:
    return day if day > than else None


def _card(entry: ParticipantChanged) -> Record:
    return entry.model_dump(mode="json", exclude=_NOT_ON_A_CARD)


def _differences(before: Record, after: Record) -> Record:
    changed = {name: value for name, value in after.items() if value != before[name]}
    cleared = " ".join(name for name, value in changed.items() if value is None)
    return changed | ({"cleared": cleared} if cleared else {})


def _boundaries(
    entries: Iterator[tuple[date, MeteringPointChanged]], until: date
) -> Iterator[Record]:
    for day, entry in entries:
        yield {
            "from": entry.from_party,
            "to": entry.to_party,
            "voltage_group": entry.voltage_group,
            "valid_from": day,
            "valid_to": entry.valid_to if entry.valid_to and entry.valid_to < until else None,
        }
