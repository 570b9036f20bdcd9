"""A market that a release stored opens under today's code, reads the same, and goes on."""

import logging
from contextlib import asynccontextmanager
from decimal import Decimal
from typing import NamedTuple

import pyotp
import pytest

from checks.release import recordings
from checks.release.comparing import of_reply
from checks.release.corrections import unexcused
from checks.release.markets import FINANCE, PASSWORD, opened, read, run_sql, wait_for_invoices
from shuka_cli import services
from shuka_cli.client import Session
from shuka_contracts.calendar import first_day, month_of
from shuka_contracts.events.imbalance import SettlementStartSet
from shuka_contracts.rulebooks import RULEBOOKS
from shuka_kit import audit
from shuka_kit.auth import TOKEN_PATH
from shuka_kit.messages import Envelope
from shuka_kit.postgres import create_databases
from shuka_kit.tables import outbox
from tests.support.postgres import execute


class Rereading(NamedTuple):
    """A meter turns out to have shown too little, so its party owes more for an item."""

    point: str
    kwh: int
    payer: str
    item: str
    price: str
    """Of a kWh, from the example's tariffs or balancing prices."""


REREADINGS = {
    "am-2019": Rereading("P-NORTH", 1000, "NORTH", "imbalance", "42.00"),
    "am-2017": Rereading("SMELTER", 10_000, "SMELTER", "distribution", "2"),
    "ge-2006": Rereading("P-C", 10_000, "C", "transmission", "0.005"),
    "md-2003": Rereading("P-A", 10_000, "A", "service", "0.025"),
}
CORRECTED_DAY, CORRECTED_PERIOD = "2027-02-28", 12
"""Where settlement is hourly."""


@pytest.fixture
def restored(postgres, caplog, monkeypatch):
    """`async with restored(recording)`: the server has the recording's databases."""
    monkeypatch.delenv("SHUKA_ENCRYPTION_KEY", raising=False)

    @asynccontextmanager
    async def restore(recording):
        await create_databases(postgres, recording["databases"])
        try:
            for service, sql in recording["databases"].items():
                run_sql(postgres, service, sql)
            yield postgres
        finally:
            names = (name.replace("-", "_") for name in services.NAMES)
            await execute(postgres, *(f"DROP DATABASE IF EXISTS {n} WITH (FORCE)" for n in names))
        logged = caplog.get_records("call")
        assert not [each.getMessage() for each in logged if each.levelno >= logging.ERROR]

    return restore


@pytest.mark.parametrize(("release", "rules"), recordings.markets())
async def test_a_stored_market_reads_the_same_and_goes_on(release, rules, restored):
    recording, rulebook = recordings.load(release, f"market-{rules}"), RULEBOOKS[rules]

    async with restored(recording) as url, opened(url, rulebook) as market:
        await market.sandbox.drain()
        breaks = unexcused(release, await changed_replies(market, recording["replies"]))
        assert not breaks, "\n".join(breaks[:50])
        await check_events_and_audit_trails(market)
        await sign_in(market, recording["person"])
        await pay_the_rest(market, recording)
        await reverse_the_stored_payment(market, recording)
        await settle_and_bill_a_correction(market, rulebook, recording)
        for service in services.NAMES:
            assert await read(market.operator, f"/{service}/v1/parked-events") == []


@pytest.mark.parametrize("release", recordings.releases())
async def test_a_stored_market_starts_with_an_encryption_key(release, restored, monkeypatch):
    recording = recordings.load(release, "market-md-2003")
    keys = "/registry/v1/jwks"
    monkeypatch.setenv("SHUKA_ENCRYPTION_KEY", "a key that the release did not have")

    async with restored(recording) as url, opened(url, RULEBOOKS["md-2003"]) as market:
        assert await read(market.operator, keys) == recording["replies"][keys]
        await sign_in(market, recording["person"])
        await pay_the_rest(market, recording)


async def test_the_check_notices_a_migration_that_loses_or_changes_records(restored):
    recording = recordings.load("c841e31", "market-md-2003")
    number = recording["payment"]["invoice"]
    invoice, readings = f"{FINANCE}/invoices/{number}", "/metering/v1/papers/monthly_readings"
    spoiled = {
        "finance-guarantees": "UPDATE public.invoices SET outstanding = outstanding * 0.99;",
        "metering": "TRUNCATE public.kit_outbox;",
    }
    for service, sql in spoiled.items():
        recording["databases"][service] += f"SET session_replication_role = replica; {sql}"
    paths = invoice, readings, "/metering/v1/events"

    async with restored(recording) as url, opened(url, RULEBOOKS["md-2003"]) as market:
        breaks = await changed_replies(market, {path: recording["replies"][path] for path in paths})

    assert [line.partition(":")[0] for line in breaks] == [f"{invoice}.outstanding", paths[2]]


