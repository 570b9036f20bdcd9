"""The portal's application, which wires the site map to routes and templates."""

import hashlib
import logging
import secrets
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles
from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.exceptions import HTTPException

from shuka_kit.faults import NotFound, Refusal
from shuka_kit.http.app import MAX_BODY_BYTES
from shuka_portal import security, site
from shuka_portal.language import LANGUAGES, Language, _, preferred
from shuka_portal.pages.access import sign_out
from shuka_portal.pages.mandates import stop_acting
from shuka_portal.portal import Portal
from shuka_portal.repeats import Repeats
from shuka_portal.serving import Shown, answer, failed, redirect, trouble
from shuka_portal.ui.explaining import explain
from shuka_portal.ui.states import tone
from shuka_portal.ui.tables import FORMATS
from shuka_portal.ui.terms import term
from shuka_portal.visit import Visit, address

_STATIC = Path(__file__).parent / "static"
_YEAR_SECONDS = 365 * 24 * 3600

Handler = Callable[[Visit], Awaitable[Shown | Response]]

log = logging.getLogger(__name__)


def create_portal(portal: Portal) -> FastAPI:
    app = FastAPI(
        openapi_url=None,
        max_body_size=MAX_BODY_BYTES,
        telemetry={"operation_spans": False, "logs": False},
    )
    app.add_middleware(security.with_headers)
    languages = {code: Language(code, portal.rulebook.zone) for code in LANGUAGES}
    templates = {code: _templates(portal, language) for code, language in languages.items()}
    repeats = Repeats()

    async def serve(request: Request, handle: Handler) -> Response:
        cookies = security.Cookies(request)
        code = preferred(cookies.get("language"), request.headers.get("accept-language", ""))
        visit = Visit(portal, request, cookies, languages[code])
        try:
            if request.method == "POST":
                visit.typed = await request.form(max_files=20, max_fields=20_000)
            await visit.begin()
            result = await handle(visit)
        except Exception as error:
            refusal = _as_refusal(request, error)
            result = Shown([trouble(refusal), *failed(visit, refusal.status)], refusal.status)
        finally:
            await request.close()
        if isinstance(result, Shown):
            template = templates[code].get_template("page.html")
            menu = site.menu(visit)
            current = site.current(menu, request.scope["path"])
            html = template.render(visit=visit, blocks=result.blocks, menu=menu, current=current)
            result = HTMLResponse(html, result.status)
        return cookies.write(result)

    def route(path: str, handle: Handler, *methods: str) -> None:
        async def endpoint(request: Request) -> Response:
            return await repeats.once(request, partial(serve, request, handle))

        app.add_api_route(path, endpoint, methods=[*methods])

    @app.get("/health")
    @app.get("/ready")
    async def health() -> dict[str, str]:
        """The portal keeps nothing, and says itself which service does not answer."""
        return {"status": "alive"}

    app.mount("/static", _Static(directory=_STATIC))
    route("/", _home, "GET", "HEAD")
    route("/language/{code}", _choose_language, "GET")
    route("/sign-out", sign_out, "POST")
    route("/mandates/stop", stop_acting, "POST")
    for page in site.PAGES:
        route(page.path, partial(answer, page=page, sections=site.SECTIONS), "GET", "HEAD", "POST")
    route("/{path:path}", _unknown, "GET", "HEAD", "POST")
    return app


def _as_refusal(request: Request, error: Exception) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, HTTPException):
        code = "too_large" if error.status_code == 413 else "request_invalid"
        refusal = Refusal.because(code, error.detail)
        refusal.status = error.status_code
        return refusal
    log.error("%s %s", request.method, request.url.path, exc_info=error)
    refusal = Refusal.because("internal_error", "The page failed")
    refusal.status = 500
    return refusal


class _Static(StaticFiles):
    def file_response(self, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(*arguments, **options)
        response.headers["Cache-Control"] = f"public, max-age={_YEAR_SECONDS}"
        return response


def _templates(portal: Portal, language: Language) -> Environment:
    templates = Environment(
        loader=PackageLoader("shuka_portal"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=language.show,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    content = b"".join(path.read_bytes() for path in sorted(_STATIC.iterdir()))
    templates.globals |= {
        "_": _,
        "language": language,
        "rulebook": portal.rulebook,
        "release": hashlib.sha256(content).hexdigest()[:10],
        "LANGUAGES": LANGUAGES,
        "FORMATS": FORMATS,
        "MOST_BYTES": MAX_BODY_BYTES,
        "term": term,
        "tone": tone,
        "explain": partial(explain, language=language, currency=portal.rulebook.currency),
        "address": address,
        "new_attempt": secrets.token_hex,
    }
    return templates


async def _home(visit: Visit) -> Response:
    _title, pages = site.menu(visit)[0]
    return redirect(pages[0].path)


async def _choose_language(visit: Visit) -> Response:
    visit.cookies.set("language", preferred(visit.request.path_params["code"], ""), _YEAR_SECONDS)
    return redirect(security.local_path(visit.request.query_params.get("next", "/")))


async def _unknown(visit: Visit) -> Response:
    raise NotFound.because("page_absent", visit.request.scope["path"])
