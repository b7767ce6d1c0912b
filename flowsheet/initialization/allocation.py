"""Flow allocation: how the rate divides among wells.

Each well needs some wellhead pressure for its rate. Flow moves from the wells that need more to
those that need less, as it would after a disturbance. A well that loses all its flow is closed.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...units.errors import NoSolution
from ...units.stream import Pass, Stream, guess
from ..model import Flowsheet
from ..nodes.well import DEAD_FLUX
from .marching import arrival, first_target, supply
from .shooting import TOO_FAST, TOO_LOW, Shots

DOUBTFUL_FLUX = 4 * DEAD_FLUX  # below it, a sketch cannot tell whether a well flows
_MOST_ROUNDS = 60
_LIKE_SUPPLY = 1e4  # J/kg
_TYPICAL_FLUX = 2500.0  # kg/m²/s in tubing
_FLATTEST = 0.01  # of the need, for a doubling of the rate


class _Tolerances(NamedTuple):
    """What counts as the same, and the flux at which a well that still loses flow is closed."""

    rate: float  # relative
    need: float
    enthalpy: float
    dead_flux: float


_TOLERANCES = {
    Pass.EXACT: _Tolerances(5e-5, 150.0, 2.0, DEAD_FLUX),
    Pass.ROUGH: _Tolerances(0.15, 5e4, 2e4, DOUBTFUL_FLUX),
}


@dataclass(eq=False)
class _Well:
    unit: Any
    rate: float
    need: float  # the wellhead pressure for that rate
    slope: float = 0.0  # of the need against the rate; 0 until known
    gain: float = 1.0  # of the surplus at the bottom against the wellhead pressure
    tried: tuple[float, float, float] | None = None  # the last rate, need and enthalpy
    easiest: tuple[float, float] = (math.inf, 0.0)  # the least need found, and its rate
    near_failure: NoSolution | None = None

    @property
    def control(self) -> str:
        return self.unit.control

    @property
    def stiffness(self) -> float:
        """A need that falls with the rate is unstable, and counts as all but flat."""
        return max(self.slope or 0.5 * self.need / self.rate, _FLATTEST * self.need / self.rate)


def allocate(sheet: Flowsheet, t: float, how: Pass = Pass.EXACT) -> NoSolution | None:
    """Guess all variables at one time, for wells that feed reservoirs.

    A rough pass sketches each well upwards for its need, and an exact one shoots for it. Returns a
    Root's `near_failure`.
    """
    rate = sheet.rate(t)
    wells = _starting_wells(sheet, t, rate.value if rate.fixed else None)
    for unit in sheet.wells:
        unit.dead.pop(t, None)
    target, manifold = _Allocation(sheet, t, wells, how).settle() if wells else (None, None)
    guess(rate, sum(well.rate for well in wells))
    if how is Pass.EXACT or manifold is None:  # a rough trial has left its guess already
        manifold = supply(sheet, t, arrival(sheet, t, how), target, how, is_near=True)
        sheet.check_directions(t, wells=False)
    shut = {(unit.name, t) for unit in sheet.wells} - {(well.unit.name, t) for well in wells}
    sheet.close_only({pair for pair in sheet.closed if pair[1] != t} | shut)
    _fill(sheet, t, wells)
    for well in wells:
        unit, inlet = well.unit, manifold._replace(flow=well.rate)
        guess(unit.state("wellhead", t).pressure, well.need)
        if how is Pass.ROUGH:
            unit.choke.march(t, inlet)
        else:
            unit.guess_rock(t, unit.march(t, inlet, how))
        if well.control == "share":
            guess(sheet.block.rate_per_share[t], well.rate / unit.block.share[t].value)
    if how is Pass.EXACT:
        sheet.check_directions(t)
    return next((well.near_failure for well in wells if well.near_failure), None)


def _starting_wells(sheet: Flowsheet, t: float, total: float | None) -> list[_Well]:
    """Those that may flow, at the rates of an earlier guess or else by their tubing's area."""
    known, wells = sheet.known_time(t), []
    for unit in sheet.wells if total != 0 else ():
        held = unit.block.component(unit.control)
        if not unit.is_due(sheet.dates[t]) or (held is not None and held[t].value <= 0):
            continue
        well = _Well(unit, _TYPICAL_FLUX * unit.flow_area, 0.0)
        if known is not None and unit.is_open(known) and unit.inflow(known).value > 0:
            well.rate = unit.inflow(known).value
            well.need = unit.state("wellhead", known).pressure.value
            well.slope, well.gain = unit.slopes
        if held is not None:
            well.rate = held[t].value
        wells.append(well)
    return wells if total is None else _fitted(wells, total)


