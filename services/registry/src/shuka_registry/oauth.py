"""What RFC 6749 asks of the token route: Basic credentials (§2.3.1) and errors (§5.2)."""

import json
import re
from base64 import b64decode
from collections.abc import Callable, Coroutine
from http import HTTPStatus
from typing import Any, Literal
from urllib.parse import unquote_plus

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBasic, HTTPBasicCredentials
from sqlalchemy.exc import SQLAlchemyError
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection

from shuka_kit.faults import Fault, NotYet, Refusal, Unauthenticated, refuse
from shuka_kit.http.problems import MEDIA_TYPE, Problem
from shuka_kit.http.routing import TransactionalRoute

NOT_CACHED = {"Cache-Control": "no-store", "Pragma": "no-cache"}

_PARAMETERS = (
    *("grant_type", "client_id", "client_secret", "username", "password", "code"),
    *("subject_token", "subject_token_type", "requested_subject"),
)
_JSON = "application/json"
_CHALLENGE = {"WWW-Authenticate": 'Basic realm="Shuka", charset="UTF-8"'}
_FORESEEN = (Refusal, NotYet, RequestValidationError, HTTPException, SQLAlchemyError, OSError)
_NOT_IN_DESCRIPTIONS = re.compile(r"[^ !#-\[\]-~]")

Error = Literal[
    "invalid_request",
    "invalid_client",
    "invalid_grant",
    "unsupported_grant_type",
    "temporarily_unavailable",
    "server_error",
]


class TokenProblem(Problem):
    """A problem that is also an OAuth 2.0 error."""

    error: Error
    error_description: str


FAILURES: dict[int | str, dict[str, Any]] = {
    status: {
        "description": description,
        "model": TokenProblem,
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/TokenProblem"}}},
    }
    for status, description in (
        (400, "The request is malformed, or its grant type is not supported."),
        (401, "The credential, password or code is wrong."),
        (429, "Too many requests."),
        (503, "Not available now."),
    )
}


class ClientBasic(HTTPBasic):
    """HTTP Basic that also takes characters outside ASCII, and fails as `invalid_client`."""

    async def __call__(  # type: ignore[override]
        self, request: HTTPConnection
    ) -> HTTPBasicCredentials | None:
        scheme, _, encoded = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "basic":
            return None
        try:
            client_id, secret = _as_text(b64decode(encoded)).split(":", 1)
        except ValueError:
            message = "Basic credentials are the base64 of the client id, a colon and the secret"
            raise Unauthenticated.because("invalid_client", message) from None
        return HTTPBasicCredentials(username=client_id, password=secret)


def _as_text(written: bytes) -> str:
    try:
        return written.decode()
    except UnicodeDecodeError:
        return written.decode("latin-1")


def client_of(basic: HTTPBasicCredentials) -> tuple[str, list[str]]:
    """The client id, and the secrets that may be meant.

    The RFC has both form-encoded. curl and many libraries send them as they are, which differs
    for a secret with a `+` or a `%`.
    """
    return unquote_plus(basic.username), [unquote_plus(basic.password), basic.password]


async def refuse_repeated_parameters(request: Request) -> None:
    form = await request.form()
    refuse(
        Fault("field_repeated", f"{name}: is given more than once", field=name)
        for name in _PARAMETERS
        if len(form.getlist(name)) > 1
    )


class TokenRoute(TransactionalRoute):
    """Its failures are OAuth 2.0 errors that also have every field of a problem."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler = super().get_route_handler()

        async def handle(request: Request) -> Response:
            try:
                return await handler(request)
            except _FORESEEN as error:
                reply = await request.app.exception_handlers[Exception](request, error)
                return _as_oauth_error(reply, request.headers.get("accept", ""))

        return handle


def _as_oauth_error(reply: Response, accept: str) -> Response:
    problem = json.loads(bytes(reply.body))
    status = HTTPStatus(400 if reply.status_code == 422 else reply.status_code)
    body = problem | {
        "status": status.value,
        "title": status.phrase,
        "error": _error(status, problem["faults"][0]),
        "error_description": _NOT_IN_DESCRIPTIONS.sub("?", problem["detail"]),
    }
    headers = NOT_CACHED | (_CHALLENGE if status == 401 else {})
    if "retry-after" in reply.headers:
        headers["Retry-After"] = reply.headers["retry-after"]
    media_type = MEDIA_TYPE if MEDIA_TYPE in accept else _JSON
    return Response(TokenProblem(**body).model_dump_json(), status, headers, media_type)


def _error(status: int, fault: dict[str, Any]) -> Error:
    match status, fault:
        case 401, {"code": "invalid_grant"}:
            return "invalid_grant"
        case 401, _:
            return "invalid_client"
        case 400, {"code": "field_invalid", "field": "grant_type"}:
            return "unsupported_grant_type"
        case 429 | 503, _:
            return "temporarily_unavailable"
    return "server_error" if status >= 500 else "invalid_request"
