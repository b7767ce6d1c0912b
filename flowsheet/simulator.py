"""A case's model, kept so that it can be solved again."""

from collections.abc import Mapping
from contextlib import nullcontext, suppress
from numbers import Real
from typing import Any

from pyomo.common.gc_manager import PauseGC

from .assembly import assemble, fits, set_case
from .case.case import Case
from .case.files import CaseLike, load_case
from .case.objectives import describe
from .design import optimum, sizing
from .errors import CaseError, NoSolution
from .model import Flowsheet, Snapshot
from .results import composition
from .results.result import Result
from .simulation import Solution, simulate

_MOST_MODELS = 4


class Simulator:
    """Solves a case again and again while its inputs change.

    The model is built and compiled once, and again only for another structure. Each answer passes
    the same checks as that of `simulate`. `start` is the last solution, from which the next one
    is sought: keep one and assign it later to start from there, or assign None to start afresh.
    """

    def __init__(self, case: CaseLike) -> None:
        self._case = load_case(case)
        self._solution: Solution | None = None
        self._as_built: list[Snapshot] = []  # of the last few structures
        self.start: Any = None

    @property
    def case(self) -> Case:
        """The present inputs. Another case may be assigned."""
        return self._case

    @case.setter
    def case(self, case: CaseLike) -> None:
        self._case, self._solution = load_case(case), None

    def set(self, changes: Mapping[str, Any]) -> None:
        """Change keys, as `Case.updated` does. After a CaseError, the inputs are as they were."""
        self.case = self._case.updated(changes)

    def solve(self) -> Result:
        """Simulate the present inputs. Raises CaseError or NoSolution."""
        if not isinstance(self.start, Snapshot | None):
            raise TypeError("start takes None, or an earlier value of start")
        self._solution = None
        # A new model sets off a full garbage collection, a third of a steady case's time.
        with nullcontext() if self._case.life else PauseGC():
            self._solution = self._simulated(sizing.for_simulation(self._case))
        return self._solution.result

    def optimize(self, hold: Mapping[str, float] | None = None) -> Result:
        """Find the values of `[optimize.free]` that are best by the objective and meet all limits.

        `hold` names other objectives, with the SI level that each must reach, as in {"rate": 80}.
        The result's `case` has the design, and the simulator's inputs stay. Raises CaseError, or
        NoSolution, which is a LimitsInConflict if the limits cannot all be met.
        """
        for name, level in (hold or {}).items():
            describe(self._case.updated({"optimize.objective": name}))
            is_level = isinstance(level, Real) and float(level) > 0
            if not is_level or (name == "cost" and not self._case.cost):
                raise CaseError(
                    f"{name} = {level!r} cannot be held: give an SI number above zero, and for a "
                    "cost add a [cost] section"
                )
        self._solution = None
        self._solution = optimum.optimize(self._case, hold or {})
        return self._solution.result

    def result(self) -> Result:
        """That of the last `solve` or `optimize`. If the inputs have changed since, it solves."""
        return self._solution.result if self._solution else self.solve()

    @property
    def model(self) -> Any:
        """The Pyomo model behind `result()`, to read. For one to edit, see `build_flowsheet`."""
        self.result()
        assert self._solution
        return self._solution.sheet.model

    def _simulated(self, case: Case) -> Solution:
        if case.life and case.life.rate == "highest":
            return simulate(case)
        as_built, solution = self._built_for(case), None
        sheet = as_built.sheet
        if self.start and self.start.sheet is sheet and _has_one_root(sheet):
            with suppress(NoSolution):  # whatever fails from there is decided afresh
                solution = simulate(case, _reset(self.start, case), is_near=True)
        solution = solution or simulate(case, _reset(as_built, case))
        self.start = Snapshot(sheet) if solution.sheet is sheet else None
        return solution

    def _built_for(self, case: Case) -> Snapshot:
        found = next((each for each in self._as_built if fits(each.sheet, case)), None)
        found = found or Snapshot(assemble(case))
        self._as_built = [found, *(e for e in self._as_built if e is not found)][:_MOST_MODELS]
        return found


def _has_one_root(sheet: Flowsheet) -> bool:
    """Among several rates, speeds of a rotor or shares of the wells, a cold start decides."""
    return sheet.network.has_rate and not (sheet.divides or any(u.rotors for u in sheet.path))


def _reset(values: Snapshot, case: Case) -> Flowsheet:
    """To these values and this case, so that nothing solved before changes a bit of the answer."""
    sheet = values.sheet
    sheet.fluid.fluid_model.forget()
    composition.forget()
    sheet.near_failures.clear()
    for well in sheet.wells:
        well.forget()
    values.restore()
    set_case(sheet, case)
    return sheet