def _fitted(wells: list[_Well], total: float) -> list[_Well]:
    """Scale the rates of the wells that take the rest, so that all add up."""
    takers = [well for well in wells if well.control in ("open", "share")]
    held = [well for well in wells if well.control == "mass_flow"]
    rest = total - sum(well.rate for well in held)
    if rest < -1e-9 * total:
        message = f"The wells' own rates add up to more than the {total:.4g} kg/s that arrive."
        raise NoSolution("no injection", message)
    if total and not (takers and rest > 1e-9 * total):
        raise NoSolution(
            "no injection",
            f"No open well is left to take the {rest:.4g} kg/s that remain. Open one."
            if not takers
            else "The wells' own rates leave nothing for the others. Remove the total rate, and "
            "shut those in.",
        )
    pressed = sum(well.rate for well in wells if well.control == "wellhead_pressure")
    scale = max(rest - pressed, 0.01 * rest) / sum(well.rate for well in takers) if total else 0
    for well in takers:
        well.rate *= scale
    return wells


def _fill(sheet: Flowsheet, t: float, wells: list[_Well]) -> None:
    for unit in sheet.reservoirs:
        flow = sum(well.rate for well in wells if well.unit.reservoir is unit)
        guess(unit.state("inlet", t).pressure, unit.block.fill(t, flow))


