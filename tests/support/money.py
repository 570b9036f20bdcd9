"""Words for scenarios about bills, and a way to hand finance events that no service made."""

from datetime import date
from uuid import uuid4

from shuka_kit.inbox import deliver
from shuka_kit.messages import Envelope
from tests.support.stage import FINANCE, instant

MARCH, APRIL = "2027-03", "2027-04"
# The first of April 2027 is a Thursday, and no holiday falls in the two weeks after it.
ACT_DAY, SIGNING_DAY, INVOICE_DAY = date(2027, 4, 2), date(2027, 4, 5), date(2027, 4, 6)
DUE_DAY, OVERDUE_DAY = date(2027, 4, 12), date(2027, 4, 13)


async def hand(runtime, *events):
    """Deliver events of one topic."""
    heading = {"source": "/test", "time": "2027-03-09T00:00:00Z", "type": events[0].topic}
    envelopes = (Envelope(**heading, id=uuid4(), subject=each.key, data=each) for each in events)
    await deliver(runtime, events[0].topic, [each.model_dump_json().encode() for each in envelopes])


async def listed(session, path, **query):
    return [item async for item in session.items(FINANCE + path, **query)]


async def statements(market, month=MARCH, **query):
    """`(payer, payee, item)`: `(quantity, amount)`."""
    await market.sandbox.drain()
    rows = await listed(market.operator, f"/months/{month}/statements", **query)
    return {(r["payer"], r["payee"], r["item"]): (r["quantity"], r["amount"]) for r in rows}


async def post(market, party, path, body=None):
    """As a participant, or as the operator if `party` is None."""
    session = await market.party(party) if party else market.operator
    reply = await session.call("POST", FINANCE + path, body)
    await market.sandbox.drain()
    return reply


async def sign(market, party, month=MARCH):
    path = f"/months/{month}/acts/{party}"
    act = await market.operator.get(FINANCE + path)
    return await post(market, party, f"{path}/signature", {"hash": act["hash"]})


async def invoice(market, number, part=""):
    await market.sandbox.drain()
    return await market.operator.get(f"{FINANCE}/invoices/{number}{part}")


async def pay(market, payer, payee, amount, number, reference, day=ACT_DAY):
    body = {"payer": payer, "payee": payee, "amount": amount, "day": day}
    return await post(
        market, payee, "/payments", {**body, "invoice": number, "reference": reference}
    )


async def upload(market, party, content, **query):
    """A bank statement's preview."""
    session = await market.party(party) if party else market.operator
    content = content.encode() if isinstance(content, str) else content
    return await session.call("POST", f"{FINANCE}/bank-statements", content=content, params=query)


async def confirm(market, party, preview):
    path = f"/bank-statements/{preview['id']}/confirmation"
    return await post(market, party, path, {"hash": preview["hash"]})


async def billing_at(market, day, clock="00:00"):
    """Step finance alone through its deadlines, which spares the others weeks of trading days."""
    finance, to = "finance-guarantees", instant(day, clock)
    while (backlog := (await market.sandbox.drain())[finance]).now < to:
        await market.sandbox.set_clocks(min(backlog.next_due_at or to, to), [finance])
