"""The registry's cases: notices and enquiries, applications, and other requests."""

from collections.abc import Iterable, Iterator
from functools import cache

from fastapi import Response

from shuka_contracts.values import AUTHORITIES, Actor
from shuka_kit.workflow import role_party
from shuka_portal import attention
from shuka_portal.api import REGISTRY, Record
from shuka_portal.attention.wording import Wording
from shuka_portal.language import Phrase, _
from shuka_portal.pages.common import history, participants
from shuka_portal.serving import page, redirect
from shuka_portal.ui.blocks import Actions, Blocks, Facts, File, Link, Notice
from shuka_portal.ui.fields import Options
from shuka_portal.ui.figures import gathered, placeholders, with_figures
from shuka_portal.ui.forms import Form, dotted
from shuka_portal.ui.glossary import GLOSSARY, field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES, term, terms
from shuka_portal.visit import Visit, address

CASES, APPLICATIONS = f"{REGISTRY}/cases", f"{REGISTRY}/applications"
_MESSAGES = ("notice", "enquiry", "data_error")
_PAGE_ROWS = 50
_CLOSES = _("This closes it for good, and nothing changes in the register.")
_CONSEQUENCES = {
    **dict.fromkeys(("withdraw", "refuse", "decline"), _CLOSES),
    "dispute": _("This closes the report. The sender is told why the data stand."),
    "application.withdraw": _("This closes the application for good, and deletes its documents."),
    "application.register": _(
        "This enters the participant, its points and its users in the register."
    ),
    "exit.approve": _(
        "This sets the participant's last day, and ends its metering points with it."
    ),
}
"""Of the moves that are hard to undo, by name or by kind and name."""


def party_name(party: str) -> Phrase | str:
    """A case names an authority as `role:<actor>`, and an applicant as `application/<number>`."""
    if party.startswith("application/"):
        return term("applicant")
    if party == role_party("shuka"):
        return "Shuka"
    return next((term(actor) for actor in AUTHORITIES if role_party(actor) == party), party)


@cache
def _wordings() -> dict[str, Wording]:
    return gathered(attention, "WORDINGS")


def _worded(visit: Visit, data: Record) -> Phrase | None:
    """The attention item that a notice is about, in the visitor's words."""
    wording = _wordings().get(data["item"]["code"]) if "figures" in data else None
    if wording is None or not placeholders(wording.text) <= data["figures"].keys():
        return None
    return with_figures(wording.text, data["figures"], visit.language, visit.rulebook.currency)


async def _listing(visit: Visit, name: str, title: Phrase, shown: str, is_message: bool) -> Blocks:
    """A page of cases, newest first. A download has them all."""
    query, asked = {"is_message": is_message, "newest_first": True}, visit.request.query_params
    found: Record
    if asked.get("download"):
        found = {"items": await visit.api.items(CASES, **query), "next": None}
    else:
        found = await visit.api.get(CASES, limit=_PAGE_ROWS, after=asked.get("after"), **query)
    rows = [
        {
            **case,
            **{part: party_name(who) for part, who in case["parties"].items()},
            "parties": [party_name(who) for who in case["parties"].values()],
            "subject": _worded(visit, case["data"])
            or case["data"].get("subject")
            or case["data"].get("name"),
        }
        for case in found["items"]
    ]
    yield Table(name, title, rows, shown, link=_address_of)
    newest = [Link(_("Newest"), visit.url(after=None))] if asked.get("after") else []
    older = [Link(_("Earlier"), visit.url(after=found["next"]))] if found["next"] else []
    if newest or older:
        yield Actions([*newest, *older])


def to_its_case(case: Record) -> Response:
    """A request is not done when it is sent, so its own page says how it stands."""
    return redirect(_address_of(case))


def organisations(actors: Iterable[str], parties: Options) -> Options:
    """Choices that `organisation` reads back. No participant's id has a slash."""
    return {**{f"/{actor}": term(actor) for actor in actors}, **parties}


def organisation(chosen: str) -> Record:
    participant, _slash, actor = chosen.partition("/")
    return {"actor": actor or Actor.PARTICIPANT, "participant": participant or None}


def _address_of(case: Record) -> str:
    return f"/cases/{case['id']}"


@page("/notices", _("Notices"))
async def notices(visit: Visit) -> Blocks:
    shown = "subject kind sender recipient opened_at state"
    async for block in _listing(visit, "notices", _("Notices and enquiries"), shown, True):
        yield block
    authorities = (actor for actor in AUTHORITIES if actor != visit.actor)
    others = {key: name for key, name in (await participants(visit)).items() if key != visit.party}

    def shape(values: Record) -> Record:
        to = organisation(values.pop("recipient"))
        return {**values, "to": to}

    recipient = field("recipient").but(options=organisations(authorities, others))
    yield Form(
        _("Send"),
        f"{REGISTRY}/messages",
        [recipient, field("kind").but(options=terms(_MESSAGES)), "subject", "text"],
        title=_("A new message"),
        shape=shape,
        then=to_its_case,
    )


