"""A case's optimization over its continuous keys, as a Problem."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pyomo.environ import Block, Constraint

from ...properties.constants import ENTHALPY_SCALE, PRESSURE_SCALE
from ...properties.scaling import set_magnitude
from ..case.case import Case, given_value, network_of
from ..case.design_variables import Bounds, with_design
from ..case.keys import is_operating, is_per_stage
from ..case.objectives import describe
from ..errors import CaseError
from ..life.ends import fills_as_given, tanks_of, times_until_full
from ..limits.constraints import require_placed
from ..model import Snapshot
from ..models import Models, reset
from ..optimizer.problem import Problem
from ..optimizer.starts import initialize_within
from ..performance import weighted_energy
from . import sizing
from .objectives import expression


class Start(NamedTuple):
    """A solution of a like case, and values for free variables in place of this case's."""

    solution: Snapshot
    design: Sequence[tuple[Any, float]] = ()


def pose(
    case: Case,
    bounds: Bounds,
    hold: Mapping[str, float],
    models: Models,
    refinement: int = 1,
    start: Start | None = None,
) -> Problem:
    """Initialized at the first point from which the network can flow.

    `hold` has the levels that other objectives must reach.
    """
    network = network_of(case)
    if "rate" in hold and network.rate_key in bounds:
        given = network.given_rate(0.0)
        scale = given_value(case, network.rate_key, 0.0) / given if given else 1.0
        start_rate = scale * hold["rate"]  # which reaches it
        case = with_design(case, {network.rate_key: start_rate})
    case, bounds = sizing.for_optimization(case, bounds)
    varied = (node.type for key in bounds for node, _ in network.followers.get(key, ()))
    fixed_filling = fills_as_given(case) and network.rate_keys.isdisjoint(bounds)
    fixed_filling = fixed_filling and "reservoir" not in varied
    dates = times_until_full(case, models) if fixed_filling else None
    sheet = models.sheet(case, dates, refinement)
    require_placed(sheet)
    for key in bounds:
        if key not in sheet.inputs:
            raise CaseError(f'optimize.free."{key}" has no effect in this case: remove it')
    is_near = False
    if start and start.solution.sheet is sheet:
        if is_near := not start.solution.closed:  # only a first pass tells which wells flow
            reset(start.solution, case, dates)
        for variable, number in start.design:
            variable.set_value(number)
    initialize_within(sheet, bounds, case.optimize.seed, is_near=is_near)
    problem = Problem(sheet, bounds, steady=[key for key in bounds if _is_tied(case, key)])
    sense = describe(case).sense
    # Many settings give the highest rate, and pumping only to choke costs what heating does.
    waste = [unit.drop(t) for unit in sheet.surface if unit.direction < 0 for t in sheet.time]
    thrift = sum(waste) / (10 * PRESSURE_SCALE * len(sheet.time))
    if sense < 0:
        thrift += weighted_energy(sheet) / ENTHALPY_SCALE
    problem.aim(expression(sheet, case.optimize.objective, problem.block), sense, thrift)
    shares = [well.block.share for well in sheet.wells if well.control == "share"]
    for t in sheet.time if case.optimize.allocate and shares else ():
        problem.block.tied.add(sum(share[t] for share in shares) == 1)
    if case.life:
        _keep_room(problem, fixed_filling)
    for name, level in hold.items():
        problem.block.add_component(f"held_{name}", block := Block())
        excess = expression(sheet, name, block) / level - 1
        block.level = Constraint(expr=describe(case, name).sense * excess <= 0)
        set_magnitude(block.level, 1.0)
    sheet.solver.relist()
    return problem


def _keep_room(problem: Problem, fixed_filling: bool) -> None:
    tanks, full = tanks_of(problem.sheet, problem.sheet.case), "max_reservoir_pressure"
    if tanks and fixed_filling:  # the life ends where the reservoir is full
        problem.hold([name for name in problem.stated if not name.endswith(full)])
        return
    for tank in (
        tank for tank in tanks if not problem.stated.keys() & {full, f"{tank.name}.{full}"}
    ):
        for pressure in tank.block.pressure.values():
            problem.validity.add(f"the {tank.block.label} is full", 1 - pressure / tank.pressure)


def _is_tied(case: Case, key: str) -> bool:
    """A free rate is constant over the life, unless the aim is to store the most."""
    return key in network_of(case).rate_keys and case.optimize.objective != "stored_mass"


def design_of(problem: Problem) -> dict[str, Any]:
    """Each free key's value; a list over time for a setting in a life, and over stages."""
    case, design = problem.sheet.case, {}
    for key in problem.bounds:
        series = [problem.design(key, t) for t in problem.sheet.time]
        points = series if is_per_stage(case, key) else [numbers[0] for numbers in series]
        varies = case.life and is_operating(case, key) and not _is_tied(case, key)
        design[key] = points if varies else points[0]
    return design
