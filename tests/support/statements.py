"""Bank statements in camt.053, in the layouts of versions 2 and 8."""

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
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.{version:02}">'
        "<BkToCstmrStmt><GrpHdr><MsgId>M1</MsgId><CreDtTm>2027-04-08T06:00:00</CreDtTm></GrpHdr>"
        f"{body}</BkToCstmrStmt></Document>"
    ).encode()
