"""A month is closed, its acts are signed, and all its invoices but one are paid."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import Any

from shuka_cli.client import Market, Session
from shuka_cli.demo.served.guests import guest_ids
from shuka_cli.folder.model import Play, total
from shuka_contracts.values import Actor
from shuka_formats.writing import csv_bytes

FINANCE = "/finance-guarantees/v1"
_STATEMENT = ("date", "reference", "payer id", "payee id", "amount", "purpose")


async def bill(market: Market, month: str) -> None:
    await market.sandbox.drain()
    await market.operator.call("POST", f"{FINANCE}/months/{month}/close")
    await market.sandbox.drain()
    for act in [each async for each in market.operator.items(f"{FINANCE}/acts")]:
        if (party := act["participant"]) not in [*Actor]:
            path = f"{FINANCE}/months/{month}/acts/{party}/signature"
            await (await market.party(party)).call("POST", path, {"hash": act["hash"]})
    await market.sandbox.drain()


async def pay(play: Play, day: date, debtor: str | None = None) -> None:
    """Each guest sends its own bank statement, and the market operator one for the other payees.

    What stays unpaid is the largest invoice of a guest's, to the `debtor` if one is named.
    """
    market, guests = play.market, guest_ids(play.folder)
    every = [each async for each in market.operator.items(f"{FINANCE}/invoices")]
    due = [each for each in every if Decimal(each["outstanding"]) > 0]
    owed = (e for e in due if e["issuer"] in guests and debtor in (None, e["payer"]))
    due.remove(max(owed, key=lambda invoice: Decimal(invoice["outstanding"])))
    await _fund_special_account(play, day, due)
    lines = defaultdict(list)
    for count, invoice in enumerate(due, 1):
        payer, payee, amount = invoice["payer"], invoice["issuer"], Decimal(invoice["outstanding"])
        sender: str = Actor.SYSTEM_OPERATOR if payee == Actor.SYSTEM_OPERATOR else payee
        if sender not in (*guests, Actor.SYSTEM_OPERATOR):
            sender = Actor.MARKET_OPERATOR
        purpose = f"Invoice {invoice['number']}"
        lines[sender].append((day, f"TRN-{count:04}", payer, payee, amount, purpose))
    for sender, own in lines.items():
        await _send_statement(await market.session(sender), day, csv_bytes(_STATEMENT, own))


async def _fund_special_account(play: Play, day: date, due: list[dict[str, Any]]) -> None:
    """Its keeper pays out of it, so its consumers have paid in somewhat more."""
    rules = play.folder.rulebook.guarantees
    for role in rules.exempt if rules else ():
        for keeper in play.folder.with_role(role):
            owed = total([each for each in due if each["payer"] == keeper], "outstanding")
            takings = {"kind": "consumer_payment", "reference": "TAKINGS-1", "day": day}
            path = f"{FINANCE}/accounts/{keeper}/special-account/movements"
            amount = {"amount": round(owed * Decimal("1.1"))}
            await (await play.market.party(keeper)).call("POST", path, takings | amount)


async def _send_statement(sender: Session, day: date, content: bytes) -> None:
    path, query = f"{FINANCE}/bank-statements", {"name": f"statement-{day}.csv"}
    preview = await sender.call("POST", path, content=content, params=query)
    await sender.call("POST", f"{path}/{preview['id']}/confirmation", {"hash": preview["hash"]})
