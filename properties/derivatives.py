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

# `Compiled` works through many rows in blocks of these sizes, and then singly.
_BLOCKS = 64, 8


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


def symbolic_derivatives(
    outputs: Sequence[Any], unknowns: Any, arguments: Sequence[Any], residuals: Sequence[Any] = ()
) -> Any:
    """The derivatives of `outputs` with respect to `arguments`, a column each, in CasADi.

    All are expressions in `unknowns`, which the arguments and `residuals == 0` determine. The
    implicit function theorem gives the unknowns' derivatives, so no iteration is differentiated.
    """
    n = len(arguments)
    system = casadi.jacobian(casadi.vertcat(*arguments, *residuals), unknowns)
    # Cofactors, not a factorisation: single entries vanish at the critical point.
    sensitivity = (casadi.inv_minor(system))[:, :n]
    columns = []
    for output in map(casadi.SX, outputs):
        first = casadi.jacobian(output, unknowns) @ sensitivity
        second = casadi.jacobian(first.T, unknowns) @ sensitivity
        columns.append(casadi.vertcat(output, first.T, *(second[i, j] for i, j in triangle(n))))
    return casadi.densify(casadi.horzcat(*columns))


def explicit_derivatives(formula: Callable[..., Any], n: int) -> casadi.Function:
    """A scalar formula in n arguments with its derivatives, as a CasADi function."""
    x = casadi.SX.sym("x", n)
    arguments = casadi.vertsplit(x)
    table = symbolic_derivatives([formula(*arguments)], x, arguments)
    return casadi.Function("explicit", [x], [table])


def one_by_one(function: Callable[..., Derivatives]) -> Callable[..., Derivatives]:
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


class Compiled:
    """A CasADi function of one dense input and output, called without CasADi's conversions.

    NumPy sees both transposed, which is the same memory. Not thread-safe.
    """

    def __init__(self, function: casadi.Function) -> None:
        self._function = function
        self.input = np.zeros(function.size_in(0)[::-1])
        self.output = np.zeros(function.size_out(0)[::-1])
        self._buffer, self.run = function.buffer()
        self._buffer.set_arg(0, self.input.data)
        self._buffer.set_res(0, self.output.data)
        self._blocks: dict[int, Compiled] = {}

    def __call__(self, *values: Numbers) -> Derivatives:
        """The output for floats, or a stack of outputs for equally long arrays."""
        if isinstance(values[-1], np.ndarray):
            return self.each(np.array(values).T)
        self.input[0] = values
        self.run()
        return self.output.copy()

    def each(self, rows: Array) -> Derivatives:
        """The output for every row of inputs."""
        n, done = len(rows), 0
        found = np.empty((n, *self.output.shape))
        flat, height = found.reshape(-1, found.shape[-1]), len(self.output)
        for size in (*_BLOCKS, 1):
            while n - done >= size:
                block = self._block(size)
                block.input[:] = rows[done : done + size]
                block.run()
                flat[done * height : (done + size) * height] = block.output
                done += size
        return found

    def _block(self, size: int) -> "Compiled":
        if size > 1 and size not in self._blocks:
            self._blocks[size] = Compiled(self._function.map(size))
        return self._blocks.get(size, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._function,)
