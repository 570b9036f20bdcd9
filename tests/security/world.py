"""A market under am-2019 in which there is one of everything that a path can name."""

from datetime import date, timedelta

from shuka_contracts.values import Actor
from tests.support import membership, money, networks, planning, trading
from tests.support.adjustments import adjust
from tests.support.mandates import grant
from tests.support.membership import REGISTRY
from tests.support.people import person
from tests.support.planning import SO, hours
from tests.support.stage import DAY, EVE, FINANCE, NEXT_DAY, instant
from tests.support.tariff_year import example

STRANGER = "STRANGER"
"""A supplier with a point and a guarantee, and no dealings with anybody."""
OPEN_DAY = date(2027, 3, 22)
"""Bids are being taken for it. Each service's clock goes only as far as its things need."""


async def furnish(market):
    """Returns the things by the names that paths give them, and the callers with no credential."""
    await market.register(STRANGER, "supplier", guarantee="1000000")
    await market.register("HOME", "guaranteed_supplier")
    await market.register("SUN", "renewable_plant", brp="HOME")
    await market.register("MILL", "competitive_plant")
    await market.register("WIRES", "distributor", metered=False)
    things = {"day": DAY, "next_day": NEXT_DAY, "month": "2027-03", "april": trading.MONTH}
    things |= {"point": "P-NORTH", "side": "buy", "version": 1}
    registered, callers = await _registry(market)
    things |= registered
    for part in (
        _tariffs,
        _trading,
        _annual_balance,
        _dispatch,
        _delivery,
        _losses,
        _bills,
        _money,
    ):
        things |= await part(market)
        await market.sandbox.drain()
    return {name: _id(thing) for name, thing in things.items()}, callers


def _id(thing):
    return str(thing["id"] if isinstance(thing, dict) else thing)


async def _move_clocks(market, day, *services, clock="00:00"):
    """Only theirs, which spares the others weeks of empty trading days."""
    await market.sandbox.drain()
    await market.sandbox.set_clocks(instant(day, clock), services)
    await market.sandbox.drain()


async def _registry(market):
    north = await market.party("NORTH")
    applicant, draft = await membership.start(market, membership.form())
    new_user = {"participant": "NORTH", "username": "new.hire", "name": "New hire"}
    invited = await north.call("POST", f"{REGISTRY}/users", new_user)
    spare = await north.call("POST", f"{REGISTRY}/credentials", {"participant": "NORTH"})
    enquiry = {"kind": "enquiry", "to": {"participant": "HYDRO"}, "subject": "?", "text": "Why?"}
    change = f"{REGISTRY}/participants/NORTH/changes"
    await membership.attach(applicant, draft, "licence")
    things = {
        "case": draft,
        "document": 1,
        "actor": "system_operator",
        "enquiry": await north.call("POST", f"{REGISTRY}/messages", enquiry),
        "card_change": await north.call("POST", change, {"name": "Northern"}),
        "client_id": spare["client_id"],
        "username": "new.hire",
        "mandate": await grant(market, "NORTH", "HYDRO"),
    }
    callers = {
        "applicant": applicant,
        "invited": type(applicant)(market, invited["invitation"]),
        "person": await person(market, "NORTH", "administer", username="desk"),
    }
    return things, callers


async def _tariffs(market):
    await market.tariff("transmission", "1.00", EVE)
    await market.tariff("transmission", "0.50", EVE, "NORTH")
    await market.tariff("long_term_energy", "20", EVE, "SUN")
    placing = {"participant": "NORTH", "group": None, "valid_from": EVE}
    await market.operator.call("POST", "/tariffs/v1/consumer-groups", placing)
    wires = await market.party("WIRES")
    return {"calculation": await wires.call("POST", "/tariffs/v1/calculations", example())}


