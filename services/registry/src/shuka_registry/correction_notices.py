"""A correction in any service reaches the parties that it concerns as a notice."""

import re
from collections.abc import Iterator, Sequence

from shuka_contracts.events.corrections import CORRECTIONS, RecordCorrected
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import AUTHORITIES
from shuka_kit.messages import EVERYONE
from shuka_kit.service import Subscription
from shuka_kit.work import Work
from shuka_kit.workflow import party_of, role_party
from shuka_registry.messages import OPERATOR, give_notice


async def _give_notices(work: Work, corrections: Sequence[RecordCorrected]) -> None:
    for each in corrections:
        sender = party_of(each.by)
        # A reference of several words starts with a kind, such as a tariff's. A lone one is an id.
        kind, space, rest = each.reference.partition(" ")
        named = (
            kind.replace("_", " ") + space + rest if space and kind.islower() else each.reference
        )
        subject = f"{each.remedy.capitalize()}: {each.record.replace('_', ' ')} {named}"
        text = "\n".join(_lines(each))
        # The operator sees every notice, so one that concerns nobody else is addressed to it.
        for recipient in sorted(await _recipients(work, each) - {sender}) or [OPERATOR]:
            await give_notice(work, sender, recipient, subject, text)


async def _recipients(work: Work, correction: RecordCorrected) -> set[str]:
    named = set(correction.concerns)
    if EVERYONE in named:
        today = work.use(Rulebook).day_of(work.now)
        named |= {each.id for each in (await REGISTER.read(work)).participants_on(today)}
    return {role_party(each) if each in AUTHORITIES else each for each in named - {EVERYONE}}


def _lines(correction: RecordCorrected) -> Iterator[str]:
    yield f"Reason: {correction.reason}"
    before, after = correction.before, correction.after
    for name in {**before, **after}:
        values = (_shown(each[name]) for each in (before, after) if name in each)
        yield f"{name.replace('_', ' ').capitalize()}: {' → '.join(values)}"
    if first := correction.first_day:
        last = correction.last_day
        until = " on" if last is None else "" if last == first else f" to {last}"
        yield f"Days of delivery: {first}{until}"


def _shown(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str) and re.fullmatch(r"[a-z]+(_[a-z]+)+", value):  # A code, as a role is.
        return value.replace("_", " ")
    return "none" if value is None else str(value)


SUBSCRIPTIONS = [Subscription(kind, _give_notices) for kind in CORRECTIONS.values()]
