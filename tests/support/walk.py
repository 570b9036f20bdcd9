"""Opening the portal's pages as a person would, and trying each form without keeping its effect."""

import re
from dataclasses import dataclass, field
from html import unescape
from urllib.parse import parse_qsl, urlsplit

import httpx

from shuka_contracts.rulebooks import AM_2019
from shuka_kit.auth import TOKEN_PATH
from shuka_portal.app import create_portal
from shuka_portal.portal import Portal
from shuka_portal.site import PAGES
from tests.security.undoing import Undone, writes_undone
from tests.support.portal import Document, Visitor, enrolled, squeezed

_RAW = re.compile(
    r"(String|List|Input|Value|Decimal input) should|Bad token|Value error|Traceback|\bNone\b(?!:)"
    r"|\b[a-z]+(_[a-z0-9]+)+\b(?!-\d{6})"  # An operator's invoices are numbered under its code.
    r"|\w/[0-9a-f]{8}-|\{[\"'\w]|(?<!\w)--[a-z]|(GET|POST|PUT) /"
)
_DATA = re.compile(r"<(code|textarea|select|template|svg)\b.*?</\1>", re.S)
_FORM = re.compile(r'<form method="post".*?</form>', re.S)
_CONTROL = re.compile(
    r"<(input|select|textarea)([^>]*)>(?:(?:<option></option>)?\s*<option value=\"([^\"]*))?"
)
_SHOWN = re.compile(r"<(td|dd|svg)\b")
_FILLED_CELL = re.compile(r'<input(?=[^>]* name="[^"]*:)(?=[^>]* value="[^"])')
_OF_STATE = {"wrong_state", "deadline_passed", "gate_closed", "gate_not_open", "already_done"}
_WORDS_ONLY = {"reason", "note"}
_NOT_TRIED = ("/clock", "/sign-", "/enrol", "/password", "/mandates/stop")
"""What these do is outside a service's transaction, and cannot be undone."""


class _Recording(httpx.AsyncBaseTransport):
    def __init__(self, market):
        self._market, self.writes = market.http._transport, []

    async def handle_async_request(self, request):
        reply = await self._market.handle_async_request(request)
        if request.method != "GET" and not request.url.path.endswith((TOKEN_PATH, "/me/tokens")):
            await reply.aread()
            self.writes.append(reply)
        return reply


