"""Each participant sees and changes only its own data (§77-83), and bids are sealed (§147)."""

import logging
import re

import pytest
from opentelemetry import trace
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import SimpleSpanProcessor
from opentelemetry.sdk.trace.export.in_memory_span_exporter import InMemorySpanExporter

from shuka_cli import services
from tests.support.stage import DAY, EVE, FINANCE, refused, steps

# On the worker that builds the same OpenAPI documents for the walk over the routes.
pytestmark = pytest.mark.xdist_group("security")

PUBLIC = re.compile(
    r"/(health|ready|jwks|token|v1/applications|tariffs|prices|balancing-prices)$|/published/"
)


async def routes(market, **values):
    """Every (method, template, path) of every API, with NORTH's things in the path."""
    values |= {"day": DAY, "participant": "NORTH", "side": "buy", "version": 1, "point": "P-NORTH"}
    for service in services.NAMES:
        document = (await market.http.get(f"/{service}/openapi.json")).json()
        for template, methods in document["paths"].items():
            path = re.sub(r"\{(\w+)\}", lambda name: str(values.get(name[1], "x")), template)
            for method, operation in methods.items():
                # A BRP's rights depend on the days, so these requests must be well formed.
                is_range = any(each["name"] == "from" for each in operation.get("parameters", ()))
                query = f"?from={DAY}&to={DAY}" if is_range else ""
                well_formed = path.replace("/readings.x", "/readings.csv") + query
                yield method.upper(), template, f"/{service}{well_formed}"


async def test_nothing_of_one_participant_reaches_another_by_any_route_or_feed(market):
    await market.busy_day()
    north, south = await market.party("NORTH"), await market.party("SOUTH")
    [contract] = (await north.get("/bidding/v1/contracts"))["items"]
    before = [await market.outbox(service) for service in services.NAMES]
    figure = re.compile(r'"-?\d*7\.?7\.?7[\d.]*"|\[1777000')

    shown_to_north = set()
    async for method, template, path in routes(market, contract=contract["id"], move="withdraw"):
        if template.endswith("/stream"):
            continue  # It reads as the feed does; see the next test.
        # Who may take back a move depends on who gave its notice, so the body must name one.
        body = {"valid_from": DAY, "reason": "A slip"} if path.endswith("/brp/withdrawals") else {}
        reply = await south.send(method, path, None if method == "GET" else body)
        assert reply.status_code < 500 and not figure.search(reply.text), (method, path)
        if re.search(r"\{(participant|point|contract)\}", template):
            assert reply.status_code == 403, (method, path)
        if method == "GET" and figure.search((await north.send(method, path)).text):
            shown_to_north.add(path.split("/")[1])

    # The same search finds the figures in every service that has them, when their owner asks.
    assert shown_to_north >= {"bidding", "clearing", "metering", "imbalance", "finance-guarantees"}
    with refused("forbidden"):
        deliveries = [{"day": DAY, "period": 1, "quantity": 1}]
        body = {"seller": "SOUTH", "buyer": "NORTH", "deliveries": deliveries}
        await south.call("POST", "/bidding/v1/contracts", body)
    with refused("forbidden"):
        body = {"reference": "1", "payer": "SOUTH", "payee": "NORTH", "day": EVE, "amount": 1}
        await south.call("POST", f"{FINANCE}/payments", body)
    assert [await market.outbox(service) for service in services.NAMES] == before


async def test_a_shared_event_is_cut_to_the_callers_own_part(market):
    await market.busy_day()
    south = await market.party("SOUTH")

    [cleared] = await market.events("clearing", "dam.cleared", south)
    [readings] = await market.events("metering", "meter.readings", south)

    assert [award["participant"] for award in cleared["awards"]] == ["SOUTH"]
    assert [series["point"] for series in readings["series"]] == ["P-SOUTH"]
    assert await market.events("bidding", "dam.book.closed", south) == []


async def test_all_but_published_data_needs_a_token(market):
    async for method, template, path in routes(market):
        if not (
            PUBLIC.search(template)
            and (method == "GET" or template.endswith(("/token", "/applications")))
        ):
            reply = await market.http.request(method, path)
            assert reply.status_code == 401, (method, path)


@pytest.fixture(scope="module")
def spans():
    exporter, provider = InMemorySpanExporter(), TracerProvider()
    provider.add_span_processor(SimpleSpanProcessor(exporter))
    trace.set_tracer_provider(provider)
    yield exporter
    provider.shutdown()


async def test_a_trace_follows_a_bid_and_no_price_shows_before_the_gate(spans, market, caplog):
    caplog.set_level(logging.DEBUG)
    trace_id, north = "5b8aa5a2d2c872e8321cf37308d69df2", await market.party("NORTH")
    path = f"/bidding/v1/days/{DAY}/bids/NORTH/buy"
    parent = {"traceparent": f"00-{trace_id}-051581bf3cb55c13-01"}

    await north.call("PUT", path, {"steps": steps("100@31.37")}, headers=parent)
    for wrong in (steps("-1@31.37"), [{"price": "31.37"}]):
        assert (await north.send("PUT", path, {"steps": wrong})).status_code == 422
    await market.at(EVE, "12:59:59")

    events = [row for service in services.NAMES for row in await market.outbox(service)]
    finished = spans.get_finished_spans()
    assert {span.name for span in finished if span.context.trace_id == int(trace_id, 16)} >= {
        "PUT /bidding/v1/days/{day}/bids/{participant}/{side}",
        "process bid.submitted",
        "process guarantee.hold.decided",
    }
    assert "bid.accepted" in [row.topic for row in events if trace_id in row.envelope]
    recorded = [(span.attributes, [each.attributes for each in span.events]) for span in finished]
    for told in (events, recorded, [record.getMessage() for record in caplog.records]):
        assert not re.search(r"\b31\.37\b|\b3137\b", str(told))
