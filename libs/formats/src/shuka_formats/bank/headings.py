"""What banks call a statement's columns in English, Armenian, Russian, Georgian and Romanian."""

import re
import unicodedata
from functools import lru_cache

from shuka_formats.names import key, without_units

# Where a table has several of a column's names, the earlier one counts.
_HEADINGS = {
    "day": "booking date, posting date, posted date, date posted, book date, entry date, "
    "дата проводки, transaction date, operation date, payment date, дата операции, дата платежа, "
    "գործարքի ամսաթիվ, data tranzactiei, data operatiunii, day, date, дата, ամսաթիվ, օր, თარიღი, "
    "data, value date, дата валютирования, дата документа",
    "credit": "credit, credit amount, credits, paid in, money in, deposit, deposits, received, "
    "кредит, сумма по кредиту, оборот по кредиту, приход, поступление, зачисление, կրեդիտ, մուտք, "
    "კრედიტი, შემოსული თანხა, incasari",
    "debit": "debit, debit amount, debits, paid out, money out, withdrawal, withdrawals, дебет, "
    "сумма по дебету, оборот по дебету, расход, списание, դեբետ, ելք, დებეტი, გასული თანხა, plati",
    "amount": "amount, transaction amount, payment amount, sum, сумма, сумма операции, "
    "сумма платежа, գումար, თანხა, suma",
    "direction": "credit debit, debit credit, credit debit indicator, debit credit indicator, "
    "cr dr, dr cr, d c, c d, dc, direction, дебет кредит, дт кт, д к, դեբետ կրեդիտ",
    "type": "type, transaction type, тип, тип операции, տեսակ",
    "currency": "currency, ccy, валюта, արժույթ, ვალუტა, valuta, moneda",
    "status": "status, state, статус, կարգավիճակ, სტატუსი, stare",
    "reference": "bank reference, bank ref, transaction id, transaction reference, "
    "transaction number, reference, reference number, reference no, ref, ref no, референс, "
    "номер операции, հղում, գործարքի համար, referinta, document number, document no, doc no, "
    "номер документа, no документа, no док, փաստաթղթի համար, փաստաթղթի no, փաստ no, "
    "დოკუმენტის ნომერი, საბუთის no, nr document, numar document",
    "text": "purpose, payment purpose, purpose of payment, details, payment details, "
    "transaction details, description, narrative, remittance information, remittance, memo, text, "
    "message, comment, payment reference, invoice, invoices, invoice number, invoice no, "
    "назначение платежа, назначение, описание, основание, նպատակ, վճարման նպատակ, "
    "նկարագրություն, հաշիվ ապրանքագիր, დანიშნულება, აღწერა, destinatia platii, detalii, descriere",
    "payer id": "payer id, payer code, participant, код плательщика",
    "payer name": "payer name, payer, debtor name, debtor, sender name, sender, remitter, "
    "ordering party, from, counterparty name, counterparty, наименование плательщика, плательщик, "
    "отправитель, контрагент, наименование контрагента, корреспондент, վճարող, վճարողի անվանում, "
    "թղթակից, գործընկեր, გადამხდელი, პარტნიორი, platitor, partener, name",
    "payer account": "payer account, payer iban, debtor account, debtor iban, sender account, "
    "from account, counterparty account, counterparty iban, счет плательщика, счет отправителя, "
    "счет контрагента, счет корреспондента, վճարողի հաշիվ, թղթակցի հաշիվ, "
    "გადამხდელის ანგარიში, პარტნიორის ანგარიში, cont platitor",
    "payer tax_number": "payer tax number, payer tax id, payer tin, counterparty tax number, "
    "tax number, tax id, tin, инн плательщика, инн контрагента, инн, վճարողի հվհհ, հվհհ, "
    "საიდენტიფიკაციო კოდი, cod fiscal, idno",
    "payee id": "payee id, payee code, код получателя",
    "payee name": "payee name, payee, beneficiary name, beneficiary, creditor name, creditor, "
    "recipient, to, account holder, наименование получателя, получатель, ստացող, շահառու, "
    "მიმღები, beneficiar",
    "payee account": "payee account, payee iban, beneficiary account, creditor account, "
    "creditor iban, to account, счет получателя, ստացողի հաշիվ, շահառուի հաշիվ, "
    "მიმღების ანგარიში, cont beneficiar",
    "payee tax_number": "payee tax number, beneficiary tax number, инн получателя, ստացողի հվհհ",
    "account": "account, account number, account no, iban, счет, номер счета, հաշիվ, հաշվեհամար, "
    "ანგარიში, cont",
}
_REMARK = re.compile(r"[(\[].*|,.*", re.DOTALL)


@lru_cache(maxsize=4096)
def _plain(title: str) -> str:
    """Without its currency, its accents and a possessive: `Payer's name` is `payer name`."""
    letters = unicodedata.normalize("NFD", re.sub(r"['’]s\b", "", _REMARK.sub("", title)))
    return key(without_units("".join(c for c in letters if not unicodedata.combining(c))))


_SPELLINGS = {name: [*map(_plain, names.split(","))] for name, names in _HEADINGS.items()}


def places(titles: list[str]) -> dict[str, list[int]]:
    """Where each known column is. Only the text can be in several, unless a title is repeated."""
    at: dict[str, list[int]] = {}
    for place, title in enumerate(titles):
        at.setdefault(_plain(title), []).append(place)
    found = {}
    for name, spellings in _SPELLINGS.items():
        if present := [at[each] for each in spellings if each in at]:
            every = sorted({place for some in present for place in some})
            found[name] = every if name == "text" else present[0]
    return found
