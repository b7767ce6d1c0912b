"""One model's recorded constraints, and the programs made of them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .graph import Graph, Vector
from .program import Program

_MOST_PROGRAMS = 12
_MOST_GROWTH = 20  # of a graph, which keeps the expressions that a model has long dropped


class Equations:
    """Each expression is recorded once. A change to a named one starts a new `graph`."""

    def __init__(self) -> None:
        self._start_afresh()

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy starts empty, since what is recorded goes by the identity of Pyomo's objects."""
        return type(self), ()

    def _start_afresh(self) -> None:
        self.graph, self._first_size = Graph(), math.inf
        self._rows: dict[int, tuple[int, int, int, Any]] = {}  # by the id of a relation
        self._programs: list[tuple[Any, Program]] = []  # the last used first

    @property
    def is_empty(self) -> bool:
        return not self._rows

    def refresh(self) -> None:
        if not self.graph.is_current or len(self.graph) > _MOST_GROWTH * self._first_size:
            self._start_afresh()

    def rows(self, constraints: Sequence[Any]) -> list[tuple[int, int, int, Any]]:
        """The nodes of each one's body, and of its lower and upper bound."""
        known = self._rows
        return [known.get(id(each.expr)) or self._recorded(each) for each in constraints]

    def _recorded(self, constraint: Any) -> tuple[int, int, int, Any]:
        lower, body, upper = constraint.to_bounded_expression()
        record = self.graph.record
        ends = (
            record(-np.inf if lower is None else lower),
            record(np.inf if upper is None else upper),
        )
        row = self._rows[id(constraint.expr)] = record(body), *ends, constraint.expr
        return row

    def program(self, constraints: Sequence[Any], objective: Any) -> Program:
        """Of their bodies and then the objective. Its constants are the lower and upper bounds."""
        bodies, lower, upper, _ = (
            zip(*self.rows(constraints), strict=True) if constraints else [()] * 4
        )
        key = (*bodies, self.graph.record(objective)), lower + upper
        found = next((p for held, p in self._programs if held == key and p.is_current), None)
        found = found or Program(self.graph, *key)
        self._first_size = min(self._first_size, max(len(self.graph), 1000))
        others = (pair for pair in self._programs if pair[1] is not found)
        self._programs = [(key, found), *others][:_MOST_PROGRAMS]
        return found


class Outputs:
    """Expressions that are evaluated together, at whatever values their variables have."""

    def __init__(self, expressions: Sequence[Any]) -> None:
        graph = Graph()
        self._program = Program(graph, [graph.record(each) for each in expressions], free=())

    def __call__(self) -> Vector:
        self._program.read_inputs()
        return self._program.values()
