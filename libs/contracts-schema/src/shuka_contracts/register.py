"""The registry's contents on any day, built from its events."""

from datetime import date

from shuka_contracts.events.registry import (
    BalanceGroupChanged,
    CalendarChanged,
    MeteringPointChanged,
    OperatorCard,
    ParticipantChanged,
)
from shuka_contracts.timeline import Timeline
from shuka_contracts.values import Role
from shuka_kit.copy_on_write import CopyOnWrite
from shuka_kit.faults import Fault
from shuka_kit.messages import Change


class Register:
    def __init__(self) -> None:
        self.version = 0
        self.participants: CopyOnWrite[str, Timeline[ParticipantChanged]] = CopyOnWrite()
        """One that was registered by mistake keeps a withdrawn entry, for records that name it."""
        self.points: CopyOnWrite[str, Timeline[MeteringPointChanged]] = CopyOnWrite()
        self.memberships: CopyOnWrite[str, Timeline[str]] = CopyOnWrite()
        self.former_brps: CopyOnWrite[tuple[str, date], str] = CopyOnWrite()
        """By member and day: the BRP that it would have joined, had that one stayed."""
        self.working_days: CopyOnWrite[date, bool] = CopyOnWrite()
        """The operator's overrides of the public calendar."""
        self._operator_cards: CopyOnWrite[str, Timeline[OperatorCard]] = CopyOnWrite()
        self._points_ever: CopyOnWrite[str, set[str]] = CopyOnWrite()
        self._members_ever: CopyOnWrite[str, set[str]] = CopyOnWrite()

    def apply(self, change: Change) -> None:
        match change:
            case ParticipantChanged(withdrawn=True):
                entries = self.participants.edit(change.id, Timeline)
                entries.remove(change.valid_from)
                if not entries.days:
                    entries.put(change.valid_from, change)
            case ParticipantChanged():
                entries = self.participants.edit(change.id, Timeline)
                if entries.days and entries.nearest(date.min).withdrawn:
                    entries.remove(entries.days[0])
                entries.put(change.valid_from, change)
            case MeteringPointChanged(withdrawn=True):
                self.points.edit(change.id, Timeline).remove(change.valid_from)
                if not self.points[change.id].days:
                    self.points.discard(change.id)
            case MeteringPointChanged():
                self.points.edit(change.id, Timeline).put(change.valid_from, change)
                for party in change.parties():
                    self._points_ever.edit(party, set).add(change.id)
            case CalendarChanged(operator_card=OperatorCard() as card):
                self._operator_cards.edit(card.actor, Timeline).put(change.valid_from, card)
            case CalendarChanged():
                self.working_days[change.valid_from] = change.is_working
            case BalanceGroupChanged(withdrawn=True):
                self.memberships.edit(change.member, Timeline).remove(change.valid_from)
                self.former_brps.discard((change.member, change.valid_from))
            case BalanceGroupChanged():
                self.former_brps.discard((change.member, change.valid_from))
                if change.former_brp:
                    self.former_brps[change.member, change.valid_from] = change.former_brp
                membership = self.memberships.edit(change.member, Timeline)
                membership.put(change.valid_from, change.brp)
                self._members_ever.edit(change.brp, set).add(change.member)

    def participant(self, participant: str, day: date) -> ParticipantChanged | None:
        timeline = self.participants.get(participant)
        found = timeline.on(day) if timeline else None
        return found if found and not found.withdrawn and day <= (found.valid_to or day) else None

    def participants_on(self, day: date, role: Role | None = None) -> list[ParticipantChanged]:
        found = (self.participant(each, day) for each in sorted(self.participants))
        return [each for each in found if each and role in (None, each.role)]

    def operator_card(self, actor: str, day: date) -> OperatorCard | None:
        """None until one is set. The first one also serves for the days before it."""
        timeline = self._operator_cards.get(actor)
        return timeline.nearest(day) if timeline else None

    def brp_of(self, participant: str, day: date) -> str:
        timeline = self.memberships.get(participant)
        return (timeline and timeline.on(day)) or participant

    def members_of(self, brp: str, day: date) -> list[str]:
        """The others in a BRP's group."""
        candidates = self._members_ever.get(brp, set()) - {brp}
        return sorted(each for each in candidates if self.brp_of(each, day) == brp)

    def members_ever(self, brp: str) -> list[str]:
        """Everyone whom an entry has put in a BRP's group, even one that was withdrawn."""
        return sorted(self._members_ever.get(brp, ()))

    def point(self, point: str, day: date) -> MeteringPointChanged | None:
        timeline = self.points.get(point)
        found = timeline.on(day) if timeline else None
        return found if found and day <= (found.valid_to or day) else None

    def points_on(self, day: date) -> list[MeteringPointChanged]:
        return [found for each in sorted(self.points) if (found := self.point(each, day))]

    def points_of(self, participant: str, day: date) -> list[str]:
        points = (self.point(each, day) for each in self._points_ever.get(participant, ()))
        return sorted(point.id for point in points if point and participant in point.parties())

    def is_metered(self, participant: str, day: date) -> bool:
        points = (self.point(each, day) for each in self._points_ever.get(participant, ()))
        return any(point and participant in point.parties() for point in points)

    def unknown(self, **participants: str | None) -> list[Fault]:
        """A fault for each field that names someone who was never registered."""
        return [
            Fault("participant_unknown", f"{each} is not a registered participant", field=field)
            for field, each in participants.items()
            if each is not None and each not in self.participants
        ]
