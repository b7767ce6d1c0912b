"""Faults in how a network's units are connected, and warnings on it."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..errors import listed
from ..network import Network
from ..topology import reached

_SAME_HEIGHT = 1.0  # m


def faults(network: Network) -> Iterator[str]:
    """With every unit open, each must be of use."""
    topology = network.topology
    for name, number in topology.inlet.items():
        if topology.outlet.get(name) == number:
            yield (
                f"the outlet of {name} meets its own inlet, since all ends that one `from` names "
                f"are one junction: put a pipeline between them, or take {name} out of that `from`"
            )
            return
    taken = set(topology.inlet.values())
    lone = [name for name in topology.sources if topology.outlet[name] not in taken]
    if lone and topology.sources[1:]:
        yield f"nothing takes the stream from {listed(lone)}: name it in a `from`, or remove it"
        return
    flowing = topology.flowing(topology.names)
    idle = [name for name in topology.names if name not in flowing]
    if stranded := [name for name in topology.sources if name not in flowing]:
        yield (
            f"no well or sink can be reached from {listed(stranded)}, since only pipelines run "
            f"backwards: check the `from` of {listed(idle[1:] or idle)}, or add a sink"
        )
    elif idle:
        yield (
            f"no stream passes {listed(idle)}, which lie{'s' * (not idle[1:])} on no way from a "
            "source to a well or a sink: name a unit that has a stream in `from`, or add a source "
            "or a sink"
        )


def unused(network: Network, units: Mapping[str, Any]) -> Iterator[str]:
    """`units` are those in service."""
    if not network.is_path:
        yield from _unconnected(network)
        yield from _uneven_loops(network, units)


def _unconnected(network: Network) -> Iterator[str]:
    units, topology = (*network.surface, *network.wells), network.topology
    if cut_off := [n.name for n in units if not (n.is_shut or network.in_service(n))]:
        shut = listed(node.name for node in units if node.is_shut)
        yield f"With {shut} shut in, nothing passes {listed(cut_off)} either."
    drawn = set(topology.inlet.values()) | network.open_ends
    for number, (feeders, _) in network.junctions.items():
        if number not in drawn:
            yield f"Nothing takes the stream from {listed(feeders)}, so that end is closed."
        elif number in network.open_ends and topology.ends:
            yield f"The stream from {listed(feeders)} reaches no well or sink, and leaves there."


def _uneven_loops(network: Network, units: Mapping[str, Any]) -> Iterator[str]:
    """Gravity would drive a stream round a loop whose heights do not add up to zero."""
    topology, heights = network.topology, dict[int, float]()
    rises = {n: unit.climb for n, unit in units.items() if topology.is_link(n)}

    def onwards(number: int) -> Iterator[int]:
        feeders, takers = network.junctions[number]
        for names, far, sign in ((takers, topology.outlet, 1), (feeders, topology.inlet, -1)):
            for name in (name for name in names if name in rises):
                heights.setdefault(far[name], heights[number] + sign * rises[name])
                yield far[name]

    for number in (number for number in network.junctions if number not in heights):
        heights[number] = 0.0
        reached([number], onwards)
    for name, rise in rises.items():
        if (
            abs(gap := heights[topology.outlet[name]] - heights[topology.inlet[name]] - rise)
            > _SAME_HEIGHT
        ):
            yield (
                f"The heights round the loop through {name} add up to {abs(gap):.4g} m, not to "
                "zero, so that gravity drives the stream round it: check each elevation_change."
            )
