"""Every settlement ends in the same lines: who owes whom how much, and for what."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from shuka_contracts.units import ZERO, from_units, to_units


class Line(NamedTuple):
    """One amount, debited to the payer and credited to the payee."""

    payer: str
    payee: str
    item: str
    quantity: int
    """Thousandths of the unit that the price is for: Wh of energy, W of capacity."""
    price: Decimal | None
    """None where the amount sums several prices."""
    amount: Decimal

    def reversed(self) -> "Line":
        return self._replace(quantity=-self.quantity, amount=-self.amount)


class Debit(NamedTuple):
    """A payer's lines for one item and price, in columns: a row of the ledger."""

    payer: str
    item: str
    price: Decimal | None
    payees: Sequence[str]
    quantities: Sequence[int]
    hundredths: Sequence[int]
    """The amounts. A day's auction has tens of thousands, and whole numbers are quicker."""

    def lines(self) -> Iterator[Line]:
        for payee, wh, amount in zip(self.payees, self.quantities, self.hundredths, strict=True):
            yield Line(self.payer, payee, self.item, wh, self.price, from_units(amount, 2))


def by_payer(lines: Iterable[Line]) -> list[Debit]:
    """Lines summed for each payer, item, price and payee. What comes to nothing is left out."""
    sums: defaultdict[tuple[str, str, Decimal | None], dict[str, tuple[int, int]]]
    sums = defaultdict(dict)
    for payer, payee, item, quantity, price, amount in lines:
        credits = sums[payer, item, price]
        wh, hundredths = credits.get(payee, (0, 0))
        credits[payee] = wh + quantity, hundredths + to_units(amount, 2)
    debits = []
    for place, credits in sums.items():
        if left := [(payee, *figures) for payee, figures in credits.items() if any(figures)]:
            debits.append(Debit(*place, *zip(*left, strict=True)))
    return debits


def differences(posted: Sequence[Debit], due: Sequence[Debit]) -> Sequence[Debit]:
    """What brings the posted to the due. A negative amount takes a debt back."""
    if not posted:
        return due
    taken_back = (line.reversed() for debit in posted for line in debit.lines())
    return by_payer([*(line for debit in due for line in debit.lines()), *taken_back])


def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)
