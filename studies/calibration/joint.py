"""All periods as one least-squares problem, in which their models share the fitted inputs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.environ import (
    ConcreteModel,
    ConstraintList,
    Objective,
    Var,
    VarList,
    check_optimal_termination,
    value,
)

from ...flowsheet.model import Snapshot
from ...flowsheet.solver import IpoptSolver
from ...properties.scaling import set_magnitude
from .runs import Run
from .unknowns import Unknown

# Of the misfit, for a large change: it holds what the data leave open near its start.
INERTIA = 1e-6
_OPTIONS = {"max_iter": 40, "mu_init": 1e-5}


def solve_jointly(
    runs: Sequence[Run],
    weights: Sequence[Any],
    unknowns: Sequence[Unknown],
    start: Any,
    box: Any,
) -> tuple[Any, float] | None:
    """The best values within `box` and their misfit, or None if Ipopt fails.

    Each run's `weights` turn its errors into independent ones of unit variance. The runs are
    left as they were.
    """
    sizes = np.array([unknown.size(x) for unknown, x in zip(unknowns, start, strict=True)])
    free = np.flatnonzero(box[0] < box[1]).tolist()
    reach = ((box - start) / sizes).T.tolist()
    norm = sum(float(np.sum((w @ run.errors) ** 2)) for run, w in zip(runs, weights, strict=True))
    model = ConcreteModel()
    model.step = Var(free, initialize=0.0, bounds=lambda _, j: tuple(reach[j]))
    model.error, model.links = VarList(), ConstraintList()
    snapshots, freed = [Snapshot(run.sheet) for run in runs], []
    for i, (run, weight) in enumerate(zip(runs, weights, strict=True)):
        for j in free:
            for variable in run.held(unknowns[j].key):
                model.links.add(variable == variable.value + float(sizes[j]) * model.step[j])
                set_magnitude(variable, max(sizes[j], abs(variable.value)))
                variable.unfix()
                freed.append(variable)
        misses = [x - y for x, y in zip(run.expressions, run.period.measured.values(), strict=True)]
        for row in weight / np.sqrt(norm):
            (error := model.error.add()).set_value(float(row @ run.errors))
            terms = (w * miss for w, miss in zip(row.tolist(), misses, strict=True) if w)
            model.links.add(error == sum(terms))
        model.add_component(f"period_{i}", run.sheet.model)
    misfit = sum(error**2 for error in model.error.values())
    model.misfit = Objective(expr=misfit + INERTIA * sum(x**2 for x in model.step.values()))
    for component in (model.step, model.error, model.misfit):
        set_magnitude(component, 1.0)
    try:
        outcome = IpoptSolver(_OPTIONS).solve(model)
    finally:
        for run, snapshot in zip(runs, snapshots, strict=True):
            model.del_component(run.sheet.model)  # its units find their flowsheet from the top
            snapshot.restore()
        for variable in freed:
            variable.fix(variable.value, skip_validation=True)
    if not check_optimal_termination(outcome):
        return None
    steps = np.array([model.step[j].value if j in free else 0.0 for j in range(len(start))])
    return start + sizes * steps, norm * value(misfit)
