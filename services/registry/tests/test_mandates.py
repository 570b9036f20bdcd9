"""Today is Tuesday 9 March 2027, and tomorrow is being traded."""

from datetime import date

import jwt
from authlib.integrations.httpx_client import AsyncOAuth2Client

from shuka_contracts.access import require_confirmation
from shuka_contracts.events.registry import ParticipantChanged
from shuka_contracts.register import Register
from shuka_kit import audit
from shuka_kit.auth import TOKEN_PATH, Verifier
from shuka_registry.rules.mandates import last_day_of
from tests.support.mandates import EXCHANGE, acting, grant, token_of
from tests.support.membership import REGISTRY, registry_at
from tests.support.people import person
from tests.support.stage import DAY, EVE, NEXT_DAY, instant, refused, steps

BIDS = f"/bidding/v1/days/{DAY}/bids"


async def bid(session, party, side="buy", **options):
    body = {"steps": steps("100@37.77")}
    return await session.call("PUT", f"{BIDS}/{party}/{side}", body, **options)


async def prices(session, party):
    [version] = (await session.get(f"{BIDS}/{party}/buy/versions"))["items"]
    return version["steps"] and [step["price"] for step in version["steps"]]


async def subjects(session):
    cases = session.items(f"{REGISTRY}/cases", kind="notice")
    return [each["data"]["subject"] async for each in cases]


async def test_the_operator_buys_for_a_participant_only_under_its_mandate(market):
    operator, north = market.operator, await market.party("NORTH")
    with refused("mandate_missing", status=400):
        await acting(market, operator, "NORTH")

    reading = await grant(market, "NORTH", "market_operator")
    await market.bid("NORTH", "buy", "100@37.77")
    reader = await acting(market, operator, "NORTH")
    assert await prices(reader, "NORTH") is None
    with refused("power_missing"):
        await bid(reader, "NORTH")
    with refused("mandate_overlaps"):
        await grant(market, "NORTH", "market_operator", "trade")
    await north.call("POST", f"{REGISTRY}/mandates/{reading['id']}/revocation")
    with refused("token_revoked"):
        await prices(reader, "NORTH")
    with refused("wrong_state"):
        await north.call("POST", f"{REGISTRY}/mandates/{reading['id']}/revocation")

    mandate = await grant(market, "NORTH", "market_operator", "trade")
    await grant(market, "SOUTH", "market_operator", "trade")
    for_north, for_south = [await acting(market, operator, each) for each in ("NORTH", "SOUTH")]
    assert await prices(for_north, "NORTH") == ["37.77"]
    assert await prices(operator, "NORTH") is None
    for session in (operator, for_south):
        with refused("forbidden"):
            await bid(session, "NORTH")
    # One key, two principals: neither is answered with the other's receipt.
    for session, party in ((for_north, "NORTH"), (for_south, "SOUTH")):
        sent = await bid(session, party, headers={"Idempotency-Key": "1"})
        assert sent["participant"] == party

    await market.sandbox.drain()
    await audit.chain(market.runtimes["bidding"])
    trail = [each["action"] async for each in operator.items("/bidding/v1/audit")]
    [entry] = [e for e in trail if e["status"] == 202 and e["mandate"] == mandate["id"]]
    named = [entry[key] for key in ("subject", "delegate", "role", "party")]
    assert named == ["operator", "market_operator", "participant", "NORTH"]
    told = [
        f"The mandate of NORTH to the market operator is {change}"
        for change in ("granted", "revoked", "granted")
    ]
    assert await subjects(north) == told
    events = await market.events("registry", "mandate.changed", north)
    assert [each["change"] for each in events] == ["granted", "revoked", "granted"]


async def test_a_delegated_token_is_no_more_than_its_mandate_and_its_holder(market):
    await grant(market, "HYDRO", "NORTH", "trade", "settle")
    clerk = await person(market, "NORTH", "administer", "settle", "meter", username="clerk")
    await person(market, "HYDRO", "trade")
    delegated = await acting(market, clerk, "HYDRO")
    me = await delegated.get(f"{REGISTRY}/me")
    assert (me["participant"], me["delegate"], me["powers"]) == ("HYDRO", "NORTH", ["settle"])
    assert (me["subject"], me["user"]["username"]) == ("user:clerk of NORTH for HYDRO", "clerk")
    assert (await delegated.get(f"{REGISTRY}/participants/HYDRO"))["users"] == []
    with refused("power_missing"):
        await delegated.call(
            "POST", f"{REGISTRY}/participants/HYDRO/mandates", {"delegate": "SOUTH"}
        )
    for method, path in (("GET", "users"), ("GET", "credentials"), ("POST", "me/tokens")):
        with refused("not_delegable"):
            await delegated.call(method, f"{REGISTRY}/{path}")
    await grant(market, "SOUTH", "HYDRO", "trade")
    with refused("token_delegated"):
        await acting(market, delegated, "SOUTH")

    # A person confirms with their own token, and exchanges that. A system needs no code.
    confirming = await clerk.confirming("a1b2")
    signing = await acting(market, confirming, "HYDRO")
    system = await acting(market, await market.party("NORTH"), "HYDRO")
    verifier = Verifier(market.http)
    for session in (signing, system):
        require_confirmation(await verifier.caller(session.token), "a1b2")
    with refused("confirmation_needed"):
        require_confirmation(await verifier.caller(delegated.token), "a1b2")
    own, got = (
        jwt.decode(e.token, options={"verify_signature": False}) for e in (confirming, signing)
    )
    assert (got["sub"], got["act"]["sub"]) == ("party:HYDRO", "user:clerk")
    assert got["exp"] == own["exp"]

    await clerk.call("DELETE", f"{REGISTRY}/me/tokens")
    with refused("token_revoked"):
        await delegated.get(f"{REGISTRY}/me")
    with refused("token_revoked", status=400):
        await acting(market, clerk, "HYDRO")
    assert (await system.get(f"{REGISTRY}/me"))["powers"] == ["trade", "settle"]


