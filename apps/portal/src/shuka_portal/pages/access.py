"""Signing in and out, enrolling with an invitation, and confirming with a fresh code."""

from contextlib import suppress
from functools import partial
from typing import Any

import segno
from fastapi import Response

from shuka_contracts.values import Power
from shuka_kit.faults import Fault, Refusal
from shuka_portal import acting
from shuka_portal.api import REGISTRY, Api, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.common import acts_for_itself
from shuka_portal.portal import Guest
from shuka_portal.security import local_path
from shuka_portal.serving import page, redirect
from shuka_portal.ui.blocks import Block, Blocks, Enrolment, Link, Notice
from shuka_portal.ui.fields import Kind
from shuka_portal.ui.forms import Form, Outcome
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit

_TOKEN = f"{REGISTRY}/token"


@page("/sign-in", _("Sign in"))
async def sign_in(visit: Visit) -> Blocks:
    yield _sign_in_form(visit)
    if demo := visit.portal.demo:
        yield Table(
            "",
            _("Or look around the demo as one of its people"),
            [vars(guest) | {"guest": guest} for guest in demo.guests],
            "role organisation",
            actions=lambda row: [_as_guest(visit, row["guest"])],
            half=True,
        )
    yield Notice(
        _("New here? Your organisation's administrator sends you an invitation."),
        link=Link(_("Accept an invitation"), "/enrol"),
    )


def _sign_in_form(visit: Visit, **more: Any) -> Form:
    asks, entered = "username password code", partial(_entered, visit)
    return Form(_("Sign in"), _TOKEN, asks, sender=_grant, then=entered, half=True, **more)


def _as_guest(visit: Visit, guest: Guest) -> Form:
    async def grant(visit: Visit, form: Form, values: Record) -> Any:
        factors = {"password": guest.password, "code": await guest.fresh_code()}
        return await _grant(visit, form, values | factors)

    fixed = {"username": guest.username}
    return Form(_("Enter"), _TOKEN, fixed=fixed, sender=grant, then=partial(_entered, visit))


async def _grant(visit: Visit, form: Form, values: Record) -> Any:
    nobody = visit.api_for(None)
    return await nobody.call("POST", form.path, data={"grant_type": "password", **values})


def _entered(visit: Visit, granted: Record) -> Response:
    visit.cookies.set("token", granted["access_token"])
    acting.stop(visit)
    visit.cookies.pop("csrf")  # Nothing that was known before signing in is good after it.
    return redirect(local_path(visit.request.query_params.get("next", "/")))


async def sign_out(visit: Visit) -> Response:
    visit.refuse_forgery()
    visit.cookies.pop("token")
    acting.stop(visit)
    with suppress(Refusal):  # It may have ended already.
        await visit.own_api.call("DELETE", f"{REGISTRY}/me/tokens")
    return redirect("/sign-in")


@page("/enrol", _("Accept an invitation"))
async def enrol(visit: Visit) -> Blocks:
    yield _enrolment_form(visit)
    no_user = _("Does your organisation have a credential for the API, and no user yet?")
    yield Notice(no_user, link=Link(_("Make the first user"), "/enrol/first"))


@page("/enrol/first", _("Make the first user"))
async def first_user(visit: Visit) -> Blocks:
    secret = field("client_secret").but(kind=Kind.PASSWORD)
    yield Form(
        _("Continue"),
        f"{REGISTRY}/users",
        [field("client_id").but(kind=Kind.TEXT), secret, "username", "name=administrator"],
        sender=_invite_as_system,
        then=lambda invitation: [_enrolment_form(visit, initial=invitation, action="/enrol")],
        half=True,
    )


async def _invite_as_system(visit: Visit, form: Form, values: Record) -> Any:
    credential = {key: values.pop(key) for key in ("client_id", "client_secret")}
    granted = await visit.api_for(None).call(
        "POST", _TOKEN, data={"grant_type": "client_credentials", **credential}
    )
    system = visit.api_for(granted["access_token"])
    me = await system.get(f"{REGISTRY}/me")
    holder = {"actor": me["actor"], "participant": me["participant"], "powers": [*Power]}
    return await system.call("POST", form.path, json=values | holder)


def _enrolment_form(visit: Visit, **more: Any) -> Form:
    def enrolled(authenticator: Record) -> list[Block]:
        modules = [[*row] for row in segno.make_qr(authenticator["totp_uri"]).matrix_iter()]
        first = {"username": authenticator["username"]}
        return [
            Enrolment(modules, authenticator["totp_secret"], half=True),
            _sign_in_form(visit, title=_("Sign in"), initial=first, action="/sign-in"),
        ]

    path, asks = f"{REGISTRY}/enrolment", "invitation new_password repeated"
    return Form(_("Continue"), path, asks, sender=_enrol, then=enrolled, half=True, **more)


async def _enrol(visit: Visit, form: Form, values: Record) -> Any:
    invited = with_secret(visit, values["invitation"])
    return await invited.call("POST", form.path, json={"password": _new_password(values)})


def with_secret(visit: Visit, secret: str) -> Api:
    """Calls with something that the visitor typed as their bearer token."""
    if not (secret.isascii() and secret.isprintable()):
        raise Refusal.because("invitation_invalid", "It holds characters that none of ours has")
    return visit.api_for(secret)


@page("/password", _("Password"), acts_for_itself)
async def password(visit: Visit) -> Blocks:
    def shape(values: Record) -> Record:
        kept = {key: values[key] for key in ("password", "code")}
        return {**kept, "new_password": _new_password(values)}

    yield Form(
        _("Change the password"),
        f"{REGISTRY}/me/password",
        "password code new_password repeated",
        method="PUT",
        hint=_("This signs you out everywhere."),
        shape=shape,
        half=True,
    )


def _new_password(values: Record) -> str:
    if values["new_password"] != values["repeated"]:
        raise Refusal(Fault("passwords_differ", "", field="repeated"))
    return str(values["new_password"])


def signature(visit: Visit, label: Phrase, path: str, document_hash: str) -> Form:
    """A form that signs the document that the page shows, confirmed by a fresh code (§77-83)."""

    async def sign(visit: Visit, form: Form, values: Record) -> Any:
        code = await visit.guest.fresh_code() if visit.guest else values.pop("code")
        confirmation = {"code": code, "document_hash": document_hash}
        granted = await visit.own_api.call("POST", f"{REGISTRY}/confirmations", json=confirmation)
        token = granted["access_token"]
        if visit.delegate:
            token = await acting.exchange(visit, token, visit.party)
        return await visit.write("POST", path, visit.api_for(token), json=values)

    # The hash is part of the form, so a document that has changed since cannot be signed unseen.
    return Form(
        label,
        path,
        "" if visit.guest else "code",
        title=_("Signature"),
        hint=_("The demo enters the authenticator's code for you.") if visit.guest else None,
        fixed={"hash": document_hash},
        sender=sign,
        half=True,
    )


def shown_once(*blocks: Block, back: str) -> Outcome:
    warning = _("Copy this now: it is shown only once.")
    return [Notice(warning, "warning", link=Link(_("Continue"), back)), *blocks]
