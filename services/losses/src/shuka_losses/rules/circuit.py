"""The equivalent circuit of the elements in service.

A node's voltage is per unit of its rated one and all else is physical, so powers come out in MW.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from shuka_contracts.events.losses import Component
from shuka_kit.faults import Fault
from shuka_losses.rules import corona, equipment, nameplates
from shuka_losses.rules.equipment import Element
from shuka_losses.rules.network import Network, Weather, cite, reached_from

BASE_MVA = 100
_NO_IMPEDANCE_OHM = 1e-5


class Item(NamedTuple):
    """What a loss is reported under."""

    element: str
    component: Component
    subnetwork: str


class End(NamedTuple):
    node: int
    kv: complex
    """The voltage at the impedance when the node is at 1: ideal ratios are folded in here."""


class Series(NamedTuple):
    item: int
    start: End
    end: End
    impedance: complex


class Ground(NamedTuple):
    item: int
    node: int
    draws_mva: complex
    """At the node's rated voltage."""
    slope: float
    """How its conductance grows with the voltage (4.31)."""


class Circuit:
    """What is joined to the slack. Star points are numbered after the network's own nodes."""

    def __init__(
        self, network: Network, elements: Sequence[Element], weather: Weather | None
    ) -> None:
        slack = next(node.id for node in network.nodes if node.type == "slack")
        live = reached_from(slack, list(elements))
        self.nodes = [node for node in network.nodes if node.id in live]
        self.index = {node.id: number for number, node in enumerate(self.nodes)}
        self.slack = self.index[slack]
        self.size = len(self.nodes)
        self.elements = [each for each in elements if live.issuperset(each.terminals.values())]
        self.items: list[Item] = []
        self.series: list[Series] = []
        self.grounds: list[Ground] = []
        self.warnings: list[Fault] = []
        self._weather, self._corona_curves = weather, network.corona_curves
        for element in self.elements:
            self._add(element)

    def subnetwork_of(self, node: str) -> str:
        found = self.nodes[self.index[node]]
        return found.subnetwork or f"{found.kv:g} kV"

    def item_of(self, element: Element, component: Component) -> Item:
        first_node = next(iter(element.terminals.values()))
        return Item(element.id, component, element.subnetwork or self.subnetwork_of(first_node))

    def _add(self, element: Element) -> None:
        match element:
            case equipment.Line():
                self._add_line(element)
            case equipment.Branch():
                self._add_branch(element)
            case equipment.Transformer():
                ohm = nameplates.winding_impedance(element, element.uk_percent, element.pk_kw)
                low = self._end(element.lv_node, nameplates.two_winding_ratio(element))
                item = self._add_core(element)
                self.series.append(Series(item, self._end(element.hv_node), low, ohm))
            case equipment.ThreeWinding():
                self._add_star(element)
            case equipment.Reactor():
                item = self._item(element, Component.REACTORS)
                start, ohm = self._end(element.from_node), nameplates.reactor_impedance(element)
                if element.to_node:
                    self.series.append(Series(item, start, self._end(element.to_node), ohm))
                else:
                    self._ground(item, start, 1 / ohm)
            case equipment.Capacitor():
                item = self._item(element, Component.COMPENSATION)
                siemens = nameplates.capacitor_admittance(element)
                self._ground(item, self._end(element.node), siemens)
            case equipment.Shunt():
                item, at = self._item(element, Component.COMPENSATION), self.index[element.node]
                draws = complex(element.consumes_mw, -element.produces_mvar)
                self.grounds.append(Ground(item, at, draws, 0))

    def _add_line(self, line: equipment.Line) -> None:
        start, end = self._end(line.from_node), self._end(line.to_node)
        item = self._item(line, Component.LINE_LOAD)
        self.series.append(Series(item, start, end, nameplates.line_impedance(line)))
        for each in (start, end):
            self._ground(item, each, 0.5j * nameplates.line_susceptance(line))
        if self._weather and corona.has_corona(line, start.kv.real):
            found = corona.corona_of(line, start.kv.real, self._weather, self._corona_curves)
            item = self._item(line, Component.CORONA)
            for each in (start, end):
                self._ground(item, each, found.conductance / 2, found.slope)
            if found.stress > corona.MOST_STRESS:
                message = f"The field on {line.id} is beyond the range of the corona curves"
                self.warnings.append(
                    Fault(
                        "corona_outside_model",
                        message,
                        cite("(4.19)"),
                        figures={"element": line.id},
                    )
                )

    def _add_branch(self, branch: equipment.Branch) -> None:
        # Per unit on 100 MVA is ohms in a network of 10 kV.
        kv = math.sqrt(BASE_MVA)
        ratio = cmath.rect(branch.ratio or 1, math.radians(branch.shift_deg))
        start = End(self.index[branch.from_node], kv / ratio)
        end = End(self.index[branch.to_node], kv)
        is_line = not branch.ratio and not branch.shift_deg
        item = self._item(branch, Component.LINE_LOAD if is_line else Component.TRANSFORMER_LOAD)
        self.series.append(Series(item, start, end, complex(branch.r_pu, branch.x_pu)))
        if branch.b_pu:
            for each in (start, end):
                self._ground(item, each, 0.5j * branch.b_pu)

    def _add_star(self, unit: equipment.ThreeWinding) -> None:
        item = self._add_core(unit)
        nodes = unit.hv_node, unit.mv_node, unit.lv_node
        ends = map(self._end, nodes, nameplates.star_ratios(unit))
        arms = list(zip(ends, nameplates.star_impedances(unit), strict=True))
        # An arm of no impedance puts the star point at its own terminal.
        star = next((end for end, ohm in arms if abs(ohm) < _NO_IMPEDANCE_OHM), None)
        if star is None:
            star = End(self.size, unit.hv_kv)
            self.size += 1
        self.series += [Series(item, end, star, ohm) for end, ohm in arms if end is not star]

    def _add_core(self, core: equipment.Core) -> int:
        """Returns the item of its windings."""
        load, no_load = Component.TRANSFORMER_LOAD, Component.TRANSFORMER_NO_LOAD
        if core.station:
            load, no_load = Component.STATION_LOAD, Component.STATION_NO_LOAD
        siemens = nameplates.core_admittance(core)
        self._ground(self._item(core, no_load), self._end(core.hv_node), siemens)
        return self._item(core, load)

    def _item(self, element: Element, component: Component) -> int:
        self.items.append(self.item_of(element, component))
        return len(self.items) - 1

    def _end(self, node: str, ratio: float = 1) -> End:
        return End(self.index[node], self.nodes[self.index[node]].kv / ratio)

    def _ground(self, item: int, at: End, siemens: complex, slope: float = 0) -> None:
        self.grounds.append(Ground(item, at.node, siemens.conjugate() * abs(at.kv) ** 2, slope))
