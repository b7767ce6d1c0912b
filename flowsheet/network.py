"""A case as plain, immutable data: named nodes with a type and settings, and their connections."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .inputs.document import Document, entry_of, is_stated, quote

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
        if name == "mass_flow" and self.type != "well":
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


def too_many(*quoted: str) -> str:
    return f"too many specifications: {' and '.join(quoted)}. Remove one of them"


@dataclass(frozen=True)
class Network:
    """`nodes` are in the order of the flow: a path from the source, wells, and reservoirs."""

    nodes: Mapping[str, Node]

    def of_type(self, name: str) -> list[Node]:
        return [node for node in self.nodes.values() if node.type == name]

    @cached_property
    def path(self) -> list[Node]:
        return [node for node in self.nodes.values() if node.type not in ("well", "reservoir")]

    @cached_property
    def wells(self) -> list[Node]:
        return self.of_type("well")

    @cached_property
    def reservoirs(self) -> list[Node]:
        return self.of_type("reservoir")

    def reservoir_of(self, well: Node) -> Node | None:
        return next((node for node in self.reservoirs if well.name in node.upstream), None)

    def in_service(self, node: Node) -> bool:
        """False for a well with `shut_in`, and for a reservoir that only such wells feed."""
        if node.type == "reservoir":
            return any(self.in_service(self.nodes[name]) for name in node.upstream)
        return not (node.type == "well" and node["shut_in"])

    @cached_property
    def metered(self) -> Node:
        """The node whose `mass_flow` is the rate: the source, unless the sink has one."""
        end = self.path[-1]
        return end if end.type == "sink" and end.has("mass_flow") else self.path[0]

    @property
    def rate_key(self) -> str:
        return self.metered.key("mass_flow")

    @property
    def has_rate(self) -> bool:
        return self.metered.has("mass_flow")

    @property
    def feeds_directly(self) -> bool:
        """Whether only valves stand between the source and the tubing of a sole well."""
        is_sole = len(self.wells) == 1 and self.wells[0].has("depth")
        return is_sole and all(node.type == "valve" for node in self.path[1:])

    @cached_property
    def followers(self) -> dict[str, list[tuple[Node, str]]]:
        """By key, the settings that take their value from it, or would if it were written."""
        found: dict[str, list[tuple[Node, str]]] = {}
        for node in self.nodes.values():
            for name, keys in node.keys.items():
                for key in keys:
                    found.setdefault(key, []).append((node, name))
        return found
