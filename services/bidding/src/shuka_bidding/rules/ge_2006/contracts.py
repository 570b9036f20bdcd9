"""What the dispatch licensee must refuse (§9.2, 9.4, 10). Silence registers all the rest."""

from collections.abc import Iterator
from datetime import timedelta

from shuka_contracts.calendar import month_of
from shuka_contracts.ge_2006.contracts import (
    BorderContract,
    Contract,
    ContractNotice,
    DirectContract,
    NetworkService,
    NoticeAction,
    PoolPurchase,
    ProjectContract,
    QuantityRule,
    SaleConsent,
    network_services,
)
from shuka_contracts.ge_2006.planning import Shortage
from shuka_contracts.ge_2006.prices import GuaranteedSource, PlantClass, PlantTariff
from shuka_contracts.ge_2006.security import cover_faults
from shuka_contracts.ge_2006.values import (
    BUYERS,
    PLANTS,
    SELLERS,
    Direction,
    last_day,
    late_faults,
    role_faults,
    role_of,
    today,
    valid_on,
    working_days_before,
)
from shuka_contracts.papers.model import Context
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.values import Role
from shuka_kit.faults import Fault

_NOTICE_DAYS = {
    NoticeAction.TERMINATE: 15,
    NoticeAction.TERMINATE_JOINTLY: 15,
    NoticeAction.CANCEL: 5,
    NoticeAction.SUSPEND: 5,
}
_LONGEST_JOINT_NOTICE = timedelta(25)
_CONTRACT_BUYERS = (*BUYERS, *PLANTS)
"""A plant buys its station use while it is stopped (§23¹)."""


def direct_faults(context: Context, contract: DirectContract) -> Iterator[Fault]:
    seller, buyer, day = contract.seller, contract.buyer, max(contract.starts, today(context))
    yield from _term_faults(context, contract, "seller", "buyer")
    yield from role_faults(context, "seller", seller, day, SELLERS)
    yield from role_faults(context, "buyer", buyer, day, _CONTRACT_BUYERS)
    if buyer == seller:
        yield Fault("same_party", f"{buyer} cannot buy from itself", "§23¹", "buyer")
    if (contract.rule == QuantityRule.FIXED) != (contract.percent is None):
        message = "A rule needs a percent, and a fixed quantity has none"
        yield Fault("quantity_unclear", message, "§8.3", "percent")
    if role_of(context, buyer, day) in _CONTRACT_BUYERS:
        register = context.terms.register
        points = (register.point(each, day) for each in register.points_of(buyer, day))
        others = {party for point in points if point for party in point.parties()} - {buyer}
        is_embedded = role_of(context, buyer, day) != Role.DISTRIBUTOR and any(
            role_of(context, other, day) == Role.DISTRIBUTOR for other in others
        )
        yield from network_faults(context, buyer, is_embedded=is_embedded)
    guaranteed = any(
        source.valid_from <= contract.ends and day <= source.valid_to
        for source in context.papers.in_force(GuaranteedSource, plant=seller)
    )
    if guaranteed and role_of(context, buyer, day) != Role.DISTRIBUTOR:
        message = f"{seller} is a guaranteed source, so it sells only to distributors"
        yield Fault(
            "guaranteed_source", message, "§22¹.3", "buyer", figures={"participant": seller}
        )
    classes = valid_on(day, context.papers.in_force(PlantTariff, plant=seller))
    consent = context.papers.in_force(SaleConsent, contract=contract.number, seller=seller)
    if classes and classes[-1].plant_class == PlantClass.NEW and not consent:
        message = f"{seller} needs the market operator's consent to this contract"
        yield Fault("consent_missing", message, "§9.4", "seller", figures={"participant": seller})


def border_faults(context: Context, contract: BorderContract) -> Iterator[Fault]:
    party, is_export = contract.participant, contract.direction == Direction.EXPORT
    role, day = Role.EXPORTER if is_export else Role.IMPORTER, max(contract.starts, today(context))
    yield from _term_faults(context, contract, "participant", "direction")
    yield from role_faults(context, "participant", party, day, [role])
    if is_export:
        yield from network_faults(context, party)
    # On a new line the guarantee comes later, and is checked with the hourly plans.
    last = working_days_before(context.calendar, contract.starts, 12)
    if not contract.new_line or today(context) > last:
        yield from cover_faults(context, contract)


def network_faults(context: Context, party: str, *, is_embedded: bool = False) -> Iterator[Fault]:
    held = network_services(context, party)
    for service in NetworkService:
        if service not in held and (is_embedded or service != NetworkService.WHEELING):
            message = f"{party} has no registered {service} contract"
            yield Fault(
                "network_contract_missing",
                message,
                "§9.4",
                figures={"participant": party, "kind": service},
            )


def notice_faults(context: Context, notice: ContractNotice) -> Iterator[Fault]:
    standing = context.papers.standing(DirectContract, number=notice.contract)
    named = {notice.party, notice.other_party} - {None}
    parties = {party for each in standing for party in (each.paper.seller, each.paper.buyer)}
    if not standing or standing[0].state not in ("registered", "suspended") or named - parties:
        message = f"You have no running contract {notice.contract}"
        yield Fault("contract_unknown", message, field="contract")
    is_joint = notice.action == NoticeAction.TERMINATE_JOINTLY
    wanted = 2 if is_joint else int(notice.action == NoticeAction.TERMINATE)
    if len(named) != wanted or (named and not notice.party):
        message = f"A notice to {notice.action} names {wanted} of the contract's parties"
        yield Fault("parties_misplaced", message, field="party")
    yield from late_faults(context, notice.day - timedelta(_NOTICE_DAYS[notice.action]), "§10")
    if is_joint and notice.day > today(context) + _LONGEST_JOINT_NOTICE:
        yield Fault("too_early", "A joint request takes effect within 25 days", "§10.4", "day")


def project_faults(context: Context, contract: ProjectContract) -> Iterator[Fault]:
    yield from late_faults(context, contract.signed_on + timedelta(30), "§10¹")


def purchase_faults(context: Context, purchase: PoolPurchase) -> Iterator[Fault]:
    yield from role_faults(context, "seller", purchase.seller, last_day(purchase.month), SELLERS)


def _term_faults(context: Context, contract: Contract, *fixed: str) -> Iterator[Fault]:
    """An amendment binds from its own registration, so only a new start can be late."""
    if contract.ends < contract.starts:
        yield Fault("dates_reversed", "The last day is before the first", "§8.3", "ends")
    earlier = context.papers.revisions(type(contract), contract.key)
    if any(each.state == "submitted" for each in earlier):
        message = f"{contract.number} awaits registration: withdraw it first, or wait"
        yield Fault("wrong_state", message, "§9.7", "number")
    standing = context.papers.standing(type(contract), number=contract.number)
    for before in standing:
        if before.state != "registered" and not context.is_excused:
            message = f"{contract.number} is {before.state}, so it cannot be amended"
            yield Fault("wrong_state", message, "§9.7", "number")
        for field in fixed:
            if getattr(before.paper, field) != getattr(contract, field):
                yield Fault("party_changed", f"An amendment keeps the {field}", "§9.7", field)
    if not standing or standing[0].paper.starts != contract.starts:
        is_urgent = isinstance(contract, BorderContract) and context.papers.in_force(
            Shortage, month=month_of(contract.starts)
        )
        last = working_days_before(context.calendar, contract.starts, 1 if is_urgent else 3)
        # Three whole days, so that silence has registered it when it starts.
        yield from late_faults(context, last if is_urgent else last - ONE_DAY, "§9.1")
