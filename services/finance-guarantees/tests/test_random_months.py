"""Finance alone, told of random months in random order, against books kept here."""

import json
import random
from collections import Counter
from datetime import date
from decimal import Decimal
from uuid import uuid4

import pytest
from fastapi import Response
from sqlalchemy import select

from shuka_cli import services
from shuka_contracts.events import bidding, clearing, imbalance, planning
from shuka_contracts.events.base import MadeUnder
from shuka_contracts.events.finance_guarantees import SettlementInvoiceIssued
from shuka_contracts.events.registry import ParticipantChanged
from shuka_contracts.events.tariffs import QuotaSet, TariffSet
from shuka_contracts.pro_rata import split
from shuka_contracts.rulebooks import AM_2019, ONE_DAY
from shuka_contracts.units import cost, from_units
from shuka_finance_guarantees import accounts, guarantees, ledger, payments, tables
from shuka_finance_guarantees.billing import months
from shuka_finance_guarantees.rules.documents import sealed
from shuka_kit import jobs
from shuka_kit.auth import Caller
from shuka_kit.clock import WallClock
from shuka_kit.tables import outbox
from shuka_kit.transports.embedded import embed
from tests.support.fixtures import settings_for
from tests.support.money import hand
from tests.support.postgres import databases

SERVICE = services.load("finance-guarantees")
BUYERS, SELLERS, LIMIT = ("NORTH", "SOUTH"), ("HYDRO", "BALANCE", "DAM"), Decimal(1_000_000)
OPERATOR, TERMS = Caller("test", "market_operator"), MadeUnder(registry=0, tariffs=0)
APRIL = date(2027, 4, 1)


class Books(WallClock):
    """The service, its clock, and what each party should owe less what it should be owed."""

    def __init__(self, runtime, seed):
        self.runtime, self.draw, self.today = runtime, random.Random(seed), date(2027, 3, 9)
        runtime.clock = self
        self.net, self.paid, self.runs = {}, Counter(), Counter()

    async def now(self, _):
        return AM_2019.at(self.today)

    async def tell(self, *events):
        """In any order, and some of them twice."""
        repeats = [each for each in events if hasattr(each, "scope") and self.draw.random() < 0.2]
        for event in self.draw.sample([*events, *repeats], len(events) + len(repeats)):
            await hand(self.runtime, event)
        while await jobs.run_next(self.runtime, slow=False) == 0:
            pass

    async def rows(self, table):
        async with self.runtime.work() as work:
            return await work.rows(select(table))

    async def bid(self, day):
        """Returns what should be held: 3 × 60 for each kWh of the last versions."""
        held = {}
        for buyer in BUYERS:
            for version in range(1, self.draw.randint(2, 3)):
                quantities = self.draw.choice([[], [self.draw.randint(1, 99) * 1000]])
                bid = {"participant": buyer, "side": "buy", "version": version, "day": day}
                await self.tell(
                    bidding.BidSubmitted(**bid, quantities=quantities, made_under=TERMS)
                )
                held[buyer] = sum(quantities) // 1000 * 180
        return held

    async def clear(self, day):
        parts, price = [], from_units(self.draw.randint(1, 6000), 2)
        self.net["auction", day] = Counter()
        for period in (1, 2):
            volume, awards = self.draw.randint(1000, 99_999), []
            for side, parties, sign in (("buy", BUYERS, 1), ("sell", SELLERS, -1)):
                shares = split(volume, [self.draw.randint(1, 9) for _ in parties]).tolist()
                amounts = split(int(cost(volume, price) * 100), shares)
                for party, quantity, cents in zip(parties, shares, amounts, strict=True):
                    own = {
                        "participant": party,
                        "quantity": quantity,
                        "amount": from_units(cents, 2),
                    }
                    awards.append(clearing.Award(side=side, period=period, price=price, **own))
                    self.net["auction", day][party] += sign * own["amount"]
            part = {"day": day, "part": period, "parts": 2, "made_under": TERMS}
            parts.append(clearing.DamCleared(**part, awards=awards))
        await self.tell(*parts)

    async def settle(self, day):
        """A first run or a correction."""
        self.runs[day] += 1
        self.net["imbalance", day], postings = Counter(), []
        for brp in BUYERS:
            energy = self.draw.randint(-9999, 9999)
            price = Decimal(32 if energy < 0 else "6.50")
            amount = cost(energy, price)
            figures = {"metered": energy, "sold": 0, "quantity": energy, "amount": amount}
            line = imbalance.ImbalanceLine(period=1, price=price, price_source="cap", **figures)
            run = {"day": day, "version": self.runs[day], "postings": 2, "made_under": TERMS}
            totals = {"lines": [line], "amount": amount, "difference": 0}
            postings.append(
                imbalance.ImbalancePosted(brp=brp, counterparty="BALANCE", **run, **totals)
            )
            self.net["imbalance", day].update({brp: -amount, "BALANCE": amount})
        await self.tell(*postings)

    async def void(self, day):
        span = {"starts_at": AM_2019.at(day), "ends_at": AM_2019.end_of(day)}
        self.net.pop(("auction", day), None)
        await self.tell(planning.EmergencyChanged(id=uuid4(), reason="A storm", **span))

    async def pay(self):
        payer, payee = self.draw.choice(BUYERS), self.draw.choice(SELLERS)
        number = self.draw.choice([None, f"{payee}-000001", f"{payee}-000002"])
        amount = from_units(self.draw.randint(1, 200_000), 2)
        body = {"payer": payer, "payee": payee, "amount": amount, "invoice": number}
        payment = payments.Payment(reference=str(uuid4()), day=self.today, **body)
        for _ in range(self.draw.randint(1, 2)):
            async with self.runtime.work() as work:
                await payments.report_payment(payment, OPERATOR, work, Response())
        self.paid[payer] += amount

    async def check_cover(self, held):
        entries = await self.rows(ledger.entries)
        signs = {ledger.PAYMENT: -1, ledger.HELD: 0}
        for buyer in BUYERS:
            debts = sum(signs.get(e.source, 1) * e.amount for e in entries if e.payer == buyer)
            async with self.runtime.work() as work:
                account = await accounts.read_account(buyer, OPERATOR, work)
            assert account.free == LIMIT - held.get(buyer, 0) - max(debts, 0)


