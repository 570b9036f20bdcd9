"""A paper's fields, and every paper that has been filed, built from `*.paper.changed`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, ClassVar, Generic, TypeVar

from shuka_contracts.calendar import Calendar
from shuka_contracts.events.papers import PaperChanged
from shuka_contracts.papers.guidance import Choice, Task
from shuka_contracts.terms import Terms
from shuka_contracts.values import Input
from shuka_kit.copy_on_write import CopyOnWrite

VOID, REPLACED = "void", "replaced"
"""The states of a revision that should never have existed, and of one that was corrected."""


class Paper(Input):
    """One kind of paper. Its fields are plain values, so that it is a table's row and a form."""

    kind: ClassVar[str]
    """Its name in routes and events, and of its file in a market folder."""
    service: ClassVar[str]
    identity: ClassVar[tuple[str, ...]]
    """The fields that name it. Filing the same ones again amends it."""
    effective: ClassVar[tuple[str, ...]] = ("filed",)
    """The states in which it counts. A market folder takes it to the first of them."""
    is_standing: ClassVar[bool] = False
    """Whether it lasts beyond a month, as a contract or a tariff does, so a takeover brings it."""
    task: ClassVar[Task | None] = None
    """What it is for, if not what its service's papers usually are."""
    choices: ClassVar[Mapping[str, Choice]] = {}
    units: ClassVar[Mapping[str, str]] = {}
    """By field, where neither its type nor its name tells."""
    repeats_by: ClassVar[str | None] = None
    """`hour` or `month`, if a day's or a year's papers are filed together."""
    explains: ClassVar[tuple[str, ...]] = ()
    """The items of a month's settlement that follow from it."""

    @property
    def key(self) -> str:
        return "~".join(str(getattr(self, name) or "") for name in self.identity)


P = TypeVar("P", bound=Paper)


@dataclass(frozen=True)
class Filed(Generic[P]):
    """One revision of a paper, with each state that it has entered."""

    paper: P
    changes: list[PaperChanged]
    """Those that count, each at the time from which it does."""
    is_excused: bool = False
    """An authority has filed, corrected or moved it with a reason, so past any deadline."""

    @property
    def revision(self) -> int:
        return self.changes[0].revision

    @property
    def exists(self) -> bool:
        return self.state not in (VOID, REPLACED)

    @property
    def took_effect(self) -> bool:
        return self.entered(*self.paper.effective) is not None

    @property
    def state(self) -> str:
        return self.changes[-1].state

    def entered(self, *states: str) -> datetime | None:
        """When it first entered one of these states."""
        return next((change.at for change in self.changes if change.state in states), None)


@dataclass
class Cabinet:
    """One service's papers: the changes of each, by kind, id and revision."""

    version: int = 0
    kinds: dict[str, dict[str, dict[int, list[PaperChanged]]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.kinds = self._kinds = CopyOnWrite(self.kinds)

    def apply(self, change: PaperChanged) -> None:
        papers = self._kinds.edit(change.kind, dict)
        revisions = papers.get(change.id, {})
        changes = [*revisions.get(change.revision, ()), change]
        papers[change.id] = revisions | {change.revision: changes}


@dataclass(frozen=True)
class Papers:
    """The papers of the services that this one reads. `equal` picks by fields, in order of id."""

    cabinets: Mapping[str, Cabinet]
    left_out: Filed[Any] | None = None

    def without(self, filed: Filed[Any]) -> "Papers":
        """As if one revision had not been filed."""
        return replace(self, left_out=filed)

    def keys(self, kind: type[Paper]) -> list[str]:
        return sorted(self._of(kind))

    def record(self, kind: type[Paper], key: str) -> Mapping[int, list[PaperChanged]]:
        """Every change as it was made, by revision."""
        return self._of(kind).get(key, {})

    def filings(self, kind: type[P], key: str) -> list[Filed[P]]:
        """Void and replaced revisions too. A correction comes straight after what it replaces."""
        found: list[Filed[P]] = []
        for changes in self.record(kind, key).values():
            places = (n for n, each in enumerate(found) if each.revision == changes[0].replaces)
            place = next(places, None)
            steps = _counted(changes, [] if place is None else found[place].changes)
            is_excused = any(change.reason for change in changes)
            filed = Filed(kind.from_stored(changes[0].paper), steps, is_excused)
            found.insert(len(found) if place is None else place + 1, filed)
        return found

    def revisions(self, kind: type[P], key: str) -> list[Filed[P]]:
        """Those that a rule goes by."""
        return [each for each in self.filings(kind, key) if each.exists and each != self.left_out]

    def current(self, kind: type[P], key: str) -> list[Filed[P]]:
        """The revisions that can be moved: the last, and then the one that stands."""
        revisions = self.revisions(kind, key)
        return [*revisions[-1:], *[each for each in revisions if each.took_effect][-1:]]

    def latest(self, kind: type[P], **equal: Any) -> list[Filed[P]]:
        """Each paper's last revision, in whatever state."""
        last = (each for key in self.keys(kind) for each in self.revisions(kind, key)[-1:])
        return _matching(last, equal)

    def standing(self, kind: type[P], **equal: Any) -> list[Filed[P]]:
        """Each paper's last revision that ever took effect: an amendment counts only from then."""
        found = []
        for key in self.keys(kind):
            found += [each for each in self.revisions(kind, key) if each.took_effect][-1:]
        return _matching(found, equal)

    def in_force(self, kind: type[P], **equal: Any) -> list[P]:
        return [each.paper for each in self.standing(kind, **equal) if each.state in kind.effective]

    def _of(self, kind: type[Paper]) -> dict[str, dict[int, list[PaperChanged]]]:
        return self.cabinets[kind.service].kinds.get(kind.kind, {})


@dataclass(frozen=True)
class Context:
    """Everything that a rule about papers may depend on."""

    terms: Terms
    calendar: Calendar
    papers: Papers
    now: datetime
    is_excused: bool = False
    """An authority is acting with a reason, so a check of a deadline lets it through."""


def _counted(changes: list[PaperChanged], replaced: list[PaperChanged]) -> list[PaperChanged]:
    """A revision's steps, less those taken back. A correction starts with those of `replaced`."""
    steps: list[PaperChanged] = []
    for change in changes:
        if change.replaces:
            past = _back_to(change.state, replaced)
            steps = [
                change.model_copy(update={"state": each.state, "at": each.at, "note": each.note})
                for each in past
            ]
        elif change.is_reversal:
            steps = _back_to(change.state, steps[:-1])
        elif change.counts_from:
            steps.append(change.model_copy(update={"at": change.counts_from}))
        else:
            steps.append(change)
    return steps


def _back_to(state: str, steps: list[PaperChanged]) -> list[PaperChanged]:
    return steps[: max(n for n, each in enumerate(steps, 1) if each.state == state)]


def _matching(filed: Iterable[Filed[P]], equal: Mapping[str, Any]) -> list[Filed[P]]:
    return [each for each in filed if all(getattr(each.paper, n) == v for n, v in equal.items())]
