"""How a solved model's results change with its inputs, from its exact Jacobian."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from pyomo.environ import Constraint, Var
from scipy import sparse
from scipy.sparse.linalg import splu

from ...flowsheet.assembly import set_input
from ...flowsheet.case.case import Case, as_written
from ...flowsheet.case.files import load_case
from ...flowsheet.errors import CaseError
from ...flowsheet.results.columns import flattened
from ...flowsheet.results.readout import read
from ...flowsheet.solver.program import Program
from ...flowsheet.solving import construct
from ...units.errors import NoSolution
from .reuse import set_case


class Tangent:
    """With F(x, p) = 0 at the solution, dx/dp = −(∂F/∂x)⁻¹ ∂F/∂p, from one factorization.

    Nothing is solved again. The results are read a small step along that tangent.
    """

    def __init__(self, model: Any) -> None:
        self._model, self._case = model, model.case
        self._all = list(model.component_data_objects(Var))
        self._values = [variable.value for variable in self._all]
        self._fixed = [variable for variable in self._all if variable.fixed]
        self.base = self._read()
        equations = [c.body for c in model.component_data_objects(Constraint, active=True)]
        for variable in self._fixed:
            variable.unfix()
        program = Program(equations, equations)
        for variable in self._fixed:
            variable.fix(variable.value, skip_validation=True)
        program.read_parameters()
        self._variables = program.variables
        self._point = np.array([variable.value for variable in program.variables], dtype=float)
        program.move_to(self._point)
        jacobian = sparse.csc_array(
            (program.jacobian(), (program.jacobian_rows, program.jacobian_columns)),
            shape=(len(equations), len(self._point)),
        )
        self._is_free = np.array([not variable.fixed for variable in program.variables])
        self._sizes = np.maximum(np.abs(self._point[self._is_free]), 1.0)
        by_unknowns = (jacobian[:, self._is_free] @ sparse.diags_array(self._sizes)).tocsr()
        kept = np.flatnonzero(np.diff(jacobian[:, self._is_free].tocsr().indptr))
        self._weights = 1 / np.maximum(abs(by_unknowns[kept]).max(axis=1).toarray().ravel(), 1e-300)
        self._by_inputs = jacobian[:, ~self._is_free].tocsr()[kept]
        try:
            self._factors = splu((sparse.diags_array(self._weights) @ by_unknowns[kept]).tocsc())
        except (RuntimeError, ValueError):
            message = "The solution has no derivatives here: use a sweep of the inputs instead."
            raise NoSolution("not converged", message) from None

    def _read(self) -> dict[str, float]:
        flat = flattened(read(self._model).to_dict())
        return {name: x for name, x in flat.items() if isinstance(x, float)}

    def _restore(self) -> None:
        set_case(self._model, self._case)
        for variable, number in zip(self._all, self._values, strict=True):
            variable.set_value(number, skip_validation=True)

    def _moved(self, changes: Mapping[str, float]) -> Case:
        """A count cannot be written as a fraction, so the case keeps it."""
        whole = [key for key in changes if isinstance(self._case[key], int)]
        return load_case(
            self._case, {k: as_written(k, x) for k, x in changes.items() if k not in whole}
        )

    def _built(self, case: Case) -> Any:
        """The fixed values of a model built for the case, or None if it has other parts."""
        fresh = construct(case, list(self._model.fs.time), self._model.refinement)
        variables = list(fresh.component_data_objects(Var))
        if len(variables) != len(self._all):
            return None
        pairs = zip(variables, self._all, strict=True)
        return np.array([new.value if new.fixed else old.value for new, old in pairs if old.fixed])

    def _set(self, case: Case) -> Any:
        set_case(self._model, case)
        return np.array([variable.value for variable in self._fixed], dtype=float)

    def with_followers(self, changes: Mapping[str, float]) -> set[str]:
        """The keys from which a default follows, as the skin's radius can. Found by halving."""
        with suppress(CaseError):
            try:
                case = self._moved(changes)
                if np.array_equal(self._built(case), self._set(case)):
                    return set()
            finally:
                self._restore()
        if len(pairs := list(changes.items())) < 2:
            return set(changes)
        halves = pairs[: len(pairs) // 2], pairs[len(pairs) // 2 :]
        return {key for half in halves for key in self.with_followers(dict(half))}

    def slopes(self, key: str, step: float, rebuild: bool) -> dict[str, float]:
        """Each result's slope against a key, on the side of `step`."""
        number = self._case[key] + step
        case = self._moved({key: number})
        try:
            given = self._set(case)
            if isinstance(self._case[key], int):
                set_input(self._model, key, self._model.fs.time.first(), number)
            elif rebuild or key not in self._model.inputs or not self._case[key]:
                if (given := self._built(case)) is None:
                    raise CaseError(
                        f"{key} has no derivative here, since a change adds a part to the model: "
                        "give it a small value, or use a sweep"
                    )
                for variable, entry in zip(self._fixed, given.tolist(), strict=True):
                    variable.set_value(entry, skip_validation=True)
            point = np.array([variable.value for variable in self._variables], dtype=float)
            pull = self._by_inputs @ (point - self._point)[~self._is_free]
            point[self._is_free] -= self._sizes * self._factors.solve(self._weights * pull)
            for variable, entry in zip(self._variables, point.tolist(), strict=True):
                variable.set_value(entry, skip_validation=True)
            moved = self._read()
        finally:
            self._restore()
        return {name: (moved[name] - x) / step for name, x in self.base.items() if name in moved}