class _Allocation:
    """Newton's method on the rates, with each well's slope from its last two trials."""

    def __init__(self, sheet: Flowsheet, t: float, wells: list[_Well], how: Pass) -> None:
        self._sheet, self._t, self._wells = sheet, t, wells
        self._same = _TOLERANCES[how]
        self._trial = how.trial
        self._rate = sheet.rate(t)
        self._arrivals: list[Stream] = []
        self._too_much = math.inf  # the least total rate that the pipeline could not carry

    def _is_dying(self, well: _Well) -> bool:
        return well.rate < self._same.dead_flux * well.unit.flow_area

    def _set_by(self, *controls: str) -> list[_Well]:
        return [well for well in self._wells if well.control in controls]

    def settle(self) -> tuple[float, Stream]:
        """Adjust the wells, removing dead ones. Returns the pressure to aim at, and the supply."""
        target = max(well.need for well in self._wells)
        for rounds in range(_MOST_ROUNDS):
            upstream = self._arrival()
            target = target or first_target(self._sheet, self._t, upstream, self._trial)
            manifold = supply(self._sheet, self._t, upstream, target, self._trial, rounds > 0)
            _fill(self._sheet, self._t, self._wells)
            if not all([self._find_need(well, manifold) for well in self._wells]):  # noqa: C419
                self._refit()
                continue
            target = self._target(manifold)
            steps = [self._step(well, target) for well in self._wells]
            if not any(steps):
                tried = manifold
                manifold = supply(self._sheet, self._t, upstream, target, self._trial, is_near=True)
                # A supply that is itself shot for is no more exact than that.
                is_same = abs(manifold.pressure - tried.pressure) < self._same.need
                if is_same or abs(manifold.enthalpy - tried.enthalpy) < self._same.enthalpy:
                    break
            self._move(steps, target)
        for well in self._wells:
            well.unit.slopes = well.slope, well.gain
        return target, manifold

    def _arrival(self) -> Stream:
        """At the regulator. Rates that the path cannot carry are cut, if they are free."""
        if self._rate.fixed and self._arrivals:
            return self._arrivals[-1]
        free = self._set_by("open", "wellhead_pressure")
        while True:
            total = sum(well.rate for well in self._wells)
            if self._arrivals and free:  # near choking, a tangent overshoots by far
                excess = total - (self._arrivals[-1].flow + self._too_much) / 2
                share = min(max(1 - excess / sum(well.rate for well in free), 0.1), 1)
                for well in free:
                    well.rate *= share
            guess(self._rate, total := sum(well.rate for well in self._wells))
            try:
                self._arrivals.append(arrival(self._sheet, self._t, self._trial))
                return self._arrivals[-1]
            except NoSolution as failure:
                if self._rate.fixed or failure.cause not in TOO_FAST:
                    raise
                is_stuck = self._arrivals and total < 1.0001 * self._arrivals[-1].flow
                if is_stuck or all(self._is_dying(well) for well in free):
                    raise
            self._too_much = total
            for well in () if self._arrivals else free:
                well.rate *= 0.7

    def _find_need(self, well: _Well, manifold: Stream) -> bool:
        """False if the well cannot take its rate at any pressure, which is then cut."""
        rate, need, enthalpy = well.tried or (math.inf, 0.0, 0.0)
        # The supply's state moves the need too, which must not pass for the rate's effect.
        is_alike = abs(manifold.enthalpy - enthalpy) < _LIKE_SUPPLY
        is_rough, change = self._trial is Pass.ROUGH, abs(well.rate - rate) / well.rate
        if is_rough and is_alike and change < self._same.rate:
            return True
        try:
            if is_rough:
                inlet = manifold._replace(flow=well.rate)
                well.need = well.unit.sketch(self._t, inlet, again=well.need > 0)
            else:
                self._shoot(well, manifold)
        except NoSolution as failure:
            if well.control in ("mass_flow", "share") or self._is_dying(well):
                raise NoSolution(failure.cause, _naming(well.unit.node.title, failure)) from None
            well.rate, well.need, well.tried = well.rate / 2, 0.0, None
            return False
        if is_alike and change > 1e-3:
            well.slope = (well.need - need) / (well.rate - rate)
        well.tried = well.rate, well.need, manifold.enthalpy
        well.easiest = min(well.easiest, (well.need, well.rate))
        return True

    def _shoot(self, well: _Well, manifold: Stream) -> None:
        unit, t = well.unit, self._t

        def surplus(pressure: float) -> float:
            return unit.surplus(t, unit.descend(t, Stream(well.rate, pressure, manifold.enthalpy)))

        shots, start = Shots(surplus, TOO_LOW), well.need or manifold.pressure
        if well.need and (found := shots.near(start, well.gain)):
            (well.need, well.gain), well.near_failure = found, None
            return
        root = shots.pressure(start, 0.02 if well.need else 0.3)
        if not root.is_found:
            raise shots.unbalanced(root.aim, unit.node.title)
        well.need, well.near_failure, _ = root

    def _goal(self, well: _Well, target: float) -> float:
        is_own = well.control == "wellhead_pressure"
        return well.unit.state("wellhead", self._t).pressure.value if is_own else target

    def _target(self, manifold: Stream) -> float:
        """The manifold's pressure at which the wells' tangents take what arrives."""
        if not (opened := self._set_by("open")):
            most = max(self._goal(well, well.need) for well in self._wells)
            return most if self._sheet.regulator else manifold.pressure
        pressed = self._set_by("wellhead_pressure")
        more = sum(_bounded(w, (self._goal(w, 0) - w.need) / w.stiffness) for w in pressed)
        uptake = sum(1 / well.stiffness for well in opened)
        weighted = sum(well.need / well.stiffness for well in opened)
        if self._rate.fixed:
            return (weighted - more) / uptake
        sag = 0.0  # of the supply's pressure against the total rate
        last, *earlier = reversed(self._arrivals)
        apart = next((a for a in earlier if abs(a.flow - last.flow) > 1e-4 * last.flow), None)
        if apart and manifold.pressure == last.pressure:
            sag = max((apart.pressure - last.pressure) / (last.flow - apart.flow), 0)
        return (manifold.pressure + sag * (weighted - more)) / (1 + sag * uptake)

    def _step(self, well: _Well, target: float) -> float:
        """The change of its rate; zero once it has settled."""
        if not well.unit.has_free_rate:
            return 0.0
        step = (miss := self._goal(well, target) - well.need) / well.stiffness
        if abs(step) >= self._same.rate * well.rate and abs(miss) >= self._same.need:
            return step
        # A sketch cannot tell a trickle from none. The well is closed, and that is checked later.
        is_in_doubt = self._trial is Pass.ROUGH and self._is_dying(well)
        return -well.rate if is_in_doubt and self._set_by("open") != [well] else 0.0

    def _move(self, steps: list[float], target: float) -> None:
        for well, step in zip(list(self._wells), steps, strict=True):
            is_last = self._rate.fixed and self._set_by("open") == [well]
            if step < 0 and self._is_dying(well) and not is_last:
                self._wells.remove(well)
                if self._sheet.divides:
                    well.unit.dead[self._t] = well.easiest
                short = well.need - self._goal(well, target)
            well.rate += _bounded(well, step)
        if not self._wells:
            raise NoSolution(
                "no injection",
                f"The pressure is too low for any well to inject: {well.unit.node.title} is "
                f"{short / 1e5:.3g} bar short at its wellhead. Raise it.",
            )
        self._refit()
        for well in self._wells:
            if well.tried:
                expected = well.tried[1] + well.slope * (well.rate - well.tried[0])
                well.need = min(max(expected, 0.7 * well.need), 1.5 * well.need)

    def _refit(self) -> None:
        if self._rate.fixed and self._set_by("open"):
            _fitted(self._wells, self._rate.value)


def _bounded(well: _Well, step: float) -> float:
    return min(max(step, -0.6 * well.rate), well.rate)


def _naming(title: str, failure: NoSolution) -> str:
    return str(failure) if title in str(failure) else f"In {title}: {failure}"
