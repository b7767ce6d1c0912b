"""A case as plain, immutable data: named nodes with a type and settings, and their connections."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .inputs.document import Document, entry_of, is_stated, quote
from .topology import Junction, Topology

ROUNDING = 1 + 1e-6  # so that rounding in a unit conversion is no fault


class DesignVariable(NamedTuple):
    """A free key's bounds and, if only certain values may be used, those."""

    low: float
    high: float
    choices: tuple[float, ...] | range | None


@dataclass(frozen=True)
class Node:
    """One unit or reservoir. A *setting* is a name such as "depth", and a *key* is where a case
    writes it, such as "wells.A.depth".
    """

    name: str
    type: str
    upstream: tuple[str, ...]
    settings: Any  # an instance of the type's schema, in SI units
    title: str  # in messages, such as "well A"
    table: str  # its own in the case, such as "wells.A"
    # The keys that each setting follows: from the particular up to the one that is stated.
    keys: Mapping[str, tuple[str, ...]]
    times: tuple[float, ...]  # the life's regular points
    schedule: Mapping[str, list[Any]]  # each scheduled setting's values at those
    free: Mapping[str, DesignVariable]
    document: Document = field(repr=False, compare=False)
    section: str = ""  # the one of the chain's sections that it stands for, if any
    bypassed: bool = False  # a pump that is idle or a valve that is open, for want of a duty
    standby: bool = False  # a pump that may come to rest although it has a setting

    def __getitem__(self, name: str) -> Any:
        return getattr(self.settings, name, None)

    @property
    def is_shut(self) -> bool:
        return bool(self["shut_in"] or entry_of(self.document, f"{self.table}.shut_in"))

    def has(self, name: str) -> bool:
        """Whether a setting has a value, a default or a schedule."""
        return self[name] is not None or name in self.schedule

    def is_written(self, name: str) -> bool:
        return name in self.settings.model_fields_set

    def series(self, name: str) -> list[Any]:
        """A setting's value at each regular time point."""
        return self.schedule.get(name) or [self[name]] * len(self.times)

    def value_at(self, name: str, time: float) -> Any:
        """Between two points the network's rate is linear, and all else is the later point's."""
        if (series := self.schedule.get(name)) is None:
            return self[name]
        if name in ("mass_flow", "load") and self.type != "well":
            return float(np.interp(time, self.times, series))
        return series[bisect_left(self.times, time)]

    def key(self, name: str) -> str:
        """Where a setting is stated, or else where it would best be."""
        keys = self.keys.get(name) or (f"{self.table}.{name}",)
        return keys[-1] if is_stated(self.document, keys[-1]) else keys[0]

    def written(self, names: Iterable[str]) -> dict[str, Any]:
        """Those of these settings that the case gives, as it does."""
        found = {name: entry_of(self.document, self.key(name)) for name in names}
        return {name: x for name, x in found.items() if x is not None and self.is_written(name)}

    def quoted(self, name: str) -> str:
        return quote(self.document, self.key(name))

    @property
    def the(self) -> str:
        """As "the well" or "well A"."""
        return f"the {self.title}" if self.section else self.title

    @property
    def of(self) -> str:
        """What tells a part of this unit from that of another, as " of well A"."""
        return "" if self.section else f" of {self.title}"

    def one_of(self, first: str, second: str) -> Iterator[str]:
        """The fault, unless exactly one of two settings is given."""
        if self.has(first) and self.has(second):
            yield too_many(self.quoted(first), self.quoted(second))
        elif not (self.has(first) or self.has(second)):
            yield f"too few specifications: add {self.key(first)} or {self.key(second)}"

    def needs(self, reason: str, *names: str) -> Iterator[str]:
        for name in names:
            if not self.has(name):
                yield f"{self.key(name)} is missing: {reason} needs it"

    def ignored(self, names: Iterable[str], why: str) -> Iterator[str]:
        if written := [self.key(name) for name in names if self.is_written(name)]:
            yield f"{', '.join(written)}: not used {why}."


def given_flow(node: Node, time: float) -> float:
    """Of a source or a sink that has a `mass_flow`."""
    load = node.value_at("load", time) if node.has("load") else 1
    return node.value_at("mass_flow", time) * load


def too_many(*quoted: str) -> str:
    return f"too many specifications: {' and '.join(quoted)}. Remove one of them"


