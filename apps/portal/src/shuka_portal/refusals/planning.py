"""Refusals of nominations, instructions, outages, emergencies, the annual balance and tariffs."""

from shuka_portal.language import _
from shuka_portal.refusals.sentences import Sentences

SENTENCES: Sentences = {
    "position_mismatch": _("Period {period} nominates {nominated}, but {position} are traded."),
    "above_availability": _("{participant} is above its available capacity. Periods: {periods}."),
    "schedules_closed": _("Schedules for {day} were due by {at}."),
    "trading_open": _("The trades for {day} are not final yet."),
    "no_grounds": _("Every plant is within its available capacity. Impose a nomination instead."),
    "point_not_own": _("{point} is not a point of yours on {day}."),
    "same_point": _("Choose two different points."),
    "period_over": (
        _("Period {period} is over."),
        _("Period {first_period} is over, so only the system operator can undo the instruction."),
    ),
    "forecast_empty": _("Fill in at least one."),
    "outage_past": _("Only the system operator can correct an outage more than an hour back."),
    "entered_by_operator": _("The system operator has written this, so only it can correct it."),
    "above_installed": _("{participant} has only {capacity_kw} installed."),
    "before_registration": _("{participant} is in the market only from {day}."),
    "version_outdated": _(
        "It has changed since the page was loaded. Check it before you send again."
    ),
    "out_of_reach": _("{at} is more than {count} days away."),
    "emergency_overlaps": _("It overlaps the emergency that starts on {starts_at}."),
    "objection_unanswered": _("An objection of {participant} has no answer."),
    "cost_unknown": _("{participant} has neither a tariff nor a cost for the whole year."),
    "capacity_missing": _(
        "Give a capacity, or else an hourly output with no least power or maintenance."
    ),
    "maintenance_dates": _("Maintenance must begin and end within the year, in that order."),
    "above_energy": _("What must run in {month} is {quantity}, which is more than this."),
    "backdating": _(
        "Nothing is stored yet. The days from {first_day} to {last_day} are already traded, and "
        "would be priced again. Tick the box to go on."
    ),
    "cap_needed": _("Trading for {day} has opened and would have no cap. Correct the cap instead."),
    "price_out_of_range": (_("This must be more than {gt}."), _("This must be at least {ge}.")),
    "price_too_precise": _("The cap may have at most {count} decimal places, as a bid's price."),
    "participant_misplaced": (_("{kind}: this names no participant."), _("Choose the plant.")),
    "holder_unfit": _("{participant} ({role}) cannot have this tariff: {kind}."),
    "end_misplaced": _("Only an agreed price has a last day."),
    "general_tariff_missing": _("There is no general tariff on {day} to agree a lower price than."),
    "above_general_tariff": _("An agreed price may not be above the buyer's tariff, {price}."),
    "outside_tariff_year": _("These tariffs must start in {year}."),
    "group_unknown": (
        _("{group} has no distribution tariff on that day. These have one: {groups}."),
        _("No group has a distribution tariff on that day."),
    ),
    "energy_unbalanced": _("This must equal the sales and the losses, which make {quantity}."),
    "day_night_unbalanced": _(
        "Day and night in {group} make {quantity}, but its sales are {sold}."
    ),
    "night_hours_missing": _(
        "Day and night tariffs need a start of the night, and a different end."
    ),
    "name_repeated": _("Two entries are named {name}."),
    "capacity_unpriced": _("{name} needs both a capacity and its price, or neither."),
    "too_many_entries": _("This form holds up to {count} entries of a kind."),
    "cost_negative": _("A cost or a price cannot be negative."),
    "load_missing": _("Nobody has forecast a load for that year."),
    "year_over": _("That year is over."),
    "no_assets": _("{participant} is neither a plant nor a grid."),
    "not_a_plant": _("{participant} is not a plant."),
    "not_brp": _("{participant} is not balance responsible on {day}."),
    "not_issued": _("This emergency has no account yet."),
    "not_long_term": _("{participant} has no long-term contract."),
    "not_nominated": _("{participant} has no such nomination for {day}."),
    "not_reviewed": _("The participants must first have had their time to object to a draft."),
    "not_scheduled": _("{participant} has no such schedule for {day}."),
    "not_self_supplier": _("{participant} may not supply itself on {day}."),
    "quota_unknown": _("{participant} has no quota in {month}."),
    "gap_too_wide": _("This gap would put the night tariff of {name} below zero."),
    "level_unknown": _("{name} is not one of the levels: {levels}."),
    "not_regulated_plant": _(
        "{participant} is neither a regulated plant nor the balancing plant in {month}."
    ),
    "own_use_above_sales": _(
        "The own use in {name} is part of its sales, so it cannot exceed them."
    ),
    "purchase_cost_out_of_range": _("The purchase cost comes out negative, or far too large."),
}
