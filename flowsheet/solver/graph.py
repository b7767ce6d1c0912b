"""Pyomo expressions as one graph of operations. A part that several share is recorded once.

The graph does not know which variables are fixed or which constraints are active, so it outlasts
every change of those. A `Program` selects from it.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyomo.common.numeric_types import native_types
from pyomo.core.base.external import PythonCallbackFunction
from pyomo.core.base.units_container import _PyomoUnit
from pyomo.core.expr import numeric_expr, relational_expr

from ...properties.external import SmoothFunction
from .operations import Foreign, Operation, elementary, product, quotient

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]

# The kinds of node. All further numbers stand for one of `Graph.operations`.
CONSTANT, PARAMETER, VARIABLE, SUM = range(4)
_PRODUCT, _QUOTIENT = SUM + 1, SUM + 2


class Arrays(NamedTuple):
    """A graph by node, and by edge. A node's edges lead to its arguments, from `first` on."""

    kind: Indices
    row: Indices  # of its operation's table
    depth: Indices
    first: Indices
    arity: Indices
    child: Indices
    parent: Indices
    weight: Vector  # in a sum
    layers: list[Indices]  # the edges, by the rising depth of their parents


class Graph:
    """Nodes are numbers. `leaves` holds the constant, parameter or variable that one stands for."""

    def __init__(self) -> None:
        self.operations: dict[int, Operation] = {_PRODUCT: product, _QUOTIENT: quotient}
        self.leaves: dict[int, Any] = {}
        self._nodes: list[int] = []  # the kind, row and count of each in turn
        self._children: list[int] = []
        self._weights: list[float] = []  # of the sums' edges
        self._kinds: dict[Any, int] = {}
        self._constants: dict[float, int] = {}
        self._seen: dict[int, int] = {}  # by the id of a Pyomo object
        self._recorded: list[Any] = []  # which keeps those ids taken
        self._named: list[tuple[Any, Any]] = []
        self._visitors: dict[type, Callable[[Any], int]] = {}
        self._arrays: Arrays | None = None
        self._one = self._constant(1.0)

    def __len__(self) -> int:
        return len(self._nodes) // 3

    @property
    def is_current(self) -> bool:
        """False once a named expression in it holds something else."""
        return all(named.expr is held for named, held in self._named)

    def record(self, expression: Any) -> int:
        if id(expression) not in self._seen:
            self._recorded.append(expression)
        try:
            return self._visit(expression)
        except RecursionError:  # the inner parts first, then
            return [self._visit(part) for part in reversed(_parts(expression))][-1]

    def arrays(self) -> Arrays:
        if self._arrays is None or len(self._arrays.kind) < len(self):
            kind, row, count = np.array(self._nodes, dtype=np.intp).reshape(-1, 3).T.copy()
            child, first = np.array(self._children, dtype=np.intp), np.cumsum(count) - count
            parent, weight = np.arange(len(kind)).repeat(count), np.zeros(len(child))
            weight[kind[parent] == SUM] = self._weights
            depth = _depths(first, count, child)
            layers = grouped(np.arange(len(child)), depth[parent])
            self._arrays = Arrays(kind, row, depth, first, count, child, parent, weight, layers)
        return self._arrays

    def _visit(self, node: Any) -> int:
        if (number := self._seen.get(id(node))) is None:
            if (kind := node.__class__) in native_types:
                return self._constant(node)
            visitor = self._visitors.get(kind) or self._visitors.setdefault(kind, self._for(node))
            number = self._seen[id(node)] = visitor(node)
        return number

    def _for(self, node: Any) -> Callable[[Any], int]:
        """What records nodes of this one's class."""
        if not node.is_expression_type():
            if isinstance(node, _PyomoUnit):
                return lambda _: self._one
            kind = VARIABLE if node.is_variable_type() else PARAMETER
            return lambda leaf: self._leaf(kind, leaf)
        if node.is_named_expression_type():
            return self._named_expression
        visitors: dict[Any, Callable[[Any], int]] = {
            numeric_expr.SumExpression: lambda x: self._sum(x.args),
            numeric_expr.NegationExpression: lambda x: self._sum([x]),
            numeric_expr.ProductExpression: lambda x: self._binary(_PRODUCT, *x.args),
            numeric_expr.DivisionExpression: lambda x: self._binary(_QUOTIENT, *x.args),
            numeric_expr.PowExpression: self._power,
            numeric_expr.ExternalFunctionExpression: self._call,
            numeric_expr.UnaryFunctionExpression: lambda x: self._elementary(x.getname(), x.args),
            numeric_expr.Expr_ifExpression: lambda x: self._elementary("if", x.args),
            numeric_expr.MaxExpression: lambda x: self._elementary("max", x.args),
            numeric_expr.MinExpression: lambda x: self._elementary("min", x.args),
            relational_expr.EqualityExpression: lambda x: self._elementary("==", x.args),
            relational_expr.InequalityExpression: self._comparison,
            relational_expr.RangedExpression: self._comparison,
        }
        for base, visitor in visitors.items():
            if isinstance(node, base):
                return visitor
        raise ValueError(f"the solver cannot differentiate {type(node).__name__} in {node}")

    def _add(self, kind: int, children: Sequence[int], row: int = 0) -> int:
        self._children += children
        self._nodes += kind, row, len(children)
        return len(self._nodes) // 3 - 1

    def _leaf(self, kind: int, leaf: Any) -> int:
        self.leaves[number := self._add(kind, ())] = leaf
        return number

    def _constant(self, number: float) -> int:
        if number not in self._constants:
            if isinstance(number, str):
                raise ValueError(f"external functions can take only numbers here, not {number!r}")
            self._constants[number] = self._leaf(CONSTANT, number)
        return self._constants[number]

    def _named_expression(self, node: Any) -> int:
        self._named.append((node, node.expr))
        return self._visit(node.expr)

    def _sum(self, terms: Sequence[Any]) -> int:
        """Signs and constant factors become weights, which spares a node for each."""
        children, weights = [], []
        for term in terms:
            weight = 1.0
            if (kind := term.__class__) is numeric_expr.NegationExpression or (
                kind is numeric_expr.NPV_NegationExpression
            ):
                weight, (term,) = -1.0, term.args
            if isinstance(term, numeric_expr.ProductExpression):
                factor, rest = term.args
                if factor.__class__ in native_types:
                    weight, term = weight * factor, rest
            children.append(self._seen.get(id(term)) or self._visit(term))
            weights.append(weight)
        number = self._add(SUM, children) if children else self._constant(0.0)
        self._weights += weights
        return number

    def _binary(self, kind: int, first: Any, second: Any) -> int:
        seen = self._seen
        a, b = (
            seen.get(id(first)) or self._visit(first),
            seen.get(id(second)) or self._visit(second),
        )
        return a if b == self._one else self._add(kind, (a, b))

    def _power(self, node: Any) -> int:
        base, exponent = node.args
        if exponent.__class__ in native_types and exponent == 2:
            return self._binary(_PRODUCT, base, base)
        return self._elementary("power", node.args)

    def _comparison(self, node: Any) -> int:
        strict = node.strict if isinstance(node.strict, tuple) else (node.strict,)
        links = zip(strict, pairwise(node.args), strict=True)
        found = [self._elementary("<" if is_strict else "<=", pair) for is_strict, pair in links]
        return self._add(_PRODUCT, found) if found[1:] else found[0]

    def _elementary(self, name: str, arguments: Sequence[Any]) -> int:
        key = name, len(arguments)
        kind = self._kinds.get(key) or self._new_kind(key, elementary(*key))
        return self._add(kind, [self._visit(each) for each in arguments])

    def _call(self, node: Any) -> int:
        function, arguments = node._fcn, node.args
        if isinstance(function, PythonCallbackFunction):  # the last argument is Pyomo's own
            arguments = arguments[:-1]
        is_ours = isinstance(function, SmoothFunction)
        table, row = (function.derivatives, function.row) if is_ours else (Foreign(function), 0)
        key = table, len(arguments)
        kind = self._kinds.get(key) or self._new_kind(key, table)
        return self._add(kind, [self._visit(each) for each in arguments], row)

    def _new_kind(self, key: Any, operation: Operation) -> int:
        kind = self._kinds[key] = _PRODUCT + len(self.operations)
        self.operations[kind] = operation
        return kind


