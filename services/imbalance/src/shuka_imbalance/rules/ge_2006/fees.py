"""The fees of the market operator, the dispatch licensee and the networks (§14¹⁰, 16, 28-29)."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from shuka_contracts.events.imbalance import SettlementLine
from shuka_contracts.events.tariffs import TariffKind
from shuka_contracts.ge_2006.prices import TransmissionTariff
from shuka_contracts.ge_2006.settlement import CapacityReport, TransitAccount
from shuka_contracts.ge_2006.values import BUYERS, DL, MO, portions, valid_on
from shuka_contracts.papers.model import Context
from shuka_contracts.units import ZERO, to_money
from shuka_contracts.values import Role
from shuka_imbalance.rules.ge_2006.lines import owed, priced, whole
from shuka_imbalance.rules.ge_2006.volumes import Volumes
from shuka_kit.faults import Refusal


@dataclass(frozen=True)
class Fees:
    """The tariffs in force on a day. A charge with no tariff is zero."""

    context: Context
    day: date

    def price(self, kind: TariffKind, payer: str | None = None) -> Decimal:
        return self.context.terms.tariffs.price(kind, self.day, payer) or ZERO

    def transmission(self, payer: str | None = None) -> dict[str, Decimal]:
        """By licensee. Every buyer pays each of them, whoever owns its line."""
        licensees = self.context.terms.register.participants_on(self.day, Role.TRANSMITTER)
        general, own = self.price(TariffKind.TRANSMISSION, payer), self.on_line(None)
        lacking = [each.id for each in licensees if each.id not in own]
        if general and lacking and len(licensees) > 1:
            message = f"With several licensees, {', '.join(lacking)} must have their own tariffs"
            raise Refusal.because("tariff_missing", message, "§28.2¹", licensees=list(lacking))
        return {each.id: own.get(each.id, general) for each in licensees}

    def on_line(self, line: str | None) -> dict[str, Decimal]:
        return {each.licensee: each.price for each in self._decisions if each.line == line}

    def among_licensees(self, amount: Decimal) -> dict[str, Decimal]:
        """Pro rata to their tariffs, or equally if they have none."""
        tariffs = self.transmission()
        if amount and not tariffs:
            raise Refusal.because("no_transmitter", "No transmission licensee is registered", "§2")
        return portions(amount, tariffs if any(tariffs.values()) else dict.fromkeys(tariffs, 1), 2)

    def network_lines(self, payer: str, kwh: int, prefix: str = "") -> Iterator[SettlementLine]:
        """§28.2"""
        dispatch = self.price(TariffKind.SYSTEM_OPERATOR, payer)
        yield priced(payer, DL, f"{prefix}dispatch", kwh, dispatch)
        for licensee, price in self.transmission(payer).items():
            yield priced(payer, licensee, f"{prefix}transmission", kwh, price)

    def exporter_charges(self, payer: str) -> Decimal:
        """Per kWh."""
        operators = (TariffKind.MARKET_OPERATOR, TariffKind.SYSTEM_OPERATOR)
        own = (self.price(kind, payer) for kind in operators)
        return sum((*own, *self.transmission(payer).values()), ZERO)

    @cached_property
    def _decisions(self) -> list[TransmissionTariff]:
        return valid_on(self.day, self.context.papers.in_force(TransmissionTariff))


def service_lines(
    fees: Fees, volumes: Volumes, sources: Sequence[CapacityReport]
) -> Iterator[SettlementLine]:
    base = Counter(volumes.output)
    for source in sources:  # §16.1¹
        base[source.plant] = whole(Fraction(source.mw) * 1000 * 24 * source.ready_days)
    # §16.1: a producer pays on its output alone, so not on its station use.
    base.update({b: kwh for b, kwh in volumes.metered.items() if volumes.roles.get(b) in BUYERS})
    for (distributor, taker), kwh in volumes.wheeled.items():
        base[distributor] += kwh  # §16.2
        yield priced(
            taker, distributor, "wheeling", kwh, fees.price(TariffKind.DISTRIBUTION, taker)
        )
    for party, kwh in base.items():
        price = fees.price(TariffKind.MARKET_OPERATOR, party)
        yield priced(party, MO, "market_operator_fee", kwh, price)
    for buyer, kwh in volumes.metered.items():
        yield from fees.network_lines(buyer, kwh)
    for (line, exporter), kwh in volumes.exported.items():
        for licensee, price in fees.on_line(line).items():
            yield priced(exporter, licensee, "new_line_transmission", kwh, price)


def transit_lines(
    account: TransitAccount, tariffs: Mapping[str, Decimal]
) -> Iterator[SettlementLine]:
    """§14¹⁰: the owner's share, and the rest pro rata to the licensees' `tariffs`."""
    own = to_money(Fraction(account.fee * account.owner_percent) / 100)
    weights = tariffs if any(tariffs.values()) else {account.owner: Decimal(1)}
    parts = portions(account.fee - own, weights, 2)
    parts[account.owner] = parts.get(account.owner, ZERO) + own
    for payee, amount in parts.items():
        yield owed(account.customer, payee, "transit", amount)
