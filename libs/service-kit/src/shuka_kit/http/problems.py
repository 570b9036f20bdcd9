"""Every error as an RFC 9457 problem with a stable code."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy import exc
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from shuka_kit.database import describe, is_transient, sqlstate
from shuka_kit.faults import Fault, NotYet, Refusal
from shuka_kit.messages import Model

MEDIA_TYPE = "application/problem+json"
_RETRY = {"Retry-After": "1"}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: _RETRY}
_LIMITS = {"gt", "ge", "lt", "le", "min_length", "max_length", "decimal_places"}
_NUL_IN_TEXT = ("22021", "22P05")
"""How PostgreSQL refuses it, in a text and in JSON."""

log = logging.getLogger(__name__)


class Problem(Model):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    code: str
    """The code of the first fault."""
    faults: list[Fault]
    """Every fault of the request."""


def problem(status: int, *faults: Fault, headers: Mapping[str, str] | None = None) -> Response:
    more = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
    body = Problem(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=faults[0].message + more,
        code=faults[0].code,
        faults=list(faults),
    )
    return Response(body.model_dump_json(), status, headers, MEDIA_TYPE)


async def _answer(request: Request, error: Exception) -> Response:
    match error:
        case Refusal():
            return problem(
                error.status, *_cited(request, error.faults), headers=_HEADERS.get(error.status)
            )
        case RequestValidationError():
            return problem(422, *_cited(request, _malformed(request, error)))
        case HTTPException():
            code = HTTPStatus(error.status_code).name.lower()
            return problem(error.status_code, Fault(code, error.detail), headers=error.headers)
        case NotYet():
            return problem(503, Fault("not_yet", f"Try again: {error}"), headers=_RETRY)
        case exc.TimeoutError():
            return problem(429, Fault("overloaded", "Too many requests at once"), headers=_RETRY)
    if sqlstate(error) in _NUL_IN_TEXT:
        return problem(422, Fault("field_invalid", "Text cannot hold the character NUL"))
    if isinstance(error, exc.SQLAlchemyError | OSError):
        log.error("%s %s: %s", request.method, request.url.path, describe(error))
    if is_transient(error):
        return problem(503, Fault("unavailable", "The database does not answer"), headers=_RETRY)
    return problem(500, Fault("internal_error", "The request failed and was not stored"))


def _cited(request: Request, faults: Sequence[Fault]) -> Sequence[Fault]:
    """No paragraph is better than one of rules that do not apply."""
    runtime = getattr(request.app.state, "runtime", None)
    if not runtime or not runtime.service.cites_other_rules:
        return faults
    own = (
        route for part in runtime.service.parts for each in part.routers for route in each.routes
    )
    if any(route.endpoint is request.scope.get("endpoint") for route in own):
        return faults
    return [replace(fault, paragraph=None) for fault in faults]


def _malformed(request: Request, error: RequestValidationError) -> list[Fault]:
    extra = getattr(request.scope.get("route"), "openapi_extra", None) or {}
    faults = []
    for each in error.errors():
        field = ".".join(map(str, each["loc"][1:])) or each["loc"][0]
        code = "field_missing" if each["type"] == "missing" else "field_invalid"
        message = f"{field}: {each['msg'].removeprefix('Value error, ')}"
        context = each.get("ctx", {})
        figures = {"check": each["type"]} | {
            name: context[name] for name in _LIMITS & context.keys()
        }
        faults.append(Fault(code, message, extra.get("x-paragraph"), field, figures=figures))
    return faults


def answer_errors_with_problems(app: FastAPI) -> None:
    # Starlette raises again only what it handles as `Exception`, so the server logs a bug's
    # traceback but not a database error's, which may quote a row.
    known = (Refusal, NotYet, RequestValidationError, HTTPException, exc.SQLAlchemyError, OSError)
    for kind in (*known, Exception):
        app.add_exception_handler(kind, _answer)


def too_large_as_problem(app: ASGIApp) -> ASGIApp:
    """Middleware for the plain text with which Starlette answers a body above its limit."""

    async def call(scope: Scope, receive: Receive, send: Send) -> None:
        replaced = False

        async def replacing(message: Message) -> None:
            nonlocal replaced
            if message.get("status") == 413 and "text/plain" in str(message["headers"]):
                replaced = True
                fault = Fault("too_large", "The body is larger than this route takes")
                await problem(413, fault)(scope, receive, send)
            elif not replaced:
                await send(message)

        await app(scope, receive, replacing)

    return call