@pytest.fixture
async def finance(postgres, empty_market):
    """Not running: the test delivers its events and runs its jobs."""
    async with databases(postgres, [SERVICE.name], empty_market) as url:
        [runtime] = embed([SERVICE], settings_for(url), [AM_2019])
        books = Books(runtime, 0)
        since = {"valid_from": books.today}
        roles = dict.fromkeys(BUYERS, "supplier") | dict.fromkeys(SELLERS, "competitive_plant")
        await books.tell(
            *(
                ParticipantChanged(id=party, name=party, role=role, version=version, **since)
                for version, (party, role) in enumerate(roles.items(), 1)
            ),
            TariffSet(kind="price_cap", price="60", version=1, **since),
        )
        async with runtime.work() as work:
            await months.open_first_month(work)
            for buyer in BUYERS:
                body = {"participant": buyer, "amount": LIMIT, "valid_to": "2027-12-31", **since}
                await guarantees.lodge_guarantee(guarantees.Lodgement(**body), OPERATOR, work)
        yield runtime
        await runtime.engine.dispose()


def less(rows, payee, amount):
    net = Counter()
    for row in rows:
        net.update({row.payer: getattr(row, amount), getattr(row, payee): -getattr(row, amount)})
    return net


@pytest.mark.parametrize("seed", range(4))
async def test_the_books_agree_after_any_month(finance, seed):
    books = Books(finance, seed)
    days = sorted(date(2027, 3, 10) + n * ONE_DAY for n in books.draw.sample(range(45), 6))
    for index, day in enumerate(days):
        books.today = day - ONE_DAY
        await books.check_cover(await books.bid(day))
        await books.clear(day)
        await books.settle(day)
        earlier = books.draw.choice(days[: index + 1])
        await books.draw.choice([books.settle, books.settle, books.void])(earlier)
        await books.pay()
        await books.check_cover({})
    for books.today in (date(2027, 5, 4), date(2027, 5, 7), date(2027, 6, 2), date(2027, 6, 9)):
        await books.tell()
        await (books.settle(days[0]) if books.today.month == 5 else books.pay())
        await books.check_cover({})

    entries, invoices = await books.rows(ledger.entries), await books.rows(tables.invoices)
    assert all(row.amount == sum(row.amounts) for row in await books.rows(tables.ledger))
    charges = [e for e in entries if e.source not in (ledger.PAYMENT, ledger.HELD, ledger.VAT)]
    expected = Counter()
    for net in books.net.values():
        expected.update(net)
    assert less(charges, "payee", "amount") == expected
    taxes = [each for each in entries if each.source == ledger.VAT]
    assert less(invoices, "issuer", "total") == less(charges + taxes, "payee", "amount")
    untaxed = sum(each.amount for each in charges) / 5 - sum(each.amount for each in taxes)
    assert abs(untaxed) <= Decimal("0.005") * len(invoices)
    for issuer, count in Counter(each.issuer for each in invoices).items():
        numbers = sorted(each.number for each in invoices if each.issuer == issuer)
        assert numbers == [f"{issuer}-{n + 1:06}" for n in range(count)]
    # Invoices are drafted with no model, and must be just what it would write.
    sent = [e for e in await books.rows(outbox) if e.topic == SettlementInvoiceIssued.topic]
    assert len(sent) == len(invoices)
    for event in sent:
        data = json.loads(event.envelope)["data"]
        model = sealed(SettlementInvoiceIssued.model_validate(data))
        assert model.model_dump(mode="json") == data
        assert (model.key, model.readers()) == (event.key, event.readers)
    funds = await books.rows(tables.unapplied)
    for buyer in BUYERS:
        settled = sum(each.total - each.outstanding for each in invoices if each.payer == buyer)
        assert books.paid[buyer] == settled + sum(f.amount for f in funds if f.payer == buyer)
    owed_to = Counter()
    for each in entries:
        owed_to[each.payee] += {ledger.PAYMENT: -1, ledger.HELD: 0}.get(
            each.source, 1
        ) * each.amount
    assert dict(await books.rows(tables.receivables)) == owed_to
    assert "held" not in {hold.state for hold in await books.rows(tables.holds)}