def _parts(expression: Any) -> list[Any]:
    """All expressions within one, from the outermost on."""
    found, seen = [expression], set[int]()
    for part in found:
        inner = {id(x): x for x in part.args if id(x) not in seen and hasattr(x, "args")}
        found += inner.values()
        seen.update(inner)
    return found


def _depths(first: Indices, count: Indices, child: Indices) -> Indices:
    """Each node's longest way down to a leaf."""
    depth, waiting = np.zeros(len(first), dtype=np.intp), np.flatnonzero(count)
    is_done, level = count == 0, 0
    while waiting.size:
        level, sizes = level + 1, count[waiting]
        arguments = child[ranges(first[waiting], sizes)]
        is_ready = np.logical_and.reduceat(is_done[arguments], np.cumsum(sizes) - sizes)
        depth[waiting[is_ready]], is_done[waiting[is_ready]] = level, True
        waiting = waiting[~is_ready]
    return depth


def grouped(items: Indices, keys: Indices) -> list[Indices]:
    """The items of each key, by rising keys."""
    order = np.argsort(keys, kind="stable")
    return np.split(items[order], np.flatnonzero(np.diff(keys[order])) + 1) if len(items) else []


def ranges(starts: Indices, counts: Indices) -> Indices:
    """The numbers of many ranges, one after the other."""
    ends = np.cumsum(counts)
    return np.arange(ends[-1] if ends.size else 0) + (starts - ends + counts).repeat(counts)
