"""Values with their exact first and second derivatives.

A table has a row for each output. For n arguments, a row holds the value, the n first
derivatives, and the upper triangle of the Hessian column by column, as Pyomo stores it.
A function that gives a table takes floats, or equally long 1-D arrays for a stack of tables.
"""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

import casadi
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Derivatives = Array
Numbers = float | Array
Mask = NDArray[np.bool_]

# In the flattened matrix that shifts a row: what adds to the value, and then to each slope.
_SHIFT_ENTRIES = np.array([6, 12, 18, 24, 30, 19, 25, 26, 32])


def triangle(n: int) -> list[tuple[int, int]]:
    """The Hessian's entries in the order of a row."""
    return [(i, j) for j in range(n) for i in range(j + 1)]


def derivative_count(n: int) -> int:
    """The length of a row for n arguments."""
    return 1 + n + len(triangle(n))


def taylor(row: Any, steps: Sequence[Any]) -> Any:
    """The second-order polynomial of a row, at `steps` away from where the row was taken."""
    n = len(steps)
    linear = sum(row[1 + i] * step for i, step in enumerate(steps))
    quadratic = sum(
        row[1 + n + k] * steps[i] * steps[j] * (0.5 if i == j else 1)
        for k, (i, j) in enumerate(triangle(n))
    )
    return row[0] + linear + quadratic


def shifted(tables: Derivatives, steps: Array) -> Derivatives:
    """A stack of tables in two arguments, each moved by its row of `steps` on its polynomials."""
    a, b = steps.T
    matrices = np.zeros((36, len(steps)))
    matrices[::7] = 1
    matrices[_SHIFT_ENTRIES] = a, b, a * a / 2, a * b, b * b / 2, a, b, a, b
    return tables @ np.ascontiguousarray(matrices.T).reshape(-1, 6, 6)


def logarithm(tables: Derivatives) -> Derivatives:
    """The derivatives of each row's logarithm, in two arguments."""
    found = tables / tables[..., :1]
    found[..., 0] = np.log(tables[..., 0])
    found[..., 3:] -= found[..., [1, 1, 2]] * found[..., [1, 2, 2]]
    return found


def lever(liquid: Derivatives, vapor: Derivatives, vapor_fraction: Derivatives) -> Derivatives:
    """The derivatives of the two phases' mean by mass, in two arguments."""
    x, gap = vapor_fraction, vapor - liquid
    first, second = [1, 1, 2], [1, 2, 2]
    found = liquid + x[..., :1] * gap
    found[..., 1:] += gap[..., :1] * x[..., 1:]
    found[..., 3:] += gap[..., first] * x[..., second] + gap[..., second] * x[..., first]
    return found


def symbolic_derivatives(
    outputs: Sequence[Any], unknowns: Any, arguments: Sequence[Any], residuals: Sequence[Any] = ()
) -> Any:
    """The derivatives of `outputs` with respect to `arguments`, a column each, in CasADi.

    All are expressions in `unknowns`, which the arguments and `residuals == 0` determine. The
    implicit function theorem gives the unknowns' derivatives, so no iteration is differentiated:
    with the conditions F(u) = (a, 0), they are F′ u_i = e_i and F′ u_ij = −F″(u_i, u_j).
    """
    n, count, size = len(arguments), len(outputs), unknowns.numel()
    values = casadi.vertcat(*map(casadi.SX, outputs), *arguments, *residuals)
    gradients = casadi.jacobian(values, unknowns)
    # Cofactors, not a factorisation: single entries vanish at the critical point.
    inverse = casadi.inv_minor(gradients[count:, :])
    by_conditions = gradients[:count, :] @ inverse
    # Row by row of the Hessians, of which only one triangle is evaluated.
    hessians = [casadi.jacobian(gradients[:, k], unknowns[k:]) for k in range(size)]
    curvatures = casadi.horzcat(*hessians)
    curvatures = curvatures[:count, :] - by_conditions @ curvatures[count:, :]
    u = [casadi.vertsplit(inverse[:, i]) for i in range(n)]
    weights = [
        [
            u[i][k] * u[j][m] + u[i][m] * u[j][k] if m > k else u[i][k] * u[j][k]
            for i, j in triangle(n)
        ]
        for k in range(size)
        for m in range(k, size)
    ]
    second = curvatures @ casadi.blockcat(weights)
    return casadi.densify(casadi.horzcat(values[:count], by_conditions[:, :n], second).T)


def explicit_derivatives(formula: Callable[..., Any], n: int) -> casadi.Function:
    """A scalar formula in n arguments with its derivatives, as a CasADi function."""
    x = casadi.SX.sym("x", n)
    value = formula(*casadi.vertsplit(x))
    hessian, gradient = casadi.hessian(value, x)
    row = casadi.vertcat(value, gradient, *(hessian[i, j] for i, j in triangle(n)))
    return casadi.Function("explicit", [x], [casadi.densify(row)])


def one_by_one(function: Callable[..., Any]) -> Callable[..., Derivatives]:
    """Let a function of floats take arrays too, which must not be empty.

    Equal rows of arguments are computed once. Arguments that are no arrays go to every call.
    """

    @wraps(function)
    def looped(*arguments: Any) -> Derivatives:
        if not isinstance(arguments[-1], np.ndarray):
            return function(*arguments)
        n = len(arguments[-1])
        columns = [a.tolist() if isinstance(a, np.ndarray) else [a] * n for a in arguments]
        rows = list(zip(*columns, strict=True))
        tables = {row: function(*row) for row in dict.fromkeys(rows)}
        return np.array([tables[row] for row in rows])

    return looped


def all_at_once(method: Callable[..., Derivatives]) -> Callable[..., Derivatives]:
    """Let a method of arrays take floats too."""

    @wraps(method)
    def either(owner: Any, *arguments: Numbers) -> Derivatives:
        if isinstance(arguments[-1], np.ndarray):
            return method(owner, *arguments)
        return method(owner, *np.array(arguments, dtype=float)[:, None])[0]

    return either
