"""Cookies, the guard against forged requests, and the headers of every answer."""

import hmac
import secrets
from urllib.parse import urlsplit

from fastapi import Request, Response
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from shuka_kit.faults import Forbidden

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)
_HEADERS = {
    "Content-Security-Policy": POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


def is_secure(request: Request) -> bool:
    """Everything but plain HTTP on this machine is taken to be behind TLS."""
    return request.url.scheme == "https" or request.url.hostname not in _LOOPBACK


def with_headers(app: ASGIApp) -> ASGIApp:
    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def add(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if is_secure(Request(scope)):
                    headers["Strict-Transport-Security"] = "max-age=31536000"
            await send(message)

        await app(scope, receive, add)

    return guarded


class Cookies:
    """All that the portal remembers is in the browser, so any replica can answer."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._secure = is_secure(request)
        # A browser lets no other host, not even a subdomain, set a cookie with this prefix.
        self._prefix = "__Host-shuka-" if self._secure else "shuka-"
        self._changed: dict[str, tuple[str, int | None]] = {}

    def get(self, name: str) -> str:
        if name in self._changed:
            return self._changed[name][0]
        return self._request.cookies.get(self._prefix + name, "")

    def set(self, name: str, value: str, seconds: int | None = None) -> None:
        self._changed[name] = value, seconds

    def pop(self, name: str) -> str:
        if value := self.get(name):
            self.set(name, "", 0)
        return value

    def write(self, response: Response) -> Response:
        for name, (value, seconds) in self._changed.items():
            response.set_cookie(
                self._prefix + name, value, seconds, secure=self._secure, httponly=True
            )
        return response

    def form_token(self) -> str:
        if not self.get("csrf"):
            self.set("csrf", secrets.token_urlsafe(32))
        return self.get("csrf")

    def refuse_forgery(self, form_token: str) -> None:
        """A form must come from our own page, and repeat a cookie that only we can read."""
        headers = self._request.headers
        is_silent = "sec-fetch-site" not in headers and "origin" not in headers
        if not ((is_silent or self.is_from_our_page()) and self.is_token(form_token)):
            raise Forbidden.because("form_foreign", "The form's token does not match")

    def is_from_our_page(self) -> bool:
        """Whether the browser vouches for that."""
        headers = self._request.headers
        if "sec-fetch-site" in headers:
            return headers["sec-fetch-site"] in ("same-origin", "none")
        return headers.get("origin", "").partition("://")[2] == headers.get("host")

    def is_token(self, form_token: str) -> bool:
        expected = self.get("csrf")
        return bool(expected) and hmac.compare_digest(expected.encode(), form_token.encode())


def local_path(target: str) -> str:
    """Where to go next, if it is a page of ours."""
    plain = target.isprintable() and "\\" not in target and not target.startswith("//")
    return target if plain and target.startswith("/") and not urlsplit(target).netloc else "/"
