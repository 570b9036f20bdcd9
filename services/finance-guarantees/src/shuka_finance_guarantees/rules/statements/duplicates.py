"""Which of a statement's transfers are known already. Each known one accounts for one line."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta
from decimal import Decimal

from shuka_finance_guarantees.rules.statements.model import Basis, Known, Line, LineState
from shuka_finance_guarantees.rules.statements.recognising import marks, squeezed
from shuka_formats.bank.model import Holder, Transfer

NEAR = timedelta(days=5)
"""How far apart the days of sending, booking and value may be."""


def mark_duplicates(lines: Sequence[Line], known: Iterable[Known], format: str) -> None:
    """The surest signs go first, so that a weaker one cannot take another line's twin."""
    unclaimed: defaultdict[Decimal, list[Known]] = defaultdict(list)
    for each in known:
        unclaimed[each.transfer.amount].append(each)
    left = [line for line in lines if line.state != LineState.IGNORED]

    def claim(is_twin: Callable[[Line, Known], bool], mark: Callable[[Line, Known], None]) -> None:
        nonlocal left
        rest = []
        for line in left:
            candidates = unclaimed[line.transfer.amount]
            # What an earlier statement left unmatched may have been typed since.
            possible = (each for each in candidates if not (line.replaces and each.format))
            if twin := next((each for each in possible if is_twin(line, each)), None):
                candidates.remove(twin)
                mark(line, twin)
            if not twin or (twin.open_line and line.replaces):
                rest.append(line)
        left = rest

    claim(lambda line, other: _same_day(line, other) and _same_reference(line, other), _repeat)
    claim(_same_reference, _repeat)
    claim(_same_but_for_reference, _repeat)
    claim(lambda line, other: _may_be_same(line, other, format), _doubt)
    _doubt_repeated_rows(left)
    _doubt_mistyped(left, [each for some in unclaimed.values() for each in some if not each.format])


def _repeat(line: Line, twin: Known) -> None:
    if twin.open_line:
        line.replaces = twin.open_line
    elif twin.format:
        line.decide(LineState.DUPLICATE, Basis.ON_OTHER_STATEMENT)
    else:
        line.decide(LineState.DUPLICATE, Basis.ALREADY_RECORDED)
        line.payer, line.payee, line.payment = twin.payer, twin.payee, twin.transfer.references[0]


def _doubt(line: Line, _: Known) -> None:
    line.decide(LineState.UNMATCHED, Basis.POSSIBLE_DUPLICATE)


def _doubt_repeated_rows(lines: Iterable[Line]) -> None:
    """Two files were pasted together, or the reference is the payer's and it paid twice."""
    seen = set()
    for line in lines:
        each = line.transfer
        facts = each.references, each.day, each.amount, each.payer, each.payee, each.text
        if each.references and facts in seen:
            line.decide(LineState.UNMATCHED, Basis.POSSIBLE_DUPLICATE)
        seen.add(facts)


def _doubt_mistyped(lines: Iterable[Line], typed: Iterable[Known]) -> None:
    """A payment was typed under a line's reference, with another amount."""
    by_reference = {(each.payer, *each.transfer.references): each for each in typed}
    for line in lines:
        other = by_reference.get((line.payer, *line.transfer.references[:1]))
        if other and line.basis is None and _is_near(line, other) and not _differ(line, other):
            line.decide(LineState.UNMATCHED, Basis.REFERENCE_TAKEN)


def _same_day(line: Line, other: Known) -> bool:
    return line.transfer.day == other.transfer.day


def _is_near(line: Line, other: Known) -> bool:
    return abs(line.transfer.day - other.transfer.day) <= NEAR


def _same_reference(line: Line, other: Known) -> bool:
    """Payers use their own references again, so two statements must also agree on the day."""
    if not _shares_reference(line.transfer, other.transfer) or _differ(line, other):
        return False
    if other.format is None:
        return line.payer == other.payer or _is_near(line, other)
    return _same_day(line, other)


def _shares_reference(one: Transfer, other: Transfer) -> bool:
    """The first of either: two transfers may share a later one, which the payer chose."""
    ours, theirs = ([*map(squeezed, each.references)] for each in (one, other))
    return bool(ours and theirs) and (ours[0] in theirs or theirs[0] in ours)


def _same_but_for_reference(line: Line, other: Known) -> bool:
    """One has no reference, or has one that a person typed."""
    both_have_one = other.format and line.transfer.references and other.transfer.references
    return not both_have_one and _same_day(line, other) and _are_alike(line, other)


def _may_be_same(line: Line, other: Known, format: str) -> bool:
    """Two formats may give a transfer different references, and its booking or its value day."""
    if not _is_near(line, other) or not _are_alike(line, other):
        return False
    return other.format != format or _shares_reference(line.transfer, other.transfer)


def _are_alike(line: Line, other: Known) -> bool:
    if _differ(line, other):
        return False
    if line.invoices and other.invoices and other.invoices.isdisjoint(line.invoices):
        return False
    ours, theirs = line.transfer, other.transfer
    is_same_payer = _is_same(line.payer, ours.payer, other.payer, theirs.payer)
    return is_same_payer or bool(other.format and squeezed(ours.text) == squeezed(theirs.text))


def _differ(line: Line, other: Known) -> bool:
    ours, theirs = line.transfer, other.transfer
    return (
        _is_same(line.payer, ours.payer, other.payer, theirs.payer) is False
        or _is_same(line.payee, ours.payee, other.payee, theirs.payee) is False
    )


def _is_same(party: str | None, holder: Holder, other: str | None, its: Holder) -> bool | None:
    """None if there is nothing to compare."""
    if party and other:
        return party == other
    ours, theirs = dict(marks(holder)), dict(marks(its))
    for kind in ("id", "account", "tax_number", "name"):
        if kind in ours and kind in theirs:
            return ours[kind] == theirs[kind]
    return None
