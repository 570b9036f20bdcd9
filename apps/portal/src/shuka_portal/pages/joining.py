"""Applying to join (§60-64). An applicant has no account, only the key of its application."""

import re
from typing import Any

from shuka_contracts.values import Power, Role, Segment, Side
from shuka_kit.faults import Fault, Unauthenticated
from shuka_portal.api import Record
from shuka_portal.language import _
from shuka_portal.pages.access import shown_once
from shuka_portal.pages.cases import (
    APPLICATIONS,
    CASES,
    application_blocks,
    history_of,
    open_moves,
    state_of,
)
from shuka_portal.pages.common import has_auction
from shuka_portal.pages.people import USERNAME
from shuka_portal.serving import page, redirect
from shuka_portal.ui.blocks import Actions, Blocks, Facts, Link, Notice
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.forms import Form, Outcome, dotted, nested
from shuka_portal.ui.glossary import Fields, field, fields
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import terms
from shuka_portal.visit import Visit

_OWN, _EDIT = "/join/application", "/join/application/particulars"
_NEXT_STEPS = {
    "draft": _("It is not submitted yet. Attach the documents and submit it, or it lapses."),
    "returned": _("The market operator has returned it. Mend it and submit it, or it lapses."),
    "submitted": _("The market operator is reviewing it."),
}
_DOCUMENTS = (
    "registration_certificate",
    "accession",
    "licence",
    "guarantee",
    "brp_consent",
    "other",
)
_IDENTITY = "name id registration_number tax_number address email phone bank_account licence? eic?"
_SITE = (
    "site.address site.voltage_kv point.id=point point.grid=grid "
    "point.voltage_group=voltage_group? site.technical_data"
)
_HINTS = {
    "brp": _("The identifier of the party whose group you join. If empty, you are your own."),
    "point.grid": _("The identifier of the grid that you are connected to."),
    "user.username": USERNAME.hint,
}


def _questions(visit: Visit, role: Role) -> list[Field]:
    asked = [_IDENTITY, "brp? user.username=username user.name=administrator pays_vat"]
    if visit.rulebook.roles[role].generates:
        asked += ["technology capacity_kw", _SITE]
    if role == Role.QUALIFIED_CONSUMER:
        asked += ["consumption.last_year", _SITE, "consumption.metering_complies"]
    if visit.rulebook.may_trade(role, Segment.REGULATED, Side.BUY):
        asked.insert(1, "connection_volume?")
    return [each.but(hint=_HINTS.get(each.key, each.hint)) for each in fields(" ".join(asked))]


def _application(values: Record) -> Record:
    """The form names one administrator and one point."""
    body = nested(values)
    user, points = {**body.pop("user"), "powers": [*Power]}, body.pop("point", None)
    return {**body, "users": [user], "points": [points] if points else []}


def _amended(before: Record, asked: list[Field], values: Record) -> Record:
    """The whole application is sent again, so whatever the form does not show is kept."""
    body = nested(dict.fromkeys(each.key for each in asked) | values)
    for one, many in (("user", "users"), ("point", "points")):
        if one in body:
            first, *others = before[many] or [{}]
            body[many] = [first | body.pop(one), *others]
    return before | body


@page("/join", _("Apply to join"), lambda visit: has_auction(visit) and not visit.me)
async def join(visit: Visit) -> Blocks:
    role = Role(visit.choice("role", terms(sorted(visit.rulebook.roles, key=_commonest_first))))

    def started(draft: Record) -> Outcome:
        visit.cookies.set("application", draft["key"])
        key = field("key").but(kind=Kind.CODE)
        title = _("With this key you can come back to your application")
        return shown_once(Facts(title, draft, [key]), back=_OWN)

    yield Form(
        _("Continue"),
        APPLICATIONS,
        _questions(visit, role),
        title=_("Applying as: {role}", role=terms([role])[role]),
        hint=_("You attach the documents in the next step."),
        fixed={"role": role},
        initial={"pays_vat": True},
        shape=_application,
        then=started,
    )
    yield Form(
        _("Open"),
        CASES,
        "key",
        method="GET",
        title=_("Already applied?"),
        sender=_resume,
        then=lambda _: redirect(_OWN),
        half=True,
    )


