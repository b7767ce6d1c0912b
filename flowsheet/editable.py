"""The Pyomo model of a case, for users to edit and solve."""

from functools import partial
from typing import Any

from idaes.core import UnitModelBlockData
from pyomo.environ import Block, Objective

from ..units.errors import NoSolution
from .assembly import assemble
from .case.files import CaseLike, load_case
from .mesh_error import coarse_mesh_warnings
from .model import Flowsheet, Snapshot
from .performance import add_energies
from .results.readout import read
from .results.result import Result
from .solver import IpoptSolver
from .solving import initialize, run, settle


def build_flowsheet(case: CaseLike) -> Any:
    """The case as a Pyomo model with no degrees of freedom, initialized near its solution.

    `model.fs.units` holds each unit's block, `model.inputs` the variable of each key in the case,
    and `model.fs.limits` the case's limits, deactivated. Raises CaseError or NoSolution.
    """
    return initialize(assemble(load_case(case))).model


def solve(model: Any, *, tee: bool = False) -> Result:
    """Solve a model from `build_flowsheet`, with whatever has been changed in it or added to it.

    The meshes follow the solution, and their error is checked. The work and heat of added unit
    models count in the power. `tee` prints Ipopt's log. Raises NoSolution, and then leaves the
    model as it was.
    """
    sheet: Flowsheet = model.flowsheet
    _adopt(sheet)
    sheet.readings.clear()
    sheet.solver.relist()
    solver, before, failure = IpoptSolver(), Snapshot(sheet), None
    has_objective = next(model.component_data_objects(Objective, active=True), None) is not None
    try:  # a square system that takes longer is better started afresh
        run(sheet, solver, tee=tee, options={"max_iter": 150 if has_objective else 20})
    except NoSolution as stalled:
        failure = stalled
        before.restore()
    first, again = Snapshot(sheet), partial(run, sheet, solver, tee=tee)
    try:
        initialize(sheet)
        again()
    except NoSolution:  # the start knows nothing of edited equations
        first.restore()
        if failure:
            raise
        again()
    warnings = coarse_mesh_warnings(sheet, settle(sheet, again, solver))
    if sheet.added:
        warnings.append(
            f"Added to the model: {', '.join(sheet.added)}. That counts in the power, but no limit "
            "is checked there: for those, use register_unit."
        )
    return read(sheet)._with(status="optimal" if has_objective else "solved", warnings=warnings)


def _adopt(sheet: Flowsheet) -> None:
    """Count the unit models that the case does not describe."""
    own = {id(unit.block) for unit in sheet.units.values()}

    def foreign(parent: Any) -> Any:
        for block in parent.component_data_objects(Block, active=True, descend_into=False):
            if not isinstance(block, UnitModelBlockData):
                yield from foreign(block)
            elif id(block) not in own:
                yield block.name.removeprefix("fs.").replace(".", "_"), block

    if (added := dict(foreign(sheet.model))) != sheet.added:
        sheet.added = added
        add_energies(sheet)
