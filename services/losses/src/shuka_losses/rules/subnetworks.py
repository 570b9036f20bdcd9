"""A run's result has a figure for each subnetwork, and goes out as one event."""

from collections.abc import Iterable, Iterator

from shuka_kit.faults import Fault
from shuka_losses.rules.network import Network

MOST_SUBNETWORKS = 2000


def subnetwork_faults(networks: Iterable[Network]) -> Iterator[Fault]:
    """Of all the models that one run uses. A node with no subnetwork counts under its voltage."""
    names: set[str | float | None] = set()
    for network in networks:
        names.update(node.subnetwork or node.kv for node in network.nodes)
        names.update(element.subnetwork for _, element in network.elements())
    if (count := len(names - {None})) > MOST_SUBNETWORKS:
        message = f"The network has {count:,} subnetworks; a run takes {MOST_SUBNETWORKS:,}"
        yield Fault(
            "too_many_subnetworks",
            message,
            field="subnetwork",
            figures={"count": count, "most_subnetworks": MOST_SUBNETWORKS},
        )
