"""How a solved flowsheet's results change with its inputs, from its exact Jacobian."""

import numpy as np

from ...flowsheet.assembly import fits, set_case
from ...flowsheet.case.keys import as_written
from ...flowsheet.errors import CaseError
from ...flowsheet.model import Flowsheet, Snapshot
from ...flowsheet.results.columns import flattened
from ...flowsheet.results.readout import read
from ...flowsheet.solver.linearization import Linearization
from ...units.errors import NoSolution


class Tangent:
    """Nothing is solved again: the results are read a small step along the solution's tangent."""

    def __init__(self, sheet: Flowsheet) -> None:
        self._sheet, self._case, self._solution = sheet, sheet.case, Snapshot(sheet)
        self.base = self._read()
        try:
            self._linear = Linearization(sheet.model)
        except ValueError:
            message = "The solution has no derivatives here: use a sweep of the inputs instead."
            raise NoSolution("not converged", message) from None

    def _read(self) -> dict[str, float]:
        flat = flattened(read(self._sheet).to_dict())
        return {name: x for name, x in flat.items() if isinstance(x, float)}

    def slopes(self, key: str, step: float) -> dict[str, float]:
        """Each result's slope against a key, on the side of `step`."""
        sheet, linear, case = self._sheet, self._linear, self._case
        number, is_count = case[key] + step, isinstance(case[key], int)
        moved = case if is_count else case.updated({key: as_written(case, key, number)})
        is_built_in = key in sheet.network.followers and not fits(sheet, moved)
        if is_built_in or (is_count and key not in sheet.inputs):
            raise CaseError(
                f"{key} has no derivative here, since a change alters the model's parts: use a "
                "sweep, or give it a small value if it is zero"
            )
        try:
            set_case(sheet, moved)
            if is_count:  # a case cannot hold a fraction of one, but the model can
                sheet.set_input(key, sheet.time.first(), number)
            given = np.array([variable.value for variable in linear.variables], dtype=float)
            point = linear.point + linear.response((given - linear.point)[:, None])[:, 0]
            for variable, entry in zip(linear.variables, point.tolist(), strict=True):
                variable.set_value(entry, skip_validation=True)
            found = self._read()
        finally:
            set_case(sheet, case)
            self._solution.restore()
        return {name: (found[name] - x) / step for name, x in self.base.items() if name in found}
