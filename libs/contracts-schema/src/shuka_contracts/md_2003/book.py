"""Which contracts hold on which days."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, TypeVar

from shuka_contracts.md_2003.contracts import Contract, SupplyContract
from shuka_contracts.papers.model import Context
from shuka_contracts.rulebooks import ONE_DAY
from shuka_kit.faults import Fault

C = TypeVar("C", bound=Contract)


class ContractBook:
    """An amendment governs from its own first day, and a contract that was ended keeps its past."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._terms: dict[type[Contract], list[tuple[Any, date]]] = {}

    def during(self, kind: type[C], days: Sequence[date], **equal: Any) -> list[C]:
        """Those that hold on any of some consecutive days, the most recently concluded last."""
        if kind not in self._terms:
            self._terms[kind] = sorted(self._read(kind), key=lambda each: each[0].concluded_on)
        return [
            contract
            for contract, last_day in self._terms[kind]
            if max(contract.valid_from, days[0]) <= min(last_day, days[-1])
            and all(getattr(contract, name) == value for name, value in equal.items())
        ]

    def on(self, kind: type[C], day: date, **equal: Any) -> C | None:
        return next(reversed(self.during(kind, [day], **equal)), None)

    def _read(self, kind: type[C]) -> Iterator[tuple[C, date]]:
        papers, day_of = self._context.papers, self._context.terms.rulebook.day_of
        for standing in papers.standing(kind):
            limit = date.max
            for filed in reversed(papers.revisions(kind, standing.paper.key)):
                if filed.entered("active"):
                    if ended := filed.entered("ended"):
                        limit = min(limit, day_of(ended))
                    yield filed.paper, min(limit, filed.paper.valid_to)
                    limit = min(limit, filed.paper.valid_from - ONE_DAY)


def supply_faults(context: Context, days: Sequence[date], seller: str, buyer: str) -> list[Fault]:
    """Nothing is planned or delivered without a contract (§7.4)."""
    if ContractBook(context).during(SupplyContract, days, seller=seller, buyer=buyer):
        return []
    message = f"{buyer} has no active supply contract with {seller} for that time"
    return [
        Fault(
            "contract_missing",
            message,
            "§7.4",
            "seller",
            figures={"participant": buyer, "counterparty": seller},
        )
    ]
