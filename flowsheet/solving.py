"""Building, solving and verifying a flowsheet."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pyomo.environ import Objective, Var, check_optimal_termination

from ..properties.errors import PropertyError
from ..units.errors import NoSolution
from . import rotors
from .accuracy import coarse_mesh_warnings, disagreement, stream_table
from .assembly import assemble
from .case.case import Case, quoted
from .case.files import load_case
from .errors import CaseError
from .guess import initialize
from .layout import is_open, present
from .limits import add_limits
from .manifold import close_only, closed
from .marching import check_directions
from .performance import add_energies
from .results.readout import read
from .results.result import Result
from .solver import IpoptSolver

CaseLike = Case | str | os.PathLike[str] | Mapping[str, Any]

REFINEMENTS = (1, 2, 4, 8, 16)


def build_flowsheet(case: CaseLike) -> Any:
    """The case as a Pyomo model with no degrees of freedom, at a first guess of its solution.

    `model.fs` holds the units, `model.inputs` the variable of each key in the case, and
    `model.fs.limits` the case's limits, deactivated. Raises CaseError or NoSolution.
    """
    return initialize(construct(load_case(case)))


def construct(case: Case, times: Sequence[float] | None = None, refinement: int = 1) -> Any:
    """The model without a first guess."""
    model = assemble(case, times, refinement)
    check_source(model)
    add_energies(model.fs)
    add_limits(model)
    return model


def check_source(model: Any) -> None:
    source, fluid = model.fs.source, model.fs.fluid
    given = source.config.given
    keys = " and ".join(quoted(model.case, f"source.{name}") for name in ("pressure", given))
    for t in model.fs.time:
        pressure, number = source.properties_out[t].pressure.value, source.component(given)[t].value
        try:
            fluid.fluid.state(pressure=pressure, **{given: number})
        except PropertyError as error:
            raise CaseError(f"{keys}: {error}. Change one of them") from None
        if given == "temperature":
            enthalpy = fluid.enthalpy.number(pressure, number)
            glide = fluid.dew_temperature.number(pressure) - fluid.bubble_temperature.number(
                pressure
            )
            if glide < 1e-3 and fluid.fluid_model.state(pressure, enthalpy).phase == "two-phase":
                raise CaseError(
                    f"{keys} lie on the saturation line, where they do not fix the state: give "
                    "source.vapor_fraction in place of the temperature"
                )


class Snapshot:
    """The values of a model's variables and meshes, to return to."""

    def __init__(self, model: Any) -> None:
        edges = [block.edge for block in model.block_data_objects() if block.component("edge")]
        held = [*model.component_data_objects(Var), *(e for edge in edges for e in edge.values())]
        self._values = [(component, component.value) for component in held]
        self._fs, self._closed = model.fs, closed(model.fs)

    def restore(self) -> None:
        close_only(self._fs, self._closed)
        for component, number in self._values:
            if component.is_variable_type():
                component.set_value(number, skip_validation=True)
            else:
                component.set_value(number)


def run(model: Any, solver: IpoptSolver, **settings: Any) -> None:
    """Solve from the present values. Raises NoSolution unless the answer is physical."""
    outcome, fs = solver.solve(model, **settings), model.fs
    if not check_optimal_termination(outcome):
        if doubt := next(filter(None, fs.doubts.values()), None):
            raise NoSolution(doubt.cause, f"No steady state was found. At the nearest try: {doubt}")
        raise NoSolution("not converged", f"The solver found no solution. {outcome.solver.message}")
    for t in fs.time:
        if fs.source.properties_out[t].flow_mass.value < -1e-9:
            raise NoSolution("no injection", "The reservoir would flow back: raise the pressure.")
        check_directions(fs, t)
        rotors.check(fs, t)
        for duct in present(fs, "pipeline", "well"):
            if is_open(duct, t):
                if duct.properties_in[t].flow_mass.value < -1e-9:
                    raise NoSolution(
                        "no injection", f"The {duct.label} would flow back: shut it in."
                    )
                duct.check_subsonic(t)


def solve(model: Any, *, tee: bool = False) -> Result:
    """Solve a model from `build_flowsheet`, with whatever has been changed in it or added to it.

    The meshes follow the solution, which is checked against adaptive integration. `tee` prints
    Ipopt's log. Raises NoSolution, and then leaves the model as it was.
    """
    solver, before, failure = IpoptSolver(), Snapshot(model), None
    has_objective = next(model.component_data_objects(Objective, active=True), None) is not None
    try:  # a square system that takes longer is better started from marching
        run(model, solver, tee=tee, options={"max_iter": 150 if has_objective else 20})
    except NoSolution as error:
        failure = error
        before.restore()
    first, warnings = Snapshot(model), []
    try:
        marched = stream_table(initialize(model))
        run(model, solver, tee=tee)
        warnings = coarse_mesh_warnings(disagreement(marched, stream_table(model)))
    except NoSolution:
        first.restore()
        if failure:
            raise
        warnings = ["The mesh could not be checked: marching does not reach this solution."]
    return read(model)._with(status="optimal" if has_objective else "solved", warnings=warnings)


def solve_refined(build: Callable[[int], Any]) -> tuple[Any, list[str]]:
    """Solve the guessed model `build(refinement)` on ever finer meshes. Returns it with warnings.

    A mesh is fine enough once it agrees with adaptive marching, or with the mesh before.
    """
    previous: Any = None
    failure: NoSolution | None = None
    for refinement in REFINEMENTS:
        model = build(refinement)
        marched = stream_table(model)
        try:
            run(model, IpoptSolver(), options={"max_iter": 60})
        except NoSolution as stalled:
            if failure:
                raise
            failure = stalled
            continue
        solved = stream_table(model)
        error = min(
            disagreement(solved, other) for other in (marched, previous) if other is not None
        )
        previous = solved
        if error <= 1:
            given = any(model.case[f"{duct}.segments"] for duct in ("pipeline", "well"))
            return model, coarse_mesh_warnings(disagreement(solved, marched) if given else 0)
    raise failure or NoSolution(
        "not converged",
        "The result still changes on the finest mesh: it is too sensitive to compute.",
    )
