"""A list of Pyomo expressions as numerical functions, with sparse exact derivatives."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import casadi
import numpy as np
from numpy.typing import NDArray
from pyomo.environ import value

from ...properties.derivatives import Compiled, derivative_count
from .kernel import compile_tape
from .tape import Call, Recorder, Row

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]


class _Group:
    """Rows that share a tape, evaluated together. `targets` says where each row's result goes."""

    def __init__(self, members: list[tuple[Row, int]]) -> None:
        self.kernel = compile_tape(members[0][0].tape)
        self.slots = np.array([row.slots for row, _ in members], dtype=np.intp)
        self.unknowns = np.array([row.unknowns for row, _ in members], dtype=np.intp)
        self.targets = np.array([target for _, target in members], dtype=np.intp)
        self._mapped: dict[int, Compiled] = {}

    def evaluate(self, function: casadi.Function, numbers: Vector) -> Vector:
        """A row of results for each member. The next evaluation overwrites it."""
        if (mapped := self._mapped.get(id(function))) is None:
            mapped = self._mapped[id(function)] = Compiled(function.map(len(self.targets)))
        numbers.take(self.slots, out=mapped.input)
        mapped.run()
        return mapped.output


def _grouped(members: Sequence[tuple[Row, int]]) -> list[_Group]:
    by_tape = defaultdict(list)
    for member in members:
        by_tape[member[0].tape].append(member)
    return [_Group(group) for group in by_tape.values()]


def _joined(parts: list[Any], dtype: Any = float) -> Any:
    return np.concatenate([np.empty(0, dtype), *(part.ravel() for part in parts)])


class _Level:
    """The external calls whose arguments depend on earlier levels only."""

    def __init__(self, arguments: list[tuple[Row, int]], calls: list[Call]) -> None:
        self._arguments = _grouped(arguments)
        self._calls = [
            (call.derivatives, call.arguments, np.array(list(call.rows))) for call in calls
        ]
        self._targets = _joined(
            [
                np.arange(start, start + derivative_count(len(call.arguments)))
                for call in calls
                for start in call.rows.values()
            ],
            np.intp,
        )

    def evaluate(self, numbers: Vector) -> None:
        for group in self._arguments:
            numbers[group.targets] = group.evaluate(group.kernel.value, numbers)[:, 0]
        known = numbers.tolist()
        numbers[self._targets] = _joined(
            [
                derivatives(*[known[i] for i in slots]).take(rows, 0)
                for derivatives, slots, rows in self._calls
            ]
        )


class Program:
    """Fixed variables and mutable parameters are inputs: changing one needs no recompiling.

    `sources` are the objects that the expressions came from, one each; see `represents`.
    """

    def __init__(self, expressions: Sequence[Any], sources: Sequence[Any]) -> None:
        self._sources = list(sources)
        self._recorder = recorder = Recorder()
        rows = [recorder.record(expression) for expression in expressions]
        self.variables = [variable for variable, _ in recorder.unknowns]
        self.is_constant = np.array([not row.unknowns for row in rows])
        self._slots = np.array([slot for _, slot in recorder.unknowns], dtype=np.intp)
        self._numbers = np.zeros(recorder.size)
        self._numbers[list(recorder.constants.values())] = list(recorder.constants)
        self._point: Vector | None = None

        calls = list(recorder.calls.values())
        self._levels = [
            _Level(
                [argument for argument in recorder.arguments if argument[0].level == level],
                [call for call in calls if call.level == level],
            )
            for level in range(max((call.level + 1 for call in calls), default=0))
        ]
        self._groups = _grouped([(row, i) for i, row in enumerate(rows)])
        self._sloped = [group for group in self._groups if group.unknowns.size]
        self._curved = [group for group in self._groups if group.kernel.pairs[0]]

        self.jacobian_rows: Indices = _joined(
            [group.targets.repeat(group.unknowns.shape[1]) for group in self._sloped], np.intp
        )
        self.jacobian_columns: Indices = _joined([g.unknowns for g in self._sloped], np.intp)
        first, second = (
            _joined([g.unknowns[:, g.kernel.pairs[side]] for g in self._curved], np.intp)
            for side in (0, 1)
        )
        n = max(len(self.variables), 1)
        entries, self._hessian_entry = np.unique(
            np.maximum(first, second) * n + np.minimum(first, second), return_inverse=True
        )
        self.hessian_rows, self.hessian_columns = np.divmod(entries, n)

    def represents(self, sources: Sequence[Any]) -> bool:
        """Whether these are the recorded sources still, with the same variables fixed."""
        recorder = self._recorder
        return (
            len(sources) == len(self._sources)
            and all(a is b for a, b in zip(sources, self._sources, strict=True))
            and all(named.expr is held for named, held in recorder.named)
            and all(v.is_continuous() and not v.fixed for v in self.variables)
            and all(parameter.is_fixed() for parameter, _ in recorder.parameters)
        )

    def read_parameters(self) -> None:
        for parameter, slot in self._recorder.parameters:
            self._numbers[slot] = value(parameter)
        self._point = None

    def move_to(self, point: Vector) -> None:
        """Set the variables and refresh the external calls. Their errors pass through."""
        if self._point is not None and np.array_equal(point, self._point):
            return
        self._point = None
        self._numbers[self._slots] = point
        for level in self._levels:
            level.evaluate(self._numbers)
        self._point = point.copy()

    def values(self) -> Vector:
        values = np.empty(len(self._sources))
        for group in self._groups:
            values[group.targets] = group.evaluate(group.kernel.value, self._numbers)[:, 0]
        return values

    def jacobian(self) -> Vector:
        """The entries at `jacobian_rows` and `jacobian_columns`."""
        return _joined([g.evaluate(g.kernel.gradient, self._numbers) for g in self._sloped])

    @np.errstate(invalid="ignore")  # callers look for NaN themselves
    def hessian(self, weights: Vector) -> Vector:
        """The lower triangle of the expressions' weighted sum, at `hessian_rows` and columns."""
        parts = [
            group.evaluate(group.kernel.hessian, self._numbers) * weights[group.targets, None]
            for group in self._curved
        ]
        sums = np.bincount(self._hessian_entry, _joined(parts), len(self.hessian_rows))
        return np.asarray(sums, dtype=float)
