import time

import httpx
import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from shuka_cli.client import Session
from shuka_kit import auth
from shuka_kit.auth import Caller, Verifier
from shuka_kit.faults import NotYet
from shuka_registry.keys import sign
from tests.support.people import person
from tests.support.stage import refused

CREDENTIALS = "/registry/v1/credentials"


async def test_the_operator_issues_only_a_participants_first_credential(market):
    north = await market.party("NORTH")

    with refused("credential_exists"):
        await market.operator.call("POST", CREDENTIALS, {"participant": "NORTH"})
    for holder in ({"participant": "SOUTH"}, {"actor": "market_operator"}):
        with refused("forbidden"):
            await north.call("POST", CREDENTIALS, holder)
    assert (await north.call("POST", CREDENTIALS, {"participant": "NORTH"}))["client_secret"]


async def test_a_wrong_or_revoked_secret_gets_no_token(market):
    issued = await market.operator.call("POST", CREDENTIALS, {"participant": "NORTH"})
    with refused("invalid_client", status=401):
        await Session(market, issued["client_id"], "wrong").authorization()

    await market.operator.call("DELETE", f"{CREDENTIALS}/{issued['client_id']}")

    with refused("invalid_client", status=401):
        await Session(market, issued["client_id"], issued["client_secret"]).authorization()


async def test_only_a_live_token_signed_by_the_registry_is_taken(market):
    live, expired = (Caller("x", "market_operator", expires=time.time() + s) for s in (60, -60))
    async with market.runtimes["registry"].work() as work:
        good, old = await sign(work, live), await sign(work, expired)
    header = jwt.get_unverified_header(good)
    forged = jwt.encode(live.claims(), Ed25519PrivateKey.generate(), "EdDSA", header)
    unsigned = jwt.encode(live.claims(), None, "none", {"kid": header["kid"]})

    async def status(token):
        headers = {"Authorization": f"Bearer {token}"}
        return (await market.http.get("/bidding/v1/jobs", headers=headers)).status_code

    assert [await status(each) for each in (good, old, forged, unsigned)] == [200, 401, 401, 401]


async def token_of(session):
    return (await session.authorization())["Authorization"].removeprefix("Bearer ")


async def test_a_revocation_reaches_another_process_and_outlasts_an_outage(market, monkeypatch):
    registry_is_up = True

    async def network(request):
        if not registry_is_up:
            raise httpx.ConnectError("refused")
        return await market.http.get(request.url.path)

    issuer = httpx.AsyncClient(transport=httpx.MockTransport(network), base_url="http://localhost")
    elsewhere = Verifier(issuer)
    north, south = await market.party("NORTH"), await market.party("SOUTH")
    streaming = await elsewhere.caller(await token_of(north))
    assert not streaming.has_expired

    await market.operator.call("DELETE", f"{CREDENTIALS}/{streaming.subject}")
    with refused("token_revoked", status=401):
        await north.get("/bidding/v1/waiting")
    monkeypatch.setattr(auth, "REFRESH_SECONDS", 0)
    for registry_is_up in (True, False):  # noqa: B007
        with refused("token_revoked"):
            await elsewhere.caller(await token_of(north))
        assert (await elsewhere.caller(await token_of(south))).party == "SOUTH"
    assert streaming.has_expired
    with pytest.raises(NotYet):
        await Verifier(issuer).caller(await token_of(south))


async def test_a_new_key_works_at_once_and_the_old_one_until_it_is_revoked(market):
    elsewhere, before = Verifier(market.http), await token_of(market.operator)
    await elsewhere.caller(before)

    key = await market.operator.call("POST", "/registry/v1/signing-keys", {})

    north = await market.party("NORTH")
    after = await token_of(north)
    assert jwt.get_unverified_header(after)["kid"] == key["id"]
    assert [(await elsewhere.caller(each)).party for each in (after, before)] == ["NORTH", None]

    south = await market.party("SOUTH")
    await market.operator.call("POST", "/registry/v1/signing-keys", {"revoke_earlier": True})

    for session in (market.operator, north):
        assert (await session.send("GET", "/bidding/v1/waiting")).status_code == 401
    assert (await south.get("/bidding/v1/waiting"))["items"] == []


async def test_the_last_administrator_stays_but_a_last_credential_can_be_revoked(market):
    desk, south = await person(market, "NORTH", "administer"), await market.party("SOUTH")
    for session in (desk, south):
        [own] = (await session.get(CREDENTIALS))["items"]
        await session.call("DELETE", f"{CREDENTIALS}/{own['client_id']}")
    path = f"/registry/v1/users/{desk.username}"
    for request in (("PUT", f"{path}/powers", {"powers": []}), ("DELETE", path)):
        with refused("last_administrator", status=409):
            await desk.call(*request)

    await desk.call("POST", CREDENTIALS, {"participant": "NORTH"})
    await desk.call("PUT", f"{path}/powers", {"powers": []})
