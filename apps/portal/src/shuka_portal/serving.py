"""From a page's blocks to an answer: the page itself, one of its tables, or a form's outcome."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from fastapi import Response
from fastapi.responses import RedirectResponse
from starlette.datastructures import FormData

from shuka_contracts.values import SERVICE_POWERS, Actor
from shuka_kit.faults import Conflict, Fault, Forbidden, NotFound, Refusal
from shuka_portal.api import REGISTRY
from shuka_portal.language import Phrase, _
from shuka_portal.ui.blocks import Block, Blocks, File, Link, Notice
from shuka_portal.ui.sheets import Sheet
from shuka_portal.ui.tables import FORMATS, Table
from shuka_portal.ui.terms import term
from shuka_portal.ui.unsent import RESUME, Unsent
from shuka_portal.visit import Visit, address

View = Callable[[Visit], Blocks]

_OWN = (f"{REGISTRY}/me/", f"{REGISTRY}/token")
"""What people do for themselves, which needs no power."""
_PASSING = (429, 500, 502, 503, 504)
_IN_DOUBT = _("This was not confirmed as sent. It is kept below, and safe to send again.")


@dataclass(frozen=True, eq=False)
class Page:
    path: str
    title: Phrase
    view: View
    when: Callable[[Visit], object]


def _always(visit: Visit) -> bool:
    return True


def page(
    path: str, title: Phrase, when: Callable[[Visit], object] = _always
) -> Callable[[View], Page]:
    """`when` says whether it exists under this rulebook, and for this kind of participant."""
    return lambda view: Page(path, title, view, when)


@dataclass(frozen=True)
class Section:
    title: Phrase
    actors: Collection[Actor] | None
    """None if it is public."""
    pages: Sequence[Page]
    unlisted: Sequence[Page] = ()
    """Reached by links, not from the menu."""

    @property
    def every_page(self) -> list[Page]:
        return [*self.pages, *self.unlisted]

    def admits(self, visit: Visit) -> bool:
        return self.actors is None or visit.actor in self.actors

    def menu(self, visit: Visit) -> list[Page]:
        pages = self.pages if self.admits(visit) else ()
        return [each for each in pages if each.when(visit)]


@dataclass(frozen=True)
class Shown:
    blocks: Sequence[Block]
    status: int = 200


def redirect(target: str) -> Response:
    return RedirectResponse(target, 303)


def trouble(refusal: Refusal) -> Notice:
    if refusal.status == 404:
        return Notice(_("There is nothing to show."), "plain", refusal.faults)
    return Notice(_("This could not be done."), "bad", refusal.faults)


def failed(visit: Visit, status: int) -> list[Block]:
    """If a form of ours was being sent when its page failed: its values, and a way to go on."""
    if (typed := visit.typed) is None:
        return []
    is_current = visit.cookies.is_token(str(typed.get("csrf", "")))
    if is_current and status in _PASSING:
        return [Notice(_IN_DOUBT, "bad"), Unsent(typed, "send_again")]
    return [Unsent(typed, "copy")] if is_current or visit.cookies.is_from_our_page() else []


async def answer(visit: Visit, page: Page, sections: Sequence[Section]) -> Shown | Response:
    visit.title = page.title
    homes = [section for section in sections if page in section.every_page]
    is_public = all(section.actors is None for section in homes)
    if (typed := visit.typed) is not None:
        visit.refuse_forgery()
        if not (visit.me or is_public) and (asking := await _sign_in_again(visit, typed)):
            return asking
    if not any(section.admits(visit) for section in homes):
        if visit.me:
            raise Forbidden.because("forbidden", "This page is for another role")
        return redirect(address("/sign-in", next=visit.here))
    if not page.when(visit):
        raise NotFound.because("page_absent", visit.request.scope["path"])
    shown = await _build(visit, page)
    if not is_public:
        shown = _closed_to_readers(visit, shown)
    if typed is not None:
        return await _submit(visit, shown, typed)
    if files := [block for block in shown.blocks if isinstance(block, File)]:
        return _attachment(files[0])
    if wanted := visit.request.query_params.get("download"):
        return _download(visit, shown, wanted)
    if visit.cookies.pop("done"):
        return Shown([Notice(_("Done."), "good"), *shown.blocks], shown.status)
    return shown


async def _build(visit: Visit, page: Page) -> Shown:
    """A refusal ends the page where it happens, and what came before still shows."""
    blocks = []
    try:
        async for block in page.view(visit):
            blocks.append(block)
    except Refusal as refusal:
        return Shown([*blocks, trouble(refusal)], refusal.status)
    return Shown(blocks)


def _closed_to_readers(visit: Visit, shown: Shown) -> Shown:
    """No form is offered to a person who lacks the power that its service asks for."""
    powers, lacking = visit.me and visit.me["powers"], set()
    for form in (form for block in shown.blocks for form in block.forms()):
        power = SERVICE_POWERS.get(form.path.removeprefix("/").partition("/")[0])
        if power and powers is not None and power not in powers and not form.path.startswith(_OWN):
            form.is_closed = True
            lacking.add(power)
    if not lacking:
        return shown
    text = _("Changes here need the power “{powers}”.", powers=[*map(term, sorted(lacking))])
    return Shown([*shown.blocks, Notice(text)], shown.status)


async def _sign_in_again(visit: Visit, typed: FormData) -> Shown | None:
    """A form came after its session had ended. None once the visitor has signed in."""
    ended = _("Your session had ended, so this was not sent. Sign in, and it comes back as typed.")
    faults: Sequence[Fault] = ()
    if username := str(typed.get(f"{RESUME}username", "")):
        factors = {name: str(typed.get(RESUME + name, "")) for name in ("password", "code")}
        try:
            await visit.sign_in_with(username, **factors)
            return None
        except Refusal as refusal:
            faults = refusal.faults
    return Shown([Notice(ended, "bad", faults), Unsent(typed, "sign_in")], 401)


async def _submit(visit: Visit, shown: Shown, typed: FormData) -> Shown | Response:
    """Only a form that the page offers right now can be sent."""
    offered = (form for block in shown.blocks for form in block.forms())
    form = next((each for each in offered if each.id == typed.get("form")), None)
    if form is None and shown.status in _PASSING:
        return Shown([shown.blocks[-1], *failed(visit, shown.status)], shown.status)
    if form is None:
        gone = Conflict(*visit.why_gone or [Fault("form_gone", "The page no longer offers it")])
        return Shown([trouble(gone), Unsent(typed, "copy"), *shown.blocks], gone.status)
    if f"{RESUME}username" in typed:
        form.typed = typed
        back = _("This is not sent yet. Check it, and send it again.")
        return Shown([Notice(back, "warning"), *shown.blocks])
    if re.fullmatch(r"\w{1,64}", attempt := str(typed.get("attempt", "")), re.ASCII):
        visit.attempt = attempt
    form.typed = typed
    try:
        if isinstance(form, Sheet) and "check" in typed:
            form.check(visit, typed)
            return shown
        outcome = await form.submit(visit, typed)
    except Refusal as refusal:
        form.refused(visit, refusal.faults)
        text = _IN_DOUBT if form.attempt_in_doubt() else _("This could not be done.")
        look = Link(_("See what it is now"), visit.pinned, is_aside=True)
        is_stale = form.is_faulty("seen") or form.is_faulty("replaces")
        notice = Notice(text, "bad", form.faults, look if is_stale else None)
        return Shown([notice, *shown.blocks], refusal.status)
    if isinstance(outcome, Response):
        return outcome
    if outcome:
        return Shown(outcome)
    if form.says_done:
        visit.cookies.set("done", "1", 60)
    return redirect(visit.here)


def _download(visit: Visit, shown: Shown, wanted: str) -> Shown | Response:
    name, _dot, suffix = wanted.rpartition(".")
    tables = (each for each in shown.blocks if isinstance(each, Table) and each.name == name)
    if (table := next(tables, None)) is None or suffix not in FORMATS:
        return Shown(shown.blocks, 404 if shown.status == 200 else shown.status)
    stem = "-".join([name, *(each.value for each in visit.filters)])
    filename = re.sub(r"[^\w-]", "_", stem, flags=re.ASCII) + f".{suffix}"
    return table.download(filename, visit.language, visit.rulebook.zone, visit.rulebook.currency)


def _attachment(file: File) -> Response:
    reply, ours = file.reply, f'; filename="{file.name}"' if file.name else ""
    _kind, semicolon, name = reply.headers.get("content-disposition", ours).partition(";")
    headers = {"Content-Disposition": f"attachment{semicolon}{name}"}
    return Response(reply.content, headers=headers, media_type=reply.headers["content-type"])
