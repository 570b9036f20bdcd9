"""Refusals and warnings about readings, meters, settlement runs and losses."""

from shuka_portal.language import _
from shuka_portal.refusals.sentences import Sentences

SENTENCES: Sentences = {
    "readings_unchanged": _("No cell was changed, so there is nothing to save."),
    "direction_missing": _(
        "Periods {periods} have only one direction. Enter the other, or 0 if nothing flowed."
    ),
    "meter_failed": _(
        "The meter is reported as failed in periods {periods}. "
        "Your figures are kept, and count if the report is withdrawn."
    ),
    "commercial_counts": _(
        "The commercial meter counts in periods {periods}. "
        "Your figures are kept, and count if it is reported as failed."
    ),
    "value_kept": _(
        "Clearing a cell removes nothing, so the stored value stays in periods {periods}. "
        "Enter 0, withdraw the upload, or report the meter as failed."
    ),
    "period_not_over": _("Period {period} of {day} is not over yet."),
    "period_incomplete": _(
        "{point} on {day} has only a part of periods {periods}, which is left out."
    ),
    "readings_missing": (
        _("{point} on {day} has no value in periods {periods}."),
        _("{point} has gaps, the first on {first_day}."),
        _("The group had no points in {month}."),
    ),
    "reading_missing": _("{point} lacks readings for {day}."),
    "value_implausible": (
        _("{point} on {day} is above the {most} that its capacity allows in periods {periods}."),
        _("{point} on {day} is over {count} times any other value in period {periods}."),
    ),
    "meters_disagree": _("{point} on {day} differs from its check meter in periods {periods}."),
    "against_role": (
        _(
            "{exporter} only exports on {day}, though its role is “{role}”. Check the readings "
            "and the direction of {point}, where forward is from {from_party} to {to_party}."
        ),
        _(
            "{importer} only imports on {day}, though its role is “{role}”. Check the readings "
            "and the direction of {point}, where forward is from {from_party} to {to_party}."
        ),
    ),
    "history_missing": _(
        "No like day has a value for periods {periods}. Propose your own figures instead."
    ),
    "nothing_missing": _("{point} has no gap on {day}."),
    "estimate_empty": _("Fill in at least one."),
    "period_metered": _("Period {period} has a meter's value. Report that meter's failure first."),
    "estimates_overlap": _(
        "{point} has several estimates for one period of {day}. Decide between them first."
    ),
    "point_unknown": (_("There is no point {point} on {day}."), _("There is no point {point}.")),
    "point_repeated": _("{point} is given twice."),
    "span_invalid": _("A failure ends after it starts, and within {most_days} days."),
    "point_outside_group": _("{point} is not in this group."),
    "group_too_small": _("A balance needs two points or more."),
    "meter_group_exists": _("There is such a group already. Correct it, or choose another name."),
    "trades_incomplete": _("Not all the day's trades are in."),
    "before_first_day": _("{day} is before the market's first day, {first_day}."),
    "no_trading": _("The market held no trading for {day}, so it is settled with no trades."),
    "no_balancing_plant": _("No balancing plant is registered."),
    "day_too_far": _("The first day must be within a year from today."),
    "day_too_early": _("The market had no participant on {day}."),
    "network_missing": _("No network model holds on {day}."),
    "no_boundary": _("No transmitter has a point in {month}."),
    "point_unplaced": _("The network model has no meter for {point}."),
    "energy_missing": _("No energy is entered for {point} in {month}."),
    "slack_not_metered": _("The network model has no meter at its slack, {node}."),
    "weather_shares": _("The shares of time must add up to 1."),
    "scales_not_allowed": _("Only a forecast takes a multiplier."),
    "days_invalid": _("A calculation covers from 1 to {count} days."),
    "tariff_not_set": _("{participant} has no long-term tariff and sells at zero."),
}
