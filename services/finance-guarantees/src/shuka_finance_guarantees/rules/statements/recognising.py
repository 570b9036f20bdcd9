"""Finding invoices' numbers and the market's parties in what a bank writes."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from shuka_contracts.events.finance_guarantees import Party
from shuka_formats.bank.model import Holder

_DIGITS = 6
"""Of the count in an invoice's number."""
_LEGAL_FORMS = {"cjsc", "ojsc", "jsc", "llc", "ltd", "зао", "оао", "ао", "ооо", "փբը", "բբը"}
_LEGAL_FORMS |= {"սպը", "შპს", "სს", "srl", "sa"}


def _words(text: str) -> list[str]:
    """Runs of letters and runs of digits, without case."""
    return re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFKC", text).casefold())


def squeezed(text: str) -> str:
    return "".join(_words(text))


def marks(holder: Holder) -> set[tuple[str, str]]:
    """What tells a holder from others. A bank's "name" may be a participant's id."""
    words = _words(holder.name.replace(".", ""))
    found = {
        ("id", squeezed(holder.id)),
        ("account", squeezed(holder.account).lstrip("0")),
        ("tax_number", squeezed(holder.tax_number).lstrip("0")),  # A spreadsheet drops the zeros.
        ("name", "".join(word for word in words if word not in _LEGAL_FORMS)),
    }
    return {(kind, value) for kind, value in found if value}


class Directory:
    """The market's parties, each with every card that it has had."""

    def __init__(self, cards: Iterable[Party]) -> None:
        self._marked: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
        for card in cards:
            printed = Holder(card.name, card.bank_account or "", card.tax_number or "", card.id)
            for mark in marks(printed) | marks(Holder(name=card.id)):
                self._marked[mark].add(card.id)
        self._longest = max((len(value) for kind, value in self._marked if kind == "id"), default=0)

    def parties(self, holder: Holder) -> set[str]:
        """Whom a holder may be. There are several if its details disagree, or fit several."""
        found = [self._marked[mark] for mark in marks(holder) if mark in self._marked]
        return (set.intersection(*found) or set.union(*found)) if found else set()

    def invoice_numbers(self, text: str) -> list[str]:
        """The numbers that a text names, whether or not there are such invoices.

        A number begins and ends with a word, so none is found inside a longer one.
        """
        words, start = _words(text), 0
        numbers: list[str] = []
        while start < len(words):
            issuers, count, start = self._number_at(words, start)
            counts = [count]
            # "HYDRO-000001, 000002"
            while issuers and start < len(words) and re.fullmatch("00[0-9]{4}", words[start]):
                counts.append(words[start])
                start += 1
            numbers += [f"{issuer}-{each}" for each in counts for issuer in sorted(issuers)]
        return list(dict.fromkeys(numbers))

    def _number_at(self, words: list[str], start: int) -> tuple[set[str], str, int]:
        """Its possible issuers, its count, and the place of the next word to look at."""
        joined = ""
        for end in range(start, len(words)):
            joined += words[end]
            issuer, count = joined[:-_DIGITS], joined[-_DIGITS:]
            if len(issuer) > self._longest:
                break
            if count.isdigit() and (issuers := self._marked.get(("id", issuer))):
                return issuers, count, end + 1
        return set(), "", start + 1
