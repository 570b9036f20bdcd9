"""ISO 20022 camt.053, from version 2 on. Later versions wrap a party in Pty and a status in Cd."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from xml.etree.ElementTree import Element

from shuka_formats.bank.model import (
    Holder,
    StatementFile,
    Transfer,
    money,
    one_line,
    plausible,
    references,
)
from shuka_formats.errors import MOST_FAULTS, FileError, FileFault
from shuka_formats.iec62325.markup import parse_xml

_AMOUNT = re.compile(r"\+?(\d{1,18}(\.\d{0,18})?|\.\d{1,18})", re.ASCII)
_OWN_AMOUNTS = ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/CntrValAmt/Amt", "AmtDtls/InstdAmt/Amt")
_REFERENCES = ("TxId", "UETR", "InstrId", "EndToEndId")
_REMITTANCE = ("Ustrd", "Strd/RfrdDocInf/Nb", "Strd/CdtrRefInf/Ref", "Strd/AddtlRmtInf")
_STATUSES = ("BOOK", "PDNG", "INFO", "FUTR")


def read_camt053(file: str, content: bytes) -> StatementFile:
    transfers: list[Transfer] = []
    notes: list[str] = []
    causes: list[str] = []
    for number, statement in enumerate(_statements(file, content), 1):
        name = f"statement {_text(statement, 'Id') or number}"
        own = _transfers(statement, name, notes, causes)
        # A file may hold statements that overlap. Only a reference proves a transfer the same.
        earlier = {each for each in transfers if each.references}
        new = [each for each in own if each not in earlier]
        if repeated := len(own) - len(new):
            notes.append(f"{name}: transfers that an earlier one has are left out: {repeated}")
        transfers += new
    if causes:
        raise FileError([FileFault(file, cause) for cause in causes[:MOST_FAULTS]])
    return StatementFile("camt.053", transfers, notes)


def _statements(file: str, content: bytes) -> list[Element]:
    try:
        root = parse_xml(content)
    except ValueError as error:
        raise FileError.because(file, str(error)) from None
    for each in root.iter():
        each.tag = each.tag.rpartition("}")[2]
    # The document may lie in a bank's envelope.
    found = [each for message in root.iter("BkToCstmrStmt") for each in message.findall("Stmt")]
    if not found:
        raise FileError.because(file, "is XML, but no camt.053: it has no BkToCstmrStmt/Stmt")
    return found


def _transfers(
    statement: Element, name: str, notes: list[str], causes: list[str]
) -> list[Transfer]:
    holder = _holder(statement, "Acct/Ownr", "Acct")
    transfers, faults = [], []
    for number, entry in enumerate(statement.findall("Ntry"), 1):
        place = f"{name}, entry {number}"
        try:
            transfers += _of_entry(entry, statement, holder, place, notes)
        except ValueError as error:
            faults.append(f"{place}: {error}")
    try:
        if not faults and not _check_balances(statement, transfers):
            notes.append(f"{name} lacks an opening or a closing balance, so its sum is not checked")
    except ValueError as error:
        faults.append(f"{name}: {error}")
    causes += faults
    return transfers


def _check_balances(statement: Element, transfers: list[Transfer]) -> bool:
    """Whether it has balances to check. A page of a long statement has interim ones (ITBD)."""
    balances: dict[str, list[Decimal]] = {}
    for each in statement.findall("Bal"):
        amount = _sign(each) * _amount(each.find("Amt"))
        balances.setdefault(_text(each, "Tp/CdOrPrtry/Cd"), []).append(amount)
    opening = balances.get("OPBD") or balances.get("PRCD") or []
    booked = [*opening[:1], *balances.get("ITBD", []), *balances.get("CLBD", [])[-1:]]
    if len(booked) < 2:
        return False
    moved = sum((each.amount for each in transfers if each.is_booked), Decimal("0.00"))
    if booked[0] + moved != booked[-1]:
        raise ValueError(
            f"the opening balance of {booked[0]} and booked entries of {moved} "
            f"do not add up to the closing balance of {booked[-1]}"
        )
    return True


def _of_entry(
    entry: Element, statement: Element, holder: Holder, place: str, notes: list[str]
) -> list[Transfer]:
    status = _text(entry, "Sts/Cd", "Sts")
    if status not in _STATUSES:
        raise ValueError(f"Sts is {status!r}, and none of {', '.join(_STATUSES)}")
    amount = entry.find("Amt")
    whole = Transfer(
        day=_day(entry, statement, is_booked=status == "BOOK"),
        amount=_sign(entry) * _amount(amount),
        currency=_currency(amount) or _text(statement, "Acct/Ccy"),
        references=references(_text(entry, "AcctSvcrRef")),
        payee=holder,
        text=_text(entry, "AddtlNtryInf"),
        is_booked=status == "BOOK",
        is_reversal=_text(entry, "RvslInd") in ("true", "1"),
    )
    details = entry.findall("NtryDtls/TxDtls")
    if len(details) == 1:
        return [_detailed(whole, details[0])]
    amounts = [_own_amount(each, entry, whole.currency) for each in details]
    if details and None not in amounts and sum(filter(None, amounts)) == whole.amount:
        return [
            # The entry's reference is the whole batch's.
            _detailed(
                replace(whole, amount=own or Decimal(0), references=(), text=""),
                detail,
                *(f"{each}/{number}" for each in whole.references),
            )
            for number, (detail, own) in enumerate(zip(details, amounts, strict=True), 1)
        ]
    if details:
        notes.append(f"{place} is a batch whose parts do not add up to it, and stays one line")
    return [whole]


def _own_amount(detail: Element, entry: Element, currency: str) -> Decimal | None:
    sign = _sign(entry if detail.find("CdtDbtInd") is None else detail)
    for amount in map(detail.find, _OWN_AMOUNTS):
        if amount is not None and _currency(amount) in ("", currency):
            return sign * _amount(amount)
    return None


def _detailed(transfer: Transfer, detail: Element, *in_batch: str) -> Transfer:
    # A reversal keeps the parties of the transfer that it takes back.
    other = "Dbtr" if (transfer.amount > 0) != transfer.is_reversal else "Cdtr"
    texts = [each.text or "" for path in _REMITTANCE for each in detail.findall(f"RmtInf/{path}")]
    return replace(
        transfer,
        references=references(
            _text(detail, "Refs/AcctSvcrRef"),
            *transfer.references,
            *in_batch,
            *(_text(detail, f"Refs/{name}") for name in _REFERENCES),
        ),
        payer=_holder(detail, f"RltdPties/{other}", f"RltdPties/{other}Acct"),
        text=one_line(" ".join(texts), 4000) or _text(detail, "AddtlTxInf") or transfer.text,
        parts=tuple(_parts(detail, transfer.currency)),
    )


def _parts(detail: Element, currency: str) -> Iterator[tuple[str, Decimal]]:
    for each in detail.findall("RmtInf/Strd"):
        number, paid = _text(each, "RfrdDocInf/Nb", "CdtrRefInf/Ref"), each.find("*/RmtdAmt")
        for typed in each.findall("RfrdDocAmt/RmtAmtAndTp"):  # From version 12 on.
            if _text(typed, "Tp/Cd") == "REMI":
                paid = typed.find("Amt")
        if number and paid is not None and _currency(paid) == currency:
            yield number, _amount(paid)


def _holder(parent: Element, party: str, account: str) -> Holder:
    if parent.find(f"{party}/Pty") is not None:
        party += "/Pty"
    ids = parent.findall(f"{party}/Id/OrgId/Othr")
    taxed = [each for each in ids if _text(each, "SchmeNm/Cd") == "TXID"] or ids
    return Holder(
        name=_text(parent, f"{party}/Nm"),
        account=_text(parent, f"{account}/Id/IBAN", f"{account}/Id/Othr/Id"),
        tax_number=_text(taxed[0], "Id") if taxed else "",
    )


def _day(entry: Element, statement: Element, *, is_booked: bool) -> date:
    text = _text(entry, "BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm")
    if not text and not is_booked:
        text = _text(statement, "CreDtTm") or "2000-01-01"
    try:
        return plausible(date.fromisoformat(text[:10]))
    except ValueError:
        raise ValueError(f"BookgDt is {text!r}, not a date such as 2027-03-10") from None


def _sign(parent: Element) -> int:
    if (word := _text(parent, "CdtDbtInd")) not in ("CRDT", "DBIT"):
        raise ValueError(f"CdtDbtInd is {word!r}, neither CRDT nor DBIT")
    return 1 if word == "CRDT" else -1


def _amount(element: Element | None) -> Decimal:
    text = "" if element is None else one_line(element.text or "")
    try:
        if not _AMOUNT.fullmatch(text):
            raise ValueError("is not an amount such as 1200.50")
        return money(Decimal(text))
    except ValueError as error:
        raise ValueError(f"Amt {text!r} {error}") from None


def _currency(amount: Element | None) -> str:
    return "" if amount is None else one_line(amount.get("Ccy", ""), 10).upper()


def _text(parent: Element, *paths: str) -> str:
    """At the first of these paths that has any."""
    return next(filter(None, (one_line(parent.findtext(path) or "", 500) for path in paths)), "")
