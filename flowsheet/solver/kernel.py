"""Tapes as CasADi functions: value, gradient and Hessian.

A call of an external function becomes its second-order Taylor polynomial about the current point,
with the coefficients as inputs. At that point, its first and second derivatives are exact.
"""

import operator
from functools import lru_cache, reduce
from itertools import pairwise
from typing import Any, NamedTuple

import casadi

from ...properties.derivatives import derivative_count, taylor
from .tape import Tape

_OPERATORS: dict[str, Any] = {
    "sum": lambda *terms: reduce(operator.add, terms, casadi.SX(0)),
    "product": operator.mul,
    "divide": operator.truediv,
    "negate": operator.neg,
    "power": operator.pow,
    "equal": operator.eq,
    "if": casadi.if_else,
    "max": lambda *terms: reduce(casadi.fmax, terms),
    "min": lambda *terms: reduce(casadi.fmin, terms),
}


class Kernel(NamedTuple):
    """Functions of a row's inputs. `pairs` are the unknowns that each Hessian entry belongs to."""

    value: casadi.Function
    gradient: casadi.Function
    hessian: casadi.Function
    pairs: tuple[list[int], list[int]]


@lru_cache(maxsize=1024)
def compile_tape(tape: Tape) -> Kernel:
    inputs: list[Any] = []
    unknowns: list[Any] = []
    results: list[Any] = []

    def take(count: int) -> list[Any]:
        inputs.extend(casadi.SX.sym("input") for _ in range(count))
        return inputs[len(inputs) - count :]

    for operation, *operands in tape:
        if operation in ("unknown", "parameter"):
            (result,) = take(1)
            if operation == "unknown":
                unknowns.append(result)
        elif operation == "call":
            derivatives, centre = take(derivative_count(len(operands))), take(len(operands))
            result = taylor(
                derivatives, [results[i] - at for i, at in zip(operands, centre, strict=True)]
            )
        elif operation == "constant_power":
            result = results[operands[0]] ** operands[1]
        elif operation == "function":
            name = "fabs" if operands[1] == "abs" else operands[1]
            result = getattr(casadi, name)(results[operands[0]])
        elif operation == "less":
            *terms, strict = operands
            result = 1
            for (low, high), is_strict in zip(pairwise(terms), strict, strict=True):
                result *= (operator.lt if is_strict else operator.le)(results[low], results[high])
        else:
            result = _OPERATORS[operation](*(results[i] for i in operands))
        results.append(result)

    x, everything = casadi.vertcat(casadi.SX(0, 1), *unknowns), casadi.vertcat(*inputs)
    hessian, gradient = casadi.hessian(results[-1], x)
    hessian = casadi.tril(hessian)

    def function(*entries: Any) -> casadi.Function:
        column = casadi.densify(casadi.vertcat(casadi.SX(0, 1), *entries))
        return casadi.Function("kernel", [everything], [column], {"cse": True})

    return Kernel(
        function(results[-1]),
        function(gradient),
        function(*hessian.nonzeros()),
        hessian.sparsity().get_triplet(),
    )
