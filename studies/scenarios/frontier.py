"""One point of a trade-off: the optimum of one objective while another is held."""

import math
from collections.abc import Sequence
from typing import Any

from pyomo.environ import Block, Constraint, value

from ...flowsheet.case.case import Case, as_written, freedoms
from ...flowsheet.case.files import load_case
from ...flowsheet.case.sections import RATE
from ...flowsheet.case.timeline import is_given
from ...flowsheet.errors import CaseError
from ...flowsheet.results.result import Result
from ...properties.scaling import set_magnitude
from ...units.errors import NoSolution
from ...flowsheet.design import objectives
from ...flowsheet.optimizer.starts import attempts, design_of, pose
from ...flowsheet.case.design_variables import Bounds, freedom_of, with_design, with_inputs_for
from ...flowsheet.design.optimum import optimize
from ...flowsheet.optimizer.problem import Problem
from ...flowsheet.design.search import search_choices
from ..simulation import simulated
from .aims import aimed

_ROUNDS = 4  # of optimizing and simulating afresh


def front_point(
    case: Case, names: Sequence[str], aim: str, held: str | None = None, level: float = 0.0
) -> Result:
    """A fresh simulation of the design found, with both `objectives`."""
    case = aimed(case, names, aim)
    if held is None:
        result = optimize(case)
        model = simulated(result.case)[0]
    else:
        model, result = _held_optimum(case, held, level)
    values = {name: float(value(_expression(model, name))) for name in names}
    data = {key: entry for key, entry in result._data.items() if key != "objective"}
    return Result(result.case, {"objectives": values, "design": data["design"]} | data)


def _expression(model: Any, name: str, block: Any = None) -> Any:
    case = model.case
    aim = case.optimize.model_copy(update={"objective": name})
    model.case = case.model_copy(update={"optimize": aim})
    try:
        return objectives.expression(model, block)
    finally:
        model.case = case


def _posed(case: Case, bounds: Bounds, held: str, level: float, refinement: int = 1) -> Problem:
    if held == "rate" and RATE in bounds and is_given(case, RATE):
        case = with_design(case, {RATE: level})  # a start that already meets the level
    problem = pose(case, bounds, refinement)
    problem.block.held = block = Block()
    excess = _expression(problem.model, held, block) / level - 1
    block.level = Constraint(expr=excess >= 0 if held == "rate" else excess <= 0)
    set_magnitude(block.level, 1.0)
    return problem


def _held_optimum(given: Case, held: str, level: float) -> tuple[Any, Result]:
    case, bounds, choices = freedom_of(given)
    best: list[Any] = []

    def score(choice: dict[str, float]) -> float:
        try:
            chosen = load_case(case, {key: as_written(key, x) for key, x in choice.items()})
            problem = _posed(with_inputs_for(chosen, bounds), bounds, held, level)
            short, goal, _ = attempts(problem, case.optimize.starts, case.optimize.seed)[0]
        except (CaseError, NoSolution):
            return math.inf
        found = math.inf if short else problem.sense * goal
        if found < (best[0] if best else math.inf):
            best[:] = found, problem, choice
        return found

    search_choices(choices, {key: case[key] for key in choices}, score)
    if not best:
        message = f"No design was found that reaches this {held} and meets all limits."
        raise NoSolution("limits in conflict", message)
    _, problem, choice = best
    for _ in range(_ROUNDS):
        problem.polish()
        design = design_of(problem)
        model, result = simulated(with_design(problem.model.case, design))
        if all(limit["satisfied"] for limit in result["limits"]):
            design |= choice
            design = {key: design[key] for key in (*freedoms(given), *design)}
            return model, result._with(status="optimal", design=design)
        refinement = max(model.refinement, problem.model.refinement)
        problem = _posed(model.case, bounds, held, level, refinement)
        if problem.solve():
            break
    raise NoSolution("not converged", "The optimum does not meet the limits when simulated afresh.")
