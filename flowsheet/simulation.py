"""A case solved as it is given. A steady case is a life of one time point."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from pyomo.environ import value

from ..properties.constants import YEAR
from ..units.errors import NoSolution
from .case.case import Case, regular_times
from .initialization.first_pass import dead_might_flow
from .initialization.start import shoot
from .life.ends import Plan, fills_as_given, is_overfull, plan
from .life.highest_rate import close_wells, plan_highest
from .model import Flowsheet
from .models import Models, time_points
from .results.readout import read
from .results.result import Result
from .solving import Stalled, converge, finish, run, settle, solved, solves_directly
from .stability import is_stable

_STEADY_ENOUGH = 0.7  # the least ratio of two neighbouring rates that were not given


class Solution(NamedTuple):
    sheet: Flowsheet
    result: Result


def simulate(case: Case, models: Models | None = None) -> Solution:
    """From the inputs alone. Raises CaseError or NoSolution."""
    kept, lives = models or Models(), dict[int, Plan]()

    def on_meshes(refinement: int) -> Flowsheet:
        if case.life and case.life.rate == "highest":
            life = plan_highest(case, kept, refinement)
        elif refinement > 1:
            life = lives[1]
        else:
            sheet, lives[1], is_solved = _planned(case, kept)
            return sheet if is_solved else finish(sheet)
        lives[refinement], sheet = life, kept.sheet(case, life.times, refinement)
        close_wells(sheet, life.closings or {})
        for t, rate in zip(sheet.time, life.rates or (), strict=False):
            sheet.set_input(sheet.network.rate_key, t, rate)
        try:
            return solved(sheet)
        except NoSolution as failure:
            if not life.rates:
                raise
            # Rates that coarse meshes carry can be just beyond those at which a pipe chokes.
            raise Stalled(failure.cause, str(failure)) from None

    sheet, warnings = converge(on_meshes)
    return _solution(sheet, lives[sheet.refinement], warnings)


def _planned(case: Case, models: Models) -> tuple[Flowsheet, Plan, bool]:
    """Up to where its life ends: solved, or else shot for.

    Only shooting finds an end that does not follow from a given rate.
    """
    sheet, life = models.sheet(case), Plan(regular_times(case))
    if case.life and fills_as_given(case) and (life := plan(sheet, march=False)).reason:
        sheet = models.sheet(case, life.times)
    if solves_directly(sheet) and not is_overfull(sheet):
        return sheet, life, True
    if (life := plan(sheet := models.sheet(case))).reason:
        sheet = shoot(models.sheet(case, life.times))
    return sheet, life, False


def resimulate(sheet: Flowsheet) -> Solution | None:
    """From values near the solution. None if it takes other times or finer meshes, or is unstable.

    Raises NoSolution.
    """
    case, life = sheet.case, Plan(times := list(sheet.time))
    if case.life and fills_as_given(case):
        life = plan(sheet, march=False)
    if time_points(case, life.times) != times or not (life.reason or times == regular_times(case)):
        return None
    run(sheet, options={"max_iter": 15})
    if is_overfull(sheet) or dead_might_flow(sheet) or not is_stable(sheet, sheet.solver):
        return None
    if settle(sheet) > 1:
        return None
    return _solution(sheet, life)


def _solution(sheet: Flowsheet, life: Plan, warnings: Sequence[str] = ()) -> Solution:
    result = read(sheet)
    ending = (
        {"life": result["life"] | {"ended_early": True, "end_reason": life.reason}}
        if life.reason
        else {}
    )
    return Solution(sheet, result._with(warnings=[*warnings, *_warnings(sheet, life)], **ending))


def _warnings(sheet: Flowsheet, life: Plan) -> Iterator[str]:
    if life.reason:
        yield f"The life ends early, after {life.times[-1] / YEAR:.4g} years: {life.reason}."
    for name, time in (life.closings or {}).items():
        yield f"Well {name} is shut in after {time / YEAR:.4g} years: the limits leave it no flow."
    if life.rates or not sheet.network.has_rate:
        rates = [value(sheet.rate(t)) for t in sheet.time]
        if any(min(pair) < _STEADY_ENOUGH * max(pair) for pair in pairwise(rates)):
            yield (
                f"The rate changes by over {1 - _STEADY_ENOUGH:.0%} within a period, so dates and "
                "masses are rough: raise life.periods."
            )
