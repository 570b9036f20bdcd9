"""The two kinds of trade that can be amended: who may, how far, and who learns of it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, ClassVar, Self
from uuid import UUID

from sqlalchemy import Column, Table, select
from sqlalchemy.dialects.postgresql import distinct_on

from shuka_bidding import tables
from shuka_bidding.borders import lifecycle as borders
from shuka_bidding.contracts import lifecycle as contracts
from shuka_bidding.gates import CONTRACTS_GATE
from shuka_bidding.regulated import leftovers
from shuka_bidding.rules.amendments import ChangedDay, Quantities, excess_faults
from shuka_contracts.events.bidding import ContractAmended
from shuka_contracts.reference import read_terms
from shuka_contracts.values import Actor, Segment
from shuka_kit.auth import Caller
from shuka_kit.faults import Fault, NotFound
from shuka_kit.tables import one_of
from shuka_kit.work import Work
from shuka_kit.workflow import role_party


@dataclass
class Trade(ABC):
    kind: ClassVar[str]
    paragraph: ClassVar[str]
    authority: ClassVar[Actor]
    """It corrects at once, and after the gate too."""
    table: ClassVar[Table]
    day_key: ClassVar[Column[Any]]
    """The column by which its days name it."""
    in_force: ClassVar[str]
    emptied: ClassVar[str]
    """Its state once no energy is left in it."""

    row: Any
    quantities: dict[date, Sequence[int]]

    @classmethod
    async def read(cls, work: Work, trade: UUID) -> Self:
        row = await work.first(select(cls.table).where(cls.table.c.id == trade))
        if row is None:
            raise NotFound.because("not_found", f"There is no {cls.name()} {trade}")
        days = await work.rows(select(cls.day_key.table).where(cls.day_key == trade))
        return cls(row, {each.day: each.quantities_wh for each in days})

    @classmethod
    async def lock(cls, work: Work, trade: UUID) -> Self:
        """No day closes, and nobody else amends it, until the transaction ends."""
        await work.lock(CONTRACTS_GATE, shared=True)
        await work.lock(f"trade/{trade}")
        return await cls.read(work, trade)

    @classmethod
    def name(cls) -> str:
        return cls.kind.replace("_", " ")

    @property
    def is_agreed(self) -> bool:
        return bool(self.row.state == self.in_force or self.row.version > 1)

    @property
    def days(self) -> list[date]:
        return sorted(self.quantities)

    @property
    @abstractmethod
    def parties(self) -> list[str]: ...

    @property
    def proposers(self) -> list[str]:
        return self.parties

    def may_be_amended_by(self, caller: Caller) -> bool:
        return self.is_agreed and (caller.party in self.proposers or caller.role == self.authority)

    @abstractmethod
    def approver(self, proposer: str, changes: Sequence[ChangedDay]) -> str | None:
        """Who must accept a party's amendment, if anyone."""

    @abstractmethod
    async def limit_faults(
        self, work: Work, changes: Sequence[ChangedDay], closed: set[date]
    ) -> list[Fault]:
        """`closed` has those of the changed days whose trading has closed."""

    @abstractmethod
    async def announce(self, work: Work, days: Sequence[date]) -> None: ...

    async def apply(self, work: Work, changes: Sequence[ChangedDay]) -> None:
        days = self.day_key.table
        for each in changes:
            self.quantities[each.day] = each.after_wh
            this = days.update().where(self.day_key == self.row.id, days.c.day == each.day)
            count = days.c.times_amended + 1
            await work.execute(this.values(quantities_wh=each.after_wh, times_amended=count))
        total_wh = sum(map(sum, self.quantities.values()))
        heading = {
            "version": self.row.version + 1,
            "state": self.in_force if total_wh else self.emptied,
        }
        if "quantity" in self.table.c:
            heading["quantity"] = total_wh
        this = self.table.update().where(self.table.c.id == self.row.id).values(heading)
        self.row = (await work.execute(this.returning(self.table))).one()
        await self.announce(work, [each.day for each in changes])


