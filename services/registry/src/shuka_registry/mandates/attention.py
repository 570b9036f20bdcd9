"""A mandate to act that is about to run out: after it, the principal must act for itself."""

from datetime import timedelta

from sqlalchemy import ColumnElement

from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_kit.attention import AttentionItem, Audience, Items
from shuka_kit.messages import party_reader
from shuka_kit.tables import one_of
from shuka_kit.work import Work
from shuka_registry.mandates.records import NOT_TAKEN_BACK, find
from shuka_registry.tables import mandates

_WARNING = timedelta(days=7)


async def ending_mandates(work: Work, audience: Audience) -> Items:
    if audience.parties == []:
        return
    rulebook = work.use(Rulebook)
    today = rulebook.day_of(work.now)
    wanted: list[ColumnElement[bool]] = [
        NOT_TAKEN_BACK,
        mandates.c.valid_to.is_(None) | (mandates.c.valid_to >= today),
    ]
    if audience.parties:
        wanted.append(one_of(mandates.c.principal, audience.parties))
    standing = [each for each in (await find(work, *wanted)).values() if each.is_open]
    for mandate in standing:
        last, principal = mandate.last_day, mandate.principal
        if not (mandate.powers and last and last < today + _WARNING):
            continue
        # Whoever granted it for a few days knows when it ends.
        if last < rulebook.day_of(mandate.granted_at) + _WARNING:
            continue
        after = last + ONE_DAY
        following = (e for e in standing if e.principal == principal and e.covers(after, after))
        if set(mandate.powers) <= {power for each in following for power in each.powers}:
            continue
        # It goes by itself when the mandate ends, so it is never late.
        item = AttentionItem(
            code="mandate_ending",
            subject=str(mandate.id),
            message=f"The mandate of {mandate.delegate} to act for you ends on {last}. "
            "Grant another, or act for yourself after that",
            figures={"delegate": mandate.delegate, "last_day": last},
            deadline=rulebook.end_of(last),
            where=f"POST /registry/v1/participants/{principal}/mandates",
        )
        yield party_reader(principal), item
