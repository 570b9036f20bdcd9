"""Matching transfers to invoices: by number, then by payer and amount. A doubt is left open."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from shuka_contracts.calendar import first_day
from shuka_contracts.units import ZERO
from shuka_finance_guarantees.rules.payments import divide, part_faults
from shuka_finance_guarantees.rules.statements.duplicates import mark_duplicates
from shuka_finance_guarantees.rules.statements.model import Basis, Invoice, Known, Line, LineState
from shuka_finance_guarantees.rules.statements.recognising import Directory, marks
from shuka_formats.bank.model import Transfer

_MOST_INVOICES = 100
"""Of one payment."""


@dataclass(frozen=True)
class Books:
    """What a statement is matched against."""

    directory: Directory
    invoices: Mapping[str, Invoice]
    """Those that the transfers name and those that their payers owe, the oldest first."""
    currency: str
    payee: str | None = None
    """Whose statement it is. None if it may have transfers to anybody."""
    payers: Collection[str] | None = None
    """Whom its sender may recognise. None for everybody."""
    is_allowed: Callable[[date], bool] = lambda day: True


def numbers_in(transfer: Transfer, directory: Directory) -> list[str]:
    texts = transfer.text, *transfer.references
    return [*dict.fromkeys(each for text in texts for each in directory.invoice_numbers(text))]


def match(
    transfers: Sequence[Transfer], books: Books, known: Iterable[Known] = (), format: str = "table"
) -> list[Line]:
    lines = [recognise(each, books) for each in transfers]
    mark_duplicates(lines, known, format)
    _hold_what_is_taken_back(lines)
    owed = {number: each.outstanding for number, each in books.invoices.items()}
    by_payer = defaultdict(list)
    for invoice in books.invoices.values():
        by_payer[invoice.payer].append(invoice)
    # Lines with numbers go first, or an amount could take the invoice that a later line names.
    for line in sorted(lines, key=lambda line: not line.invoices):
        if line.basis is None and line.invoices:
            _pay(line, Basis.BY_NUMBER, books, owed)
        elif line.basis is None and _choose_by_amount(line, by_payer[line.payer or ""], owed):
            _pay(line, Basis.BY_AMOUNT, books, owed)
        if line.replaces and line.state == LineState.UNMATCHED:
            line.decide(LineState.DUPLICATE, Basis.ON_OTHER_STATEMENT)
            line.replaces = None
    return lines


def recognise(transfer: Transfer, books: Books) -> Line:
    """A transfer's parties and the invoices that it names, or why it cannot be matched."""
    payers, payees = map(books.directory.parties, (transfer.payer, transfer.payee))
    if books.payers is not None:
        payers = {each for each in payers if each in books.payers}
    line = Line(transfer, _only(payers), books.payee or _only(payees))
    numbers = numbers_in(transfer, books.directory)
    named = [books.invoices[each] for each in numbers if each in books.invoices]
    pairs = {(each.payer, each.issuer) for each in named}
    doubt = None
    if len(pairs) > 1 or len(named) > _MOST_INVOICES:
        doubt = Basis.AMBIGUOUS
    elif pairs:
        [(payer, payee)] = pairs
        if payer in (payers or {payer}) and payee in (payees or {payee}):
            line.payer, line.payee = payer, payee
            line.invoices = _with_stated_amounts(transfer, named, books.directory)
        else:
            doubt = Basis.OTHER_PARTIES
    elif len(payers) > 1 or (len(payees) > 1 and not books.payee):
        doubt = Basis.AMBIGUOUS

    # A debit that names one of the holder's own invoices gives a payment back.
    gives_back = transfer.amount < 0 and (transfer.is_reversal or bool(line.invoices))
    if books.payee and payees and books.payee not in payees and transfer.amount > 0:
        line.decide(LineState.IGNORED, Basis.OTHER_PAYEE)
        line.payee = None
    elif not transfer.is_booked:
        line.decide(LineState.IGNORED, Basis.NOT_BOOKED)
    elif gives_back:
        line.basis = Basis.TAKEN_BACK
    elif transfer.amount <= 0 or transfer.is_reversal:
        line.decide(LineState.IGNORED, Basis.MONEY_OUT)
    elif transfer.currency not in ("", books.currency):
        line.basis = Basis.OTHER_CURRENCY
    else:
        line.basis = doubt
    return line


def _with_stated_amounts(
    transfer: Transfer, named: Sequence[Invoice], directory: Directory
) -> dict[str, Decimal | None]:
    stated = {
        number: amount
        for text, amount in transfer.parts
        for number in directory.invoice_numbers(text)
    }
    parts = [(each.number, stated.get(each.number)) for each in named]
    is_sound = len(parts) > 1 and not any(part_faults(transfer.amount, parts))
    return {number: amount if is_sound else None for number, amount in parts}


def _hold_what_is_taken_back(lines: Sequence[Line]) -> None:
    """A credit is not recorded if the statement goes on to take back one like it."""
    for back in [each for each in lines if each.transfer.amount < 0]:
        if back.state == LineState.IGNORED:
            continue
        for line in lines:
            ours, theirs = line.transfer, back.transfer
            if line.basis is None and ours.amount == -theirs.amount and ours.day <= theirs.day:
                is_anybodys = not back.payer and not marks(theirs.payer)
                if is_anybodys or back.payer == line.payer or ours.payer == theirs.payer:
                    line.basis = Basis.TAKEN_BACK


def _choose_by_amount(line: Line, own: Sequence[Invoice], owed: Mapping[str, Decimal]) -> bool:
    """The one invoice that lacks just this much, or all that one payee is owed."""
    amount = line.transfer.amount
    unpaid = [each for each in own if owed[each.number] and line.payee in (None, each.issuer)]
    choices = [[each] for each in unpaid if amount in (owed[each.number], _less_credit(each, owed))]
    by_issuer = defaultdict(list)
    for each in unpaid:
        by_issuer[each.issuer].append(each)
    choices += [
        some
        for some in by_issuer.values()
        if 1 < len(some) <= _MOST_INVOICES and sum(owed[each.number] for each in some) == amount
    ]
    if len(choices) != 1:
        none = Basis.NO_SUCH_AMOUNT if line.payer else Basis.PAYER_UNKNOWN
        line.basis = Basis.AMBIGUOUS if choices else none
        return False
    line.payee = choices[0][0].issuer
    line.invoices = dict.fromkeys(each.number for each in choices[0])
    return True


def _less_credit(invoice: Invoice, owed: Mapping[str, Decimal]) -> Decimal:
    return owed[invoice.number] - invoice.credit_pending


def _pay(line: Line, basis: Basis, books: Books, owed: dict[str, Decimal]) -> None:
    day = line.transfer.day
    latest = max(books.invoices[number].month for number in line.invoices)
    if day < first_day(latest) or not books.is_allowed(day):
        line.basis = Basis.WRONG_DAY
        return
    line.decide(LineState.MATCHED, basis)
    for number, share in divide(line.transfer.amount, [*line.invoices.items()], owed).items():
        line.excess += max(share - owed[number], ZERO)
        owed[number] = max(owed[number] - share, ZERO)


def _only(parties: set[str]) -> str | None:
    return next(iter(parties)) if len(parties) == 1 else None