async def test_one_holder_cannot_make_both_sides_of_a_contract(market):
    await grant(market, "HYDRO", "NORTH", "trade")
    path = f"/bidding/v1/contracts/{(await market.notify('HYDRO', 'NORTH', '10'))['id']}/confirm"
    with refused("same_person"):
        await (await acting(market, await market.party("NORTH"), "HYDRO")).call("POST", path)

    colleague = await person(market, "NORTH", "trade", username="second")
    confirmed = await (await acting(market, colleague, "HYDRO")).call("POST", path)
    assert confirmed["history"][-1]["by"] == "user:second of NORTH for HYDRO"


async def test_a_mandate_holds_on_its_days_and_while_both_are_in_the_market(market):
    north, south, hydro = [await market.party(each) for each in ("NORTH", "SOUTH", "HYDRO")]
    with refused("same_party", "power_not_delegable", "day_passed", "dates_reversed"):
        await grant(
            market, "NORTH", "NORTH", "administer", valid_from="2027-03-08", valid_to="2027-03-01"
        )
    with refused("participant_unknown"):
        await grant(market, "NORTH", "regulator")
    await grant(market, "NORTH", "SOUTH", "trade", valid_to=EVE)
    later = await grant(market, "NORTH", "SOUTH", "trade", valid_from=NEXT_DAY)
    await grant(market, "HYDRO", "NORTH", "trade", valid_to="2027-03-20")
    today_only = await acting(market, south, "NORTH")

    await market.sandbox.set_clocks(instant(DAY, "00:00"), ["bidding", "registry"])
    with refused("token_revoked"):
        await today_only.get(f"{BIDS}/NORTH/buy")
    with refused("token_revoked"):
        await bid(today_only, "NORTH")
    with refused("mandate_missing"):
        await acting(market, south, "NORTH")

    await registry_at(market, date(2027, 3, 13))
    assert ("mandate_ending", "3") not in await market.attention("registry", hydro)
    before_leaving = await acting(market, south, "NORTH")
    end = {"ends_on": "2027-03-15", "reason": "Its licence ends"}
    await market.operator.call("POST", f"{REGISTRY}/participants/SOUTH/termination", end)
    await registry_at(market, date(2027, 3, 15))
    ended = await north.get(f"{REGISTRY}/mandates/{later['id']}")
    assert (ended["state"], ended["valid_to"], ended["last_day"]) == ("ended", None, "2027-03-14")
    with refused("token_revoked"):
        await Verifier(market.http).caller(before_leaving.token)
    with refused("participant_left"):
        await grant(market, "NORTH", "SOUTH")

    assert ("mandate_ending", "3") in await market.attention("registry", hydro)
    following = await grant(market, "HYDRO", "NORTH", "trade", valid_from="2027-03-21")
    assert ("mandate_ending", "3") not in await market.attention("registry", hydro)
    path, why = f"{REGISTRY}/mandates/{following['id']}/refusal", {"reason": "No staff"}
    assert (await north.call("POST", path, why))["state"] == "declined"
    assert ("mandate_ending", "3") in await market.attention("registry", hydro)


def test_a_participant_that_joins_again_does_not_get_its_mandates_back():
    register, left = Register(), date(2027, 3, 31)
    for start, end in ((date(2027, 1, 1), left), (date(2028, 1, 1), None)):
        entry = {"id": "A", "name": "A", "role": "trader", "valid_from": start, "valid_to": end}
        register.apply(ParticipantChanged(**entry))
    assert last_day_of(register, ["A", "market_operator"], date(2027, 2, 1), None) == left
    assert last_day_of(register, ["A", "market_operator"], date(2028, 2, 1), None) is None


async def test_an_oauth_library_makes_the_exchange(market):
    await grant(market, "HYDRO", "NORTH")
    own = await token_of(await market.party("NORTH"))
    client = AsyncOAuth2Client(transport=market.http._transport)
    token = await client.fetch_token(
        str(market.http.base_url.join(TOKEN_PATH)),
        **EXCHANGE,
        subject_token=own,
        requested_subject="HYDRO",
    )
    assert token["issued_token_type"] == "urn:ietf:params:oauth:token-type:access_token"