class Contract(Trade):
    kind, paragraph, authority = "contract", "§125", Actor.MARKET_OPERATOR
    table, day_key = tables.contracts, tables.deliveries.c.contract
    in_force, emptied = "registered", "cancelled"

    @property
    def is_agreed(self) -> bool:
        return super().is_agreed or self.row.state == "confirmed"

    @property
    def parties(self) -> list[str]:
        return [self.row.seller, self.row.buyer]

    @property
    def proposers(self) -> list[str]:
        """Regulated trades are the operator's allocation, not their parties' deal (§113)."""
        return [] if self.row.segment == Segment.REGULATED else self.parties

    def approver(self, proposer: str, changes: Sequence[ChangedDay]) -> str:
        return next(party for party in self.parties if party != proposer)

    async def limit_faults(
        self, work: Work, changes: Sequence[ChangedDay], closed: set[date]
    ) -> list[Fault]:
        if self.row.segment == Segment.REGULATED:
            allocated = {**self.quantities, **await self._before_amendments(work)}
            why = "that much was allocated"
            return [*excess_faults(changes, allocated, why, "§115", "allocated")]
        ahead = [each for each in changes if each.day not in closed]
        why = "more needs cover, so notify it as a further contract"
        return [*excess_faults(ahead, self.quantities, why, "§124")]

    async def _before_amendments(self, work: Work) -> Quantities:
        heads, days = tables.amendments, tables.amended_days
        first = (
            select(days.c.day, days.c.before_wh)
            .join(heads, heads.c.id == days.c.amendment)
            .where(heads.c.trade == self.row.id)
            .ext(distinct_on(days.c.day))
            .order_by(days.c.day, heads.c.number)
        )
        return dict(await work.rows(first))

    async def apply(self, work: Work, changes: Sequence[ChangedDay]) -> None:
        # Silence may have registered it since it was read, so its case is asked.
        case = str(self.row.id)
        if (
            self.row.state == "confirmed"
            and (await contracts.CONTRACT.lock(work, case)).state == "confirmed"
        ):
            await contracts.CONTRACT.move(work, case, "register", None)
        await super().apply(work, changes)

    async def announce(self, work: Work, days: Sequence[date]) -> None:
        row, terms = self.row, await read_terms(work)
        await contracts.announce(
            work, (self.day_key == row.id) & one_of(tables.deliveries.c.day, days)
        )
        if row.segment == Segment.REGULATED or terms.rulebook.end_of(row.last_day) <= work.now:
            return  # Nothing is held for it.
        delivered = [day for day in self.days if any(self.quantities[day])] or [row.first_day]
        work.emit(
            ContractAmended(
                contract=row.id,
                seller=row.seller,
                buyer=row.buyer,
                version=row.version,
                first_day=row.first_day,
                last_day=delivered[-1],
                delivery_days=len(delivered),
                quantity=row.quantity,
                made_under=terms.versions,
            )
        )


class BorderSchedule(Trade):
    kind, paragraph, authority = "border_schedule", "§173", Actor.SYSTEM_OPERATOR
    table, day_key = tables.border_schedules, tables.border_days.c.schedule
    in_force, emptied = "agreed", "withdrawn"

    @property
    def parties(self) -> list[str]:
        return [self.row.participant]

    def approver(self, proposer: str, changes: Sequence[ChangedDay]) -> str | None:
        """Giving up room on a line needs nobody's consent."""
        return role_party(self.authority) if any(each.rises for each in changes) else None

    async def limit_faults(
        self, work: Work, changes: Sequence[ChangedDay], closed: set[date]
    ) -> list[Fault]:
        raised = {
            each.day: each.after_wh for each in changes if each.rises and each.day not in closed
        }
        for day, quantities in raised.items():
            if faults := await borders.room_faults(work, self.row, day, quantities):
                return faults
        by_applicant = work.caller is not None and work.caller.party == self.row.participant
        if not (raised and by_applicant and self.row.direction == "export"):
            return []
        terms, plant = await read_terms(work), self.row.participant
        return await leftovers.window_faults(work, terms, plant, [*raised], work.now, "§120")

    async def announce(self, work: Work, days: Sequence[date]) -> None:
        await borders.announce(
            work, (self.day_key == self.row.id) & one_of(tables.border_days.c.day, days)
        )


KINDS: dict[str, type[Trade]] = {each.kind: each for each in (Contract, BorderSchedule)}