@dataclass
class Walk:
    """`problems` gets a line for each error, raw message and action that could only fail."""

    market: object
    rulebook: object = AM_2019
    problems: list = field(default_factory=list)
    opened: set = field(default_factory=set)
    """The pages of the site map."""
    tried: int = 0
    """How many forms."""

    def __post_init__(self):
        self._services = _Recording(self.market)
        client = httpx.AsyncClient(transport=self._services, base_url="http://localhost")
        self._portal, self._visitors = create_portal(Portal(self.rulebook, client, True)), {}
        self._has_content = {}

    async def visitor(self, who, **powers):
        """Of a participant or an authority, or with None of the public."""
        if (key := (who, repr(powers))) not in self._visitors:
            visitor = self._visitors[key] = Visitor(self._portal)
            if who:
                await visitor.sign_in(await enrolled(self.market, who, **powers))
        return self._visitors[key]

    async def everywhere(self, who, *, skip=(), each=2, **powers):
        """From the menu, through `each` links of a kind. `skip` has pages that others opened."""
        queue, taken = await self._menu(who, **powers), {}
        for address in queue:
            page = _page_of(address)
            # Papers share their pages, but each kind has its own forms.
            kind = address.split("/")[3:4] if address.startswith("/papers/") else []
            same = taken.setdefault(
                (page, *kind, *sorted(dict(parse_qsl(urlsplit(address).query)))), set()
            )
            if page not in skip and address not in same and len(same) < each:
                same.add(address)
                queue += await self.page(who, address, **powers)

    async def empty_pages(self, who, *, skip=()):
        """The entries of a menu that open with no row, figure or chart, and no filled grid."""
        visitor = await self.visitor(who)
        menu = [each for each in await self._menu(who) if _page_of(each) not in skip]
        for address in menu:
            if (who, address) not in self._has_content:
                self._has_content[who, address] = _has_content(await visitor.http.get(address))
        return [address for address in menu if not self._has_content[who, address]]

    async def _menu(self, who, **powers):
        home = await (await self.visitor(who, **powers)).http.get("/")
        return re.findall(r'<li><a href="([^"]+)"', home.text.partition("</nav>")[0])

    async def page(self, who, address, **powers):
        """Check one page, and return the addresses that its content links to."""
        visitor, place = await self.visitor(who, **powers), f"{who} {address}"
        reply = await visitor.http.get(address)
        self.opened.add(_page_of(address))
        if reply.status_code >= 400:
            self.problems.append(f"{place}: {reply.status_code} {_words(reply.text)[-200:]}")
        if "text/html" not in reply.headers["content-type"]:
            return []
        content = reply.text.partition("<main")[2].partition("</main>")[0]
        self._has_content.setdefault((who, address), _has_content(reply))
        self._note_raw_words(place, reply.text)
        tried = set()
        # A grid that may only be read has no button.
        for form in (each for each in _FORM.findall(content) if "<button" in each):
            [*_, (label, action, values)] = Document(httpx.Response(200, text=form)).forms
            if (
                'class="primary grave"' in form
                and 'class="soft"' not in form
                and label != "Continue"
            ):
                self.problems.append(f"{place}: {label} does not say what it will do")
            if (label, *values) not in tried and not action.startswith(_NOT_TRIED):
                tried.add((label, *values))
                await self._try(visitor, f"{place}: {label}", action, form, values)
        links = re.findall(r'<a [^>]*?href="(/[^"]*)"', content.partition('class="filters"')[0])
        links += re.findall(
            r'<a [^>]*?href="(/[^"]*)"',
            content.partition('class="filters"')[2].partition("</form>")[2],
        )
        return [each for each in map(unescape, links) if "download=" not in each]

    async def _try(self, visitor, place, action, form, values):
        typed = _filled_in(form, values, self.rulebook.day_of(await self._now()))
        if typed is None:
            return
        self._services.writes.clear()
        self.tried += 1
        cookies = httpx.Cookies(visitor.http.cookies)
        with writes_undone():
            reply = await visitor.http.post(action, data=values | typed, follow_redirects=False)
            if reviewed := re.search(r'name="reviewed" value="(\w+)"', reply.text):
                data = values | typed | {"reviewed": reviewed[1]}
                reply = await visitor.http.post(action, data=data, follow_redirects=False)
        visitor.http.cookies = cookies  # A form may have begun to act under a mandate.
        if reply.status_code >= 500:
            self.problems.append(f"{place}: {reply.status_code}")
        refused = [
            w for w in self._services.writes if w.is_error and w.status_code != Undone.status
        ]
        if refused:
            status, problem = refused[0].status_code, refused[0].json()
            # Our values are made up, so a form that takes any may be refused for them.
            could_only_fail = typed.keys() <= _WORDS_ONLY and "<table" not in form
            if could_only_fail or status == 403 or problem["code"] in _OF_STATE:
                self.problems.append(f"{place} is offered, and refused: {problem['detail']}")
            self._note_raw_words(place, reply.text)

    async def _now(self):
        async with self.market.runtimes["registry"].work() as work:
            return work.now

    def _note_raw_words(self, place, html):
        text = _words(html)
        if raw := _RAW.search(text):
            self.problems.append(
                f"{place} shows: {text[max(raw.start() - 30, 0) : raw.end() + 40]}"
            )


def _page_of(address):
    path = urlsplit(address).path
    return next((p for p in PAGES if re.fullmatch(re.sub(r"{\w+}", "[^/]+", p.path), path)), None)


def _has_content(reply):
    content = reply.text.partition("<main")[2].partition("</main>")[0]
    shown = _SHOWN.search(_FORM.sub("", content)) or _FILLED_CELL.search(content)
    return reply.is_success and bool(shown)


def _words(html):
    content = _DATA.sub("", html.partition("<main")[2].partition("</main>")[0].partition(">")[2])
    return squeezed(unescape(re.sub(r"<[^>]*>", " ", content)))


def _filled_in(form, values, today):
    """Something for each empty input that is required. None if that takes a file or a code."""
    samples = {"date": today, "month": f"{today:%Y-%m}", "datetime-local": f"{today}T23:00"}
    typed, inputs = {}, []
    for tag, written, first_option in _CONTROL.findall(form):
        given = dict(re.findall(r'([\w-]+)="([^"]*)"', written))
        name, kind = given["name"], given.get("type", "text")
        if "required" in given and (kind in ("file", "password") or name == "code"):
            return None
        if kind != "hidden":
            inputs.append(name)
        if "required" in given and not values[name]:
            text = "1" if "inputmode" in given else "walk"
            typed[name] = (
                unescape(first_option) if tag == "select" else str(samples.get(kind, text))
            )
    if cells := [
        name for name in inputs if ":" in name and not any(values[n] for n in inputs if ":" in n)
    ]:
        typed |= dict.fromkeys(cells[:2], "1")
    return {name: values[name] for name in inputs} | typed
