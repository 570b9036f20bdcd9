"""The registry's cases: notices and enquiries, applications, and other requests."""

from collections.abc import Iterator

from shuka_contracts.values import AUTHORITIES, Actor
from shuka_kit.workflow import role_party
from shuka_portal.api import REGISTRY, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.common import history, move_form, participants
from shuka_portal.serving import page, redirect
from shuka_portal.ui.blocks import Actions, Blocks, Facts, File
from shuka_portal.ui.forms import Form, dotted
from shuka_portal.ui.glossary import GLOSSARY, field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import term, terms
from shuka_portal.visit import Visit

CASES = f"{REGISTRY}/cases"
_MESSAGES = ("notice", "enquiry", "data_error")


def party_name(party: str) -> Phrase | str:
    """A case names an authority as `role:<actor>`, and an applicant as `application/<number>`."""
    if party.startswith("application/"):
        return term("applicant")
    if party == role_party("shuka"):
        return "Shuka"
    return next((term(actor) for actor in AUTHORITIES if role_party(actor) == party), party)


async def _cases(visit: Visit) -> list[Record]:
    return [
        {
            **case,
            **{part: party_name(who) for part, who in case["parties"].items()},
            "parties": [party_name(who) for who in case["parties"].values()],
            "subject": case["data"].get("subject") or case["data"].get("name"),
        }
        for case in reversed(await visit.api.items(CASES))
    ]


def _address_of(case: Record) -> str:
    return f"/cases/{case['id']}"


@page("/notices", _("Notices"))
async def notices(visit: Visit) -> Blocks:
    rows = [case for case in await _cases(visit) if case["kind"] in _MESSAGES]
    shown = "subject kind sender recipient opened_at state"
    yield Table("notices", _("Notices and enquiries"), rows, shown, link=_address_of)
    authorities = {f"/{actor}": term(actor) for actor in AUTHORITIES if actor != visit.actor}
    others = {key: name for key, name in (await participants(visit)).items() if key != visit.party}

    def shape(values: Record) -> Record:
        participant, _slash, actor = values.pop("recipient").partition("/")
        to = {"actor": actor or Actor.PARTICIPANT, "participant": participant or None}
        return {**values, "to": to}

    recipient = field("recipient").but(options=authorities | others)
    yield Form(
        _("Send"),
        f"{REGISTRY}/messages",
        [recipient, field("kind").but(options=terms(_MESSAGES)), "subject", "text"],
        title=_("A new message"),
        shape=shape,
        then=lambda sent: redirect(_address_of(sent)),
    )


@page("/cases", _("Requests"))
async def requests(visit: Visit) -> Blocks:
    rows = [case for case in await _cases(visit) if case["kind"] not in _MESSAGES]
    shown = "kind subject parties opened_at state due_at"
    yield Table("requests", _("Requests"), rows, shown, link=_address_of)


def open_moves(case: Record) -> Iterator[Form]:
    for name in case["moves"]:
        asks = "note" if name in case["moves_needing_note"] else ""
        yield move_form(f"{CASES}/{case['id']}", name, asks)


def particulars(case: Record) -> Facts:
    parties = {part: party_name(who) for part, who in case["parties"].items()}
    record = {"state": case["state"], "due_at": case["due_at"], **parties, **dotted(case["data"])}
    plain = (key for key, value in record.items() if not isinstance(value, dict | list))
    return Facts(None, record, [key for key in plain if key in GLOSSARY])


@page("/cases/{id}", _("Request"))
async def case(visit: Visit) -> Blocks:
    number = visit.named("id")
    found = await visit.api.get(f"{CASES}/{number}")
    visit.title = _("{kind} no. {number}", kind=term(found["kind"]), number=number)
    yield Actions([*open_moves(found)])
    yield particulars(found)
    if found["kind"] == "application":
        may_remove = visit.actor == Actor.MARKET_OPERATOR and found["state"] != "registered"
        yield Table("users", _("Users"), found["data"]["users"], "username name email powers")
        yield Table("points", _("Metering points"), found["data"]["points"], "id=point grid")
        yield Table(
            "documents",
            _("Documents"),
            await visit.api.items(f"{REGISTRY}/applications/{number}/documents"),
            "filename kind received_at sha256",
            link=lambda each: f"/cases/{number}/documents/{each['id']}",
            actions=lambda each: [document_removal(number, each)] if may_remove else [],
        )
    yield history(found["history"])


def document_removal(case: str, document: Record) -> Form:
    path = f"{REGISTRY}/applications/{case}/documents/{document['id']}"
    return Form(_("Delete"), path, method="DELETE", grave=True)


@page("/cases/{id}/documents/{document}", _("Documents"))
async def document(visit: Visit) -> Blocks:
    case, number = visit.named("id"), visit.named("document")
    yield File(await visit.api.send("GET", f"{REGISTRY}/applications/{case}/documents/{number}"))
