"""Which wells an optimization tries closing. No slope leads there: a closed well has no limits."""

from collections.abc import Iterator
from typing import Any

from pyomo.environ import value

from ..limits.catalog import TOLERANCE
from ..optimizer.problem import Problem

_CHOKED = 1e5  # Pa
_MOST_TRIED = {True: 2, False: 8}  # in each round, by whether the limits are met


def closures(problem: Problem, is_met: bool) -> list[tuple[str, ...]]:
    """At the problem's present values: wells to close, alone or together, the likeliest first.

    Where the limits are met, they are wells that are throttled as far as they may be, those
    that need most pressure, and open ones at whose limits the rest are held back.
    Where they are not, any well may be in the way.
    """
    if not ((sheet := problem.sheet).case.optimize.close_wells and sheet.divides):
        return []
    flows = {well: sum(well.inflow(t).value for t in sheet.time) for well in sheet.wells}
    wells = sorted((well for well in flows if well.may_close and flows[well] > 0), key=flows.get)  # type: ignore[arg-type]
    dying = problem.validity.dying_wells()
    found = [[w] for w in wells if w.name in dying or _is_throttled(problem, w)]
    found += _neediest(problem, wells)
    held = sorted(_held_back(problem), key=lambda pair: (pair[0], flows.get(pair[1], 0)))
    broken = {unit for margin, unit in held if margin < 0}
    for _, unit in held:
        group = [well for well in wells if unit in (well, well.reservoir)]
        if not is_met or all(well.control == "open" for well in group):
            found.append(group)
    if not is_met:
        found += [[well for well in wells if well in broken], *([well] for well in wells)]
    has_sink = any(unit.node.type == "sink" for unit in sheet.surface)
    names = (tuple(w.name for w in each) for each in found if 0 < len(each) < len(wells) + has_sink)
    return list(dict.fromkeys(names))[: _MOST_TRIED[is_met]]


def _is_throttled(problem: Problem, well: Any) -> bool:
    """Whether its rate or its share is free, and at its lower bound at all times."""
    key = well.node.key(well.control)
    if well.control not in ("mass_flow", "share") or key not in problem.bounds:
        return False
    low, high = problem.bounds[key]
    is_own = well.control == "share" or low < TOLERANCE * high  # a least rate is a promise
    return is_own and all(
        problem.design(key, t)[0] < low + TOLERANCE * high for t in problem.sheet.time
    )


def _neediest(problem: Problem, wells: list[Any]) -> list[list[Any]]:
    """While some are choked: the first of those that are not, and whose rates are free."""
    times = problem.sheet.time
    unchoked = [w for w in wells if all(w.drop(t).value < _CHOKED for t in times if w.is_open(t))]
    free = [well for well in unchoked if well.node.key(well.control) in problem.bounds]
    return [free[:1]] if unchoked != wells else []


def _held_back(problem: Problem) -> Iterator[tuple[float, Any]]:
    """Each unit at which a limit binds, after its margin: below zero if it is broken."""
    for name in problem.held:
        for unit, row in problem.limits[name].by_unit:
            if row.active and (margin := value(row.body)) < TOLERANCE:
                yield min(margin + TOLERANCE, 0.0), unit
