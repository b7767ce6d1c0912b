"""How units are connected: the junctions where their ends meet, and where a stream can get to."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

_Item = TypeVar("_Item", bound=Hashable)


class Junction(NamedTuple):
    """The outlets of its `feeders` and the inlets of its `takers`, as they are drawn."""

    feeders: tuple[str, ...]
    takers: tuple[str, ...]


def reached(starts: Iterable[_Item], onwards: Callable[[_Item], Iterable[_Item]]) -> list[_Item]:
    """The starts and all that they lead to, nearest first."""
    found = list(seen := dict.fromkeys(starts))
    for item in found:
        new = dict.fromkeys(each for each in onwards(item) if each not in seen)
        found += new
        seen |= new
    return found


def groups(items: Iterable[_Item], links: Iterable[Sequence[_Item]]) -> dict[_Item, int]:
    """Each item with the number of its group. The items of a link are in the same one."""
    neighbours: dict[_Item, list[_Item]] = {item: [] for item in items}
    for link in links:
        for other in link[1:]:
            neighbours[link[0]].append(other)
            neighbours[other].append(link[0])
    numbers: dict[_Item, int] = {}
    count = 0
    for item in neighbours:
        if item not in numbers:
            numbers |= dict.fromkeys(reached([item], neighbours.__getitem__), count)
            count += 1
    return numbers


class Topology:
    """Junctions go by their numbers. A source has no entry in `inlet`, and an end none in `outlet`.

    `upstream` has the units that feed each one. Only `lines` can carry a stream either way.
    """

    def __init__(
        self, upstream: Mapping[str, Sequence[str]], ends: Iterable[str], lines: Iterable[str]
    ) -> None:
        self.ends, self.lines = set(ends), set(lines)
        self.outlet = groups(
            (name for name in upstream if name not in self.ends), upstream.values()
        )
        self.inlet = {name: self.outlet[feeds[0]] for name, feeds in upstream.items() if feeds}
        self.sources = [name for name in upstream if name not in self.inlet]
        self.names = list(upstream)

    def is_link(self, name: str) -> bool:
        """Whether a unit has both an inlet and an outlet."""
        return name in self.inlet and name in self.outlet

    def junctions(self, units: Iterable[str]) -> dict[int, Junction]:
        """Those of only these units, in their order."""
        found: dict[int, tuple[list[str], list[str]]] = {}
        for name in units:
            for side, numbers in ((1, self.inlet), (0, self.outlet)):
                if name in numbers:
                    found.setdefault(numbers[name], ([], []))[side].append(name)
        return {number: Junction(*map(tuple, sides)) for number, sides in found.items()}

    def parts(self, units: Sequence[str]) -> dict[int, int]:
        """Each junction with the number of its part, if only these units join them."""
        both = filter(self.is_link, units)
        return groups(self.junctions(units), ((self.inlet[n], self.outlet[n]) for n in both))

    def open_ends(self) -> set[int]:
        """In a part with neither a well nor a sink, the stream leaves where nothing takes it."""
        part = self.parts(self.names)
        drained = {part[self.inlet[name]] for name in self.ends}
        bare = (number for number, each in self.junctions(self.names).items() if not each.takers)
        return {number for number in bare if part[number] not in drained}

    def flowing(self, units: Sequence[str]) -> set[str]:
        """Those of these units that lie between a source and an outlet, and the lines off them."""
        onwards: dict[int, list[int]] = {number: [] for number in self.outlet.values()}
        backwards: dict[int, list[int]] = {number: [] for number in onwards}
        for name in filter(self.is_link, units):
            ends = self.inlet[name], self.outlet[name]
            for before, after in (ends, ends[::-1]) if name in self.lines else (ends,):
                onwards[before].append(after)
                backwards[after].append(before)
        outlets = [*(self.inlet[name] for name in units if name in self.ends), *self.open_ends()]
        drains = set(reached(outlets, backwards.__getitem__))
        inlets = {self.outlet[name] for name in units if name not in self.inlet} & drains
        wet = set(reached(inlets, lambda at: (each for each in onwards[at] if each in drains)))
        return {
            name
            for name in units
            if all(ends[name] in wet for ends in (self.inlet, self.outlet) if name in ends)
        }

    def reversible(self, units: Sequence[str]) -> set[str]:
        """Those of the `lines` among these that lie on a loop, or could be fed at their outlet."""
        import networkx

        links = {n: (self.inlet[n], self.outlet[n]) for n in units if self.is_link(n)}
        graph: Any = networkx.MultiGraph(list(links.values()))
        bridges = {frozenset(pair) for pair in networkx.bridges(graph)}
        # The sources and the outlets at or below each junction, in a tree that spans the graph.
        below = {number: [0, 0] for number in self.outlet.values()}
        for name in (name for name in units if name not in links):
            is_outlet = name in self.inlet
            below[(self.inlet if is_outlet else self.outlet)[name]][is_outlet] += 1
        for number in self.open_ends():
            below[number][1] += 1
        edges = list(networkx.dfs_edges(graph))
        root: dict[int, int] = {}
        for parent, child in edges:
            root[child] = root.setdefault(parent, parent)
        for parent, child in reversed(edges):
            below[parent] = [a + b for a, b in zip(below[parent], below[child], strict=True)]
        downwards = set(edges)

        def is_one_way(before: int, after: int) -> bool:
            near = below[after if (before, after) in downwards else before]
            far = [a - b for a, b in zip(below[root[before]], near, strict=True)]
            (sources, outlets), (beyond, _) = (
                (far, near) if (before, after) in downwards else (near, far)
            )
            return (
                frozenset((before, after)) in bridges and bool(sources) and not (beyond and outlets)
            )

        return {n for n, ends in links.items() if n in self.lines and not is_one_way(*ends)}
