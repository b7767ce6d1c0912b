"""An optimum that as many constraints hold as it has free variables, followed without Ipopt.

While the same ones bind, they are a square system. Its root is a strict local optimum if it meets
the others, and if each binding inequality still holds the objective back.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .graph import Indices, Vector
from .newton import jacobian_at, lu, newton
from .scaled import EVALUATION_ERRORS, ScaledProblem

_BINDING = 1e-5  # the least scaled multiplier that is not the barrier's alone
_MOST_STEPS = 10


def followed(
    problem_of: Callable[[Indices], ScaledProblem],
    start: Vector,
    bounds: tuple[Vector, Vector],
    ranges: tuple[Vector, Vector],
    multipliers: Vector,
    settings: Mapping[str, Any],
) -> tuple[Vector, Vector, int] | None:
    """The scaled optimum, its multipliers and the steps taken, from the last one's multipliers.

    `problem_of` selects among the constraints, which lie within `ranges`. As in Ipopt, a
    multiplier is positive where the upper end binds. None leaves it to Ipopt.
    """
    least, most = ranges
    rows = np.flatnonzero((least == most) | (np.abs(multipliers) > _BINDING))
    if len(rows) != len(start) or settings["print_level"]:  # only Ipopt has a log
        return None
    sides, problem = np.sign(multipliers[rows]), problem_of(rows)
    targets = np.where(sides > 0, most[rows], least[rows])
    tolerance = min(settings["tol"], settings["constr_viol_tol"])
    steps = min(settings["max_iter"], _MOST_STEPS)
    if not (root := newton(problem, start, targets, bounds, tolerance, steps)):
        return None
    found = np.zeros(len(least))
    try:
        bodies = problem_of(np.arange(len(least))).bodies(root.point)
        factors = lu(jacobian_at(problem, root.point).T)
        found[rows] = factors.solve(-problem.objective_slopes(root.point))
    except (RuntimeError, *EVALUATION_ERRORS):
        return None
    still_binds = (least == most)[rows] | (sides * found[rows] > _BINDING)
    is_met = (least - tolerance <= bodies) & (bodies <= most + tolerance)
    return (root.point, found, problem.iterations) if still_binds.all() and is_met.all() else None
