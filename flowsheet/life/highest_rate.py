"""The highest rate that the limits allow, at each time of a life."""

from contextlib import suppress
from typing import Any

from pyomo.environ import ConstraintList, Param, Var, value

from ...properties.constants import YEAR
from ...properties.scaling import set_magnitude
from ...units.errors import NoSolution
from ..case.case import Case, given_value, regular_times, schedules
from ..case.design_variables import LEAST_RATE, MOST_RATE, rate_bounds
from ..case.moments import first_point
from ..errors import CaseError
from ..model import Flowsheet, Snapshot
from ..models import Models
from ..optimizer.conflict import diagnose
from ..optimizer.problem import Problem
from ..optimizer.starts import attempts, initialize_within
from ..tank_blend import remember_contents
from .ends import RESOLUTION, Plan, Tank, fullest, tanks_of


def require_bounded(problem: Problem) -> None:
    rate = problem.sheet.network.rate_key
    if any(problem.design(rate, t)[0] == problem.bounds[rate][1] for t in problem.sheet.time):
        raise CaseError(
            f"no limit holds the rate below {MOST_RATE:g} times the case's own {rate}: "
            "add one, such as limits.max_wellhead_pressure"
        )


def _rate(sheet: Flowsheet) -> Any:
    """The variable that moves it."""
    return sheet.variables(sheet.network.rate_key)[0]


def plan_highest(case: Case, models: Models, refinement: int = 1) -> Plan:
    """Step through the life. Each step finds its rate and the mass stored by then together."""
    sheet = models.sheet(first_point(case), refinement=refinement)
    rate, bounds = _rate(sheet), {sheet.network.rate_key: rate_bounds(sheet.case)}
    initialize_within(sheet, bounds, case.optimize.seed)
    problem = Problem(sheet, bounds)
    problem.aim(rate, -1)
    if short := attempts(problem)[0].short:
        raise diagnose(problem, short)
    problem.polish()
    require_bounded(problem)
    times, rates = [0.0], [rate.value]
    filling = _Filling(problem.block, tanks_of(sheet, case))
    sheet.study.callback(filling.unbound)
    sheet.solver.relist()

    closings: dict[str, float] = {}
    ends = regular_times(case)[1:]
    while ends:
        start, end = times[-1], ends[0]
        for key in (key for key in schedules(case) if key in sheet.inputs):
            sheet.set_input(key, 0.0, given_value(case, key, end))
        reason, short = _period(problem, filling, start, end)
        period = min(filling.period(), end - start) if reason else end - start
        dying = _dying(problem) if short or reason else []
        is_long = period > RESOLUTION * (end - start) or (len(times) == 1 and not dying)
        if short and not (reason or dying):
            raise diagnose(problem, short)
        if is_long and (reason or not short):
            times.append(start + period if period < end - start else end)
            rates.append(rate.value)
        if reason and not dying:
            return Plan(times, reason, rates, closings)
        closings |= dict.fromkeys(dying, times[-1])
        close_wells(sheet, closings)
        ends = [time for time in ends if time > times[-1]]
    return Plan(times, None, rates, closings)


def _period(
    problem: Problem, filling: "_Filling", start: float, end: float
) -> tuple[str | None, dict[str, float]]:
    """Move to the period's end, or as far as tanks allow. Returns why not, and what falls short."""
    filling.begin(end - start)
    for unit in problem.sheet.reservoirs:
        if unit.name in problem.sheet.blending.mixers:
            remember_contents(problem.sheet, unit)
    problem.aim(_rate(problem.sheet), -1)
    problem.sheet.set_date(0.0, (start + end) / 2)
    if (tank := filling.next_full()) and (reason := _filled_within(problem, filling, tank)):
        return reason, {}
    problem.sheet.set_date(0.0, end)
    before = Snapshot(problem.sheet)
    if not (short := _step(problem, filling)) or not filling.tanks:
        return None, short
    before.restore()
    problem.sheet.set_date(0.0, (start + end) / 2)
    return _last_point(problem, filling), short


def _dying(problem: Problem) -> list[str]:
    """A well that the limits leave no flow, if others can go on without it."""
    flowing = [well for well in problem.sheet.wells if well.is_open(0.0)]
    return problem.validity.dying_wells()[:1] if flowing[1:] else []


def close_wells(sheet: Flowsheet, closings: dict[str, float]) -> None:
    """Have each named well flow only up to its time."""
    for name, time in closings.items():
        sheet.units[name].open_until = time


