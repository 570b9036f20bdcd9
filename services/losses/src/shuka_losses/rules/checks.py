"""Everything that can be wrong with a network before it is solved. A field is `lines.0.to_node`."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator

from shuka_kit.faults import Fault
from shuka_losses.rules.corona import has_corona
from shuka_losses.rules.equipment import Core, Line
from shuka_losses.rules.nameplate_checks import impossible
from shuka_losses.rules.network import Network, Node, Weather, cite, reached_from

_MOST_NAMED = 10


def network_faults(network: Network) -> list[Fault]:
    nodes = {node.id: node for node in network.nodes}
    faults = [
        *_repeats(network),
        *_node_faults(network),
        *_element_faults(network, nodes),
        *_meter_faults(network, nodes),
        *_switching_faults(network),
        *_climate_faults(network, nodes),
        *_curve_faults(network),
    ]
    slacks = [node.id for node in network.nodes if node.type == "slack"]
    # A misspelt node or a repeated name would show as an island too.
    if slacks and not any(fault.code in ("node_unknown", "id_repeated") for fault in faults):
        faults += _islands(network, slacks[0])
    return faults


def weather_faults(weather: Weather, place: str) -> Iterator[Fault]:
    if abs(sum(weather.shares) - 1) > 1e-4:
        message = f"The weathers' shares add up to {sum(weather.shares):g}, not 1"
        yield Fault("weather_shares", message, cite("(4.17)"), place)


def _repeats(network: Network) -> Iterator[Fault]:
    def placed(sheet: str, keys: Iterable[Hashable]) -> Iterator[tuple[str, Hashable]]:
        return ((f"{sheet}.{index}", key) for index, key in enumerate(keys))

    hours = (f"Hour {c.hour} of {_day(c.curve, c.season, c.days)}" for c in network.curves)
    for names in (
        placed("nodes", (f"Node {each.id}" for each in network.nodes)),
        ((place, f"Element {each.id}") for place, each in network.elements()),
        placed("meters", (f"Point {each.point}" for each in network.meters)),
        placed("curves", hours),
        placed("climate", (f"Month {each.month or '(any)'}" for each in network.climate)),
        placed("corona_curves", (f"Weather {each.weather}" for each in network.corona_curves)),
    ):
        seen = set()
        for place, name in names:
            if name in seen:
                yield Fault(
                    "id_repeated", f"{name} is given twice", field=place, figures={"name": name}
                )
            seen.add(name)


def _node_faults(network: Network) -> Iterator[Fault]:
    rule, slack = cite("(3.23)"), None
    for index, node in enumerate(network.nodes):
        place = f"nodes.{index}"
        if node.type == "slack" and slack:
            message = f"Node {node.id} is a second slack, after {slack}"
            yield Fault(
                "slack_repeated",
                message,
                rule,
                f"{place}.type",
                figures={"node": node.id, "slack": slack},
            )
        elif node.type == "slack":
            slack = node.id
        if node.type != "pq" and not 0.5 <= (node.voltage_kv or 0) / node.kv <= 1.5:
            message = f"Node {node.id} must hold a voltage within 50% of its rated one"
            yield Fault(
                "voltage_invalid", message, rule, f"{place}.voltage_kv", figures={"node": node.id}
            )
        if None not in (node.min_mvar, node.max_mvar) and (node.min_mvar or 0) > (
            node.max_mvar or 0
        ):
            message = f"Node {node.id} has a lowest reactive output above its highest"
            yield Fault(
                "limits_crossed", message, rule, f"{place}.min_mvar", figures={"node": node.id}
            )
        if node.role == "empty" and (node.load_mw or node.generation_mw):
            message = f"Node {node.id} is empty, but has a load or generation"
            yield Fault("node_not_empty", message, rule, f"{place}.role", figures={"node": node.id})
    if slack is None:
        yield Fault("slack_missing", "No node is the slack", rule, "nodes")


def _element_faults(network: Network, nodes: dict[str, Node]) -> Iterator[Fault]:
    for place, element in network.elements():
        terminals = element.terminals
        for column, node in terminals.items():
            if node not in nodes:
                message = f"{element.id} is connected to the unknown node {node}"
                yield Fault(
                    "node_unknown",
                    message,
                    field=f"{place}.{column}",
                    figures={"name": element.id, "node": node},
                )
        if len(set(terminals.values())) < len(terminals):
            yield Fault(
                "loop",
                f"{element.id} has two ends at one node",
                field=place,
                figures={"element": element.id},
            )
        elif all(node in nodes for node in terminals.values()):
            kv = {column: nodes[node].kv for column, node in terminals.items()}
            for column, cause, formula in impossible(element, kv):
                message = f"{element.id} has an impossible nameplate: {cause}"
                yield Fault("nameplate_impossible", message, cite(formula), f"{place}.{column}")


def _meter_faults(network: Network, nodes: dict[str, Node]) -> Iterator[Fault]:
    curves = {each.curve for each in network.curves}
    for index, meter in enumerate(network.meters):
        place = f"meters.{index}"
        if meter.node not in nodes:
            message = f"Point {meter.point} lies at the unknown node {meter.node}"
            yield Fault(
                "node_unknown",
                message,
                field=f"{place}.node",
                figures={"name": meter.point, "node": meter.node},
            )
        elif nodes[meter.node].role == "empty" and meter.use == "boundary":
            message = f"Point {meter.point} lies at {meter.node}, which is an empty node"
            yield Fault(
                "node_not_empty",
                message,
                field=f"{place}.node",
                figures={"point": meter.point, "node": meter.node},
            )
        if (meter.curve or not meter.hourly) and meter.curve not in curves:
            message = f"Point {meter.point} needs a typical curve that `curves` has"
            yield Fault(
                "curve_missing",
                message,
                cite("(3.19)"),
                f"{place}.curve",
                figures={"point": meter.point},
            )


def _switching_faults(network: Network) -> Iterator[Fault]:
    elements = {element.id: element for _, element in network.elements()}
    for index, each in enumerate(network.switching):
        place, element = f"switching.{index}", elements.get(each.element)
        if element is None:
            message = f"There is no element {each.element} to switch"
            yield Fault(
                "element_unknown",
                message,
                field=f"{place}.element",
                figures={"element": each.element},
            )
        elif each.tap is not None and not (
            isinstance(element, Core) and 0 < abs(each.tap or 1) * element.step_percent < 50
        ):
            message = f"{each.element} has no tap {each.tap}"
            yield Fault(
                "tap_impossible",
                message,
                cite("(3.14)"),
                f"{place}.tap",
                figures={"element": each.element, "tap": each.tap},
            )
        if each.tap is None and each.in_service is None:
            message = f"The switching of {each.element} gives neither in_service nor tap"
            yield Fault("switching_empty", message, field=place, figures={"element": each.element})
        if each.last_day and each.last_day < each.first_day:
            message = f"The switching of {each.element} ends before it starts"
            yield Fault(
                "days_reversed",
                message,
                field=f"{place}.last_day",
                figures={"element": each.element},
            )


def _climate_faults(network: Network, nodes: dict[str, Node]) -> Iterator[Fault]:
    for index, climate in enumerate(network.climate):
        yield from weather_faults(climate, f"climate.{index}")

    def needs_weather(line: Line) -> bool:
        return line.from_node in nodes and has_corona(line, nodes[line.from_node].kv)

    line = next(filter(needs_weather, network.lines), None)
    if line and network.weather_in(None) is None:
        message = f"Corona on {line.id} needs `climate` to have a row for the year, with no month"
        yield Fault(
            "climate_missing", message, cite("(4.17)"), "climate", figures={"element": line.id}
        )


def _curve_faults(network: Network) -> Iterator[Fault]:
    first: dict[str, int] = {}
    hours: defaultdict[str, set[int]] = defaultdict(set)
    for index, each in enumerate(network.curves):
        day = _day(each.curve, each.season, each.days)
        first.setdefault(day, index)
        hours[day].add(each.hour)
    for day, index in first.items():
        if missing := sorted(set(range(1, 25)) - hours[day]):
            message = f"The {day} lacks hours {', '.join(map(str, missing))}"
            yield Fault("curve_incomplete", message, cite("(3.21)"), f"curves.{index}")


def _islands(network: Network, slack: str) -> Iterator[Fault]:
    elements = network.in_service()
    # Nodes that only a switching connects are not islands: they are yet to be built.
    planned = {each.element for each in network.switching if each.in_service}
    elements += [each for _, each in network.elements() if each.id in planned]
    reached = reached_from(slack, elements)
    cut_off = [(index, n.id) for index, n in enumerate(network.nodes) if n.id not in reached]
    if cut_off:
        names = ", ".join(node for _, node in cut_off[:_MOST_NAMED])
        more = f" and {len(cut_off) - _MOST_NAMED} more" if len(cut_off) > _MOST_NAMED else ""
        message = f"An island: nothing in service joins {names}{more} to the slack {slack}"
        yield Fault("island", message, cite("(3.23)"), f"nodes.{cut_off[0][0]}")


def _day(curve: str, season: str | None, days: str | None) -> str:
    return " ".join(filter(None, (season, days, "day of curve", curve)))
