"""One request: who is asking, in what language, and about which day."""

import re
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any
from urllib.parse import quote, urlencode

import jwt
from fastapi import Request
from starlette.datastructures import FormData

from shuka_contracts.calendar import first_day, month_of
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.values import Actor
from shuka_kit.faults import Fault, NotFound, Refusal
from shuka_portal import acting
from shuka_portal.api import REGISTRY, Api, Record
from shuka_portal.language import Language, Phrase
from shuka_portal.portal import Guest, Portal
from shuka_portal.security import Cookies
from shuka_portal.ui.fields import Field, Options
from shuka_portal.ui.glossary import field

CLOCK = "/sandbox/v1/clock"
_RENEW_WITH_SECONDS_LEFT = 14 * 60


@dataclass(frozen=True)
class Filter:
    """A choice in a page's heading, kept in its address."""

    field: Field
    value: str
    earlier: str | None = None
    later: str | None = None


class Visit:
    def __init__(self, portal: Portal, request: Request, cookies: Cookies, language: Language):
        self.portal, self.rulebook = portal, portal.rulebook
        self.request, self.cookies, self.language = request, cookies, language
        self.api = self.api_for(None)
        self.own_api = self.api
        """With the visitor's own token, even while they act for another."""
        self.me: Record | None = None
        self.now = datetime.now(UTC)
        self.title: Phrase | str = ""
        self.filters: list[Filter] = []
        self.typed: FormData | None = None
        """The form that is being sent, if any."""
        self.why_gone: Sequence[Fault] = ()
        """Set by a page that has stopped offering a form, for a visitor who still sends it."""
        self.attempt = ""
        """Names the sending of a form, so that a double click has one effect."""

    def api_for(self, token: str | None) -> Api:
        """The services limit strangers by address, so one visitor must not use up another's."""
        client = self.request.client
        headers = {
            "Authorization": token and f"Bearer {token}",
            "X-Forwarded-For": client and client.host,
        }
        given = {name: text for name, text in headers.items() if text}
        return Api(self.portal.services, given, self.portal.read_seconds)

    async def begin(self) -> None:
        """Learn the time and the visitor. The registry judges the token on every visit."""
        if self.portal.sandbox:
            self.now = datetime.fromisoformat((await self.api.get(CLOCK))["now"])
        await self._sign_in()
        self.own_api = self.api
        await acting.resume(self)

    async def _sign_in(self) -> None:
        if not (token := self.cookies.get("token")):
            return
        if not re.fullmatch(r"[\w.-]+", token, re.ASCII):
            self.cookies.pop("token")
            return
        signed_in = self.api_for(token)
        try:
            self.me, self.api = await signed_in.get(f"{REGISTRY}/me"), signed_in
        except Refusal as refusal:
            if refusal.status != 401:
                raise
            self.cookies.pop("token")
            return
        expires = jwt.decode(token, options={"verify_signature": False})["exp"]
        if expires - time.time() < _RENEW_WITH_SECONDS_LEFT:
            with suppress(Refusal):  # The old one still serves this visit.
                renewed = await self.api.call("POST", f"{REGISTRY}/me/tokens")
                self.cookies.set("token", renewed["access_token"])

    def refuse_forgery(self) -> None:
        self.cookies.refuse_forgery(str(self.typed.get("csrf", "")) if self.typed else "")

    async def sign_in_with(self, username: str, password: str, code: str) -> None:
        """The demo knows its guests' passwords and codes."""
        guests = self.portal.demo.guests if self.portal.demo else ()
        if guest := next((each for each in guests if each.username == username), None):
            password, code = guest.password, await guest.fresh_code()
        factors = {
            "username": username.strip(),
            "password": password,
            "code": "".join(code.split()),
        }
        granted = await self.api_for(None).call(
            "POST", f"{REGISTRY}/token", data={"grant_type": "password", **factors}
        )
        self.cookies.set("token", granted["access_token"])
        self.cookies.pop("csrf")  # Nothing that was known before signing in is good after it.
        await self.begin()

    @property
    def actor(self) -> str | None:
        return self.me["actor"] if self.me else None

    @property
    def party(self) -> str:
        """The visitor's participant; empty for an authority and for the public."""
        return (self.me and self.me["participant"]) or ""

    @property
    def delegate(self) -> str | None:
        """The visitor's own organisation, while they act for `party` under a mandate."""
        return self.me.get("delegate") if self.me else None

    @property
    def role(self) -> Any:
        return self.me and self.me["role"]

    @property
    def guest(self) -> Guest | None:
        guests = self.portal.demo.guests if self.portal.demo else ()
        user = self.me and self.me["user"]
        return next((each for each in guests if user and each.username == user["username"]), None)

    @property
    def may_move_clock(self) -> bool:
        return bool(self.portal.demo) or (
            self.portal.sandbox and self.actor == Actor.MARKET_OPERATOR
        )

    @property
    def today(self) -> date:
        return self.rulebook.day_of(self.now)

    @property
    def here(self) -> str:
        return self.url()

    @property
    def pinned(self) -> str:
        """Here, with every default spelt out: a form sent after midnight keeps its day."""
        return self.url(**{each.field.key: each.value for each in self.filters})

    def url(self, **changes: object) -> str:
        """This page's address, with some of its query changed."""
        query = {**self.request.query_params, **changes}
        return address(self.request.scope["path"], **query)

    async def write(self, method: str, path: str, api: Api | None = None, **options: Any) -> Any:
        """A change, with the guarantee's verdict if it needs one and that comes soon."""
        headers = {
            "Prefer": "wait=20",
            **({"Idempotency-Key": self.attempt} if self.attempt else {}),
        }
        return await (api or self.api).call(method, path, headers=headers, **options)

    def day(self, days_from_today: int = 0) -> date:
        """The day that the page is about. Asking puts its picker in the heading."""
        return self.date_filter("day", self.today + days_from_today * ONE_DAY)

    def date_filter(self, key: str, default: date) -> date:
        day = date.fromisoformat(self._asked(key, str(default)))
        self.filters.append(Filter(field(key), str(day), str(day - ONE_DAY), str(day + ONE_DAY)))
        return day

    def month(self, months_from_now: int = 0) -> str:
        month = self._asked("month", month_of(first_day(month_of(self.today), months_from_now)))
        earlier, later = (month_of(first_day(month, step)) for step in (-1, 1))
        self.filters.append(Filter(field("month"), month, earlier, later))
        return month

    def choice(self, key: str, options: Options, *, lenient: bool = False) -> str:
        """One of some options: the first, unless the visitor chose another.

        `lenient` is for options that depend on another choice, which may just have changed.
        """
        chosen = self.request.query_params.get(key) or next(iter(options), None)
        if lenient and chosen not in options:
            chosen = next(iter(options), None)
        if chosen is None or chosen not in options:
            raise NotFound.because("not_found", str(self.language.show(field(key).label)))
        self.filters.append(Filter(field(key).but(options=options), chosen))
        return chosen

    def period(self, day: date) -> int:
        starts = enumerate(self.starts(day), 1)
        labels = {str(n): f"{n} · {self.language.clock(start)}" for n, start in starts}
        return int(self.choice("period", labels))

    def named(self, key: str) -> str:
        """An id in the page's path, safe to put in a service's."""
        return self._checked(field("id"), self.request.path_params[key])

    def starts(self, day: date) -> list[datetime]:
        start, length = self.rulebook.at(day), self.rulebook.period
        return [start + n * length for n in range(self.rulebook.periods(day))]

    def timed(self, day: date, periods: list[Record]) -> list[Record]:
        """Rows by period, each with its start."""
        starts = self.starts(day)
        return [{**row, "start": starts[row["period"] - 1]} for row in periods]

    def by_period(self, day: date, **series: list[Any]) -> list[Record]:
        """Rows from lists that each hold a value for every period."""
        rows = enumerate(zip(*series.values(), strict=True), 1)
        return self.timed(day, [dict(zip(series, row, strict=True), period=n) for n, row in rows])

    def _asked(self, key: str, default: str) -> str:
        return self._checked(field(key), self.request.query_params.get(key) or default)

    def _checked(self, kind: Field, text: str) -> str:
        try:
            return str(kind.parse(text, self.language, self.rulebook))
        except ValueError:
            raise Refusal.because("unreadable", text, typed=text[:40], place=kind.label) from None


def address(path: str, **query: object) -> str:
    given = urlencode({name: value for name, value in query.items() if value is not None})
    return quote(path) + (f"?{given}" if given else "")
