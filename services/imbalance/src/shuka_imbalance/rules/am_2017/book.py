"""A month as it is being settled: what is known, what is owed, and what is still lacking."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import Any

from shuka_contracts.am_2017 import prices
from shuka_contracts.am_2017.metering import BorderFlow, Purpose
from shuka_contracts.am_2017.parties import PRODUCER, SUMMER, Company, Technology, named, plant_of
from shuka_contracts.am_2017.prices import RateName
from shuka_contracts.calendar import days_of, first_day
from shuka_contracts.events.imbalance import SettlementLine
from shuka_contracts.events.registry import ParticipantChanged
from shuka_contracts.events.tariffs import TariffKind
from shuka_contracts.papers.model import Paper
from shuka_contracts.units import ZERO, cost, kwh
from shuka_contracts.values import Actor, Role
from shuka_imbalance.rules.am_2017.losses import in_and_out
from shuka_imbalance.rules.month import MonthInputs
from shuka_kit.faults import Fault, Refusal


@dataclass
class Output:
    """A seller's Wh. What goes nowhere else goes to the Distributor (§163-164)."""

    delivered: int = 0
    to_consumers: int = 0
    to_exporters: int = 0
    to_swap: int = 0
    to_flows: int = 0

    @property
    def at_home(self) -> int:
        return self.delivered - self.to_consumers - self.to_exporters - self.to_swap

    @property
    def to_distributor(self) -> int:
        return self.at_home - self.to_flows


class Book:
    def __init__(self, inputs: MonthInputs) -> None:
        self.inputs, self.month, self.context = inputs, inputs.month, inputs.context
        self.papers, self.roles = inputs.context.papers, inputs.roles()
        self.distributor = self._only(Role.DISTRIBUTOR)
        self.transmitter = self._only(Role.TRANSMITTER)
        self.outputs: defaultdict[str, Output] = defaultdict(Output)
        self.closing_plant: str | None = None
        self.lines: list[SettlementLine] = []
        self.reports: list[Paper] = []
        self.carried: dict[str, Any] = {}
        self.faults: list[Fault] = []
        self._rate = cache(partial(prices.rate, self.context))

    @cached_property
    def loss_rate(self) -> Fraction:
        """The transmission network's actual losses, as a share of its input."""
        entered, left = in_and_out(self.inputs.flows, self.transmitter)
        if left > entered or (entered and not left):
            message = f"{kwh(entered)} kWh entered the transmission network and {kwh(left)} left it"
            self.lack(
                "meters_unbalanced",
                message,
                "§170-171",
                energy_in=kwh(entered),
                energy_out=kwh(left),
            )
            return Fraction()
        return Fraction(entered - left, entered or 1)

    @property
    def is_december(self) -> bool:
        return first_day(self.month).month == 12

    @property
    def hours(self) -> int:
        return sum(map(self.context.terms.rulebook.periods, days_of(self.month)))

    def card(self, party: str) -> ParticipantChanged:
        return self.context.terms.register.participants[party].nearest(days_of(self.month)[-1])

    def border(self, purpose: Purpose) -> list[BorderFlow]:
        flows = self.papers.in_force(BorderFlow, month=self.month, purpose=purpose)
        return [flow for flow in flows if flow.imported or flow.exported]

    def feeds_transmission(self, seller: str) -> bool:
        """All but a plant that is connected to the distribution network alone."""
        return self.roles.get(seller) != PRODUCER or any(
            {flow.from_party, flow.to_party} == {seller, self.transmitter}
            for flow in self.inputs.flows
        )

    def company(self, company: Company, paragraph: str) -> str | None:
        if (party := named(self.papers, company)) is None:
            self.lack(
                "company_unnamed", f"No participant is named as {company}", paragraph, kind=company
            )
        return party

    def tariff(self, kind: TariffKind, party: str | None) -> Decimal | None:
        """The one in force on the month's first day, or else the first to take effect in it."""
        found = (self.context.terms.tariffs.price(kind, day, party) for day in days_of(self.month))
        return next((price for price in found if price is not None), None)

    def energy_rate(self, seller: str | None) -> Decimal:
        own, plant = self._own_rate(seller), seller and plant_of(self.papers, seller)
        if not plant or plant.technology != Technology.SMALL_COGENERATION:
            return own
        is_summer = first_day(self.month).month in SUMMER
        reference = self.company(Company.YEREVAN_TPP if is_summer else Company.HRAZDAN_TPP, "§69")
        return min(own, self._own_rate(reference))

    def closing_rate(self) -> Decimal:
        if self.closing_plant is None:
            self.lack("no_closing_plant", "No plant closes the domestic balance", "§2(31)")
        return self.energy_rate(self.closing_plant)

    def rate(self, name: RateName, paragraph: str, group: str | None = None) -> Decimal:
        """A price that the month cannot be settled without."""
        if (price := self._rate(name, self.month, group)) is None:
            whose = f" for {group}" if group else ""
            figures = {"kind": name, "group": group} if group else {"kind": name}
            self.lack("rate_missing", f"There is no {name} rate{whose}", paragraph, **figures)
        return price or ZERO

    def charge(
        self,
        payer: str,
        payee: str,
        item: str,
        quantity: int,
        price: Decimal | None,
        amount: Decimal | None = None,
    ) -> None:
        """With neither a price nor an amount, such as a service with no tariff, nothing is owed."""
        if amount is None and price is not None:
            amount = cost(quantity, price)
        if amount is not None and payer != payee and (quantity or amount):
            figures = {"quantity": quantity, "price": price, "amount": amount}
            self.lines.append(SettlementLine(payer=payer, payee=payee, item=item, **figures))

    def charge_export_fees(
        self, payer: str, *, transmitted: int, dispatched: int, accounted: int
    ) -> None:
        """The three services at their tariffs for exporters (§67, 81, 131)."""
        for payee, item, quantity in self.services(transmitted, dispatched, accounted):
            price = self._rate(RateName(f"export_{item}"), self.month)
            self.charge(payer, payee, item, quantity, price)

    def services(
        self, transmitted: int, dispatched: int, accounted: int
    ) -> list[tuple[str, TariffKind, int]]:
        return [
            (self.transmitter, TariffKind.TRANSMISSION, transmitted),
            (Actor.SYSTEM_OPERATOR, TariffKind.SYSTEM_OPERATOR, dispatched),
            (Actor.MARKET_OPERATOR, TariffKind.MARKET_OPERATOR, accounted),
        ]

    def lack(self, code: str, message: str, paragraph: str, **figures: object) -> None:
        """Hold the run. The work goes on, so that every fault is found at once."""
        if (fault := Fault(code, message, paragraph, figures=figures)) not in self.faults:
            self.faults.append(fault)

    def _own_rate(self, seller: str | None) -> Decimal:
        price = self.tariff(TariffKind.REGULATED_ENERGY, seller) if seller else ZERO
        if price is None:
            self.lack(
                "tariff_missing",
                f"{seller} has no regulated_energy tariff",
                "§65-66",
                seller=seller,
            )
        return price or ZERO

    def _only(self, role: Role) -> str:
        found = [party for party, own in self.roles.items() if own == role]
        if len(found) != 1:
            message = f"The market needs one {role}, and has {len(found)}"
            raise Refusal.because("role_not_single", message, "§34-35", role=role, count=len(found))
        return found[0]
