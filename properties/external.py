"""Tables of derivatives as Pyomo external functions."""

from collections.abc import Callable, Sequence
from typing import Any, overload

from pyomo.core.base.external import PythonCallbackFunction

from .derivatives import Array, Derivatives


class SmoothFunction(PythonCallbackFunction):
    """One row of a table of derivatives, usable in any Pyomo expression.

    The solver calls `derivatives` once for all the functions that share it and their arguments.
    """

    def __init__(
        self,
        derivatives: Callable[..., Derivatives],
        row: int,
        *,
        units: Any,
        arg_units: Sequence[Any],
    ) -> None:
        self.derivatives, self.row = derivatives, row
        super().__init__(
            self.number, self._gradient, self._hessian, units=units, arg_units=arg_units
        )

    @overload
    def number(self, first: float, /, *rest: float) -> float: ...
    @overload
    def number(self, first: Array, /, *rest: Array) -> Array: ...
    def number(self, *args: Any) -> Any:
        """The value at plain floats, or the values at equally long arrays."""
        tables = self._tables(*args)
        return tables[:, self.row, 0] if tables.ndim == 3 else float(tables[self.row, 0])

    def _tables(self, *args: Any) -> Derivatives:
        return self.derivatives(*args)

    def _gradient(self, args: Sequence[float], fixed: Any = None) -> list[float]:
        return self.derivatives(*args)[self.row, 1 : 1 + len(args)].tolist()

    def _hessian(self, args: Sequence[float], fixed: Any = None) -> list[float]:
        return self.derivatives(*args)[self.row, 1 + len(args) :].tolist()
