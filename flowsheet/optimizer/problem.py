"""One optimization over continuous inputs, posed on a flowsheet."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import Any

from pyomo.environ import Block, Constraint, ConstraintList, Objective, Suffix, value

from ...units.errors import NoSolution
from ...units.numerics.smooth import SHARP
from ..case.design_variables import Bounds
from ..case.keys import is_per_stage
from ..limits.catalog import TOLERANCE, limit_named
from ..limits.constraints import worst
from ..mesh_error import disagreement, stream_table
from ..model import Flowsheet, Snapshot
from ..solving import mesh_as_simulated, run
from .relaxation import Relaxation, free_set_points
from .validity import Validity

# The switches of pumps and heaters start out rounded, since optima often lie on their corners.
_SMOOTHING = (1e-2, 1e-4, SHARP)
_MAX_ITERATIONS, _MAX_NEAR_ITERATIONS = 150, 50
_SUFFIXES = ("dual", "ipopt_zL_out", "ipopt_zU_out")
_BARRIER = 1e-4
_NEAR: dict[str, Any] = {
    "mu_init": 1e-7,
    "bound_mult_init_method": "mu-based",
    **dict.fromkeys(("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac"), 1e-9),
}
_LAST: dict[str, Any] = {"mu_init": 1e-9}
_SAME_MESH = 3.0  # times what a mesh may leave: streams this alike would get the same one
_PENALTY = 10.0  # times the goal, for violating a limit by its scale
_TIE_WEIGHT = 1e-5
_WASTE_WEIGHT = 1e-4  # enough to outweigh the last barrier, which keeps pump and choke both open
_AT_BOUND = 1e-6  # of the range
_SIGNIFICANT = 1e-7  # of the objective, for a price times its quantity's scale


class Problem:
    """Frees inputs within `bounds` and holds the case's limits. Keys in `steady` vary as one.

    The optimum sought is that of `goal`, an expression that `aim` sets.
    """

    def __init__(self, sheet: Flowsheet, bounds: Bounds, steady: Collection[str] = ()) -> None:
        self.sheet, self.limits, self.bounds = sheet, sheet.block.limits, bounds
        self._is_on_target = False  # whether the last optimum was one of the goal
        self._was_relaxed = True
        held = [(x, x.bounds) for key in bounds for x in sheet.variables(key)]
        sheet.study.callback(self._take_down, held)
        sheet.model.study = sheet.posed = self.block = block = Block()
        sheet.model.scaling_factor = factors = Suffix(direction=Suffix.EXPORT)  # overrides others
        for name in _SUFFIXES:
            sheet.model.add_component(name, Suffix(direction=Suffix.IMPORT))
        block.objective = Objective(expr=0)
        self.aim(0.0, 1)
        for key, (low, high) in bounds.items():
            for variable in self.sheet.variables(key):
                variable.setlb(low)
                variable.setub(high)
                variable.unfix()
                if low <= 0:
                    factors[variable] = 1 / (max(high, -low) or 1.0)
        block.tied = ConstraintList()
        for key in steady:
            first, *rest = self.sheet.variables(key)
            for variable in rest:
                block.tied.add(variable == first)
        for key in (key for key in bounds if key not in steady):  # one that several units follow
            times = () if is_per_stage(sheet.case, key) else sheet.time
            common = [sheet.variables(key, t) for t in times]
            for first, *rest in {id(held[0]): held for held in common}.values():
                for variable in rest:
                    block.tied.add(variable == first)

        # A limit's bound is pinned by an equation, whose dual is the limit's shadow price.
        self.stated = {name: limit.bound.value for name, limit in self.limits.items()}
        block.pinned = Constraint(
            list(self.stated), rule=lambda _, name: self.limits[name].bound == self.stated[name]
        )
        self.limits.activate()
        for limit in self.limits.values():
            limit.bound.unfix()
        self.validity, self._relaxation = Validity(sheet, block), Relaxation(sheet, block)
        sheet.solver.relist()

    @property
    def is_posed(self) -> bool:
        return self.sheet.posed is self.block

    def _take_down(self, freed: list[tuple[Any, Any]]) -> None:
        """Leave the flowsheet as a simulation of the present values."""
        for name in ("study", "scaling_factor", *_SUFFIXES):
            self.sheet.model.del_component(name)
        for well in self.sheet.wells:
            well.unwatch(self.block)
        self.sheet.posed = None
        self.sheet.solver.relist()
        for variable, bounds in freed:
            variable.fixed, variable.bounds = True, bounds
        for limit in self.limits.values():
            limit.bound.fixed = True
        self.limits.deactivate()
        self.sheet.block.smoothing.fix(SHARP)

    def aim(self, goal: Any, sense: int, tie_break: Any = 0.0) -> None:
        """`sense` is 1 to minimize and −1 to maximize.

        Among designs that reach the goal alike, the least `tie_break`, of order one, wins.
        """
        self.goal, self.sense = goal, sense
        self._target = sense * goal + _TIE_WEIGHT * abs(value(goal)) * tie_break
        self._noise = _SIGNIFICANT if isinstance(tie_break, float) else 10 * _TIE_WEIGHT

    def hold(self, names: Collection[str]) -> None:
        """Impose only these limits."""
        for name, limit in self.limits.items():
            limit.activate() if name in names else limit.deactivate()

    @property
    def held(self) -> list[str]:
        return [name for name, limit in self.limits.items() if limit.active]

    def _descend(self, objective: Any, near: bool = False) -> None:
        """Raises NoSolution, and then leaves the values as they were.

        `near` says that the present values are almost optimal, and should not be pushed away.
        """
        before = Snapshot(self.sheet)
        if not near:
            self._wake_exchangers()
        try:
            # Where the relaxed form did not hold at the last optimum, it will not nearby.
            may_relax = self._relaxation.applies and (self._was_relaxed or not near)
            self._was_relaxed = may_relax and self._descend_relaxed(objective, near)
            if not self._was_relaxed:
                self._sharpen(objective, _SMOOTHING, near)
            self._is_on_target = objective is self._target
        except NoSolution:
            before.restore()
            raise

    def _descend_relaxed(self, objective: Any, near: bool) -> bool:
        """True if that gives an optimum of the exact model. Otherwise nothing moves."""
        start = Snapshot(self.sheet)
        # A violation is of order one, and its optimum has no prices that this could bias.
        size = abs(value(self.goal)) if objective is self._target else 10.0
        with suppress(NoSolution), self._relaxation.in_place() as waste:
            self._sharpen(objective + _WASTE_WEIGHT * size * waste, _SMOOTHING[::2], near)
            if self._relaxation.is_exact():
                return True
        start.restore()
        return False

    def _sharpen(self, objective: Any, widths: Sequence[float], near: bool) -> None:
        self.block.objective.set_value(objective)
        self.validity.take_sides()
        options = {"max_iter": _MAX_NEAR_ITERATIONS if near else _MAX_ITERATIONS}
        # Multipliers are in the objective's units, so those of a violation would mislead.
        is_warm, self._is_on_target = near and self._is_on_target, False
        for step, width in enumerate([SHARP] if near else widths):
            self.sheet.block.smoothing.fix(width)
            goes_on = is_warm or step > 0
            if goes_on:
                barrier = _LAST if width == SHARP else {}
            else:  # each time point weighs that much less in the objective, so its barrier must too
                barrier = _NEAR if near else {"mu_init": _BARRIER / len(self.sheet.time)}
            run(self.sheet, warm_start=goes_on, options=options | barrier)
        if self.validity.take_sides():
            run(self.sheet, warm_start=True, options=options)

    def follows(self) -> bool:
        """Optimize from the optimum of a problem much like this one. If False, nothing moves."""
        with suppress(NoSolution):
            self._descend(self._target, near=True)
            return True
        return False

    def _settle(self) -> None:
        """Optimize from a point that meets the limits and is probably close to the optimum."""
        if not self.follows():
            self._descend(self._target)

    def _wake_exchangers(self) -> None:
        """A set point that the inlet has passed has no effect, and so no slope to follow."""
        for block in free_set_points(self.sheet):
            for t, set_point in block.outlet_temperature.items():
                inlet = block.properties_in[t]
                arriving = block.fluid.at(t).temperature.number(inlet.pressure(), inlet.enth_mass())
                idle_by = block.direction * (arriving - set_point.value) - 0.1
                moved = set_point.value + block.direction * max(idle_by, 0)
                set_point.set_value(min(max(moved, set_point.lb), set_point.ub))

    def shortfall(
        self, elastic: Collection[str] = (), besides: Any = 0, near: bool = False
    ) -> dict[str, float]:
        """Move to the least violation of the held limits, or only of those named, and return it.

        Its measure is about a margin over its scale, and is zero exactly where the limit is met.
        """
        slacks = {name: self.limits[name].slack for name in elastic or self.held}
        for name, slack in slacks.items():
            slack.set_value(max(-self._least_margin(name), 0))
            slack.unfix()
        try:
            self._descend(sum(slacks.values()) + besides, near)
            return {name: x.value for name, x in slacks.items() if x.value > TOLERANCE / 10}
        finally:
            for slack in slacks.values():
                slack.fix(0)

    def tightest_bound(self, name: str) -> float:
        """The tightest bound on one limit with which all that are held can be met."""
        limit, bound = limit_named(name), self.limits[name].bound
        try:
            self.shortfall([name])
        except NoSolution:  # as where nothing that is free moves it
            if any(self._least_margin(n) < -TOLERANCE for n in self.held if n != name):
                raise
        reached = [entry["value"] for entry in worst(self.sheet, {name: bound.value})[name]]
        bound.set_value(found := min(reached, key=lambda number: limit.sense * number))
        self.block.pinned[name].deactivate()
        try:
            self._descend(-limit.sense * bound / limit.measure.size)
            return max(found, bound.value, key=lambda number: limit.sense * number)
        except NoSolution:
            return found
        finally:
            self.block.pinned[name].activate()
            bound.set_value(self.stated[name])

    def solve(self) -> dict[str, float]:
        """Optimize from the present values. Returns the `shortfall` if the limits cannot be met."""
        if any(self._least_margin(name) < -TOLERANCE for name in self.held):
            # With violations priced rather than forbidden, the solver starts from a solution.
            with suppress(NoSolution):
                if not self.shortfall((), self._target / (_PENALTY * abs(value(self.goal)) or 1)):
                    self._settle()
                    return {}
                if short := self.shortfall(near=True):
                    return short
            if short := self.shortfall():
                return short
        self._descend(self._target)
        return {}

    def polish(self) -> None:
        """From an optimum, lay the meshes as its simulation would, and optimize again."""
        for is_first in (True, False):
            before = Snapshot(self.sheet)
            try:
                with self.sheet.as_simulated():
                    mesh_as_simulated(self.sheet)
                laid_for = stream_table(self.sheet)
                self._settle()
            except NoSolution:
                before.restore()
                if is_first:  # the duals may still be those of another start
                    self._settle()
                return
            if disagreement(laid_for, stream_table(self.sheet)) <= _SAME_MESH:
                return

    def design(self, key: str, t: float) -> list[float]:
        """A key's values at one time. One that the barrier keeps just off a bound is put on it."""
        low, high = self.bounds[key]
        near = _AT_BOUND * min(high - low, abs(high))
        numbers = [variable.value for variable in self.sheet.variables(key, t)]
        return [low if x < low + near else high if x > high - near else x for x in numbers]

    def limit_prices(self) -> dict[str, float]:
        """The objective's slope against the bound of each limit that it depends on."""
        duals = {
            name: self.sheet.model.dual.get(pin, 0.0) for name, pin in self.block.pinned.items()
        }
        return {
            name: self.sense * dual
            for name, dual in duals.items()
            if self._matters(dual * limit_named(name).measure.size)
            and self._least_margin(name) < TOLERANCE
        }

    def bound_prices(self) -> Iterator[tuple[str, str, float, float]]:
        """The key, the side, the bound and the goal's slope against it, for each bound reached."""
        for key, ends in self.bounds.items():
            reached = {x for t in self.sheet.time for x in self.design(key, t)}
            multipliers = self.sheet.model.ipopt_zL_out, self.sheet.model.ipopt_zU_out
            for side, end, duals in zip(("lower", "upper"), ends, multipliers, strict=True):
                price = sum(duals.get(variable, 0.0) for variable in self.sheet.variables(key))
                if end in reached and self._matters(price * (ends[1] - ends[0])):
                    yield key, side, end, self.sense * price

    def binding(self) -> list[str]:
        """The limits and validity constraints that hold the optimum back."""
        return [*self.limit_prices(), *self.validity.binding()]

    def _least_margin(self, name: str) -> float:
        rows = self.limits[name].holds.values()
        return min((value(holds.body) for holds in rows if holds.active), default=1.0)

    def _matters(self, change: float) -> bool:
        return abs(change) > self._noise * max(abs(value(self.block.objective)), 1e-12)
