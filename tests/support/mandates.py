"""Mandates in a scenario, and the calls that a delegate makes under them."""

from shuka_kit.auth import TOKEN_PATH
from tests.support.people import Bearer

EXCHANGE = {
    "grant_type": "urn:ietf:params:oauth:grant-type:token-exchange",
    "subject_token_type": "urn:ietf:params:oauth:token-type:access_token",
}


async def grant(market, principal, delegate, *powers, **days):
    path = f"/registry/v1/participants/{principal}/mandates"
    body = {"delegate": delegate, "powers": powers, **days}
    return await (await market.party(principal)).call("POST", path, body)


async def token_of(session):
    return (await session.authorization())["Authorization"].removeprefix("Bearer ")


async def acting(market, session, principal):
    """The calls of a delegate's session for a principal."""
    form = {**EXCHANGE, "subject_token": await token_of(session), "requested_subject": principal}
    encoding = {"Content-Type": "application/x-www-form-urlencoded"}
    granted = await Bearer(market, None).call("POST", TOKEN_PATH, data=form, headers=encoding)
    return Bearer(market, granted["access_token"])