def _step(problem: Problem, filling: "_Filling", is_hasty: bool = False) -> dict[str, float]:
    """Move to the highest rate at the period's end, or return what falls short.

    If it `is_hasty`, it only follows the last optimum.
    """
    failed, dead = {"": 1.0}, _dead(problem)
    try:
        if problem.sheet.divides:  # wells may open or close
            initialize_within(problem.sheet, problem.bounds, 0)
        if not problem.follows() and (short := failed if is_hasty else attempts(problem)[0].short):
            return short
    except NoSolution:
        return failed
    if fullest(filling.tanks, 0.0)[0] > 1:
        return failed
    problem.polish()
    require_bounded(problem)
    # A well that dies within the period does so at a date, which decides what its tank holds.
    return failed if filling.tanks and _dead(problem) - dead else {}


def _dead(problem: Problem) -> set[str]:
    return {well.name for well in problem.sheet.wells if well.dead}


def _filled_within(problem: Problem, filling: "_Filling", tank: Tank) -> str | None:
    """Why the life ends before the period does. If it goes on, nothing has moved."""
    before, period = Snapshot(problem.sheet), filling.period()
    filling.release()
    tank.block.co2_stored[0.0].fix(tank.most(0.0))
    with suppress(NoSolution):
        reason = tank.reason
        if _step(problem, filling, is_hasty=True) or _dying(problem):  # a limit comes first
            before.restore()
            reason = _last_point(problem, filling)
        if filling.period() < period * (1 - 1e-6):
            return reason
    before.restore()
    filling.begin(period)
    problem.aim(_rate(problem.sheet), -1)
    return None


class _Filling:
    """Each tank's mass balance over one period, which ends at the steady model's state."""

    def __init__(self, block: Any, tanks: list[Tank]) -> None:
        self.block, self.tanks = block, tanks
        self.stored = [tank.block.co2_stored[0.0] for tank in tanks]
        self._inflows = [tank.block.properties_in[0.0].flow_mass for tank in tanks]
        block.span = Var(bounds=(0, None), initialize=YEAR)
        set_magnitude(block.span, YEAR)
        block.stored_before = Param(range(len(tanks)), mutable=True)
        block.inflow_before = Param(range(len(tanks)), mutable=True)
        block.filling = ConstraintList()
        for i, (stored, inflow) in enumerate(zip(self.stored, self._inflows, strict=True)):
            mean_flow = (block.inflow_before[i] + inflow) / 2
            block.filling.add(stored == block.stored_before[i] + block.span * mean_flow)

    def begin(self, period: float) -> None:
        """Start a period from the present values."""
        self.block.span.fix(period)
        for i, (stored, inflow) in enumerate(zip(self.stored, self._inflows, strict=True)):
            self.block.stored_before[i], self.block.inflow_before[i] = stored.value, inflow.value
            stored.unfix()
        self.unbound()

    def unbound(self) -> None:
        for stored in self.stored:
            stored.bounds = None, None

    def period(self) -> float:
        return self.block.span.value

    def next_full(self) -> Tank | None:
        """The first that its present inflow would fill. Far beyond that, the solver strays."""
        block, period = self.block, self.period()
        overflows = [
            value(period * block.inflow_before[i])
            / max(tank.most(0.0) - block.stored_before[i](), 1)
            for i, tank in enumerate(self.tanks)
        ]
        most = max(overflows, default=0)
        return self.tanks[overflows.index(most)] if most > 1 else None

    def release(self) -> None:
        """Go back to the period's start, and let it end wherever the tanks have room."""
        self.block.span.unfix()
        self.block.span.set_value(0)
        for i, (stored, tank) in enumerate(zip(self.stored, self.tanks, strict=True)):
            stored.set_value(before := self.block.stored_before[i].value)
            stored.bounds = before, tank.most(0.0)
            stored.unfix()


def _last_point(problem: Problem, filling: _Filling) -> str:
    """Leave the model at the most that the limits let it store, and say what stops it there."""
    rate, key = _rate(problem.sheet), problem.sheet.network.rate_key
    filling.release()
    initialize_within(problem.sheet, problem.bounds, 0)
    problem.aim(sum(filling.stored) + max(tank.most(0.0) for tank in filling.tanks), -1)
    if short := attempts(problem)[0].short:
        raise diagnose(problem, short)
    if not _dying(problem):  # a new guess might find that well dead, and drop its limits
        problem.polish()
    share, reason = fullest(filling.tanks, 0.0)
    if share < 1 - 1e-5:
        names = " and ".join(problem.limit_prices()) or "the limits"
        binding = problem.validity.binding()
        why = f", since {' and '.join(binding)}" * bool(binding)
        if rate.value < 1.001 * rate.lb:
            return f"the rate falls to {LEAST_RATE:.0%} of {key}, held by {names}{why}"
        return f"no rate meets {names} any longer{why}"
    tank = next(tank for tank in filling.tanks if tank.reason == reason)
    tank.block.co2_stored[0.0].fix(tank.most(0.0))
    problem.aim(rate, -1)
    if not problem.follows():
        attempts(problem)
    problem.polish()
    return reason
