"""A case solved as it is given."""

from collections.abc import Iterator
from contextlib import nullcontext
from functools import cache
from itertools import pairwise
from typing import Any

from pyomo.common.gc_manager import PauseGC

from ..flowsheet import limits
from ..flowsheet.assembly import set_input
from ..flowsheet.case.case import Case
from ..flowsheet.case.files import load_case
from ..flowsheet.case.sections import RATE
from ..flowsheet.guess import initialize
from ..flowsheet.results.readout import read
from ..flowsheet.results.result import Result
from ..flowsheet.solving import CaseLike, construct, solve_refined
from ..properties.constants import YEAR
from .highest_rate import close_wells, plan_highest
from .life import Plan, plan
from .rotor_design import for_hardest_duty, with_geometry

_STEADY_ENOUGH = 0.7  # the least ratio of two neighbouring rates that were not given


def simulate(case: CaseLike) -> Result:
    """Solve a case's chain, at one time or over its life. Raises CaseError or NoSolution.

    A violated limit is reported in the result, not raised.
    """
    case = load_case(case)
    # A model that lives through collections sets off a full one, a third of a steady case's time.
    with nullcontext() if case.life else PauseGC():
        return simulated(case)[1]


def check(case: CaseLike) -> Result:
    """As `simulate`, but a limit on a part that the case lacks is a CaseError, not a warning."""
    case = load_case(case)
    limits.require_placed(construct(case, [0.0]))
    return simulate(case)


def simulated(case: Case) -> tuple[Any, Result]:
    """The solved model, and its result."""
    if case.life and case.life.rate == "highest":
        case = with_geometry(case)
    else:
        case = for_hardest_duty(case)

    @cache
    def guessed(refinement: int) -> tuple[Any, Plan]:
        if not case.life:
            return initialize(construct(case, None, refinement)), Plan([0.0])
        if case.life.rate == "highest":
            life = plan_highest(case, refinement)
        elif refinement > 1:
            life = guessed(1)[1]
        elif not (life := plan(model := construct(case))).reason:
            return model, life
        model = construct(case, life.times, refinement)
        close_wells(model, life.closings or {})
        for t, rate in zip(life.times, life.rates or (), strict=False):
            set_input(model, RATE, t, rate)
        return initialize(model), life

    model, warnings = solve_refined(lambda refinement: guessed(refinement)[0])
    result, life = read(model), guessed(model.refinement)[1]
    if not case.life:
        return model, result._with(warnings=warnings)
    summary = result["life"] | {"ended_early": bool(life.reason), "end_reason": life.reason}
    return model, result._with(life=summary, warnings=[*warnings, *_life_warnings(model, life)])


def _life_warnings(model: Any, life: Plan) -> Iterator[str]:
    if life.reason:
        yield f"The life ends early, after {life.times[-1] / YEAR:.4g} years: {life.reason}."
    for name, time in (life.closings or {}).items():
        yield f"Well {name} is shut in after {time / YEAR:.4g} years: the limits leave it no flow."
    if life.rates or RATE not in model.inputs:
        rates = [flow.value for flow in model.fs.source.outlet.flow_mass.values()]
        if any(min(pair) < _STEADY_ENOUGH * max(pair) for pair in pairwise(rates)):
            yield (
                f"The rate changes by over {1 - _STEADY_ENOUGH:.0%} within a period, so dates and "
                "masses are rough: raise life.periods."
            )
