"""The regulator's prices that a day under am-2019 needs and lacks, and the items that say so."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime

from shuka_contracts.events.registry import ParticipantChanged
from shuka_contracts.events.tariffs import SERVICE_KINDS, TariffKind
from shuka_contracts.terms import Terms
from shuka_contracts.values import Actor, Role
from shuka_kit.attention import Addressed, AttentionItem

_CONSEQUENCES = {
    TariffKind.PRICE_CAP: "no bid is taken and the day is not settled",
    TariffKind.LOWEST_REGULATED: "the day is not settled",
    TariffKind.REGULATED_ENERGY: "the plant's quota is not offered",
    TariffKind.LONG_TERM_ENERGY: "the plant sells its output at zero",
    TariffKind.CAPACITY: "the plant is not paid for its capacity",
}


@dataclass(frozen=True)
class MissingTariff:
    kind: TariffKind
    plant: str | None = None

    def items(self, day: date, deadline: datetime) -> list[Addressed]:
        """`day` is the first that lacks it."""
        name = self.kind.replace("_", " ")
        name += "" if self.kind == TariffKind.PRICE_CAP else " tariff"
        name += f" of {self.plant}" if self.plant else ""
        consequence = _CONSEQUENCES.get(self.kind, "the service is not charged")
        item = AttentionItem(
            code="plant_tariff_missing" if self.plant else "tariff_missing",
            subject=f"{self.kind}/{self.plant}" if self.plant else self.kind,
            message=f"There is no {name} for {day}. Until the regulator sets it, {consequence}",
            figures={"kind": self.kind, "participant": self.plant, "day": day},
            deadline=deadline,
            where="POST /tariffs/v1/tariffs",
        )
        return for_regulator(item, f"GET /tariffs/v1/tariffs?day={day}")


def for_regulator(item: AttentionItem, shown_at: str) -> list[Addressed]:
    """The regulator must act. The market operator must know, and can only look."""
    figures = item.figures | {"actor": Actor.REGULATOR.value}
    known = item.model_copy(update={"where": shown_at, "figures": figures})
    return [(Actor.REGULATOR, item), (Actor.MARKET_OPERATOR, known)]


def missing_tariffs(terms: Terms, day: date) -> Iterator[MissingTariff]:
    """A market with no participants needs none."""
    book, cards = terms.tariffs, terms.register.participants_on(day)
    if not cards:
        return
    if book.cap(day) is None:  # §138
        yield MissingTariff(TariffKind.PRICE_CAP)
    if book.lowest_regulated(day) is None:  # §170
        yield MissingTariff(TariffKind.LOWEST_REGULATED)
    needed = [*_services(terms, day, {card.role for card in cards})]
    quotas = book.quotas.get(day.replace(day=1), {})
    for card in cards:
        if sells_long_term(terms, card):
            needed.append(MissingTariff(TariffKind.LONG_TERM_ENERGY, card.id))
        if quotas.get(card.id):  # §115
            needed.append(MissingTariff(TariffKind.REGULATED_ENERGY, card.id))
    yield from (each for each in needed if book.price(each.kind, day, each.plant) is None)


def sells_long_term(terms: Terms, card: ParticipantChanged) -> bool:
    """§27, 106: its metered output, at its long-term tariff."""
    return card.commissioning or terms.rulebook.roles[card.role].sells_metered_output


def _services(terms: Terms, day: date, roles: set[Role]) -> Iterator[MissingTariff]:
    """§40. A market that charges for no service at all is taken to mean it."""
    book = terms.tariffs
    if not any(book.price(kind, day) is not None for kind in SERVICE_KINDS):
        return
    yield MissingTariff(TariffKind.SYSTEM_OPERATOR)
    yield MissingTariff(TariffKind.MARKET_OPERATOR)
    if Role.TRANSMITTER in roles:
        yield MissingTariff(TariffKind.TRANSMISSION)
    if Role.DISTRIBUTOR in roles and not book.group_tariffs.on(day):
        yield MissingTariff(TariffKind.DISTRIBUTION)
