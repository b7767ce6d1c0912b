"""A network on a grid: each junction is an upright bar, and each unit lies along one row.

The stream runs from left to right. Columns are networkx's generations of the junctions. Rows go to
the longest route first, and then to each branch, as near to where it joins as there is room.
If lines then cross, the branches are tried in other orders.
"""

import random
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import count, islice
from typing import Any, NamedTuple

_ROWS_TRIED = 30  # for each branch, which keeps the work in proportion to the network
_PLACINGS = 1500  # of units, over all the orders that are tried
_CROSSING, _OVERLAP = 6.0, 30.0  # each as bad as so many rows of distance


class Edge(NamedTuple):
    """A unit between two junctions. A source has no `start`, and an outlet no `end`."""

    start: Hashable | None
    end: Hashable | None
    weight: float


class Span(NamedTuple):
    """Where a unit lies. One that closes a circuit has its `start` to the right of its `end`."""

    row: int
    start: int
    end: int


class Bar(NamedTuple):
    """`rows` are those of its units, from the top. Bars that would overlap differ in `lane`."""

    column: int
    rows: list[int]
    lane: int


def laid_out(edges: Sequence[Edge]) -> tuple[list[Span], dict[Hashable, Bar]]:
    """The place of each edge, and of each junction. Rows and columns count from zero."""
    ends = [
        (("start", i) if start is None else start, ("end", i) if end is None else end)
        for i, (start, end, _) in enumerate(edges)
    ]
    graph = _acyclic(ends, [edge.weight for edge in edges])
    grid = _best_grid(graph)
    top = min(grid.row_of.values())
    spans = [
        Span(grid.row_of[i] - top, grid.columns[start], grid.columns[end])
        for i, (start, end) in enumerate(ends)
    ]
    junctions = {end for edge in edges for end in edge[:2]}
    bars: dict[Hashable, Bar] = {}
    for column, names in grid.bars.items():
        bottoms: dict[int, int] = {}  # of the last bar in each lane
        for name in sorted(filter(junctions.__contains__, names), key=lambda n: min(grid.rows[n])):
            rows = sorted(row - top for row in grid.rows[name])
            lane = next(lane for lane in count() if bottoms.get(lane, -1) < rows[0])
            bottoms[lane], bars[name] = rows[-1], Bar(column, rows, lane)
    return spans, bars


