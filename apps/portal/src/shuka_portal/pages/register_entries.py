"""The entries of one participant or one point, each with its remedies."""

from collections.abc import Iterator

from shuka_portal.api import REGISTRY, Record
from shuka_portal.language import _
from shuka_portal.pages.common import has_auction, has_quotas, one_of, whose
from shuka_portal.serving import page, redirect
from shuka_portal.ui.blocks import Actions, Blocks, Link, Notice
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES, terms
from shuka_portal.visit import Visit, address

PARTICIPANTS, POINTS = f"{REGISTRY}/participants", f"{REGISTRY}/points"
POINT_ENTRIES = f"{REGISTRY}/point-entries"
SETTLED_AGAIN = _("Days that are already settled are settled again, and the parties are told.")
_BLANK_POINT = dict.fromkeys(("from_party", "to_party", "voltage_group", "valid_to"))
_FLAGS = ("pays_vat", "commissioning")


def _withdrawal(path: str, entry: Record) -> Form:
    fixed, day = {"valid_from": entry["valid_from"]}, field("day").read(entry["valid_from"])
    hint = _(
        "The change from {day} is taken back, and what held before it runs on. "
        "Days that are already settled are settled again.",
        day=day,
    )
    return Form(
        MOVES["withdraw"], f"{path}/withdrawals", "reason", hint=hint, fixed=fixed, grave=True
    )


def group_withdrawal(entry: Record) -> Form:
    return _withdrawal(f"{PARTICIPANTS}/{entry['member']}/brp", entry)


async def successor_fields(visit: Visit, standing: Record) -> list[Field]:
    return [await one_of(visit, "successor?")] if standing["may_have_successor"] else []


@page("/participants/entries", _("Entries and corrections"))
async def participant(visit: Visit) -> Blocks:
    party = await whose(visit)
    path = f"{PARTICIPANTS}/{party}"
    found = await visit.api.get(f"{path}/entries")
    standing = await visit.api.get(f"{path}/participation")
    cards, brp = found["participants"], await one_of(visit, "brp")
    may_correct = "correct" in standing["moves"]
    back = Link(_("Participant's card"), address("/participants/card", participant=party))
    if cards[0]["withdrawn"]:
        yield Notice(_("This registration is annulled."), "warning")
        group = [brp.but(required=False), field("regulator_consent?")] if has_auction(visit) else []
        restoration = Form(_("Restore"), f"{path}/restoration", [*group, field("reason")])
        yield Actions([restoration] if "restore" in standing["moves"] else [])
        return
    heir = await successor_fields(visit, standing)
    remedies = [*_card_remedies(visit, path, cards, heir)] if may_correct else []
    if "annul" in standing["moves"]:
        hint = _(
            "For a participant that was registered by mistake: it was then in the market on no "
            "day. Its trades stand, and its identifier stays taken."
        )
        annulment = Form(_("Annul"), f"{path}/annulment", [*heir, "reason"], hint=hint, grave=True)
        remedies.append(annulment)
    yield Actions([back, *remedies])
    if may_correct and "annul" not in standing["moves"]:
        yield Notice(_("To annul it, first annul or correct its points and its members."))
    yield Table(
        "cards",
        _("Participant's card"),
        cards,
        "valid_from name role pays_vat tax_number bank_account valid_to=last_day successor reason",
        actions=lambda row: [_withdrawal(path, row)] if may_correct and row is not cards[0] else [],
    )
    if not has_auction(visit):
        return
    asks = [brp, field("valid_from"), field("regulator_consent?"), field("reason")]

    def group_remedies(row: Record) -> Iterator[Form]:
        own = f"{PARTICIPANTS}/{row['member']}/brp"
        if may_correct:
            fixed, initial = {"replaces": row["valid_from"]}, row | {"reason": None}
            yield Form(MOVES["correct"], f"{own}/corrections", asks, fixed=fixed, initial=initial)
        is_first = (row["member"], row["valid_from"]) == (party, cards[0]["valid_from"])
        if row in standing["open_notices"] or (may_correct and not is_first):
            yield group_withdrawal(row)

    shown = "valid_from member brp regulator_consent reason"
    yield Table("groups", _("Balance group"), found["memberships"], shown, actions=group_remedies)
    if may_correct:
        title = _("Add a change of group")
        yield Form(_("Save"), f"{path}/brp/corrections", asks, title=title, hint=SETTLED_AGAIN)


