"""The decimal mark of a form: what its numbers prove, or else what the visitor says."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal

from shuka_kit.faults import Fault
from shuka_portal.language import Language, marks_that_fit

ANSWER = "decimal_mark"
"""The input in which the visitor says it."""


@dataclass
class NumberReader:
    """Reads all the numbers of one sending. It collects their faults, and gives None for each."""

    language: Language
    mark: str | None
    unclear: str | None = None
    """The first number that could be read in two ways, unless the others have settled it."""
    faults: list[Fault] = field(default_factory=list)
    _is_proved: bool = False

    @classmethod
    def of(cls, language: Language, texts: Iterable[str], answer: object) -> "NumberReader":
        """`texts` are those that the visitor entered: what the page had proves nothing."""
        proved = {marks for text in texts if len(marks := marks_that_fit(text)) == 1}
        if len(proved) == 1:
            return cls(language, proved.pop(), _is_proved=True)
        return cls(language, str(answer) if answer in (".", ",") else None)

    def read(self, name: str, text: str, *, is_money: bool = False) -> Decimal | None:
        marks, typed = marks_that_fit(text), {"typed": text[:40]}
        mark = marks[:1]
        if len(marks) == 2 and ("." in text or "," in text):
            if is_money:  # It has two decimals at most.
                return self.language.read_number(text, "," if "." in text else ".")
            mark = self.mark or ""
            if not self._is_proved:
                self.unclear = self.unclear or text
            if not mark:
                figures = {"typed": self.unclear}
                self.faults.append(Fault("decimal_unclear", text, field=name, figures=figures))
                return None
        if not mark:
            self.faults.append(Fault("unreadable", text, field=name, figures=typed))
            return None
        return self.language.read_number(text, mark)

    @property
    def choices(self) -> dict[str, Decimal]:
        """What the unclear number is under each mark."""
        text = self.unclear
        return {m: self.language.read_number(text, m).normalize() for m in ".,"} if text else {}
