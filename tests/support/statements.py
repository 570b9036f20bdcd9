"""Bank statements as tables, and as camt.053 in the layout of any version."""

from decimal import Decimal


def detail(name="", text="", *, amount=None, refs="", account="", tax="", remittance=""):

    own = f'<AmtDtls><TxAmt><Amt Ccy="AMD">{amount}</Amt></TxAmt></AmtDtls>' if amount else ""
    tax = tax and f"<Id><OrgId><Othr><Id>{tax}</Id></Othr></OrgId></Id>"
    account = account and f"<DbtrAcct><Id><Othr><Id>{account}</Id></Othr></Id></DbtrAcct>"
    party = name and f"<RltdPties><Dbtr><Pty><Nm>{name}</Nm>{tax}</Pty></Dbtr>{account}</RltdPties>"
    lines = "".join(f"<Ustrd>{each}</Ustrd>" for each in text.splitlines())
    refs = refs and f"<Refs>{refs}</Refs>"
    return f"<TxDtls>{refs}{own}{party}<RmtInf>{lines}{remittance}</RmtInf></TxDtls>"


def entry(amount, day, reference, *details, status="BOOK", currency="AMD", reversal=False):
    amount = Decimal(amount)
    return (
        f'<Ntry><Amt Ccy="{currency}">{abs(amount)}</Amt>'
        f"<CdtDbtInd>{'CRDT' if amount > 0 else 'DBIT'}</CdtDbtInd>"
        f"{'<RvslInd>true</RvslInd>' * reversal}<Sts><Cd>{status}</Cd></Sts>"
        f"<BookgDt><Dt>{day}</Dt></BookgDt>"
        f"{reference and f'<AcctSvcrRef>{reference}</AcctSvcrRef>'}<BkTxCd/>"
        f"<NtryDtls>{''.join(details)}</NtryDtls></Ntry>"
    )


def statement(opening, closing, *entries, account="2200000000000001"):
    balances = (
        f"<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp>"
        f'<Amt Ccy="AMD">{abs(amount)}</Amt>'
        f"<CdtDbtInd>{'DBIT' if amount < 0 else 'CRDT'}</CdtDbtInd>"
        "<Dt><Dt>2027-04-07</Dt></Dt></Bal>"
        for code, amount in (("OPBD", opening), ("CLBD", closing))
    )
    return (
        "<Stmt><Id>S1</Id><CreDtTm>2027-04-08T06:00:00</CreDtTm>"
        f"<Acct><Id><Othr><Id>{account}</Id></Othr></Id></Acct>"
        f"{''.join(balances)}{''.join(entries)}</Stmt>"
    )


def camt(*statements, version=8):
    body = "".join(statements)
    if version < 7:
        body = body.replace("<Pty>", "").replace("</Pty>", "")
        body = body.replace("<Sts><Cd>", "<Sts>").replace("</Cd></Sts>", "</Sts>")
    if version >= 12:
        body = body.replace("<RmtdAmt", "<RmtAmtAndTp><Tp><Cd>REMI</Cd></Tp><Amt")
        body = body.replace("</RmtdAmt>", "</Amt></RmtAmtAndTp>")
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.{version:02}">'
        "<BkToCstmrStmt><GrpHdr><MsgId>M1</MsgId><CreDtTm>2027-04-08T06:00:00</CreDtTm></GrpHdr>"
        f"{body}</BkToCstmrStmt></Document>"
    ).encode()


def paying(number, amount):
    """Structured remittance for one invoice."""
    paid = f'<RfrdDocAmt><RmtdAmt Ccy="AMD">{amount}</RmtdAmt></RfrdDocAmt>'
    return f"<Strd><RfrdDocInf><Nb>{number}</Nb></RfrdDocInf>{paid}</Strd>"


def varied(version):
    """One entry of each kind. The first statement's booked ones come to 1,200 + 500 - 40 - 70."""
    day, split = "2027-04-07", paying("HYDRO-000003", 120) + paying("HYDRO-000004", 80)
    first = statement(
        -100,
        1490,
        entry(1200, day, "R1", detail("Հյուսիս ՓԲԸ", "HYDRO-00\n0001", account="157", tax="02")),
        entry(
            500,
            day,
            "R2",
            detail("South", amount=300, refs="<EndToEndId>NOTPROVIDED</EndToEndId>"),
            detail("East", amount=200, refs="<EndToEndId>E2</EndToEndId>", remittance=split),
        ),
        entry(-40, day, "R3"),
        entry(-70, day, "R4", detail("South"), reversal=True),
        entry(900, day, "", status="PDNG"),
    )
    second = statement(0, 5, entry(5, day, "R5", currency="EUR"), account="2200000000000002")
    return camt(first, second, version=version)


TABLES = [
    b"Booking date,Value date,Reference,Counterparty,Details,Amount,Balance\n"
    b"2027-04-07,2027-04-08,R1,North,HYDRO-000001,1200.50,1300.50\n"
    b"2027-04-13,2027-04-13,R2,The bank,Fee,-40.00,1260.50\n",
    "Выписка за апрель\nСчёт:;2200000000000001\n\n"
    "Дата операции;№ документа;Контрагент;Дебет;Кредит;Назначение платежа\n"
    "01.04.2027;;;;100,00;Входящий остаток\n"
    "07.04.2027 14:31:07;R1;North;;1 200,50;HYDRO-000001\n"
    "13.04.2027 09:00:12;R2;The bank;40,00;0,00;Fee\n"
    "Итого обороты;;;40,00;1 200,50\n".encode("cp1251"),
    "Ամսաթիվ\tՓաստաթղթի համար\tՎճարող\tԳումար (֏)\tԴեբետ/Կրեդիտ\tՆպատակ\n"
    "07/04/2027\tR1\tNorth\t1,200.50\tԿրեդիտ\tHYDRO-000001\n"
    "13/04/2027\tR2\tThe bank\t40.00\tԴեբետ\tFee\n".encode(),
]
"""The same two transfers, as three banks would write them."""