def _best_grid(graph: Any) -> "_Grid":
    columns, grids = _columns(graph), []
    for seed in range(1 + _PLACINGS // max(graph.number_of_edges(), 50)):
        grids.append(grid := _Grid(columns))
        for route in _routes(graph, columns, random.Random(seed) if seed else None):
            grid.place(route)
        if not grid.faults:
            return grid
    return min(grids, key=lambda grid: grid.faults + grid.length)


def _acyclic(ends: Sequence[tuple[Hashable, Hashable]], weights: Sequence[float]) -> Any:
    """The graph, with the lightest edge of each circuit turned round."""
    import networkx

    graph = networkx.MultiDiGraph()
    for i in sorted(range(len(ends)), key=lambda i: -weights[i]):
        start, end = ends[i]
        if start in graph and end in graph and networkx.has_path(graph, end, start):
            start, end = end, start
        # A unit that feeds its own inlet is drawn as a stub.
        graph.add_edge(start, ("loop", i) if start == end else end, key=i, weight=weights[i])
    return graph


def _columns(graph: Any) -> dict[Hashable, int]:
    import networkx

    generations = list(networkx.topological_generations(graph))
    columns = {name: column for column, names in enumerate(generations) for name in names}
    # A short feeder moves up to the junction that it joins.
    for name in (name for names in reversed(generations) for name in names):
        if graph.out_degree(name) >= graph.in_degree(name):
            columns[name] = min(columns[after] for after in graph.successors(name)) - 1
    return columns


_Route = list[tuple[Hashable, Hashable, int]]  # edges, from left to right


def _routes(
    graph: Any, columns: dict[Hashable, int], order: random.Random | None
) -> Iterator[_Route]:
    """All edges, in runs that can share a row. A run's branches follow it, the farthest first."""
    reach: dict[Hashable, int] = {}
    for name in sorted(graph, key=lambda name: -columns[name]):
        reach[name] = max((reach[after] + 1 for after in graph.successors(name)), default=0)
    waiting, placed = graph.copy(), set()

    def run(name: Hashable, onwards: bool) -> _Route:
        route: _Route = []
        while edges := list((waiting.out_edges if onwards else waiting.in_edges)(name, keys=True)):
            edge = max(edges, key=lambda e: (reach[e[1]], -e[2]))
            waiting.remove_edge(*edge)
            route.append(edge)
            if (name := edge[onwards]) in placed:
                break
        return route if onwards else route[::-1]

    stack = [(name, True) for name in sorted(graph, key=reach.__getitem__)]
    while stack:
        if route := run(*stack[-1]):
            yield route
            names = [route[0][0], *(end for _, end, _ in route)]
            placed.update(names)
            branches = [(name, False) for name in reversed(names)] + [(n, True) for n in names]
            stack += order.sample(branches, len(branches)) if order else branches
        else:
            stack.pop()


class _Grid:
    def __init__(self, columns: dict[Hashable, int]) -> None:
        self.columns = columns
        self.faults, self.length = 0.0, 0  # the cost of crossings and overlaps, and of the bars
        self.row_of: dict[int, int] = {}
        self.rows: dict[Hashable, set[int]] = {}  # at each junction
        self.bars: dict[int, list[Hashable]] = defaultdict(list)  # in each column
        # By column and row, what is there: a unit's line, or a junction's bar.
        self.lines: set[tuple[int, int]] = set()
        self.uprights: dict[tuple[int, int], Hashable] = {}

    def place(self, route: _Route) -> None:
        names = [route[0][0], *(end for _, end, _ in route)]
        joined = [name for name in names if name in self.rows]
        across = range(self.columns[names[0]], self.columns[names[-1]] + 1)
        if joined:
            free = (
                row
                for row in self._around(joined[0], is_feeder=joined[0] != names[0])
                if self._is_free(row, across, joined)
            )
            row = min(
                islice(free, _ROWS_TRIED), key=lambda row: sum(self._costs(row, across, names))
            )
            faults, length = self._costs(row, across, names)
            self.faults, self.length = self.faults + faults, self.length + length
        else:
            row = max(self.row_of.values(), default=-1) + 1
        self.row_of |= {key: row for _, _, key in route}
        self.lines |= {(column, row) for column in across[:-1]}
        for name in names:
            column = self.columns[name]
            if name not in self.rows:
                self.bars[column].append(name)
            for covered in self._growth(name, row):
                self.uprights.setdefault((column, covered), name)
            self.rows.setdefault(name, set()).add(row)

    def _around(self, name: Hashable, is_feeder: bool) -> Iterator[int]:
        """The rows of a bar, and then outwards. Of two as good, a feeder takes the upper."""
        top, bottom = min(self.rows[name]), max(self.rows[name])
        yield from range(top, bottom + 1)
        for step in count(1):
            yield from (top - step, bottom + step)[:: 1 if is_feeder else -1]

    def _is_free(self, row: int, across: range, joined: list[Hashable]) -> bool:
        """Nor may it end on another junction's bar, or against another line's end."""
        if any((column, row) in self.lines for column in across[:-1]):
            return False
        own = {self.columns[name] for name in joined if row in self.rows[name]}
        beside = {across[0]: across[0] - 1, across[-1]: across[-1]}
        return not any(at not in own and (cell, row) in self.lines for at, cell in beside.items())

    def _growth(self, name: Hashable, row: int) -> range:
        """The rows by which a bar must grow to reach this one."""
        if not (rows := self.rows.get(name)):
            return range(row, row + 1)
        return range(row, min(rows)) if row < min(rows) else range(max(rows) + 1, row + 1)

    def _costs(self, row: int, across: range, names: list[Hashable]) -> tuple[float, int]:
        """What taking this row would add to `faults` and to `length`."""
        joined = [name for name in names if name in self.rows]
        stops, length = {self.columns[name] for name in names}, 0
        faults = sum(
            _OVERLAP if column in stops else _CROSSING
            for column in across
            if self.uprights.get((column, row), joined[0]) not in joined
        )
        for name in joined:
            column = self.columns[name]
            for covered in self._growth(name, row):
                length += 1
                faults += _CROSSING * ((column, covered) in self.lines)
                faults += _OVERLAP * ((column, covered) in self.uprights)
        return faults, length