async def _trading(market):
    await trading.regulated_plant(market, "ATOM", "600", "6.50")
    await trading.consumed(market, "NORTH", "2026-04", "900")
    await trading.regulated_bid(market, "NORTH", "600")
    await market.bid("HYDRO", "sell", "5000@10")
    await market.bid("NORTH", "buy", "100@30")
    await market.balancing_price("32")
    await planning.interconnector(market, "P-BORDER", "GE", 100)
    await planning.interconnector(market, "P-IRAN", "IR", 100)
    long_term = {"seller": "SUN", "buyer": "HOME", "reference": "PPA", "first_day": DAY}
    contract = await market.contract("HYDRO", "NORTH", "10")
    return {
        "contract": contract,
        "amendment": await trading.amend(market, "NORTH", contract, "9"),
        "schedule": await trading.ask_border(market, "NORTH", "import", "1"),
        "long_term": await market.operator.call(
            "POST", "/bidding/v1/long-term-contracts", long_term
        ),
    }


async def _annual_balance(market):
    year, draft = "/years/2028", "/years/2028/drafts/1"
    await planning.call(market, "NORTH", "PUT", f"{year}/forecasts/NORTH", {"load": [1] * 8784})
    supply = {"supply": {"capacity_kw": 5, "cost": 3}}
    await planning.call(market, "HYDRO", "PUT", f"{year}/forecasts/HYDRO", supply)
    await planning.call(market, SO, "POST", f"{year}/drafts", {"reserve_kw": 0})
    await market.sandbox.drain()
    await planning.call(market, SO, "POST", f"{draft}/circulate")
    objection = {"kind": "objection", "text": "Too little"}
    made = await planning.call(market, "NORTH", "POST", f"{draft}/responses/NORTH", objection)
    return {"year": 2028, "draft": 1, "objection": made}


async def _dispatch(market):
    async def send(who, method, path, **body):
        return await planning.call(market, who, method, path, body)

    works = {"id": "P-WORKS", "from_party": "GRID", "to_party": "MILL"}
    await market.operator.call("POST", f"{REGISTRY}/points", [works])
    transfer = {"from_point": "P-MILL", "to_point": "P-WORKS", "quantities": hours(1)}
    await send("MILL", "PUT", f"/days/{DAY}/self-supply/MILL", transfers=[transfer])
    points = [{"point": "P-NORTH", "quantities": hours(-110)}]
    await send("NORTH", "PUT", f"/days/{DAY}/nominations/NORTH", points=points)
    await send(SO, "POST", "/plants/SUN/contract-capacities", capacity_kw=5, valid_from=DAY)
    outage = {"asset": "Unit 1", "cause": "fault", "unavailable_kw": 1, "participant": "HYDRO"}
    order = {"participant": "HYDRO", "day": DAY, "periods": [{"period": 2, "net_injection": 1}]}
    transit = {"kind": "transit", "participant": "GRID", "customer": "NORTH"}
    ends = {"import_point": "P-IRAN", "export_point": "P-BORDER"}
    hour = {"starts_at": instant(DAY, "05:00"), "ends_at": instant(DAY, "06:00")}
    return {
        "measure": await send(SO, "POST", "/congestion-measures", asset="L", measure="Cut", **hour),
        "outage": await send(
            "HYDRO", "POST", "/outages", **outage, starts_at=instant(DAY, "05:00")
        ),
        "instruction": await send(SO, "POST", "/instructions", **order, reason="Congestion"),
        "transit": await send("GRID", "POST", "/transits", **transit, **ends),
    }


