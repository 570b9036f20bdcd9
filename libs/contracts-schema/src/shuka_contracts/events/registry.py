from typing import Literal

from shuka_contracts.events.tariffs import GroupName
from shuka_contracts.values import AUTHORITIES, MARKET_OVERSIGHT, Day, Energy, Id, Power, Role, Text
from shuka_kit.messages import EVERYONE, Change, Message, Model

Operator = Literal["market_operator", "system_operator"]


class RegisterEntry(Change):
    """It replaces any entry of the same subject and day. It bears on no day before `valid_from`."""

    valid_from: Day
    withdrawn: bool = False
    """It takes back the entry of the same day, so the one before runs on.

    Its other fields say what then holds on that day. If nothing does, `valid_to` is the day before.
    """
    reason: Text | None = None
    """Only a correction or a withdrawal has one. Those may be dated in the past."""


class ParticipantChanged(RegisterEntry):
    """A participant as it is from `valid_from` on."""

    topic = "participant.changed"
    roles = AUTHORITIES

    id: Id
    name: Text
    role: Role
    valid_from: Day
    valid_to: Day | None = None
    """Its last day in the market, once it has one (§73-76)."""
    successor: Id | None = None
    """Who takes over its role after that day."""
    commissioning: bool = False
    """A plant in commissioning sells only to the guaranteed supplier (§27)."""
    pays_vat: bool = True
    tax_number: Text | None = None
    address: Text | None = None
    bank_account: Text | None = None
    eic: Text | None = None
    technology: Text | None = None
    capacity_kw: int | None = None
    """A plant's installed capacity."""
    connection_volume: Energy | None = None
    """A month's energy under a buyer's connection contract (§112)."""

    @property
    def key(self) -> str:
        return self.id

    def parties(self) -> set[str]:
        return {self.id}


class MeteringPointChanged(RegisterEntry):
    """A boundary between two parties as it is from `valid_from` on."""

    topic = "metering.point.changed"
    roles = AUTHORITIES

    id: Id
    from_party: Id | None
    """Null for abroad."""
    to_party: Id | None
    """Null for abroad."""
    valid_from: Day
    valid_to: Day | None = None
    """Its last day, if it has one."""
    voltage_group: GroupName | None = None
    """The consumer group whose distribution tariff applies at this point (§40.3)."""

    @property
    def key(self) -> str:
        return self.id

    def parties(self) -> set[str]:
        return {party for party in (self.from_party, self.to_party) if party}


class BalanceGroupChanged(RegisterEntry):
    """From `valid_from` on, `brp` answers for the member's imbalance."""

    topic = "balance.group.changed"
    roles = AUTHORITIES

    member: Id
    brp: Id
    """The member itself, if it is balance responsible."""
    valid_from: Day
    regulator_consent: Text | None = None
    """The regulator's decision, where the membership needs one (§46.1)."""
    notice_by: Id | None = None
    """The member or the BRP whose notice ends a membership, and which may withdraw it (§53-54)."""
    former_brp: Id | None = None
    """The BRP that it was to join on this day, if that leaves the market or its role first."""

    @property
    def key(self) -> str:
        return self.member

    def parties(self) -> set[str]:
        return {self.member, self.brp}


class MandateChanged(Message):
    """A participant lets another act for it, or one of the two ends that (§36.6).

    No event marks its last day, or the day on which either party leaves the market.
    """

    topic = "mandate.changed"
    roles = MARKET_OVERSIGHT

    id: int
    change: Literal["granted", "revoked", "declined"]
    principal: Id
    delegate: Id
    """A participant, or `market_operator`."""
    powers: list[Power]
    """With none, the delegate only reads."""
    valid_from: Day
    valid_to: Day | None
    reason: Text | None
    """Why it was revoked or declined."""

    @property
    def key(self) -> str:
        return self.principal

    def parties(self) -> set[str]:
        return {self.principal, self.delegate} - set(self.roles)


class OperatorCard(Model):
    """What an operator's invoices print. An operator is not a participant."""

    actor: Operator
    name: Text
    tax_number: Text
    address: Text
    bank_account: Text


class CalendarChanged(Change):
    """The operator overrides the public calendar for one day, or sets an operator's card."""

    topic = "calendar.changed"
    roles = (EVERYONE,)

    valid_from: Day
    """The day itself."""
    is_working: bool
    operator_card: OperatorCard | None = None
    """If given, it holds from that day on, and `is_working` only repeats what the day is.

    A topic of its own would leave a gap in the journal for consumers that do not know it.
    """

    @property
    def key(self) -> str:
        return self.valid_from.isoformat()
