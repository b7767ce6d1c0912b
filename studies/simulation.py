"""A case solved once: as it is given, or for its best design."""

from ..flowsheet.assembly import assemble
from ..flowsheet.case.files import CaseLike, load_case
from ..flowsheet.errors import LimitsInConflict
from ..flowsheet.limits.constraints import require_placed
from ..flowsheet.results.result import Result
from ..flowsheet.simulator import Simulator

__all__ = ["LimitsInConflict", "check", "optimize", "simulate"]


def simulate(case: CaseLike) -> Result:
    """Solve a case, at one time or over its life. Raises CaseError or NoSolution.

    A violated limit is reported in the result, not raised.
    """
    return Simulator(case).solve()


def check(case: CaseLike) -> Result:
    """As `simulate`, but a limit on a part that the case lacks is a CaseError, not a warning."""
    require_placed(assemble(case := load_case(case), [0.0]))
    return simulate(case)


def optimize(case: CaseLike) -> Result:
    """Find the values of `[optimize.free]` that are best by the objective and meet all limits.

    The result is the simulation of that design. Raises CaseError, or NoSolution, which is a
    LimitsInConflict if the limits cannot all be met.
    """
    return Simulator(case).optimize()
