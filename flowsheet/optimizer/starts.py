"""The best continuous design of a case, from one starting point or several."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain, islice, product
from typing import Any, NamedTuple

import numpy as np
from pyomo.environ import value

from ...units.errors import NoSolution
from ..case.design_variables import Bounds
from ..initialization.first_pass import dead_might_flow
from ..limits.catalog import limit_named
from ..model import Flowsheet, Snapshot
from ..solving import initialize, solves_directly
from .problem import Problem

_SPARE_STARTS = 4  # tried before limits are called unreachable
_MOST_CROSSINGS = _MOST_REVIVALS = 4
_MOST_DRAWS = 40  # of starting points, many of which may be impossible


class Attempt(NamedTuple):
    """Where one start led: to an optimum, or to the least violation `short`."""

    short: dict[str, float]
    goal: float
    state: Snapshot


def starting_points(bounds: Bounds, seed: int) -> Iterator[dict[str, float]]:
    """Endless random points within the bounds, evenly spread by ratio over a wide range."""
    generator = np.random.default_rng(seed)
    while True:
        yield {
            key: float(low * (high / low) ** x if high > 10 * low > 0 else low + x * (high - low))
            for (key, (low, high)), x in zip(
                bounds.items(), generator.random(len(bounds)), strict=True
            )
        }


def _move(sheet: Flowsheet, point: Mapping[str, float], share: float = 1.0) -> None:
    for key, target in point.items():
        for variable in sheet.variables(key):
            moved = variable.value + share * (target - variable.value)
            variable.set_value(moved, skip_validation=True)


def initialize_within(
    sheet: Flowsheet, bounds: Bounds, seed: int, draws: int = _MOST_DRAWS, is_near: bool = False
) -> None:
    """At the present inputs, or else at any others within the bounds.

    `is_near` says that the present values solve a case much like this one.
    """
    for key, (low, high) in bounds.items():
        for variable in sheet.variables(key):
            variable.set_value(min(max(variable.value, low), high))
    if is_near and solves_directly(sheet, is_near=True):
        return
    corners = (dict(zip(bounds, ends, strict=True)) for ends in product(*bounds.values()))
    points = chain(islice(starting_points(bounds, seed), draws // 2), corners)
    failure, others = None, list(islice(points, draws if bounds else 0))
    for point, is_hasty in [({}, False), *product(others, [True]), *product(others, [False])]:
        _move(sheet, point)
        try:
            if not any(initialize(sheet, is_hasty).near_failures.values()):
                return
            failure = failure or next(filter(None, sheet.near_failures.values()))
        except NoSolution as error:
            failure = failure or error
    assert failure
    tried = " No other setting tried within the free bounds can flow either." if bounds else ""
    raise NoSolution(failure.cause, f"{failure}{tried}")


def _other_sides(problem: Problem) -> Iterator[dict[str, float]]:
    """Starts that put a set temperature across saturation, which no descent can cross.

    Its continuation beyond the critical temperature parts local optima too.
    """
    sheet, bounds, t = problem.sheet, problem.bounds, problem.sheet.time.first()
    key_of = {id(variable): key for key in bounds for variable in sheet.variables(key, t)}
    for exchanger in (unit.exchangers[-1] for unit in sheet.surface if unit.exchangers):
        fluid = exchanger.fluid.at(t)
        dew = fluid.dew_temperature.number
        held = exchanger.properties_out[t].pressure, exchanger.outlet_temperature[t]
        before = [exchanger.properties_in[t].pressure.value, held[1].value]
        is_vapor, after, point = before[1] > dew(before[0]), list(before), {}
        for i, end in enumerate((is_vapor, not is_vapor)):
            if key := key_of.get(id(held[i])):
                after[i] = point[key] = bounds[key][int(end)]
        crosses = is_vapor != (after[1] > dew(after[0]))
        if crosses and min(before[0], after[0]) < fluid.fluid.critical_pressure:
            yield point


def _step_across(problem: Problem) -> bool:
    """Move the set points that rest against saturation just across it. True if there are any."""
    moved: dict[int, tuple[Any, float]] = {}
    for unit, exchanger, t, side in problem.validity.at_saturation():
        set_point, pressure = exchanger.outlet_temperature[t], unit.state("outlet", t).pressure
        moved[id(set_point)] = set_point, -0.3 * side
        moved[id(pressure)] = pressure, 0.01 * side * pressure.value
    designed = {id(variable) for key in problem.bounds for variable in problem.sheet.variables(key)}
    free = [pair for identity, pair in moved.items() if identity in designed and not pair[0].fixed]
    for variable, step in free:
        variable.set_value(min(max(variable.value + step, variable.lb), variable.ub))
    return bool(free)


def _solve_with_live_wells(problem: Problem) -> dict[str, float]:
    """A well that starts out dead stays closed in a descent, though it may get the pressure."""
    for _ in range(_MOST_REVIVALS):
        short, closed = problem.solve(), problem.sheet.closed
        if not dead_might_flow(problem.sheet):
            return short
        if initialize(problem.sheet).closed >= closed:
            return problem.solve()
    raise NoSolution("not converged", "A well keeps opening and closing as the design moves.")


def attempts(
    problem: Problem, starts: int = 1, seed: int = 0, unmet: Iterable[str] = ()
) -> list[Attempt]:
    """Descend from the present values and from other starts. The best comes first, and stands.

    `unmet` are limits that a like problem could not meet from any start, so none is added for them.
    """
    sheet, origin = problem.sheet, Snapshot(problem.sheet)
    found: list[Attempt] = []
    failures: list[NoSolution] = []

    def descend() -> None:
        try:
            found.append(
                Attempt(_solve_with_live_wells(problem), value(problem.goal), Snapshot(sheet))
            )
        except NoSolution as failure:
            failures.append(failure)

    def attempt(point: Mapping[str, float]) -> None:
        # A start that cannot flow is drawn towards the one that can.
        for share in (1.0, 0.5, 0.25, 0.1):
            origin.restore()
            _move(sheet, point, share)
            with suppress(NoSolution):
                initialize(sheet, is_hasty=True)
                return descend()

    def rank(attempt: Attempt) -> tuple[float, float]:
        return sum(attempt.short.values()), problem.sense * attempt.goal

    draws, others = starting_points(problem.bounds, seed), list(_other_sides(problem))
    descend()
    for point in [*others, *islice(draws, starts - 1)]:
        attempt(point)
    for point in islice(draws, _SPARE_STARTS if problem.bounds else 0):
        if any(attempt.short.keys() <= set(unmet) for attempt in found):
            break
        attempt(point)
    if failures and all(attempt.short for attempt in found):
        # Only now, since a step across saturation may also land on a better optimum.
        origin.restore()
        with problem.validity.fenced():
            descend()
    for _ in range(_MOST_CROSSINGS if found else 0):
        (best := min(found, key=rank)).state.restore()
        with suppress(NoSolution):
            if _step_across(problem):
                initialize(sheet)
                descend()
        if min(found, key=rank) is best:
            break
    if not found:
        raise failures[0]
    found.sort(key=rank)
    found[0].state.restore()
    return found


def from_most_room(problem: Problem, short: Mapping[str, float]) -> Attempt | None:
    """Optimize from where a violated limit has most room, if it is met there.

    The least violation is a local one, and boiling leaves many.
    """
    start = Snapshot(problem.sheet)
    for name in short:
        with suppress(NoSolution):
            room = limit_named(name).sense * (problem.tightest_bound(name) - problem.stated[name])
            if room >= 0 and not problem.solve():
                return Attempt({}, value(problem.goal), Snapshot(problem.sheet))
        start.restore()
    return None
