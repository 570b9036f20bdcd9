"""Granting and ending mandates, and acting under one (§36.6)."""

from collections.abc import Iterator

from fastapi import Response

from shuka_contracts.values import Actor, Power
from shuka_portal import acting
from shuka_portal.api import REGISTRY, Record
from shuka_portal.language import _
from shuka_portal.pages.common import acts_for_itself, has_auction, participants
from shuka_portal.serving import page, redirect
from shuka_portal.ui.blocks import Blocks
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import term, terms
from shuka_portal.visit import Visit

_MANDATES = f"{REGISTRY}/mandates"
_TERMS = "powers valid_from last_day=valid_to state reason"


def _has_mandates(visit: Visit) -> bool:
    return acts_for_itself(visit) and visit.actor != Actor.SYSTEM_OPERATOR


@page("/mandates", _("Mandates"), _has_mandates)
async def mandates(visit: Visit) -> Blocks:
    found, own = (await visit.api.items(_MANDATES))[::-1], visit.party or visit.actor
    if visit.actor != Actor.REGULATOR:
        yield Table(
            "received",
            _("Who lets you act for them"),
            [_shown(each) for each in found if each["delegate"] == own],
            f"principal {_TERMS}",
            actions=_as_delegate,
        )
    others = [_shown(each) for each in found if each["delegate"] != own]
    if not visit.party:
        yield Table("others", _("Participants' mandates"), others, f"principal delegate {_TERMS}")
        return
    title = _("Who may act for you")
    yield Table("granted", title, others, f"delegate {_TERMS}", actions=_as_principal)
    delegates = {Actor.MARKET_OPERATOR: term(Actor.MARKET_OPERATOR), **await participants(visit)}
    delegates.pop(visit.party, None)
    yield Form(
        _("Grant"),
        f"{REGISTRY}/participants/{visit.party}/mandates",
        [
            field("delegate").but(options=delegates),
            "valid_from",
            field("valid_to?").but(hint=_("If empty, until you revoke it.")),
            field("powers").but(options=terms(e for e in Power if e != Power.ADMINISTER)),
        ],
        title=_("Grant a mandate"),
        hint=_(
            "The delegate reads all your data, past days too. What it does by the powers that "
            "you tick binds you. Only Trading shows it your bids' prices before bidding closes."
        )
        if has_auction(visit)
        else _(
            "The delegate reads all your data, past days too. What it does by the powers that "
            "you tick binds you."
        ),
        initial={"valid_from": str(visit.today)},
    )


def _shown(mandate: Record) -> Record:
    is_operator = mandate["delegate"] == Actor.MARKET_OPERATOR
    delegate = term(Actor.MARKET_OPERATOR) if is_operator else mandate["delegate"]
    return {**mandate, "delegate": delegate, "powers": mandate["powers"] or ["read_only"]}


def _as_delegate(mandate: Record) -> Iterator[Form]:
    principal = mandate["principal"]
    if "act" in mandate["moves"]:
        yield Form(
            _("Act for {principal}", principal=principal),
            f"{REGISTRY}/token",
            fixed={"principal": principal},
            sender=_start,
            then=lambda _reply: redirect("/"),
        )
    if "decline" in mandate["moves"]:
        hint = _("You cannot act for {principal} again without a new mandate.", principal=principal)
        path = f"{_MANDATES}/{mandate['id']}/refusal"
        yield Form(_("Decline"), path, "reason?", hint=hint, grave=True)


def _as_principal(mandate: Record) -> Iterator[Form]:
    if "revoke" in mandate["moves"]:
        hint = _(
            "{delegate} at once stops reading your data and acting for you. What it did stands.",
            delegate=mandate["delegate"],
        )
        path = f"{_MANDATES}/{mandate['id']}/revocation"
        yield Form(_("Revoke"), path, "reason?", hint=hint, grave=True)


async def _start(visit: Visit, form: Form, values: Record) -> None:
    await acting.start(visit, values["principal"])


async def stop_acting(visit: Visit) -> Response:
    if not acts_for_itself(visit):
        visit.refuse_forgery()
        acting.stop(visit)
    return redirect("/mandates")
