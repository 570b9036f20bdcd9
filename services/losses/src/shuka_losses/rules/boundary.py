"""Matching a network's meters with the register and with a day's readings."""

from collections.abc import Iterator, Mapping
from datetime import date

from shuka_contracts.events.metering import Series
from shuka_contracts.register import Register
from shuka_contracts.values import Role
from shuka_kit.faults import Fault
from shuka_losses.rules.inputs import DayInputs, Inputs
from shuka_losses.rules.network import Meter, Network, cite


def transmitters_on(register: Register, day: date) -> list[str]:
    return [each.id for each in register.participants_on(day, Role.TRANSMITTER)]


def registered_boundary(register: Register, day: date) -> Network:
    """A network of meters alone: enough for the actual loss, the transmitter's net offtake."""
    meters = [Meter.exact(point, point) for point in _forward_channels(register, day)]
    return Network(nodes=[], meters=meters)


def day_inputs(
    network: Network, version: int, register: Register, day: date, readings: Mapping[str, Series]
) -> tuple[DayInputs, list[Fault]]:
    """A fault's field is its point."""
    registered = _forward_channels(register, day)
    faults = [
        Fault(
            "point_unplaced",
            f"The network has no meter for point {point}",
            cite("(7.2)"),
            point,
            figures={"point": point},
        )
        for point in sorted(registered.keys() - {meter.point for meter in network.meters})
    ]
    metered = {meter.node for meter in network.meters if meter.use == "boundary"}
    faults += [
        Fault(
            "slack_not_metered",
            f"The slack {node.id} has no meter",
            cite("(3.23)"),
            figures={"node": node.id},
        )
        for node in network.nodes
        if node.type == "slack" and node.id not in metered
    ]
    versions, forward_out = {}, []
    for meter in network.meters:
        point = meter.point
        if meter.hourly and point not in register.points:
            message = f"Point {point} is not in the register"
            faults.append(Fault("point_unknown", message, "§213", point))
        if not meter.hourly or not register.point(point, day):
            continue
        forward, series = meter.forward or registered.get(point), readings.get(point)
        if forward is None:
            message = f"Point {point} is not on the transmitter's boundary: give its `forward`"
            faults.append(
                Fault("direction_unknown", message, cite("(7.2)"), point, figures={"point": point})
            )
        elif series is None or None in series.forward_wh or None in series.reverse_wh:
            message = f"Point {point} lacks readings for {day}"
            faults.append(
                Fault(
                    "reading_missing",
                    message,
                    "§214",
                    point,
                    figures={"point": point, "day": str(day)},
                )
            )
        else:
            versions[point] = series.version
            forward_out += [point] if forward == "out" else []
    return DayInputs(network=version, readings=versions, forward_out=forward_out), faults


def stray_figures(inputs: Inputs, networks: Mapping[int, Network]) -> Iterator[Fault]:
    """A month's figures that no meter would use, and that would otherwise pass unnoticed."""
    meters = {meter.point: meter for network in networks.values() for meter in network.meters}
    for month, figures in inputs.months.items():
        for point, own in figures.points.items():
            if point not in meters:
                message = f"The figures of {month} name {point}, which has no meter in the network"
                yield Fault("point_unknown", message, cite("(3.19)"), point)
            elif inputs.is_metered and meters[point].hourly and own.reactive_kvarh is not None:
                message = f"Point {point} is metered hourly, so it takes hourly_kvarh for {month}"
                yield Fault(
                    "reactive_not_hourly",
                    message,
                    cite("(3.20)"),
                    point,
                    figures={"point": point, "month": month},
                )


def _forward_channels(register: Register, day: date) -> dict[str, str]:
    """The points on the transmitter's boundary, and whether each runs `in` or `out`."""
    inside = transmitters_on(register, day)
    return {
        point.id: "in" if point.to_party in inside else "out"
        for point in register.points_on(day)
        if (point.to_party in inside) != (point.from_party in inside)
    }
