"""What the ledger needs of `imbalance.posted`. Reading the whole event takes twice as long."""

from shuka_contracts.events.base import DayFact, MadeUnder
from shuka_contracts.events.imbalance import ImbalancePosted
from shuka_contracts.values import Energy, Id, Money, Month
from shuka_kit.messages import Model


class Figures(Model):
    quantity: Energy
    amount: Money


class Posting(DayFact):
    """The event is kept as it came, so it can be recalled as an `ImbalancePosted` too."""

    topic = ImbalancePosted.topic

    brp: Id
    counterparty: Id
    lines: list[Figures]
    postings: int
    billing_month: Month | None = None
    made_under: MadeUnder

    @property
    def slot(self) -> str:
        return self.brp
