"""The site map. A role can open the pages of its own sections, and the public ones."""

from shuka_contracts.values import Actor
from shuka_portal.language import Phrase, _
from shuka_portal.pages import (
    access,
    adjustments,
    amendments,
    annual,
    attention,
    bids,
    billing,
    borders,
    cases,
    clock,
    contracts,
    dispatch,
    estimates,
    guarantees,
    imbalances,
    joining,
    losses,
    mandates,
    market,
    members,
    meters,
    operations,
    papers,
    payments,
    people,
    readings,
    register,
    register_entries,
    regulated,
    self_supply,
    special_account,
    system,
    tariffs,
    today,
    transit_recharges,
    waiting,
)
from shuka_portal.serving import Page, Section
from shuka_portal.visit import Visit

_PARTICIPANT, _OPERATOR = [Actor.PARTICIPANT], [Actor.MARKET_OPERATOR]
_SYSTEM_OPERATOR, _REGULATOR = [Actor.SYSTEM_OPERATOR], [Actor.REGULATOR]

SECTIONS = [
    Section(
        _("Trading"),
        _PARTICIPANT,
        [
            attention.attention,
            today.today,
            papers.kinds,
            bids.bids,
            bids.awards,
            contracts.contracts,
            regulated.regulated,
            imbalances.balancing_prices,
            borders.borders,
        ],
        unlisted=[contracts.new_contract, borders.new_schedule],
    ),
    Section(
        _("Dispatch"),
        _PARTICIPANT,
        [
            dispatch.nomination,
            self_supply.self_supply,
            dispatch.schedule,
            dispatch.instructions,
            system.outages,
            annual.annual,
        ],
    ),
    Section(
        _("Settlement"),
        _PARTICIPANT,
        [
            readings.readings,
            readings.corrections,
            imbalances.imbalances,
            members.members,
            papers.months,
            guarantees.guarantee,
            billing.ledger,
            transit_recharges.recharges,
            billing.acts,
            billing.invoices,
            payments.payments,
            adjustments.adjustments,
            special_account.special_account,
        ],
    ),
    Section(_("Membership"), _PARTICIPANT, [register.card, cases.requests, tariffs.calculations]),
    Section(
        _("Market operation"),
        _OPERATOR,
        [
            attention.attention,
            operations.overview,
            waiting.approvals,
            papers.kinds,
            bids.review,
            bids.awards,
            contracts.contracts,
            regulated.regulated,
            system.emergencies,
        ],
        unlisted=[imbalances.balancing_prices, borders.borders],
    ),
    Section(
        _("Settlement"),
        _OPERATOR,
        [
            operations.settlement,
            readings.readings,
            readings.corrections,
            imbalances.imbalances,
            papers.months,
            guarantees.guarantee,
            transit_recharges.recharges,
            billing.close,
            billing.invoices,
            payments.payments,
            adjustments.adjustments,
            special_account.special_account,
        ],
        unlisted=[
            billing.ledger,
            estimates.estimates,
            meters.groups,
            meters.meters,
            readings.uploads,
        ],
    ),
    Section(
        _("Register of the market"),
        _OPERATOR,
        [
            register.participants,
            cases.requests,
            register.points,
            register.operators,
            register.calendar,
            system.capacities,
            losses.inputs,
        ],
        unlisted=[register_entries.point],
    ),
    Section(
        _("System operation"),
        _SYSTEM_OPERATOR,
        [
            attention.attention,
            dispatch.schedules,
            waiting.approvals,
            papers.kinds,
            dispatch.nominations,
            dispatch.instructions,
            system.emergencies,
            system.outages,
            system.capacities,
            system.forecasts,
            losses.inputs,
            borders.borders,
            annual.annual,
            readings.readings,
        ],
        unlisted=[dispatch.schedule, dispatch.nomination],
    ),
    Section(
        _("Regulation"),
        _REGULATOR,
        [
            attention.attention,
            tariffs.caps,
            tariffs.quotas,
            system.capacities,
            tariffs.tariffs,
            tariffs.calculations,
            annual.annual,
            waiting.approvals,
            papers.kinds,
        ],
    ),
    Section(
        _("Oversight"),
        _REGULATOR,
        [
            operations.overview,
            bids.review,
            contracts.contracts,
            imbalances.imbalances,
            papers.months,
            guarantees.guarantee,
            billing.close,
            billing.invoices,
            adjustments.adjustments,
            register.participants,
        ],
        unlisted=[operations.settlement],
    ),
    Section(
        _("Organisation"),
        [*Actor],
        [cases.notices, people.users, mandates.mandates, access.password],
        # Single records, which many lists lead to. The services say who may see each.
        unlisted=[
            annual.draft,
            billing.act,
            billing.invoice,
            borders.schedule,
            amendments.amend_schedule,
            borders.transit,
            cases.case,
            cases.document,
            contracts.contract,
            amendments.amend_contract,
            dispatch.instruction,
            guarantees.calls,
            imbalances.period,
            papers.revisions,
            estimates.estimate,
            meters.inspection,
            readings.readings,
            register.card,
            register_entries.participant,
            regulated.allocation,
            system.account,
            tariffs.calculation,
        ],
    ),
    Section(
        _("Market data"),
        None,
        [
            market.prices,
            market.curves,
            market.load,
            market.output,
            market.outages,
            market.balancing_prices,
            market.imbalances,
            market.losses,
            tariffs.published_tariffs,
            papers.public_kinds,
        ],
        unlisted=[access.sign_in, access.enrol, access.first_user, clock.clock, papers.papers],
    ),
    Section(_("Membership"), None, [joining.join, joining.application]),
]

PAGES = sorted(
    {page for section in SECTIONS for page in section.every_page},
    key=lambda page: ("{" in page.path, page.path),
)


Menu = list[tuple[Phrase, list[Page]]]


def menu(visit: Visit) -> Menu:
    return [(section.title, pages) for section in SECTIONS if (pages := section.menu(visit))]


def current(menu: Menu, path: str) -> Page | None:
    """The entry that a path is, or lies under."""
    above = (page for _, pages in menu for page in pages if f"{path}/".startswith(f"{page.path}/"))
    return max(above, key=lambda page: len(page.path), default=None)
