"""Past days on which a plant sold its output at zero, because its tariff starts too late (§106)."""

from datetime import date

from shuka_contracts.events.tariffs import TariffKind
from shuka_contracts.missing_tariffs import MissingTariff, sells_long_term
from shuka_contracts.reference import read_terms
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.values import MARKET_OVERSIGHT
from shuka_imbalance.start import first_traded_day, read_first_day
from shuka_kit.attention import Audience, Items
from shuka_kit.work import Work

_KIND = TariffKind.LONG_TERM_ENERGY


async def unpriced_plants(work: Work, audience: Audience) -> Items:
    """Such days settle, so nothing else shows them. The tariffs service lists the coming ones."""
    if not any(role in audience for role in MARKET_OVERSIGHT):
        return
    if not (first := (await read_first_day(work)).day or await first_traded_day(work)):
        return
    terms = await read_terms(work)
    tomorrow = terms.rulebook.day_of(work.now) + ONE_DAY

    def is_unpriced(plant: str, day: date) -> bool:
        card = terms.register.participant(plant, day)
        has_tariff = terms.tariffs.price(_KIND, day, plant) is not None
        return bool(card and sells_long_term(terms, card) and not has_tariff)

    for plant, cards in terms.register.participants.items():
        # A tariff holds until the next, so a gap can only start with an entry in the register.
        starts = (max(day, first) for day in cards.days)
        day = next((each for each in starts if each < tomorrow and is_unpriced(plant, each)), None)
        if day and not is_unpriced(plant, tomorrow):
            missing = MissingTariff(_KIND, plant)
            for addressed in missing.items(day, terms.rulebook.end_of(day)):
                yield addressed