async def changed_replies(market, replies):
    breaks = []
    for path, recorded in replies.items():
        reply = await read(market.operator, path)
        if path == "/imbalance/v1/events" and len(reply) > len(recorded):
            # A release that did not publish the market's first day gets it on the upgrade.
            assert reply.pop()["event"]["type"] == SettlementStartSet.topic
        breaks += of_reply(recorded, reply, path)
    return breaks


async def check_events_and_audit_trails(market):
    """Today's models read every stored event, and no hash in a trail is broken."""
    events = entries = 0
    for runtime in market.runtimes:
        kinds = {kind.topic: kind for kind in runtime.service.publishes}
        async with runtime.engine.connect() as connection:
            for row in await connection.execute(outbox.select()):
                kinds[row.topic].model_validate(Envelope.model_validate_json(row.envelope).data)
                events += 1
            entries += len([head async for head in audit.verified(connection)])
    assert events and entries


async def sign_in(market, person):
    form = {"grant_type": "password", "username": person["username"], "password": PASSWORD}
    form["code"] = pyotp.parse_uri(person["totp_uri"]).now()
    reply = await market.http.post(TOKEN_PATH, data=form)
    assert reply.status_code == 200, reply.text


async def pay_the_rest(market, recording):
    """The payee reports it, with the credential that the release gave it."""
    payee = Session(market, recording["payee"]["client_id"], recording["payee"]["client_secret"])
    first = recording["payment"]
    path = f"{FINANCE}/invoices/{first['invoice']}"
    rest = Decimal(recording["replies"][f"{path}/document"]["total"]) - Decimal(first["amount"])

    assert (await payee.send("POST", f"{FINANCE}/payments", first)).status_code == 200  # A repeat.
    before = await payee.get(path)
    await payee.call("POST", f"{FINANCE}/payments", first | {"reference": "rest", "amount": rest})
    after = await payee.get(path)

    assert (before["state"], Decimal(before["outstanding"])) == ("partly_paid", rest)
    assert (after["state"], Decimal(after["outstanding"])) == ("paid", 0)


async def reverse_the_stored_payment(market, recording):
    """The release kept only sums, so the migration had to find out what it paid."""
    payment, operator = recording["payment"], market.operator
    reversal = {"payer": payment["payer"], "reference": payment["reference"], "reason": "A slip"}
    await operator.call("POST", f"{FINANCE}/payments/reversals", reversal)
    invoice = await operator.get(f"{FINANCE}/invoices/{payment['invoice']}")
    assert Decimal(invoice["outstanding"]) == Decimal(payment["amount"])
    assert (await operator.send("POST", f"{FINANCE}/payments", payment)).status_code == 201


async def settle_and_bill_a_correction(market, rulebook, recording):
    """The month is settled again, and the next month's invoices have only the difference."""
    correction, operator = REREADINGS[rulebook.name], market.operator
    month, replies = recording["month"], recording["replies"]
    following = month_of(first_day(month, 1))
    await correct_reading(operator, rulebook, correction, month)
    await market.sandbox.advance(rulebook.at(first_day(month, 2)))
    await operator.call("POST", f"{FINANCE}/months/{following}/close", {"reason": "No readings"})
    invoices = await wait_for_invoices(market, following)

    billed = Decimal(0)
    for invoice in (each for each in invoices if each["month"] == following):
        document = await operator.get(f"{FINANCE}/invoices/{invoice['number']}/document")
        for line in document["lines"]:
            if (line["month"], line["item"]) == (month, correction.item):
                sign = (line["payer"] == correction.payer) - (line["payee"] == correction.payer)
                billed += sign * Decimal(line["amount"])
    assert billed == correction.kwh * Decimal(correction.price)
    for issuer in {each["issuer"] for each in invoices}:
        counts = [int(each["number"][-6:]) for each in invoices if each["issuer"] == issuer]
        assert counts == list(range(1, len(counts) + 1))
    documents = {path: body for path, body in replies.items() if path.endswith("/document")}
    assert documents
    assert not await changed_replies(market, documents)


async def correct_reading(operator, rulebook, correction, month):
    if rulebook.day_ahead:
        path = f"/metering/v1/points/{correction.point}/readings/{CORRECTED_DAY}"
        stored = (await read(operator, path))[-1]
        forward = [Decimal(kwh) for kwh in stored["forward"]]
        forward[CORRECTED_PERIOD - 1] += correction.kwh
        day = {"point": correction.point, "day": CORRECTED_DAY, "reverse": stored["reverse"]}
        await operator.call("POST", "/metering/v1/readings", [day | {"forward": forward}])
    else:
        path = "/metering/v1/papers/monthly_readings"
        papers = (each["paper"] for each in await read(operator, path))
        [stored] = (
            each for each in papers if (each["point"], each["month"]) == (correction.point, month)
        )
        forward = Decimal(stored["forward"]) + correction.kwh
        await operator.call("POST", path, [stored | {"forward": forward}])
