"""Some nodes of a graph as functions of the variables that are free, with exact derivatives.

All nodes of one kind and level are evaluated in one call: so are all states of the fluid.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from pyomo.common.errors import InvalidConstraintError
from pyomo.environ import value

from .chain_rule import Curvatures, Gradients, Terms
from .graph import (
    CONSTANT,
    PARAMETER,
    SUM,
    VARIABLE,
    Arrays,
    Graph,
    Indices,
    Vector,
    grouped,
    ranges,
)
from .operations import Operation, curved_pairs


class _Sums:
    def __init__(self, graph: Arrays, nodes: Indices) -> None:
        counts = graph.arity[nodes]
        edges = ranges(graph.first[nodes], counts)
        self._nodes, self._starts = nodes, np.cumsum(counts) - counts
        self._terms, self._weights = graph.child[edges], graph.weight[edges]

    def evaluate(self, values: Vector, slopes: Vector) -> None:
        values[self._nodes] = np.add.reduceat(values[self._terms] * self._weights, self._starts)


class _Calls:
    """Nodes of one operation. Rows of its table that have the same arguments share one call."""

    def __init__(self, graph: Arrays, nodes: Indices, operation: Operation) -> None:
        self._nodes, self._operation = nodes, operation
        self._edges = graph.first[nodes, None] + np.arange(graph.arity[nodes[0]])
        self._children = self._arguments = graph.child[self._edges].T.copy()
        self._picks: tuple[Indices | slice, Indices | int] = slice(None), 0
        if (rows := graph.row[nodes]).any():
            keys = self._children[0]
            for column in self._children[1:]:  # numbered anew, or many arguments would overflow
                keys = np.unique(keys, return_inverse=True)[1] * len(graph.kind) + column
            _, firsts, calls = np.unique(keys, return_index=True, return_inverse=True)
            self._arguments, self._picks = self._children[:, firsts], (calls, rows)
        self.table = np.empty((0, 0))

    def evaluate(self, values: Vector, slopes: Vector) -> None:
        self.table = table = self._operation(*values[self._arguments])[self._picks]
        values[self._nodes] = table[:, 0]
        slopes[self._edges] = table[:, 1 : 1 + len(self._arguments)]

    def terms(self) -> list[Terms]:
        pairs = curved_pairs(self._operation, len(self._children))
        return [
            Terms(self._nodes, self._children[i], self._children[j], i != j, self, column)
            for i, j, column in pairs
        ]


def _needed(graph: Arrays, roots: Indices) -> Indices:
    is_needed = np.zeros(len(graph.kind), dtype=bool)
    is_needed[roots] = True
    for edges in reversed(graph.layers):
        is_needed[graph.child[edges[is_needed[graph.parent[edges]]]]] = True
    return np.flatnonzero(is_needed)


def _levels(graph: Arrays, free: Indices) -> Indices:
    """1 for a free variable, 0 for what depends on none, and else one above its arguments'."""
    level = np.zeros(len(graph.kind), dtype=np.intp)
    level[free] = 1
    for edges in graph.layers:
        below = level[graph.child[edges]]
        np.maximum.at(level, graph.parent[edges], below + (below > 0))
    return level


class Program:
    """Evaluates the `roots`. The `constants` are further nodes, which no free variable may move.

    `free` names the variables to differentiate for, by their nodes. They are by default those that
    are not fixed. All others, and the mutable parameters, are read by `read_inputs`.
    """

    def __init__(
        self,
        graph: Graph,
        roots: Sequence[int],
        constants: Sequence[int] = (),
        free: Sequence[int] | None = None,
    ) -> None:
        self._graph = arrays = graph.arrays()
        self.roots, self._constants = (np.array(x, dtype=np.intp) for x in (roots, constants))
        nodes = _needed(arrays, np.append(self.roots, self._constants))
        kinds, leaves = arrays.kind[nodes], graph.leaves
        held = nodes[kinds == VARIABLE]
        self._held = [leaves[node] for node in held.tolist()]
        self._fixed = [variable.fixed for variable in self._held]
        is_free = ~np.array(self._fixed, dtype=bool) if free is None else np.isin(held, free)
        self.free = held[is_free]
        self.variables = [leaves[node] for node in self.free.tolist()]
        self._inputs = np.append(held[~is_free], nodes[kinds == PARAMETER])
        self._input_leaves = [leaves[node] for node in self._inputs.tolist()]

        self._values, self._slopes = np.zeros(len(arrays.kind)), arrays.weight.copy()
        numbers = nodes[kinds == CONSTANT]
        self._values[numbers] = [leaves[node] for node in numbers.tolist()]
        self._point: Vector | None = None

        self._level = level = _levels(arrays, self.free)
        if level[self._constants].any():
            raise InvalidConstraintError("a ranged constraint has a free variable in a bound")
        self.is_constant = level[self.roots] == 0
        inner = nodes[kinds >= SUM]
        self._moving = inner[level[inner] > 0]
        self._once = self._steps(graph, inner[level[inner] == 0], arrays.depth)
        self._each_move = self._steps(graph, self._moving, level)

    def _steps(self, graph: Graph, nodes: Indices, rank: Indices) -> list[_Sums | _Calls]:
        arrays = self._graph
        keys = rank[nodes] * (arrays.kind.max() + 1) + arrays.kind[nodes]
        return [
            _Sums(arrays, group)
            if (kind := arrays.kind[group[0]]) == SUM
            else _Calls(arrays, group, graph.operations[kind])
            for group in grouped(nodes, keys)
        ]

    @property
    def is_current(self) -> bool:
        """Whether the same variables are fixed as when it was made."""
        return [variable.fixed for variable in self._held] == self._fixed

    def read_inputs(self) -> None:
        """Errors of external functions pass through."""
        numbers = np.array([leaf() for leaf in self._input_leaves], dtype=float)
        for missing in np.flatnonzero(np.isnan(numbers)):
            value(self._input_leaves[missing])  # raises Pyomo's own error for one without a value
        self._values[self._inputs], self._point = numbers, None
        self._run(self._once)

    def move_to(self, point: Vector) -> None:
        """Set the free variables. Errors of external functions pass through."""
        if self._point is None or not np.array_equal(point, self._point):
            self._point, self._values[self.free] = None, point
            self._run(self._each_move)
            self._point = point.copy()

    @np.errstate(all="ignore")  # callers look for NaN themselves
    def _run(self, steps: list[_Sums | _Calls]) -> None:
        for step in steps:
            step.evaluate(self._values, self._slopes)

    def values(self) -> Vector:
        return self._values[self.roots]

    def constants(self) -> Vector:
        return self._values[self._constants]

    @cached_property
    def gradients(self) -> Gradients:
        """With the Jacobian's `rows` and `columns`."""
        return Gradients(self._graph, self._level, self._moving, self.free, self.roots)

    @cached_property
    def curvatures(self) -> Curvatures:
        """With the `rows` and `columns` of the Hessian's lower triangle."""
        calls = (step for step in self._each_move if isinstance(step, _Calls))
        return Curvatures(self.gradients, [terms for step in calls for terms in step.terms()])

    def jacobian(self) -> Vector:
        return self.gradients.at(self._slopes, self._point)

    def hessian(self, weights: Vector) -> Vector:
        """Of the roots' weighted sum."""
        self.jacobian()
        return self.curvatures.at(self._slopes, weights)
