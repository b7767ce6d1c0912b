"""Pyomo expressions as tapes: flat lists of operations, with their inputs held apart.

Expressions of one shape give equal tapes, so a duct's hundred equations are differentiated once.
Every input is a slot in one vector of numbers, which `Recorder` lays out.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pyomo.common.numeric_types import native_types
from pyomo.core.base.external import PythonCallbackFunction
from pyomo.core.expr import numeric_expr, relational_expr

from ...properties.derivatives import Derivatives, derivative_count
from ...properties.external import SmoothFunction

Tape = tuple[tuple[Any, ...], ...]

_OPERATIONS = (
    (numeric_expr.SumExpression, "sum"),
    (numeric_expr.ProductExpression, "product"),
    (numeric_expr.DivisionExpression, "divide"),
    (numeric_expr.NegationExpression, "negate"),
    (numeric_expr.PowExpression, "power"),
    (numeric_expr.UnaryFunctionExpression, "function"),
    (numeric_expr.ExternalFunctionExpression, "call"),
    (numeric_expr.Expr_ifExpression, "if"),
    (numeric_expr.MaxExpression, "max"),
    (numeric_expr.MinExpression, "min"),
    (relational_expr.InequalityExpression, "less"),
    (relational_expr.RangedExpression, "less"),
    (relational_expr.EqualityExpression, "equal"),
)
_operation_of: dict[type, str] = {}


class Row(NamedTuple):
    """A recorded expression. It can be evaluated once all calls below `level` have been."""

    tape: Tape
    slots: list[int]
    unknowns: list[int]  # positions in `Recorder.unknowns`
    level: int


@dataclass
class Call:
    """One evaluation of a table of derivatives, and the slot at which each row in use starts."""

    derivatives: Callable[..., Derivatives]
    arguments: tuple[int, ...]
    level: int
    rows: dict[int, int]


@dataclass(frozen=True)
class _Foreign:
    """A user's own external function, as a table of derivatives."""

    function: Any

    def __call__(self, *args: float) -> Derivatives:
        n = len(args)
        hidden = [self.function._fcn_id] * isinstance(self.function, PythonCallbackFunction)
        value, gradient, hessian = self.function.evaluate_fgh([*args, *hidden])
        return np.array([[value, *gradient[:n], *hessian[: derivative_count(n) - n - 1]]])


def _classify(node: Any) -> str:
    if not node.is_expression_type():
        return "variable" if node.is_variable_type() else "parameter"
    if node.is_named_expression_type():
        return "named"
    for kind, operation in _OPERATIONS:
        if isinstance(node, kind):
            return operation
    raise ValueError(f"the solver cannot differentiate {type(node).__name__} in {node}")


class Recorder:
    """Records the expressions of one model."""

    def __init__(self) -> None:
        self.size = 0
        self.constants: dict[float, int] = {}
        self.unknowns: list[tuple[Any, int]] = []  # free variables, with their slots
        self.parameters: list[tuple[Any, int]] = []  # fixed variables and mutable parameters
        self.named: list[tuple[Any, Any]] = []  # named expressions, with what they held
        self.arguments: list[tuple[Row, int]] = []  # arguments of calls that need computing
        self.calls: dict[Any, Call] = {}
        self._leaves: dict[int, tuple[int, int | None]] = {}
        self._arguments: dict[int, tuple[int, int, Any]] = {}

    def record(self, expression: Any) -> Row:
        tape: list[tuple[Any, ...]] = []
        slots: list[int] = []
        unknowns: list[int] = []
        seen: dict[int, int] = {}
        level = 0

        def visit(node: Any) -> int:
            nonlocal level
            kind = node.__class__
            if kind in native_types:
                slots.append(self._constant(node))
                tape.append(("parameter",))
                return len(tape) - 1
            if (position := seen.get(id(node))) is not None:
                return position
            operation = _operation_of.get(kind) or _operation_of.setdefault(kind, _classify(node))
            entry: tuple[Any, ...]
            if operation in ("variable", "parameter"):
                slot, unknown = self._leaf(node)
                slots.append(slot)
                if unknown is not None:
                    unknowns.append(unknown)
                entry = ("parameter",) if unknown is None else ("unknown",)
            elif operation == "named":
                self.named.append((node, node.expr))
                seen[id(node)] = position = visit(node.expr)
                return position
            elif operation == "call":
                hidden = isinstance(node._fcn, PythonCallbackFunction)  # Pyomo's own last argument
                arguments = node.args[:-1] if hidden else node.args
                entry = ("call", *map(visit, arguments))
                call, start = self._call(node._fcn, arguments)
                slots.extend(
                    (*range(start, start + derivative_count(len(arguments))), *call.arguments)
                )
                level = max(level, call.level + 1)
            elif operation == "power" and node.args[1].__class__ in native_types:
                entry = ("constant_power", visit(node.args[0]), float(node.args[1]))
            elif operation == "function":
                entry = (operation, visit(node.args[0]), node.getname())
            elif operation == "less":
                strict = node.strict if isinstance(node.strict, tuple) else (node.strict,)
                entry = (operation, *map(visit, node.args), strict)
            else:
                entry = (operation, *map(visit, node.args))
            seen[id(node)] = len(tape)
            tape.append(entry)
            return len(tape) - 1

        visit(expression)
        return Row(tuple(tape), slots, unknowns, level)

    def _reserve(self, count: int = 1) -> int:
        self.size += count
        return self.size - count

    def _constant(self, number: float) -> int:
        if number not in self.constants:
            if isinstance(number, str):
                raise ValueError(f"external functions can take only numbers here, not {number!r}")
            self.constants[number] = self._reserve()
        return self.constants[number]

    def _leaf(self, node: Any) -> tuple[int, int | None]:
        if (known := self._leaves.get(id(node))) is None:
            slot = self._reserve()
            if node.is_variable_type() and not node.fixed:
                if not node.is_continuous():
                    raise ValueError(f"Ipopt cannot choose the discrete {node.name}: fix it")
                known = slot, len(self.unknowns)
                self.unknowns.append((node, slot))
            else:
                known = slot, None
                self.parameters.append((node, slot))
            self._leaves[id(node)] = known
        return known

    def _argument(self, node: Any) -> tuple[int, int]:
        """The slot that will hold an argument's value, and the level at which it does."""
        if node.__class__ in native_types:
            return self._constant(node), 0
        if not node.is_expression_type():
            return self._leaf(node)[0], 0
        if id(node) not in self._arguments:
            row, slot = self.record(node), self._reserve()
            self.arguments.append((row, slot))
            self._arguments[id(node)] = slot, row.level, node  # the node keeps its id taken
        return self._arguments[id(node)][:2]

    def _call(self, function: Any, arguments: Any) -> tuple[Call, int]:
        known = isinstance(function, SmoothFunction)
        derivatives, row = (
            (function.derivatives, function.row) if known else (_Foreign(function), 0)
        )
        found = [self._argument(argument) for argument in arguments]
        slots = tuple(slot for slot, _ in found)
        if (call := self.calls.get((derivatives, slots))) is None:
            level = max((level for _, level in found), default=0)
            call = self.calls[derivatives, slots] = Call(derivatives, slots, level, {})
        if row not in call.rows:
            call.rows[row] = self._reserve(derivative_count(len(slots)))
        return call, call.rows[row]
