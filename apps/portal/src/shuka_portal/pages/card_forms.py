"""The forms on a participant's card. The registry says which of them are open."""

from collections.abc import AsyncIterator, Iterator

from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.values import Role, Segment, Side
from shuka_kit.faults import Refusal
from shuka_portal.api import Record
from shuka_portal.language import _
from shuka_portal.pages.cases import to_its_case
from shuka_portal.pages.common import one_of
from shuka_portal.pages.register_entries import PARTICIPANTS, successor_fields
from shuka_portal.ui.blocks import Block, Facts, Notice
from shuka_portal.ui.fields import Field
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field, fields
from shuka_portal.visit import Visit

PARTICULARS = (
    "registration_number tax_number address postal_address bank_account email phone licence eic"
)


def _editable(visit: Visit, card: Record) -> list[Field]:
    role = Role(card["role"])
    applies = {
        "technology": visit.rulebook.roles[role].generates,
        "capacity_kw": visit.rulebook.roles[role].generates,
        "connection_volume": visit.rulebook.may_trade(role, Segment.REGULATED, Side.BUY),
    }
    more = (key for key in applies if applies[key] or card[key] is not None)
    return fields(["name", *(f"{key}?" for key in (*PARTICULARS.split(), *more))])


def editing(visit: Visit, card: Record, moves: list[str]) -> Iterator[Form]:
    """It starts from the card, and sends only what differs. An emptied field is cleared."""
    path, asks = f"{PARTICIPANTS}/{card['id']}", _editable(visit, card)
    initial = {each.key: each.column([card[each.key]])[0] for each in asks}

    def changes(values: Record) -> Record:
        changed = [e.key for e in asks if e.read(values.get(e.key)) != initial[e.key]]
        if not changed:
            raise Refusal.because("nothing_to_correct", "")
        return {key: values.get(key) for key in changed}

    if "report_change" in moves:
        yield Form(
            _("Report a change"),
            f"{path}/changes",
            asks,
            hint=_("The card changes once the market operator approves."),
            initial=initial,
            edits=True,
            shape=changes,
            then=to_its_case,
        )
    if "amend" in moves:
        hint = _("It holds from today. For past days, see “Entries and corrections”.")
        label = _("Correct the card")
        yield Form(label, path, asks, method="PATCH", hint=hint, initial=initial, shape=changes)


async def requests(visit: Visit, card: Record, standing: Record) -> AsyncIterator[Form]:
    path, moves = f"{PARTICIPANTS}/{card['id']}", standing["moves"]
    untraded = field("day").read(standing["first_untraded_day"])
    if "declare_taxes" in moves:
        declared = await visit.api.items(f"{path}/tax-declarations")
        yield Form(
            _("Declare the tax regime"),
            f"{path}/tax-declarations",
            "regime changed_on? pays_vat",
            # Sent as it comes, the form changes nothing.
            initial={
                "pays_vat": card["pays_vat"],
                "regime": declared[-1]["regime"] if declared else None,
            },
            edits=True,
        )
    if "exit" in moves:
        hint = _(
            "Once the market operator approves, you trade for no day after your last, and your "
            "metering points end with it. The earliest last day is {day}.",
            day=untraded - ONE_DAY,
        )
        yield Form(
            _("Leave the market"),
            f"{path}/exit",
            "last_day? reason?",
            hint=hint,
            then=to_its_case,
            grave=True,
        )
    since = field("valid_from").but(hint=_("The earliest day is {first_day}.", first_day=untraded))
    if "set_brp" in moves:
        yield Form(
            _("Change the group"),
            f"{path}/brp",
            [await one_of(visit, "brp"), since, "regulator_consent?"],
            method="PUT",
            hint=_("It replaces the changes that are registered for later days."),
            initial={"brp": card["brp"]},
        )
    for move, label, is_start in (
        ("start_commissioning", _("Start commissioning"), True),
        ("end_commissioning", _("End commissioning"), False),
    ):
        if move in moves:
            yield Form(
                label,
                f"{path}/commissioning",
                [since],
                method="PUT",
                hint=_("A plant in commissioning is in the guaranteed supplier's group."),
                fixed={"commissioning": is_start},
            )
    if "terminate" in moves:
        yield await _termination(visit, card, standing)


async def _termination(visit: Visit, card: Record, standing: Record) -> Form:
    async def review(values: Record) -> list[Block]:
        last_day = field("day").read(values["ends_on"]) - ONE_DAY
        text = _(
            "{name} will trade for no day after {day}. Its metering points and its group end "
            "then, or pass to a successor. Its contracts are not cancelled, and its debts stay.",
            name=card["name"],
            day=last_day,
        )
        members = [each["member"] for each in standing["members"]]
        ending = {
            "points": card["points"],
            "members": members,
            "successor": values.get("successor"),
        }
        shown = [field("points"), field("members=member"), field("successor")]
        return [Notice(text, "warning"), *([Facts(None, ending, shown)] * any(ending.values()))]

    ends_on = field("ends_on").but(hint=_("The first day out of the market."))
    return Form(
        _("End the participation"),
        f"{PARTICIPANTS}/{card['id']}/termination",
        [ends_on, *await successor_fields(visit, standing), field("reason")],
        hint=_("For a licence or a status that ends."),
        review=review,
        grave=True,
    )
