"""A case's model, kept so that it can be solved again."""

from collections.abc import Mapping
from contextlib import nullcontext, suppress
from numbers import Real
from typing import Any
from weakref import WeakSet

from pyomo.common.gc_manager import PauseGC

from .assembly import fits
from .case.case import Case, is_blend
from .case.files import CaseLike, load_case
from .case.objectives import describe
from .design import optimum, sizing
from .errors import CaseError, NoSolution
from .model import Flowsheet, Snapshot
from .models import Models, reset
from .results.result import Result
from .simulation import Solution, resimulate, simulate
from .solving import lay_meshes, run


class Simulator:
    """Solves a case again and again while its inputs change.

    The model is built and compiled once, and again only for another structure. Each answer passes
    the same checks as that of `simulate`. `start` is the last solution, from which the next one
    is sought: keep one and assign it later to start from there, or assign None to start afresh.
    """

    def __init__(self, case: CaseLike) -> None:
        self._case = load_case(case)
        self._solution: Solution | None = None
        self._models = Models()
        # A start holds its model, and so serves even after `_models` has dropped that.
        self._solved: WeakSet[Flowsheet] = WeakSet()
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
        with self._collecting():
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
        with self._collecting():
            self._solution = optimum.optimize(self._case, hold or {}, self._models)
        return self._solution.result

    def result(self) -> Result:
        """That of the last `solve` or `optimize`. If the inputs have changed since, it solves."""
        return self._solution.result if self._solution else self.solve()

    @property
    def model(self) -> Any:
        """The Pyomo model behind `result()`, to read. For one to edit, see `build_flowsheet`.

        If a life ends early, its last time point may lie after the end: `fs.dates` has the dates.
        """
        self.result()
        assert self._solution
        return self._solution.sheet.model

    def _collecting(self) -> Any:
        """A new model is many objects and little garbage, but each step of a blend leaves some."""
        return nullcontext() if is_blend(self._case) else PauseGC()

    def _simulated(self, case: Case) -> Solution:
        solution, last = None, self.start and self.start.sheet
        if last in self._solved and fits(last, case) and _may_start_near(last, case):
            with suppress(NoSolution):  # whatever fails from there is decided afresh
                sheet = reset(self.start, case)
                if any(unit.route.descent for unit in sheet.pipes):
                    run(sheet)
                    lay_meshes(sheet)  # another hill may need a node
                solution = resimulate(sheet)
        solution = solution or simulate(case, self._models)
        self._solved.add(solution.sheet)
        self.start = Snapshot(solution.sheet)
        return solution


def _may_start_near(sheet: Flowsheet, case: Case) -> bool:
    """Among several roots, or wells that may close, a cold start decides."""
    is_highest = case.life and case.life.rate == "highest"
    return not (sheet.divides or sheet.has_several_roots or is_highest)
