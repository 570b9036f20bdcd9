"""Refusals under the rulebooks that run on papers."""

from shuka_portal.language import _
from shuka_portal.refusals.sentences import Sentences

SENTENCES: Sentences = {
    "not_whole": _("This must be a whole number."),
    "paper_cleared": _("This is filed already. Enter 0, or withdraw its paper."),
    "wrong_role": _("{participant} must be registered as one of: {role}."),
    "role_not_allowed": _("{participant} must be registered as one of: {role}."),
    "activity_not_registered": _("{participant} must be registered on {day} as one of: {role}."),
    "export_guarantee_missing": _(
        "{reference} needs a guarantee of {amount} that ends between {first_day} and {last_day}."
    ),
    "export_contract_missing": _("{participant} has no registered export contract for that time."),
    "restricted": _("{participant} is restricted for a default."),
    "too_late": _("The last day for this was {last_day}."),
    "filed_late": _("The last day for this was {last_day}."),
    "line_unknown": _("{point} is not a border point at that time."),
    "contract_missing": _(
        "{participant} has no contract in force with {counterparty} for that time."
    ),
    "paper_repeated": _("This paper is given twice."),
    "identity_changed": _("This names the paper. Withdraw it, and file another."),
    "paper_exists": _("This paper is filed already. Amend it, or correct it."),
    "not_qualified": _("{participant} has no registered qualification for {month}."),
    "not_flow_operator": _("This participant does not run those flows."),
    "no_import_licence": _("{participant} has no import licence."),
    "contracts_overlap": _(
        "The two already have a contract, whose first and last months are {month}."
    ),
    "auction_exists": _("An announced auction does not change. Cancel it, and announce another."),
    "auction_not_open": _("This auction is not open."),
    "auction_unknown": _("There is no such auction."),
    "above_offer": _("The bids ask for {capacity_kw}, and {offered_kw} is on offer."),
    "above_contracts": _(
        "The rights would come to {capacity_kw}, with contracts for {contracted_kw}."
    ),
    "internal_right_missing": _(
        "Its quota or transit rights in this group come to only {capacity_kw}."
    ),
    "above_awards": _("Only {capacity_kw} is held at that time."),
    "above_rights": _("Its secured rights allow an export of {capacity_kw}."),
    "quantity_unclear": _("A share needs a per cent, and a fixed quantity has none."),
    "guaranteed_source": _(
        "{participant} is a guaranteed source, so it sells only to distributors."
    ),
    "network_contract_missing": _(
        "{participant} has no registered contract for this service: {kind}."
    ),
    "party_changed": _("An amendment cannot change this."),
    "consent_too_late": _("Consent must come first, and {month} is over."),
    "volume_differs": _("The settlement gives {quantity}."),
    "not_late": _("No such invoice to {debtor} for {month} is 5 days late."),
    "not_on_network": _("{participant} is not on the network of {distributor}."),
    "ground_not_met": _("{participant} has an active supply contract."),
    "award_unknown": _("This participant holds nothing from that auction."),
    "prepayment_short": _("Prepay at least {amount}."),
    "guarantee_short": _("With the prepayment it must come to {amount}."),
    "notice_running": _("The notice runs until {ends_at}."),
    "before_first_month": _("The market's first month is {month}."),
    "month_before_unsettled": _(
        "{month} is settled first, unless the operator sets a later first month."
    ),
    "no_points": _("No metering point is in use in {month}."),
    "ready_days_missing": _("The days of readiness of {participant} are not confirmed."),
    "acts_above_meters": _("The acts of {participant} are {quantity} above its meters."),
    "abkhazia_uncovered": _("Abkhazia took {taken}, and its plants made {output}."),
    "regulated_share_missing": _("The regulator has set no regulated share for {year}."),
    "nothing_delivered": _("No buyer was delivered any energy."),
    "losses_negative": _("The grid delivered {quantity} more than it received."),
    "transit_losses_missing": _("A month with transit needs its calculated losses."),
    "fixed_losses_too_high": _("The fixed losses of {quantity} exceed the actual {actual}."),
    "delivery_negative": _("{participant} gave {quantity} more than it took."),
    "reserve_split_needed": _(
        "{participant} gave {quantity} of reserve, and the split accounts for {allocated}."
    ),
    "reserve_split_too_large": _(
        "The split gives {participant} {quantity} more than it was short."
    ),
    "inflow_unaccounted": _("No importer's schedule accounts for the net inflow of {quantity}."),
    "not_self_generator": _("{participant} is not net-metered in {month}."),
    "producer_misplaced": _("An export, and nothing else, names its producer."),
    "above_rated": _("More is in repair than is rated."),
    "above_month": _("{month} has {count} hours."),
    "emergency_too_long": _("It may last 120 hours at most."),
    "month_missing": _("{month} has no entries."),
    "month_unbalanced": _("In {month}, sources less uses are {quantity}."),
    "plan_published": _("A published plan changes only in an emergency."),
    "above_balance": _("The annual balance gives {participant} {quantity} in {month}."),
    "exchange_unbalanced": _("An exchange imports at least 80% of what it exports."),
    "log_disagrees": _("The declaration, incidents and tests give {count} days of readiness."),
    "not_guaranteed": _("{participant} is not a guaranteed source in {month}."),
    "hours_wrong": _("{day} has {count} hours, and {period_count} are given."),
    "load_is_covered": _("Contracts leave at most {capacity_kw} of its load uncovered then."),
    "inspection_missing": _("Its meters must be inspected first."),
    "not_renewable": _("This is only for a renewable plant."),
    "voltage_not_qualifying": _("A qualified consumer is connected at 110, 35, 10 or 6 kV."),
    "meter_unfit": _("Net metering needs a two-way multi-rate meter."),
    "other_side_misplaced": _(
        "An import or export names a party abroad, and any other contract a buyer."
    ),
    "transit_price_too_low": _(
        "Transit costs at least the three export tariffs together, {price}."
    ),
    "too_soon": _("This firm may apply again from {day}."),
    "pair_not_allowed": _("The rules allow no sale from “{role}” to “{buyer_role}”."),
    "reserve_not_allowed": _("Only a distributor buys reserve, and from no regulated plant."),
    "reserve_not_covered": _("A contract that covers no reserve has no price for it."),
    "consumer_not_listed": _("{participant} is not on the regulator's list on {day}."),
    "above_total": _("The domestic part is above the total."),
    "embedded_too_large": _("This is a part of the consumption, and cannot exceed it."),
    "not_alternative_supplier": _(
        "This seller is not an alternative supplier for all of that time."
    ),
    "contract_unknown": _("There is no such contract between these parties at that time."),
    "wrong_authority": _(
        "Another step applies: the Commission decides some cases, and the operator the rest."
    ),
    "activity_registered": _("This firm is already registered as: {role}."),
    "balance_closed": _("The balance is “{state}”. File a revision of it first."),
    "curtailment_exists": _("This cannot be amended. File another, under another number."),
    "request_exists": _("This cannot be amended. File another, under another number."),
    "direction_misplaced": _("This kind of flow does not go that way."),
    "wrong_direction": _("This kind of flow does not go that way."),
    "ground_unproven": _("{participant} was not disconnected twice in one calendar year."),
    "hydro_group_misplaced": _("Small hydro, and nothing else, names its group of plants."),
    "limits_reversed": _("The minimum is above the maximum."),
    "line_not_split": (
        _("{direction} on {point}: {quantity} is declared above its meter."),
        _("{direction} on {point}: {metered} has no joint split, nor a request."),
    ),
    "no_emergency": _("No shortage or surplus is declared for {month}."),
    "no_export": _("{participant} exports from no unordered capacity in {month}."),
    "not_in_market": _("{participant} is not in the market."),
    "outside_month": _("It must lie within {month}."),
    "periods_wrong": _("The periods must run forwards, within the {count} of {day}."),
    "plant_taken": _("{participant} already exports in another direction in {month}."),
    "role_not_single": _("The market needs one participant in the role “{role}”, and has {count}."),
    "schedule_missing": _("{participant} has {quantity} and no delivery schedule."),
    "meters_unbalanced": _(
        "{energy_in} entered the transmission network, and {energy_out} left it."
    ),
    "company_unnamed": _("No participant is named as {kind}."),
    "no_closing_plant": _("No plant closes the domestic balance."),
    "rate_missing": (
        _("A rate is missing: {kind}. Group: {group}."),
        _("A rate is missing: {kind}."),
    ),
    "capacity_pending": _("The ready capacity of {participant} is to come."),
    "iran_flow_short": _("More was brought in for Iran than went there."),
    "swap_unplanned": _("The month has swap flows and no plan of the swap."),
    "export_unconfirmed": _("The export by {participant} from {counterparty} is not confirmed."),
    "transit_unnotified": _("No transit for {participant} was started."),
    "transit_exit_wrong": _("The transit for {participant} exits as {quantity}, not {exported}."),
    "emergency_undeclared": _("No emergency trade was active in the month."),
    "below_minimum": _("A direct consumer uses at least {quantity} a year."),
    "consent_missing": _("{participant} needs the market operator's consent to this contract."),
    "day_off": _("Nobody is cut off on a weekend or a holiday."),
    "ground_misplaced": _(
        "This ground does not fit: only a direct consumer has a minimum, and only faulty"
        " metering ends one point."
    ),
    "line_misplaced": _("The border point {point} must belong to a network, not to {participant}."),
    "month_too_far": _("{month} is more than {count} months away."),
    "no_buyers": _("Nobody consumed or exported, to pay for the capacity of {participant}."),
    "no_transmitter": _("No transmission licensee is registered."),
    "one_at_a_time": _("File an auction's curtailments one after another."),
    "quota_missing": (
        _("No distributor has a quota for that year by which to take the output of {name}."),
        _("{participant} has no approved quota for that year."),
    ),
    "split_not_whole": _("The distributors' shares of {participant} add up to {percent}%."),
    "tariff_misplaced": _("A small plant has no tariff, and every other seller has one."),
    "too_early": (
        _("The debtor has until {last_day} to pay or to guarantee."),
        _("A joint request takes effect within 25 days."),
    ),
    "tariff_missing": (
        _("With several licensees, each needs its own tariff. These have none: {licensees}."),
        _("{seller} has no tariff for regulated energy."),
        _("{participant} has no tariff for capacity."),
    ),
    "border_unbalanced": _(
        "The border's meters show a net import of {metered}, and the border flows {quantity}."
    ),
    "distribution_losses_missing": _(
        "An export needs the distribution losses, below that network's {quantity}."
    ),
    "swap_out_of_range": _("The swap can have exported from {quantity} to {most}."),
}