@dataclass(frozen=True)
class Network:
    """`nodes` are the units at the surface, each after those that feed it unless on a loop, then
    the wells, and then the reservoirs.
    """

    nodes: Mapping[str, Node]

    def of_type(self, name: str) -> list[Node]:
        return [node for node in self.nodes.values() if node.type == name]

    @cached_property
    def surface(self) -> list[Node]:
        return [node for node in self.nodes.values() if node.type not in ("well", "reservoir")]

    @cached_property
    def wells(self) -> list[Node]:
        return self.of_type("well")

    @cached_property
    def reservoirs(self) -> list[Node]:
        return self.of_type("reservoir")

    @cached_property
    def _reservoir_of(self) -> dict[str, Node]:
        return {well: node for node in self.reservoirs for well in node.upstream}

    def reservoir_of(self, well: Node) -> Node | None:
        return self._reservoir_of.get(well.name)

    @cached_property
    def topology(self) -> Topology:
        units = [*self.surface, *self.wells]
        return Topology(
            {node.name: node.upstream for node in units},
            (node.name for node in units if node.type in ("well", "sink")),
            (node.name for node in self.of_type("pipeline") if not node["boosters"]),
        )

    @cached_property
    def _serving(self) -> set[str]:
        units = (node for node in (*self.surface, *self.wells) if not node.is_shut)
        return self.topology.flowing([node.name for node in units])

    @cached_property
    def _serving_in_order(self) -> list[str]:
        return [name for name in self.nodes if name in self._serving]

    def in_service(self, node: Node) -> bool:
        """False for a unit with `shut_in`, and for what that cuts off from all sources or outlets.

        A line that leads only to a shut unit stays, at rest.
        """
        names = node.upstream if node.type == "reservoir" else [node.name]
        return not self._serving.isdisjoint(names)

    @cached_property
    def junctions(self) -> dict[int, Junction]:
        """Of the units in service, by the numbers that `topology` has for their ends."""
        return self.topology.junctions(self._serving_in_order)

    @cached_property
    def part_of(self) -> dict[int, int]:
        """For each of the `junctions`, the number of the connected part that it lies in."""
        return self.topology.parts(self._serving_in_order)

    @cached_property
    def ends_by_part(self) -> dict[int, list[Node]]:
        """The sources, sinks and wells in service."""
        topology, found = self.topology, dict[int, list[Node]]()
        for name in (name for name in self._serving_in_order if not topology.is_link(name)):
            ends = topology.inlet if name in topology.inlet else topology.outlet
            found.setdefault(self.part_of[ends[name]], []).append(self.nodes[name])
        return found

    @cached_property
    def open_ends(self) -> set[int]:
        return self.topology.open_ends()

    @cached_property
    def reversible(self) -> set[str]:
        """The pipelines whose flow may run against the way that they are drawn."""
        return set() if self.is_path else self.topology.reversible(self._serving_in_order)

    @cached_property
    def may_turn_back(self) -> list[str]:
        """One-way units that neither given rates upstream nor other such units keep forward."""
        if self.is_path:
            return []
        inlet, outlet = self.topology.inlet, self.topology.outlet
        one_way = self._serving - self.reversible
        fed = {node.name for node in self.surface if node.has("mass_flow")}
        found = []
        for name in (node.name for node in self.surface if node.name in one_way):
            if name in inlet:
                feeders, takers = self.junctions[inlet[name]]
                if not takers[1:] and fed.issuperset(feeders):
                    fed.add(name)
            feeders, takers = self.junctions[outlet[name]] if name in outlet else ((), ())
            is_drawn = takers and not feeders[1:] and one_way.issuperset(takers)
            if not (name in fed or is_drawn):
                found.append(name)
        return found

    @cached_property
    def is_path(self) -> bool:
        """Whether one path leads from one source, and only wells branch from its end."""
        feeds = [(), *((node.name,) for node in self.surface)]
        return [node.upstream for node in self.surface] == feeds[:-1] and all(
            well.upstream == feeds[-1] for well in self.wells
        )

    @property
    def starts_coarse(self) -> bool:
        """Whether its lines get few and even segments until their error asks for more.

        Without wells, refining them costs little. Without limits, nothing reads their inner nodes.
        """
        return not (self.is_path or self.wells or self.surface[0].document.get("limits"))

    @cached_property
    def sources(self) -> list[Node]:
        """Those in service."""
        return list(filter(self.in_service, self.of_type("source")))

    @cached_property
    def meters(self) -> list[Node]:
        """The sources that have a `mass_flow` or, if none has, the sinks that do."""
        for nodes in (self.sources, filter(self.in_service, self.of_type("sink"))):
            if given := [node for node in nodes if node.has("mass_flow")]:
                return given
        return []

    @property
    def metered(self) -> Node:
        """The first of the `meters`, or else the first source."""
        return (self.meters or self.sources or self.surface)[0]

    @property
    def rate_key(self) -> str:
        """The key that moves the whole rate: the `load` of several sources, or else a rate."""
        is_shared = self.meters[1:] and self.metered.type == "source"
        return "sources.load" if is_shared else self.metered.key("mass_flow")

    @property
    def rate_keys(self) -> set[str]:
        """All that move the rate of one of the `meters`."""
        keys = (node.keys.get(name, ()) for node in self.meters for name in ("mass_flow", "load"))
        return {self.rate_key}.union(*keys)

    @cached_property
    def has_rate(self) -> bool:
        """Whether the `meters` make up the whole rate."""
        ends = (self.nodes[name] for name in self._serving & self.topology.ends)
        names = {node.name for node in self.meters}
        return bool(names) and names in ({n.name for n in each} for each in (self.sources, ends))

    def given_rate(self, time: float) -> float:
        """What its `meters` add up to."""
        return sum(given_flow(node, time) for node in self.meters)

    @property
    def feeds_directly(self) -> bool:
        """Whether only valves stand between the source and the tubing of a sole well."""
        is_sole = self.is_path and len(self.wells) == 1 and self.wells[0].has("depth")
        return is_sole and all(node.type == "valve" for node in self.surface[1:])

    @cached_property
    def followers(self) -> dict[str, list[tuple[Node, str]]]:
        """By key, the settings that take their value from it, or would if it were written."""
        found: dict[str, list[tuple[Node, str]]] = {}
        for node in self.nodes.values():
            for name, keys in node.keys.items():
                for key in keys:
                    found.setdefault(key, []).append((node, name))
        return found
