"""Acting for a principal. Its token is in a cookie beside the visitor's own, which it needs."""

import re
import time
from contextlib import suppress
from typing import TYPE_CHECKING

import jwt

from shuka_kit.delegation import ACCESS_TOKEN, TOKEN_EXCHANGE
from shuka_kit.faults import Forbidden, Refusal
from shuka_portal.api import REGISTRY

if TYPE_CHECKING:
    from shuka_portal.visit import Visit

_COOKIE = "acting"
_EXCHANGE_WITH_SECONDS_LEFT = 150


async def exchange(visit: "Visit", own_token: str, principal: str) -> str:
    form = {
        "grant_type": TOKEN_EXCHANGE,
        "subject_token": own_token,
        "subject_token_type": ACCESS_TOKEN,
        "requested_subject": principal,
    }
    granted = await visit.api_for(None).call("POST", f"{REGISTRY}/token", data=form)
    return str(granted["access_token"])


async def start(visit: "Visit", principal: str) -> None:
    visit.cookies.set(_COOKIE, await exchange(visit, visit.cookies.get("token"), principal))
    _void_open_forms(visit)


def stop(visit: "Visit") -> None:
    if visit.cookies.pop(_COOKIE):
        _void_open_forms(visit)


def _void_open_forms(visit: "Visit") -> None:
    """A form that is open in another tab must not be sent in another party's name."""
    visit.cookies.pop("csrf")


async def resume(visit: "Visit") -> None:
    """Make a signed-in visit the principal's, if the visitor acts for one and still may."""
    if not (token := visit.cookies.get(_COOKIE)):
        return
    principal, expires = _read(token, visit.me["subject"] if visit.me else "")
    if not principal:
        stop(visit)
        return
    if expires - time.time() > _EXCHANGE_WITH_SECONDS_LEFT and await _take_up(visit, token):
        return
    try:
        token = await exchange(visit, visit.cookies.get("token"), principal)
    except Refusal as refusal:
        if refusal.status != 400:
            raise
    else:
        visit.cookies.set(_COOKIE, token)
        if await _take_up(visit, token):
            return
    stop(visit)
    raise Forbidden.because("mandate_ended", principal)


def _read(token: str, subject: str) -> tuple[str, float]:
    """The principal and the expiry of one of this visitor's tokens. The registry checks both."""
    with suppress(jwt.PyJWTError, KeyError, TypeError, ValueError):
        claims = jwt.decode(token, options={"verify_signature": False})
        if re.fullmatch(r"[\w.-]+", token, re.ASCII) and claims["act"]["sub"] == subject:
            return str(claims["party"]), float(claims["exp"])
    return "", 0


async def _take_up(visit: "Visit", token: str) -> bool:
    api = visit.api_for(token)
    try:
        visit.me, visit.api = await api.get(f"{REGISTRY}/me"), api
    except Refusal as refusal:
        if refusal.status != 401:
            raise
        return False
    return True