async def _delivery(market):
    async def send(method, path, body=None):
        return await market.operator.call(method, f"/metering/v1{path}", body)

    await market.at(DAY, "00:30")
    emergency = await trading.declare_emergency(market)
    await market.at(DAY, "00:45")
    await trading.end_emergency(market, emergency)
    await market.at(NEXT_DAY, "08:00")
    await market.meter(HYDRO=100, NORTH=-400, BALANCE=300)
    await planning.call(
        market, Actor.MARKET_OPERATOR, "POST", f"/emergencies/{_id(emergency)}/account"
    )

    # MILL's meter shows energy that goes nowhere, which calls for an inspection.
    await _move_clocks(market, date(2027, 4, 1), "metering")
    days = [EVE + timedelta(n) for n in range(23) if n != 1]
    readings = [{"point": "P-MILL", "day": day, "forward": hours(100)} for day in days]
    readings += [{"point": "P-WORKS", "day": day, "forward": hours()} for day in days]
    await send("POST", "/readings", readings)
    await send("PUT", "/groups/BUS", {"inward": ["P-MILL"], "outward": ["P-WORKS"]})
    await send("PUT", f"/points/P-NORTH/meters/{DAY}", {"capacity_kw": 1})  # For a warning.
    await send("PUT", "/profiles/usual", {"unit": "kW"})
    estimate = {"point": "P-NORTH", "day": EVE, "reason": "Lost", "values": {"forward": hours()}}
    span = {"start": instant(EVE, "01:00"), "end": instant(EVE, "02:00")}
    failed = await send("POST", "/failures", {"point": "P-NORTH", **span, "report": "A fuse"})
    north = await market.party("NORTH")
    return {
        "emergency": emergency,
        "group": "BUS",
        "name": "usual",
        "inspection": (await send("POST", "/groups/BUS/balances/2027-03"))["inspection"],
        "estimate": await north.call("POST", "/metering/v1/estimates", estimate),
        "failure": failed["failures"][0],
    }


async def _losses(market):
    points = [p["id"] async for p in market.operator.items(f"{REGISTRY}/points", day=DAY)]
    meters = [networks.meter(point, "B" if point == "P-NORTH" else "A") for point in points]
    query = {"valid_from": EVE}
    model = networks.one_line(meters=meters)
    await market.operator.call("POST", "/losses/v1/networks", model, params=query)
    days = {"first_day": DAY, "last_day": DAY}
    run = await market.operator.verdict("POST", "/losses/v1/runs", days)
    return {"run": run, "element": networks.LINE["id"]}


async def _bills(market):
    await _move_clocks(market, OPEN_DAY - timedelta(1), "bidding", "clearing", clock="11:00")
    for day in (money.ACT_DAY, money.INVOICE_DAY, money.OVERDUE_DAY):
        await _move_clocks(market, day, "finance-guarantees")
    await money.pay(market, "NORTH", "HYDRO", "1", "NO-SUCH-INVOICE", "TRN-1")
    recharge = {"transmitter": "GRID", "customer": "NORTH", "valid_from": DAY, "reason": "Agreed"}
    await money.post(market, "GRID", "/transit-recharges", recharge)
    [fund] = await money.listed(market.operator, "/unapplied")
    invoices = await money.listed(market.operator, "/invoices", payer="NORTH", issuer="BALANCE")
    number = invoices[0]["number"]
    guarantees = await market.operator.get(f"{FINANCE}/accounts/NORTH/guarantees")
    return {
        "fund": fund,
        "number": number,
        "call": await money.post(market, None, f"/invoices/{number}/calls"),
        "guarantee": guarantees["items"][0],
    }


async def _money(market):
    reference = "TRN-2027-0001"  # The one that the routes' examples name.
    await money.pay(market, "NORTH", "HYDRO", "1", "NO-SUCH-INVOICE", reference)
    *_, fund = await money.listed(market.operator, "/unapplied")
    await money.post(market, "HYDRO", f"/unapplied/{fund['id']}/assignment", {})
    paid = {"reference": reference, "day": DAY, "amount": "1"}
    movements = "/accounts/HOME/special-account/movements"
    await money.post(market, "HOME", movements, paid | {"kind": "transfer_in"})
    reversal = {"payer": "NORTH", "reference": reference, "reason": "A slip"}
    await money.post(market, "HYDRO", "/payments/reversals", reversal)
    payment = paid | {"payer": "NORTH", "payee": "HYDRO"}
    statement = await money.upload(market, "HYDRO", f"date,amount,payer\n{DAY},7,Somebody")
    await money.confirm(market, "HYDRO", statement)
    return {
        "statement": statement,
        "line": 1,
        "report": await money.post(market, "NORTH", "/payments/reports", payment),
        "adjustment": await adjust(market, "NORTH", "HYDRO", "1"),
    }