@page("/cases", _("Requests"))
async def requests(visit: Visit) -> Blocks:
    shown = "kind subject parties opened_at state due_at"
    async for block in _listing(visit, "requests", _("Requests"), shown, False):
        yield block


def open_moves(case: Record) -> Iterator[Form]:
    for name in (each for each in case["moves"] if each in MOVES):
        asks = "note" if name in case["moves_needing_note"] else ""
        hint = _CONSEQUENCES.get(f"{case['kind']}.{name}") or _CONSEQUENCES.get(name)
        yield Form(MOVES[name], f"{CASES}/{case['id']}/{name}", asks, hint=hint, grave=bool(hint))


def _facts(title: Phrase | None, record: Record) -> Facts:
    plain = (key for key, value in record.items() if not isinstance(value, dict | list))
    return Facts(title, record, [key for key in plain if key in GLOSSARY])


def state_of(case: Record) -> Record:
    """With the note of the move that led to it, such as the operator's reasons or an answer."""
    step = case["history"][-1]
    note = {"answer" if case["state"] == "answered" else "note": step["by"] and step["note"]}
    return {"state": case["state"], "due_at": case["due_at"], **note}


def history_of(case: Record) -> Table:
    steps = case["history"]
    return history([each | {"by": each["by"] and party_name(each["by"])} for each in steps])


async def application_blocks(visit: Visit, found: Record, *, has_links: bool) -> Blocks:
    """What the applicant and the operator both see, under the application's state."""
    number, data = found["id"], found["data"]
    yield Table(
        "documents",
        _("Documents"),
        await visit.api.items(f"{APPLICATIONS}/{number}/documents"),
        "filename kind received_at",
        link=lambda each: f"/cases/{number}/documents/{each['id']}" if has_links else None,
        actions=lambda each: (
            [_document_removal(number, each)] if "remove_document" in found["moves"] else []
        ),
    )
    yield _facts(_("Particulars"), dotted(data))
    yield Table("users", _("Users"), data["users"], "username name email powers", half=True)
    if data["points"]:
        yield Table("points", _("Metering points"), data["points"], "id=point grid", half=True)


@page("/cases/{id}", _("Request"))
async def case(visit: Visit) -> Blocks:
    number = visit.named("id")
    found = await visit.api.get(f"{CASES}/{number}")
    visit.title = _("{kind} no. {number}", kind=term(found["kind"]), number=number)
    if found["kind"] == "application":
        found = await visit.api.get(f"{APPLICATIONS}/{number}")
        yield Actions([*open_moves(found)])
        yield _facts(None, state_of(found))
        async for block in application_blocks(visit, found, has_links=True):
            yield block
    else:
        data, parties = found["data"], {k: party_name(v) for k, v in found["parties"].items()}
        yield Actions([*open_moves(found), *_links(found)])
        yield _facts(None, state_of(found) | parties | dotted(_readable(visit, data)))
        cleared = [GLOSSARY[key].label for key in data if data[key] is None and key in GLOSSARY]
        if cleared and found["kind"] == "card_change":
            yield Notice(_("To be cleared: {names}.", names=cleared))
    yield history_of(found)


def _readable(visit: Visit, data: Record) -> Record:
    """The notice of an attention item is written for programs too."""
    if "item" not in data:
        return data
    if worded := _worded(visit, data):
        return {"subject": worded, "last_moment": data["deadline"]}
    return {"subject": data["subject"], "text": data["text"].partition("\nBy API: ")[0]}


def _links(case: Record) -> Iterator[Link]:
    if "item" in case["data"]:
        yield Link(_("Needs attention"), "/attention")
    if party := case["parties"].get("participant"):
        yield Link(_("Participant's card"), address("/participants/card", participant=party))


def _document_removal(case: str, document: Record) -> Form:
    hint = _("The file “{name}” is deleted for good.", name=document["filename"])
    path = f"{APPLICATIONS}/{case}/documents/{document['id']}"
    return Form(_("Delete"), path, method="DELETE", hint=hint, grave=True)


@page("/cases/{id}/documents/{document}", _("Documents"))
async def document(visit: Visit) -> Blocks:
    case, number = visit.named("id"), visit.named("document")
    yield File(await visit.api.send("GET", f"{APPLICATIONS}/{case}/documents/{number}"))
