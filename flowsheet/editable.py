"""The Pyomo model of a case, for users to edit and solve."""

import math
from functools import partial
from typing import Any

from idaes.core import UnitModelBlockData
from pyomo.environ import Block, Constraint, Objective

from ..units.errors import NoSolution
from .assembly import assemble
from .case.files import CaseLike, load_case
from .mesh_error import CAUTION, coarse_mesh_warnings, disagreement, stream_table
from .model import Flowsheet, Snapshot
from .performance import add_energies
from .results.readout import read
from .results.result import Result
from .solver import IpoptSolver
from .solving import initialize, run, settle

# A segment's error goes with its width to the fourth power. This much more of it is left once
# every second edge has moved by half a segment.
_SKEWED_ERROR = (1.5**4 + 0.5**4) / 2 - 1


def build_flowsheet(case: CaseLike) -> Any:
    """The case as a Pyomo model with no degrees of freedom, initialized near its solution.

    `model.fs.units` holds each unit's block, `model.inputs` the variable of each key in the case,
    and `model.fs.limits` the case's limits, deactivated. Raises CaseError or NoSolution.
    """
    sheet = initialize(assemble(load_case(case)))
    parts = (part for unit in sheet.units.values() for part in unit.meshed)
    rows = (row for part in parts for row in part.component_data_objects(Constraint))
    sheet.as_written = [(row, row.expr) for row in rows]
    return sheet.model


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
    has_objective = next(model.component_data_objects(Objective, active=True), None) is not None
    before = Snapshot(sheet)
    try:
        warnings = coarse_mesh_warnings(sheet, _solve(sheet, before, has_objective, tee))
    except NoSolution:
        before.restore()
        raise
    if sheet.added:
        warnings.append(
            f"Added to the model: {', '.join(sheet.added)}. That counts in the power, but no limit "
            "is checked there: for those, use register_unit."
        )
    return read(sheet)._with(status="optimal" if has_objective else "solved", warnings=warnings)


def _solve(sheet: Flowsheet, start: Snapshot, has_objective: bool, tee: bool) -> float:
    """From the present values, and then from a start of its own. Returns the mesh's error."""
    solver, failure = IpoptSolver(), None
    again = partial(run, sheet, solver, tee=tee)
    try:  # a square system that takes longer is better started afresh
        again(options={"max_iter": 150 if has_objective else 20})
    except NoSolution as stalled:
        failure = stalled
        start.restore()
    first = Snapshot(sheet)
    try:
        initialize(sheet)
        again()
    except NoSolution:  # that start knows nothing of edited equations
        if failure:
            raise
        first.restore()
        again()
    is_edited = any(row.expr is not written for row, written in sheet.as_written)
    if is_edited or (error := settle(sheet, again, solver)) == math.inf:
        return _error_on_skewed_meshes(sheet, solver)
    return error


def _error_on_skewed_meshes(sheet: Flowsheet, solver: IpoptSolver) -> float:
    """A solution's mesh error from its own equations, whatever they are. Nothing moves."""
    solution, solved = Snapshot(sheet), stream_table(sheet)
    zones = [zone for well in sheet.wells for rock in well.block.rock for zone in rock.zones()]
    meshes = [block.mesh for block in (*(unit.pipe for unit in sheet.pipes), *zones)]
    try:
        if not all([mesh.skew(t) for mesh in meshes for t in sheet.time]):  # noqa: C419
            return math.inf
        run(sheet, solver)
        return CAUTION * disagreement(solved, stream_table(sheet)) / _SKEWED_ERROR
    except NoSolution:
        return math.inf
    finally:
        solution.restore()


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