def _card_remedies(
    visit: Visit, path: str, cards: list[Record], heir: list[Field]
) -> Iterator[Form]:
    corrections, last_day = f"{path}/corrections", cards[-1]["valid_to"]
    # A tick box would always be sent, and so would change what the visitor never looked at.
    answers = {"true": _("Yes"), "false": _("No")}
    asked = _FLAGS if has_auction(visit) else _FLAGS[:1]
    flags = [field(f"{key}?").but(kind=Kind.TERM, options=answers) for key in asked]
    figures = ["capacity_kw?", *["connection_volume?"] * has_quotas(visit)]
    role = field("role?").but(options=terms(visit.rulebook.roles))
    since = field("valid_from?").but(hint=_("By default, for as long as today's value has stood."))
    yield Form(
        _("Correct past days"),
        corrections,
        [role, *flags, "name?", "tax_number?", *figures, since, *heir, "reason"],
        hint=_("Fill in only what changes."),
        shape=lambda v: v | {key: v[key] == "true" for key in _FLAGS if key in v},
    )
    # A form is known by its path and its fixed values, so these two fix a default each.
    yield Form(
        _("Correct the first day"),
        corrections,
        "first_day reason",
        fixed={"successor": None},
        initial={"first_day": cards[0]["valid_from"]},
        hint=SETTLED_AGAIN,
    )
    yield Form(
        _("Correct the last day"),
        corrections,
        ["last_day", *heir, "reason"],
        fixed={"valid_from": None},
        initial={"last_day": last_day, "successor": cards[-1]["successor"]},
        hint=SETTLED_AGAIN,
    )
    if last_day:
        hint = _(
            "It stays in the market after {day}, with the points and members that ended with it.",
            day=field("day").read(last_day),
        )
        label = _("Take back the end")
        yield Form(label, corrections, "reason", hint=hint, fixed={"last_day": None}, grave=True)


async def boundary_fields(visit: Visit) -> list[Field]:
    party = await one_of(visit, "from_party?")
    return [party, field("to_party?").but(options=party.options), field("voltage_group?")]


def with_blanks(values: Record) -> Record:
    """The form shows every field, so one that is left empty is cleared."""
    return _BLANK_POINT | values


def _ending(visit: Visit, path: str, entries: list[Record]) -> Form:
    first, end = entries[0]["valid_from"], entries[-1]["valid_to"]

    def shape(values: Record) -> Record:
        # Entries of earlier days are left alone, so that those days are not settled again.
        since = min(filter(None, (values["valid_to"], end, str(visit.today))))
        return values | {"valid_from": max(since, first)}

    return Form(
        _("End the point"),
        f"{path}/corrections",
        "valid_to=last_day reason",
        hint=_("After its last day no readings are awaited, and none count."),
        initial={"valid_to": end},
        shape=shape,
        grave=True,
    )


@page("/points/{id}", _("Metering point"))
async def point(visit: Visit) -> Blocks:
    name = visit.named("id")
    path, entries = f"{POINTS}/{name}", await visit.api.items(POINT_ENTRIES, point=name)
    visit.title = _("Metering point {name}", name=name)
    if not entries:
        yield Notice(_("This point is not in the register."), "warning")
        return
    asks = [*await boundary_fields(visit), field("valid_from"), field("valid_to?")]
    begun = [each for each in entries if each["valid_from"] <= str(visit.today)]
    yield Actions(
        [
            Link(_("Readings"), address("/readings", point=name)),
            Form(
                _("Change from a later day"),
                path,
                asks,
                method="PUT",
                hint=_("It replaces the changes that are registered for later days."),
                initial=(begun or entries[:1])[-1] | {"valid_from": None},
                shape=with_blanks,
            ),
            _ending(visit, path, entries),
            Form(
                _("Annul"),
                f"{path}/annulment",
                "reason",
                hint=_(
                    "For a point that never existed: its readings count for no day, and days "
                    "that are already settled are settled again."
                ),
                then=lambda _: redirect("/points"),
                grave=True,
            ),
        ]
    )

    def remedies(row: Record) -> Iterator[Form]:
        corrections, fixed = f"{path}/corrections", {"replaces": row["valid_from"]}
        yield Form(
            MOVES["correct"],
            corrections,
            [*asks, field("reason")],
            hint=SETTLED_AGAIN,
            fixed=fixed,
            initial=row | {"reason": None},
            shape=with_blanks,
        )
        turned = fixed | {"from_party": row["to_party"], "to_party": row["from_party"]}
        yield Form(_("Turn round"), corrections, "reason", fixed=turned, hint=SETTLED_AGAIN)
        if len(entries) > 1:
            yield _withdrawal(path, row)

    shown = "valid_from from_party to_party voltage_group valid_to reason"
    yield Table("entries", _("Entries and corrections"), entries, shown, actions=remedies)
