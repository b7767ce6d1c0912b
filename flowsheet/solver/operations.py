"""Every operation but the sum, as a table of derivatives over arrays of its arguments."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, reduce
from typing import Any

import casadi
import numpy as np
from pyomo.core.base.external import PythonCallbackFunction

from ...properties.compiled import Compiled
from ...properties.derivatives import (
    Derivatives,
    derivative_count,
    explicit_derivatives,
    one_by_one,
    triangle,
)

Operation = Callable[..., Derivatives]

# Any other name is that of a function in CasADi.
_FORMULAS: dict[str, Callable[..., Any]] = {
    "abs": casadi.fabs,
    "power": operator.pow,
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "if": casadi.if_else,
    "max": lambda *terms: reduce(casadi.fmax, terms),
    "min": lambda *terms: reduce(casadi.fmin, terms),
}


def product(a: Any, b: Any) -> Derivatives:
    table = np.zeros((6, 1, len(a)))
    table[0], table[1], table[2], table[4] = a * b, b, a, 1
    return table.T


def quotient(a: Any, b: Any) -> Derivatives:
    table, inverse = np.zeros((6, 1, len(a))), 1 / b
    slope = -(ratio := a / b) * inverse
    table[0], table[1], table[2] = ratio, inverse, slope
    table[4], table[5] = -inverse * inverse, -2 * slope * inverse
    return table.T


@cache
def _formula(name: str, count: int) -> casadi.Function:
    return explicit_derivatives(_FORMULAS.get(name) or getattr(casadi, name), count)


def elementary(name: str, count: int) -> Operation:
    """With buffers of its own, so that solvers in different threads share none."""
    return Compiled(_formula(name, count))


def curved_pairs(operation: Operation, count: int) -> list[tuple[int, int, int]]:
    """Each pair of arguments that can have a second derivative, with its column in a table."""
    pairs = [(i, j, 1 + count + k) for k, (i, j) in enumerate(triangle(count))]
    return pairs[1:2] if operation is product else pairs[1:] if operation is quotient else pairs


@dataclass(frozen=True)
class Foreign:
    """A user's own external function."""

    function: Any

    def __call__(self, *arguments: Any) -> Derivatives:
        return one_by_one(self._at)(*arguments)

    def _at(self, *arguments: float) -> Derivatives:
        n = len(arguments)
        hidden = [self.function._fcn_id] * isinstance(self.function, PythonCallbackFunction)
        value, gradient, hessian = self.function.evaluate_fgh([*arguments, *hidden])
        return np.array([[value, *gradient[:n], *hessian[: derivative_count(n) - n - 1]]])
