"""Sparse first and second derivatives of a graph, from those of its single operations.

Gradients flow forwards, level by level. With ā the derivative of the roots' weighted sum by a node
a = f(b, c, …), the Hessian is Σ ā f_bc ∇b ∇cᵀ, over all nodes and pairs of their arguments.
Which entries meet is worked out once.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .graph import Arrays, Indices, Vector, grouped, ranges


class _Level(NamedTuple):
    """The edges from its nodes to arguments that move, and the products that sum to gradients."""

    edges: Indices
    factors: Indices  # an edge for each product
    sources: Indices  # the argument's entry that it multiplies
    starts: Indices  # of the products of each of the level's entries
    entries: slice


class Terms(NamedTuple):
    """The second derivatives of some nodes in two arguments: a `column` of `source.table`."""

    nodes: Indices
    first: Indices
    second: Indices
    is_mixed: bool
    source: Any
    column: int


def _times(factors: Vector, others: Vector) -> Vector:
    """A factor of zero wins, so that a branch which is not taken may be undefined."""
    products = factors * others
    if np.isnan(products.sum()):
        products[factors == 0] = 0
    return products


class Gradients:
    """A node's gradient is `count` of the `entries`, from `start` on, each with its `variable`."""

    def __init__(
        self, graph: Arrays, level: Indices, moving: Indices, free: Indices, roots: Indices
    ) -> None:
        self.graph, self.roots, self.size = graph, roots, len(free)
        self.start, self.count = np.zeros((2, len(level)), dtype=np.intp)
        self.start[free], self.count[free] = np.arange(self.size), 1
        self.variable = np.arange(self.size)
        edges = ranges(graph.first[moving], graph.arity[moving])
        edges = edges[level[graph.child[edges]] > 0]
        self.levels = [self._level(group) for group in grouped(edges, level[graph.parent[edges]])]

        self.entries = np.ones(len(self.variable))
        self._of_roots = ranges(self.start[roots], self.count[roots])
        self.rows = np.arange(len(roots)).repeat(self.count[roots])
        self.columns = self.variable[self._of_roots]
        self._point: Any = None

    def _level(self, edges: Indices) -> _Level:
        children, offset = self.graph.child[edges], len(self.variable)
        sources = ranges(self.start[children], self.count[children])
        factors = edges.repeat(self.count[children])
        keys = self.graph.parent[factors] * self.size + self.variable[sources]
        order = np.argsort(keys, kind="stable")
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        nodes, variables = np.divmod(keys[order[starts]], self.size)
        firsts = np.flatnonzero(np.diff(nodes, prepend=-1))
        self.start[nodes[firsts]] = offset + firsts
        self.count[nodes[firsts]] = np.diff(firsts, append=len(nodes))
        self.variable = np.append(self.variable, variables)
        entries = slice(offset, len(self.variable))
        return _Level(edges, factors[order], sources[order], starts, entries)

    @np.errstate(all="ignore")
    def at(self, slopes: Vector, point: Any) -> Vector:
        """The roots' entries, from each edge's slope. They are kept while `point` is the same."""
        if point is None or point is not self._point:
            for _, factors, sources, starts, entries in self.levels:
                products = _times(slopes[factors], self.entries[sources])
                self.entries[entries] = np.add.reduceat(products, starts)
            self._point = point
        return self.entries[self._of_roots]


class Curvatures:
    """The Hessian's lower triangle."""

    def __init__(self, gradients: Gradients, terms: Sequence[Terms]) -> None:
        self._gradients, self._terms = gradients, terms
        start, count, variable = gradients.start, gradients.count, gradients.variable
        none = [np.empty(0, np.intp)]
        self._nodes = np.concatenate(none + [each.nodes for each in terms])
        first = np.concatenate(none + [each.first for each in terms])
        second = np.concatenate(none + [each.second for each in terms])
        is_mixed = np.repeat([each.is_mixed for each in terms], [len(each.nodes) for each in terms])

        sizes = count[first] * count[second]
        term = np.arange(len(sizes)).repeat(sizes)
        a, b = np.divmod(ranges(np.zeros_like(sizes), sizes), count[second][term])
        a, b, is_mixed = start[first][term] + a, start[second][term] + b, is_mixed[term] > 0
        # A mixed term comes with its transpose, which folds onto the same triangle.
        kept = is_mixed | (variable[a] >= variable[b])
        self._term, self._a, self._b = term[kept], a[kept], b[kept]
        i, j, n = variable[self._a], variable[self._b], max(gradients.size, 1)
        self._multiple = 1.0 + (is_mixed[kept] & (i == j))
        keys = np.maximum(i, j) * n + np.minimum(i, j)
        entries, self._entry = np.unique(keys, return_inverse=True)
        self.rows, self.columns = np.divmod(entries, n)

    @np.errstate(all="ignore")
    def at(self, slopes: Vector, weights: Vector) -> Vector:
        gradients, graph = self._gradients, self._gradients.graph
        influence: Any = np.bincount(gradients.roots, weights, len(graph.kind))
        for edges, *_ in reversed(gradients.levels):
            passed = _times(influence[graph.parent[edges]], slopes[edges])
            np.add.at(influence, graph.child[edges], passed)
        seconds = [np.empty(0), *(each.source.table[:, each.column] for each in self._terms)]
        bends = _times(influence[self._nodes], np.concatenate(seconds))[self._term]
        products = _times(bends, self._multiple * gradients.entries[self._a])
        products = _times(products, gradients.entries[self._b])
        return np.asarray(np.bincount(self._entry, products, len(self.rows)), dtype=float)
