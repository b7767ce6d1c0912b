"""How a solved square model responds to its fixed variables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.environ import Constraint
from scipy import sparse

from .graph import Graph, Vector
from .newton import lu
from .program import Program


class Linearization:
    """With F(x, θ) = 0 at the present values, dx = −F_x⁻¹ F_θ dθ, from one factorization.

    `variables` are the x and θ that the equations and the `outputs` hold, and `point` their
    values. Raises ValueError where F_x is singular.
    """

    def __init__(self, model: Any, outputs: Sequence[Any] = ()) -> None:
        equations = [row.body for row in model.component_data_objects(Constraint, active=True)]
        graph = Graph()
        roots = [graph.record(each) for each in (*equations, *outputs)]
        program = Program(graph, roots, free=list(graph.leaves))
        self.variables = program.variables
        self.point = np.array([variable.value for variable in self.variables], dtype=float)
        program.read_inputs()
        program.move_to(self.point)
        jacobian = sparse.csr_array(
            (program.jacobian(), (program.gradients.rows, program.gradients.columns)),
            shape=(len(equations) + len(outputs), len(self.point)),
        )
        self._is_free = np.array([not variable.fixed for variable in self.variables])
        self._sizes = np.maximum(np.abs(self.point[self._is_free]), 1.0)[:, None]
        by_unknowns = jacobian[: len(equations)][:, self._is_free].multiply(self._sizes.T).tocsr()
        largest = abs(by_unknowns).max(axis=1).toarray().ravel()
        weights = sparse.diags_array(1 / largest[kept := np.flatnonzero(largest)])
        self._by_inputs = weights @ jacobian[kept][:, ~self._is_free]
        self.of_outputs = jacobian[len(equations) :]
        try:
            self._factors = lu((weights @ by_unknowns[kept]).tocsc())
        except RuntimeError as error:
            raise ValueError(error) from None

    def response(self, steps: Vector) -> Vector:
        """The steps of all `variables`, for each column of steps in the fixed ones among them."""
        found = np.array(steps, dtype=float)
        pull = self._by_inputs @ found[~self._is_free]
        found[self._is_free] = -self._sizes * self._factors.solve(pull)
        return found
