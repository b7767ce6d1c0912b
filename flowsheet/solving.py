"""Solving a flowsheet's equations, and verifying the answer."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from pyomo.environ import check_optimal_termination

from ..units.errors import NoSolution
from .mesh_error import SKEWED_ERROR, coarse_mesh_warnings, disagreement, skew_meshes, stream_table
from .model import Flowsheet, Snapshot
from .solver import IpoptSolver

REFINEMENTS = (1, 2, 4, 8, 16)


def run(sheet: Flowsheet, solver: IpoptSolver | None = None, **settings: Any) -> None:
    """Solve from the present values. Raises NoSolution unless the answer is physical."""
    outcome = (solver or sheet.solver).solve(sheet.model, **settings)
    if not check_optimal_termination(outcome):
        if near := next(filter(None, sheet.near_failures.values()), None):
            raise NoSolution(near.cause, f"No steady state was found. At the nearest try: {near}")
        raise NoSolution("not converged", f"The solver found no solution. {outcome.solver.message}")
    for t in sheet.time:
        if sheet.rate(t).value < -1e-9:
            raise NoSolution("no injection", "The stream would flow back: raise the pressure.")
        sheet.check_directions(t)
        sheet.check_rotors(t)
        for unit in sheet.open_units(t):
            unit.check(t)


def converge(
    initialized: Callable[[int], Flowsheet], refinements: Sequence[int] = REFINEMENTS
) -> tuple[Flowsheet, list[str]]:
    """Solve the flowsheet `initialized(refinement)` on ever finer meshes. Returns it with warnings.

    A mesh is fine enough once it agrees with adaptive marching, or with the mesh before.
    """
    previous: Any = None
    failure: NoSolution | None = None
    for refinement in refinements:
        sheet = initialized(refinement)
        marched = stream_table(sheet)
        try:
            run(sheet, options={"max_iter": 60})
        except NoSolution as stalled:
            if failure:
                raise
            failure = stalled
            continue
        solved = stream_table(sheet)
        error = min(
            disagreement(solved, other) for other in (marched, previous) if other is not None
        )
        previous = solved
        if error <= 1:
            is_given = any(unit.node["segments"] for unit in sheet.pipes)
            return sheet, coarse_mesh_warnings(sheet, is_given and disagreement(solved, marched))
    raise failure or NoSolution(
        "not converged",
        "The result still changes on the finest mesh: it is too sensitive to compute.",
    )


def error_on_skewed_meshes(sheet: Flowsheet, solver: IpoptSolver) -> float:
    """A solution's mesh error from its own equations, whatever they are. Nothing moves."""
    solution, solved = Snapshot(sheet), stream_table(sheet)
    try:
        if not skew_meshes(sheet):
            return math.inf
        run(sheet, solver)
        return disagreement(solved, stream_table(sheet)) / SKEWED_ERROR
    except NoSolution:
        return math.inf
    finally:
        solution.restore()
