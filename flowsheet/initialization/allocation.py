"""Flow allocation: how the rate divides among wells.

Each well needs some wellhead pressure for its rate. Flow moves from the wells that need more to
those that need less, as it would after a disturbance. A well that loses all its flow is closed.
"""

import math

from ...units.errors import NoSolution
from ...units.stream import Pass, Stream, guess
from ..model import Flowsheet, no_way_out
from .marching import arrival, first_target, supply
from .needs import TOLERANCES, Need, fill_reservoirs, open_only, starting_needs, too_low
from .shooting import TOO_FAST

_MOST_ROUNDS = 60


def allocate(sheet: Flowsheet, t: float, how: Pass = Pass.EXACT) -> NoSolution | None:
    """Guess all variables at one time, for wells that feed reservoirs.

    Returns a Root's `near_failure`.
    """
    rate, wells = sheet.rate(t), starting_needs(sheet, t, how)
    if rate.fixed:
        wells = _fitted(wells if rate.value else [], rate.value)
    target, manifold = _Allocation(sheet, t, wells, how).settle() if wells else (None, None)
    guess(rate, sum(well.rate for well in wells))
    if how is Pass.EXACT or manifold is None:  # a rough trial has left its guess already
        manifold = supply(sheet, t, arrival(sheet, t, how), target, how, is_near=True)
        sheet.check_directions(t, wells=False)
    open_only(sheet, t, wells)
    fill_reservoirs(sheet, t, wells)
    for well in wells:
        well.write(sheet, manifold)
    if how is Pass.EXACT:
        sheet.check_directions(t)
    return next((well.near_failure for well in wells if well.near_failure), None)


def _fitted(wells: list[Need], total: float) -> list[Need]:
    """Scale the rates of the wells that take the rest, so that all add up."""
    takers = [well for well in wells if well.control in ("open", "share")]
    held = [well for well in wells if well.control == "mass_flow"]
    rest = total - sum(well.rate for well in held)
    if rest < -1e-9 * total:
        message = f"The wells' own rates add up to more than the {total:.4g} kg/s that arrive."
        raise NoSolution("no injection", message)
    if total and not takers:
        raise no_way_out(rest)
    if total and rest <= 1e-9 * total:
        raise NoSolution(
            "no injection",
            "The wells' own rates leave nothing for the others. Remove the total rate, and shut "
            "those in.",
        )
    pressed = sum(well.rate for well in wells if well.control == "wellhead_pressure")
    scale = max(rest - pressed, 0.01 * rest) / sum(well.rate for well in takers) if total else 0
    for well in takers:
        well.rate *= scale
    return wells


class _Allocation:
    """Newton's method on the rates, with each well's slope from its last two trials."""

    def __init__(self, sheet: Flowsheet, t: float, wells: list[Need], how: Pass) -> None:
        self._sheet, self._t, self._wells = sheet, t, wells
        self._same = TOLERANCES[how]
        self._trial = how.trial
        self._rate = sheet.rate(t)
        self._arrivals: list[Stream] = []
        self._too_much = math.inf  # the least total rate that the pipeline could not carry

    def _set_by(self, *controls: str) -> list[Need]:
        return [well for well in self._wells if well.control in controls]

    def settle(self) -> tuple[float, Stream]:
        """Adjust the wells, removing dead ones. Returns the pressure to aim at, and the supply."""
        target = max(well.need for well in self._wells)
        for rounds in range(_MOST_ROUNDS):
            upstream = self._arrival()
            target = target or first_target(self._sheet, self._t, upstream, self._trial)
            manifold = supply(self._sheet, self._t, upstream, target, self._trial, rounds > 0)
            fill_reservoirs(self._sheet, self._t, self._wells)
            if any([well.find(manifold) for well in self._wells]):  # noqa: C419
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
                if is_stuck or all(well.is_dying for well in free):
                    raise
            self._too_much = total
            for well in () if self._arrivals else free:
                well.rate *= 0.7

    def _target(self, manifold: Stream) -> float:
        """The manifold's pressure at which the wells' tangents take what arrives."""
        if not (opened := self._set_by("open")):
            most = max(well.goal(well.need) for well in self._wells)
            return most if self._sheet.regulator else manifold.pressure
        pressed = self._set_by("wellhead_pressure")
        more = sum(w.bounded((w.goal(0) - w.need) / w.stiffness) for w in pressed)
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

    def _step(self, well: Need, target: float) -> float:
        """The change of its rate; zero once it has settled."""
        if not well.unit.has_free_rate:
            return 0.0
        step = (miss := well.goal(target) - well.need) / well.stiffness
        if abs(step) >= self._same.rate * well.rate and abs(miss) >= self._same.need:
            return step
        # A sketch cannot tell a trickle from none. The well is closed, and that is checked later.
        is_in_doubt = self._trial is Pass.ROUGH and well.is_dying
        return -well.rate if is_in_doubt and self._set_by("open") != [well] else 0.0

    def _move(self, steps: list[float], target: float) -> None:
        for well, step in zip(list(self._wells), steps, strict=True):
            is_last = self._rate.fixed and self._set_by("open") == [well]
            if step < 0 and well.is_dying and not is_last:
                self._wells.remove(well)
                if self._sheet.divides:
                    well.unit.dead[self._t] = well.easiest
                short = well.need - well.goal(target)
            well.rate += well.bounded(step)
        if not self._wells:
            raise too_low(well.unit.node.title, short)
        self._refit()
        for well in self._wells:
            well.follow_rate()

    def _refit(self) -> None:
        if self._rate.fixed and self._set_by("open"):
            _fitted(self._wells, self._rate.value)