async def test_a_regulated_hold_gives_way_once_the_whole_month_is_in(finance):
    books = Books(finance, 0)
    plant = {"participant": "DAM", "valid_from": APRIL}
    await books.tell(
        TariffSet(kind="regulated_energy", price="8", version=2, **plant),
        QuotaSet(quantity="1000", version=3, **plant),
    )
    bid = {"month": "2027-04", "version": 1, "quantity": "300", "made_under": TERMS}
    trade = {"seller": "DAM", "buyer": "NORTH", "segment": "regulated", "price": "8"}
    first, second = (
        bidding.ContractRegistered(contract=uuid4(), day=day, quantities=["100"], **trade)
        for day in (APRIL, APRIL + ONE_DAY)
    )

    async def cover(party):
        async with finance.work() as work:
            account = await accounts.read_account(party, OPERATOR, work)
        return account.held, account.debts

    await books.tell(bidding.RegulatedBidSubmitted(participant="NORTH", **bid))
    await books.tell(
        first, bidding.RegulatedMonthClosed(month="2027-04", contracts=2, made_under=TERMS)
    )
    assert await cover("NORTH") == (3000, 0)  # 1.25 × 300 × 8
    await books.tell(second)
    assert await cover("NORTH") == (0, 1600)
    await books.void(APRIL)
    assert await cover("NORTH") == (0, 800)
    await books.tell(bidding.RegulatedBidSubmitted(participant="SOUTH", **bid))
    assert await cover("SOUTH") == (0, 0)
