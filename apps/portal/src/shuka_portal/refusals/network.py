"""What is wrong with the model of the network, or with a calculation of its losses."""

from shuka_portal.language import _
from shuka_portal.refusals.sentences import Sentences

SENTENCES: Sentences = {
    "climate_missing": _(
        "Corona on {element} needs a row of climate for the whole year, with no month."
    ),
    "corona_outside_model": _("The field on {element} is beyond the range of the corona curves."),
    "curve_empty": _("Curve {name} has nothing to scale to the energy of {point}."),
    "curve_missing": _("{point} needs a typical curve from the table of curves."),
    "days_reversed": _("The switching of {element} ends before it starts."),
    "direction_unknown": _(
        "{point} is not on the transmitter's boundary. Say which way its forward channel runs."
    ),
    "element_unknown": (
        _("There is no element {element} to switch."),
        _("{name} has no loss in this run."),
    ),
    "hours_miscounted": (
        _("{point} needs reactive energy for each of {hours} hours."),
        _("These days have {hours} hours, and there are {count} scales."),
    ),
    "limits_crossed": _("Node {node} has a lowest reactive output above its highest."),
    "loop": _("{element} has two ends at one node."),
    "network_unknown": _("The network has no such version."),
    "node_not_empty": (
        _("{point} lies at {node}, which is an empty node."),
        _("Node {node} is empty, but has a load or generation."),
    ),
    "node_unknown": _("{name} is connected to the unknown node {node}."),
    "reactive_not_hourly": _(
        "{point} is metered hourly, so its reactive energy for {month} must be hourly too."
    ),
    "run_unknown": _("There is no such run."),
    "slack_missing": _("No node is the slack."),
    "slack_repeated": _("Node {node} is a second slack, after {slack}."),
    "switching_empty": _("The switching of {element} gives neither a state nor a tap."),
    "tap_impossible": _("{element} has no tap {tap}."),
    "voltage_invalid": _("Node {node} must hold a voltage within 50% of its rated one."),
    "too_many_subnetworks": _(
        "The network has {count} subnetworks, and a run takes at most {most_subnetworks}."
    ),
}
