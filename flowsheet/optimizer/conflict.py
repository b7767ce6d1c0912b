"""Which limits cannot be met together, and how far each would have to give."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import combinations
from typing import Any

from ...units.errors import NoSolution
from ..case.case import in_users_unit, quoted, users_unit
from ..case.keys import numeric
from ..errors import LimitsInConflict
from ..inputs.quantities import step_of
from ..limits.catalog import limit_named
from ..model import Snapshot
from .problem import Problem


def _holding(problem: Problem, names: tuple[str, ...], ask: Callable[..., Any], *about: str) -> Any:
    """The answer with only these limits imposed, or None if there is none. Nothing moves."""
    start = Snapshot(problem.sheet)
    problem.hold(names)
    try:
        return ask(*about)
    except NoSolution:
        return None
    finally:
        start.restore()


def diagnose(problem: Problem, short: dict[str, float]) -> LimitsInConflict:
    """Find a smallest set in conflict. The problem stands at the least violation, `short`."""
    with suppress(NoSolution):  # the duals may be those of another start
        short = problem.shortfall() or short
    names = tuple(problem.held)
    priced = problem.limit_prices()
    involved = tuple(name for name in names if name in short or name in priced)
    reached = [f"{key} is at its {side} bound" for key, side, *_ in problem.bound_prices()]
    reached += problem.validity.binding()
    dying, has_other_ways = problem.validity.dying_wells(), bool(problem.sheet.wells[1:])

    def sets() -> Iterator[tuple[str, ...]]:
        # The least violation breaks at least one member of every set in conflict.
        for size in range(1, len(involved) + 1):
            pool = names if size <= 2 else involved
            yield from (found for found in combinations(pool, size) if short.keys() & found)

    conflict = next(
        (found for found in sets() if _holding(problem, found, problem.shortfall)), involved
    )
    case, lines = problem.sheet.case, []
    bounds: dict[str, float | None] = {}
    for name in conflict:
        limit, key = limit_named(name), f"limits.{name}"
        bounds[name] = bound = _holding(problem, conflict, problem.tightest_bound, name)
        if bound is None:
            lines.append(f"  {quoted(case, key)} cannot resolve it alone")
            continue
        give = limit.sense * (problem.stated[name] - bound)
        size, unit = step_of(numeric(case, key).dimension, users_unit(case, key))
        amount = f"{give / size:.3g} {unit}".strip()
        target = in_users_unit(case, key, bound)
        lines.append(f"  {quoted(case, key)} would have to give {amount}, to {target}")
    heading = "This limit cannot be met:"
    if len(conflict) > 1:
        heading = f"These {len(conflict)} limits are in conflict. Relax any one:"
    rest = tuple(name for name in names if name not in conflict)
    if rest and _holding(problem, rest, problem.shortfall):
        lines.append("The other limits are in conflict too, even without these.")
    if reached:
        lines.append(f"In the closest design, {'; '.join(reached)}.")
    lines += [f"Shutting in well {name} may resolve it." for name in dying if has_other_ways]
    return LimitsInConflict("\n".join([heading, *lines]), bounds)
