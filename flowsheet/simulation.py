"""A case solved as it is given. A steady case is a life of one time point."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from ..properties.constants import YEAR
from .assembly import assemble
from .case.case import Case
from .initialization.start import initialize
from .life.ends import Plan, plan
from .life.highest_rate import close_wells, plan_highest
from .mesh_error import fits_its_meshes
from .model import Flowsheet
from .results.readout import read
from .results.result import Result
from .solving import converge, run

_STEADY_ENOUGH = 0.7  # the least ratio of two neighbouring rates that were not given


class Solution(NamedTuple):
    sheet: Flowsheet
    result: Result


def simulate(case: Case, built: Flowsheet | None = None, is_near: bool = False) -> Solution:
    """On a flowsheet that is `built` for the case, unless it needs finer meshes or other times.

    `is_near` says that its values are those of a similar case's solution. They are kept if they
    lead to one that marching confirms.
    """
    if built and is_near and not plan(built, march=False).reason:
        run(built, options={"max_iter": 15})
        if fits_its_meshes(built):
            return Solution(built, read(built))
        built.near_failures.update(dict.fromkeys(built.time))  # the searches start from here

    @cache
    def initialized(refinement: int) -> tuple[Flowsheet, Plan]:
        if case.life and case.life.rate == "highest":
            life = plan_highest(case, refinement)
        elif refinement > 1:
            life = initialized(1)[1]
        elif not (life := plan(sheet := built or assemble(case))).reason:
            return sheet, life
        sheet = assemble(case, life.times, refinement)
        close_wells(sheet, life.closings or {})
        for t, rate in zip(life.times, life.rates or (), strict=False):
            sheet.rate(t).fix(rate)
        return initialize(sheet), life

    sheet, warnings = converge(lambda refinement: initialized(refinement)[0])
    result, life = read(sheet), initialized(sheet.refinement)[1]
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
        rates = [sheet.rate(t).value for t in sheet.time]
        if any(min(pair) < _STEADY_ENOUGH * max(pair) for pair in pairwise(rates)):
            yield (
                f"The rate changes by over {1 - _STEADY_ENOUGH:.0%} within a period, so dates and "
                "masses are rough: raise life.periods."
            )
