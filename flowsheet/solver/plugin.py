"""The solver that Pyomo sees: `SolverFactory("co2chain.ipopt")`."""

import time
from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import cyipopt
import numpy as np
from pyomo.common.collections import Bunch
from pyomo.core.base.objective import ObjectiveData
from pyomo.environ import Suffix
from pyomo.opt import SolverFactory, SolverResults, SolverStatus, TerminationCondition

from .equations import Equations
from .graph import Vector
from .inventory import Inventory
from .program import Program
from .task import Duals, Task

SOLVER_NAME = "co2chain.ipopt"

_NO_OBJECTIVE = 0.0


@SolverFactory.register(SOLVER_NAME, doc="Ipopt through cyipopt, with exact derivatives")
class IpoptSolver:
    """Solves any continuous Pyomo model or block, with exact first and second derivatives.

    It honours `scaling_factor` suffixes, and fills `dual`, `ipopt_zL_out` and `ipopt_zU_out` where
    the model has them. Each equation is recorded once, however often it is solved. A square system
    is left to Ipopt only if Newton's method fails on it.
    """

    def __init__(self, options: Mapping[str, Any] | None = None) -> None:
        self.options = Bunch(**(options or {}))
        self.config = SimpleNamespace(writer_config={})  # IDAES's initializers write to it
        self._equations = Equations()
        self._task: Task | None = None  # of the last success
        self._duals: tuple[Any, Program, Duals] | None = None  # of the last optimum, with its graph

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_task": None, "_duals": None}

    def available(self, exception_flag: bool = False) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(cyipopt.IPOPT_VERSION)

    def __enter__(self) -> "IpoptSolver":
        return self

    def __exit__(self, *exception: object) -> None:
        return None

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        options: Mapping[str, Any] | None = None,
        warm_start: bool = False,
        symbolic_solver_labels: bool = True,
    ) -> SolverResults:
        """Solve from the variables' current values, which change only if Ipopt converges.

        `tee` prints Ipopt's log, and `options` are Ipopt's. `warm_start` also starts from the
        multipliers of this solver's last optimum, for the constraints that it had too.
        `symbolic_solver_labels` is accepted for scripts written for Pyomo's file-based solvers.
        """
        began = time.perf_counter()
        self._equations.refresh()
        inventory = self._inventory(model)
        active = {id(row): row for row in inventory.rows() if row.active}.values()
        objectives = [row for row in active if isinstance(row, ObjectiveData)]
        constraints = [row for row in active if not isinstance(row, ObjectiveData)]
        if len(objectives) > 1:
            names = ", ".join(objective.name for objective in objectives)
            raise ValueError(f"the model has several active objectives ({names}): keep one")
        goal = objectives[0].expr if objectives else _NO_OBJECTIVE
        program, self._task = self._equations.program(constraints, goal), None
        task = Task(program, constraints, objectives, inventory.scaling_factors)
        settings = {**self.options, **(options or {})}
        outcome = task.solve(settings, tee, self._last_duals(program) if warm_start else None)

        if outcome.point is not None and outcome.duals is not None:
            for variable, number in zip(program.variables, outcome.point.tolist(), strict=True):
                variable.set_value(number, skip_validation=True)
            self._task, (duals, at_lower, at_upper) = task, outcome.duals
            if objectives:
                self._duals = self._equations.graph, program, outcome.duals
            _export(model, "dual", constraints, duals)
            _export(model, "ipopt_zL_out", program.variables, at_lower)
            _export(model, "ipopt_zU_out", program.variables, at_upper)

        results = SolverResults()
        results.problem.number_of_variables = len(program.variables)
        results.problem.number_of_constraints = len(constraints)
        results.problem.number_of_objectives = len(objectives)
        converged = outcome.condition == TerminationCondition.optimal
        results.solver.name = SOLVER_NAME
        results.solver.status = SolverStatus.ok if converged else SolverStatus.warning
        results.solver.termination_condition = outcome.condition
        results.solver.message = outcome.message
        results.solver.iterations = task.iterations
        results.solver.time = time.perf_counter() - began
        return results

    def _inventory(self, model: Any) -> Inventory:
        return Inventory(model)

    def _last_duals(self, program: Program) -> Duals | None:
        """Those of the last optimum, in the order of another program."""
        if not self._duals or self._duals[0] is not self._equations.graph:
            return None
        graph, last, (duals, at_lower, at_upper) = self._duals
        rows, bounds = np.zeros(len(graph)), np.zeros((2, len(graph)))
        rows[last.roots[:-1]], bounds[:, last.free] = duals, (at_lower, at_upper)
        return rows[program.roots[:-1]], bounds[0, program.free], bounds[1, program.free]


class ModelSolver(IpoptSolver):
    """For one model, whose components it lists once. Call `relist` when any come or go."""

    def __init__(self, model: Any) -> None:
        super().__init__()
        self.inventory = Inventory(model)

    def relist(self) -> None:
        self.inventory = Inventory(self.inventory.model)

    def _inventory(self, model: Any) -> Inventory:
        if self._equations.is_empty:
            # Those that are out for now too, or the order of solves would show in the last digits.
            rows = self.inventory.rows()
            self._equations.rows([row for row in rows if not isinstance(row, ObjectiveData)])
        return self.inventory


def responses(
    solver: IpoptSolver, constraints: Sequence[Any], changes: Vector, variables: Sequence[Any]
) -> Vector:
    """`Task.response` at the solver's last solution, with a row for each of the variables.

    Raises KeyError for a constraint that had no part in it.
    """
    assert solver._task
    position = {id(each): i for i, each in enumerate(solver._task.program.variables)}
    moves = np.vstack([solver._task.response(constraints, changes), np.zeros(changes.shape[1])])
    return moves[[position.get(id(each), -1) for each in variables]]


def _export(model: Any, name: str, components: Sequence[Any], numbers: Vector) -> None:
    suffix = model.component(name)
    if isinstance(suffix, Suffix) and suffix.import_enabled():
        suffix.clear_all_values()
        suffix.update_values(zip(components, numbers.tolist(), strict=True), expand=False)