def _commonest_first(role: Role) -> bool:
    return role != Role.SUPPLIER


async def _resume(visit: Visit, form: Form, values: Record) -> Any:
    await _opened_by(visit, values["key"])
    visit.cookies.set("application", values["key"])


async def _opened_by(visit: Visit, key: str) -> Record:
    """The application of a key, with which the visit's later calls are made."""
    # The services would take anything else for a token.
    if not re.fullmatch(r"application_[\w-]+", key, re.ASCII):
        raise Unauthenticated(Fault("key_invalid", "", field="key"))
    visit.api = visit.api_for(key)
    [listed] = await visit.api.items(CASES, kind="application")
    found: Record = await visit.api.get(f"{APPLICATIONS}/{listed['id']}")
    return found


def _has_applied(visit: Visit) -> bool:
    return has_auction(visit) and not visit.me and bool(visit.cookies.get("application"))


@page(_OWN, _("Your application"), _has_applied)
async def application(visit: Visit) -> Blocks:
    found = await _opened_by(visit, visit.cookies.get("application"))
    path, moves, missing = (
        f"{APPLICATIONS}/{found['id']}",
        found["moves"],
        found["missing_documents"],
    )
    if step := _NEXT_STEPS.get(found["state"]):
        yield Notice(step, "warning" if "edit" in moves else "plain")
    state = state_of(found)
    yield Facts(None, state, [*state], half=bool(step))
    if step:
        needed = [
            {"kind": kind, "state": "missing" if kind in missing else "attached"}
            for kind in found["required_documents"]
        ]
        yield Table("needed", _("Documents that it needs"), needed, "kind state", half=True)
    offered: list[Form | Link] = [*open_moves(found)]
    if "edit" in moves:
        # On a page of their own, so that what is submitted is what this page shows.
        offered.append(Link(_("Change the particulars"), _EDIT))
    if "collect_invitations" in moves:
        hint = _("They are shown only once. With its invitation, each user chooses a password.")
        label = _("Collect the invitations")
        offered.append(Form(label, f"{path}/invitations", hint=hint, then=_invitations, grave=True))
    elif found["state"] == "registered":
        offered += [Link(_("Accept an invitation"), "/enrol"), Link(_("Sign in"), "/sign-in")]
    yield Actions(offered)
    if "edit" in moves:
        yield Form(
            _("Attach"),
            f"{path}/documents",
            [field("kind").but(options=terms(_DOCUMENTS)), "file"],
            title=_("Attach a document"),
            initial={"kind": next(iter(missing), None)},
        )
    async for block in application_blocks(visit, found, has_links=False):
        yield block
    yield history_of(found)


@page(_EDIT, _("Change the particulars"), _has_applied)
async def edit(visit: Visit) -> Blocks:
    found = await _opened_by(visit, visit.cookies.get("application"))
    data, back = found["data"], Link(_("Your application"), _OWN)
    if "edit" not in found["moves"]:
        yield Notice(_("The application cannot be changed now."), link=back)
        return
    if note := state_of(found)["note"]:
        yield Facts(None, {"note": note}, "note")
    firsts = {"user": data["users"][0], "point": next(iter(data["points"]), {})}
    asked = _questions(visit, Role(data["role"]))
    yield Form(
        _("Save"),
        f"{APPLICATIONS}/{found['id']}",
        asked,
        method="PUT",
        fixed={"role": data["role"]},
        initial=dotted(data | firsts),
        shape=lambda values: _amended(data, asked, values),
        then=lambda _: redirect(_OWN),
    )


def _invitations(invitations: list[Record]) -> Outcome:
    shown: Fields = ["username", field("invitation").but(kind=Kind.CODE), "expires_at"]
    return shown_once(*(Facts(None, each, shown) for each in invitations), back="/enrol")
