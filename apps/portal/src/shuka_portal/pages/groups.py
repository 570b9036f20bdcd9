"""The balance group on a participant's card: its members, and the ways in and out (§50-54)."""

from collections.abc import Iterator

from shuka_portal.api import REGISTRY, Record
from shuka_portal.language import _
from shuka_portal.pages.cases import to_its_case
from shuka_portal.pages.common import participants
from shuka_portal.pages.register_entries import PARTICIPANTS, group_withdrawal
from shuka_portal.ui.blocks import Actions, Blocks
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit


async def balance_group(visit: Visit, party: str, standing: Record) -> Blocks:
    path, moves = f"{REGISTRY}/balance-groups/{party}", standing["moves"]
    departure, removal = (
        field("day").read(standing[k]) for k in ("departure_from", "removal_from")
    )

    def removing(row: Record) -> Iterator[Form]:
        if "remove" in row["moves"]:
            hint = _(
                "{member} answers for its own imbalance from {day}, or a later day that you give.",
                member=row["member"],
                day=removal,
            )
            fixed, label = {"members": [row["member"]]}, _("Remove")
            yield Form(label, f"{path}/removals", "valid_from?", hint=hint, fixed=fixed, grave=True)

    if standing["members"]:
        shown = "member first_day last_day"
        yield Table("group", _("Balance group"), standing["members"], shown, actions=removing)
    notices = standing["open_notices"]
    if coming := [*notices, *(e for e in standing["later_groups"] if not _is_among(e, notices))]:
        yield Table(
            "coming",
            _("Changes to come"),
            sorted(coming, key=lambda each: each["valid_from"]),
            "valid_from member brp",
            actions=lambda each: [group_withdrawal(each)] if each in notices else [],
        )
    if "leave_group" in moves:
        hint = _(
            "You answer for your own imbalance from {day}, or a later day that you give.",
            day=departure,
        )
        leaving = f"{PARTICIPANTS}/{party}/group-departure"
        yield Actions([Form(_("Leave the group"), leaving, "valid_from?", hint=hint, grave=True)])
    if "close_group" in moves:
        hint = _(
            "Every member answers for its own imbalance from {day}, or a later day that you give.",
            day=removal,
        )
        closing = Form(
            _("Close the group"), f"{path}/closure", "valid_from?", hint=hint, grave=True
        )
        yield Actions([closing])
    if "take_in" in moves:
        names = await participants(visit)
        member = field("member").but(options={each: names[each] for each in standing["candidates"]})
        yield Form(
            _("Send"),
            f"{path}/applications",
            [member, "valid_from?", "regulator_consent?"],
            title=_("Take in a member"),
            hint=_("It joins once it has consented and the market operator has approved."),
            shape=lambda values: [values],
            then=lambda cases: to_its_case(cases[0]),
        )


def _is_among(change: Record, others: list[Record]) -> bool:
    return any(all(each[k] == change[k] for k in ("member", "valid_from")) for each in others)
