from datetime import datetime
from typing import Literal
from uuid import UUID

from shuka_contracts.events.base import DayFact
from shuka_contracts.values import AUTHORITIES, Energy, Id, Month, Period
from shuka_kit.faults import Fault
from shuka_kit.messages import EVERYONE, Fact, Model


class ScheduledPeriod(Model):
    period: Period
    starts_at: datetime
    sold: Energy
    bought: Energy
    net_injection: Energy
    """Sold less bought: what the party is to put into the system."""
    nominated: Energy | None = None
    """Its net injection under its group's standing nomination, which comes before its trades."""
    self_supplied: Energy | None = None
    """What it sends between its own points (§26)."""
    instructed: Energy | None = None
    """The net injection that the system operator has ordered, which comes before all else."""
    emergency: bool = False
    """Trades and nominations are void, and only instructions count (§16)."""
    to_follow: Energy | None = None
    """The net injection to keep to: `instructed`, else `nominated`, else `net_injection`.

    Null in an emergency until an instruction comes.
    """
    available: Energy | None = None
    """The most that an outage leaves the plant. Null with no outage, or no known capacity."""
    impossible: bool = False
    """`to_follow` is above `available`."""


class DispatchScheduled(DayFact):
    """One party's schedule for a day, from its trades in every segment.

    Nominations, instructions, outages and emergencies make later versions.
    """

    topic = "dispatch.scheduled"
    roles = AUTHORITIES

    participant: Id
    brp: Id
    periods: list[ScheduledPeriod]
    schedules: int
    """How many parties have a schedule for the day."""

    @property
    def slot(self) -> str:
        return self.participant

    def parties(self) -> set[str]:
        return {self.participant}


class NominationChanged(DayFact):
    """A group's nomination is received or changes its state (§165-168).

    `version` counts the changes of one nomination. Its points can be too many for an event, and
    are read over HTTP.
    """

    topic = "nomination.changed"
    roles = AUTHORITIES

    brp: Id
    nomination: int
    """From 1 for each group and day: what the HTTP API calls the nomination's version."""
    state: Literal[
        "submitted", "matched", "mismatched", "accepted", "refused", "imposed", "replaced"
    ]
    received_at: datetime
    net_injection: list[Energy]
    """The whole group's, for each period of the day."""
    faults: list[Fault]
    """Why it did not match, or was refused."""
    reason: str | None
    """The system operator's, for a refusal or a revision."""

    @property
    def slot(self) -> str:
        return f"{self.brp}/{self.nomination}"

    def parties(self) -> set[str]:
        return {self.brp}


class InstructedPeriod(Model):
    period: Period
    net_injection: Energy


class DispatchInstructed(DayFact):
    """The system operator's order to a party (§16). Each change of its state is a new version."""

    topic = "dispatch.instructed"
    roles = AUTHORITIES

    id: UUID
    number: int
    """From 1 in each day. Where two name the same period, the higher counts."""
    participant: Id
    issued_at: datetime
    periods: list[InstructedPeriod]
    reason: str
    state: Literal["issued", "unanswered", "acknowledged", "unable", "withdrawn"]

    @property
    def slot(self) -> str:
        return str(self.id)

    def parties(self) -> set[str]:
        return {self.participant}


class EmergencyChanged(Fact):
    """An emergency is declared, ended, corrected or withdrawn (§15-17).

    Every period that its latest version touches is under it, and no other.
    """

    topic = "emergency.changed"
    roles = (EVERYONE,)

    id: UUID
    starts_at: datetime
    ends_at: datetime | None
    """Null while it lasts."""
    reason: str
    withdrawn: bool = False
    """It was declared by mistake, and touches no period. Its end is then its start."""

    @property
    def key(self) -> str:
        return self.slot

    @property
    def scope(self) -> str:
        return ""

    @property
    def slot(self) -> str:
        return str(self.id)


class OutageFact(Fact):
    id: UUID
    participant: Id
    kind: Literal["unit", "grid"]
    asset: str
    unavailable_kw: int
    starts_at: datetime
    ends_at: datetime | None
    """Null until it is known."""
    reported_at: datetime
    withdrawn: bool = False
    """It was reported by mistake. Its end is then its start."""

    @property
    def key(self) -> str:
        return self.slot

    @property
    def scope(self) -> str:
        return self.participant

    @property
    def slot(self) -> str:
        return str(self.id)


class OutageChanged(OutageFact):
    """An outage is reported, ended, corrected or withdrawn (§237)."""

    topic = "outage.changed"
    roles = AUTHORITIES

    cause: str
    """It decides what a plant is paid (§224), so it is not public."""

    def parties(self) -> set[str]:
        return {self.participant}


class OutagePublished(OutageFact):
    """Each `outage.changed` as anyone may see it: without its cause (§237)."""

    topic = "outage.published"
    roles = (EVERYONE,)


class CapacityRecorded(DayFact):
    """A plant's ready capacity on a day, as far as it is paid for (§223-224)."""

    topic = "capacity.recorded"
    roles = AUTHORITIES

    participant: Id
    ready_kw: list[int]
    """For each period: at most the contract capacity, with excused shortfalls counted as ready."""

    @property
    def slot(self) -> str:
        return self.participant

    def parties(self) -> set[str]:
        return {self.participant}


class InterconnectorChanged(Fact):
    """What the system operator allows on a line to a neighbour (§85, 194)."""

    topic = "interconnector.changed"
    roles = (EVERYONE,)

    point: Id
    neighbour: str
    import_kw: int
    export_kw: int
    barred_sellers: list[Id]
    """Plants whose energy may not be bought for swaps over it."""

    @property
    def key(self) -> str:
        return self.point

    @property
    def scope(self) -> str:
        return self.point

    @property
    def slot(self) -> str:
        return ""


class BorderFlow(Model):
    point: Id
    direction: Literal["import", "export"]
    quantities: list[Energy]
    """For each period of the day."""


class TransitScheduled(DayFact):
    """What a transit or a swap moves across the border on a day (§177-194)."""

    topic = "transit.scheduled"
    roles = AUTHORITIES

    id: UUID
    kind: Literal["transit", "swap"]
    participant: Id
    """In whose position the flows are: the transmitter's for a transit."""
    customer: Id | None = None
    """Who pays for a transit: a participant."""
    distributor: Id | None = None
    """Whose grid a transit also uses."""
    flows: list[BorderFlow]

    @property
    def slot(self) -> str:
        return str(self.id)

    def parties(self) -> set[str]:
        return {party for party in (self.participant, self.customer) if party}


class PlannedQuota(Model):
    participant: Id
    month: Month
    quantity: Energy


class AnnualBalanceApproved(Fact):
    """The regulator has approved a year's balance, and with it the monthly quotas (§96-97)."""

    topic = "annual.balance.approved"
    roles = (EVERYONE,)

    year: int
    quotas: list[PlannedQuota]
    registry_version: int

    @property
    def key(self) -> str:
        return self.scope

    @property
    def scope(self) -> str:
        return str(self.year)
