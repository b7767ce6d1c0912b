"""One well at one wellhead pressure, cut open at the bottom of its tubing.

With the cut, the rate is an input, and tubing and rock each have a bottomhole pressure of their
own. Closed, the model is the one that a simulation solves.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import Any

from scipy.optimize import minimize_scalar

from ....flowsheet import ducts, rotors
from ....flowsheet.initialization import marching
from ....flowsheet.case.case import Case
from ....flowsheet.completion import back_pressure
from ....flowsheet.layout import present
from ....flowsheet.results.readout import read
from ....flowsheet.results.result import Result
from ....flowsheet.initialization.shooting import Shots
from ....flowsheet.solver import IpoptSolver
from ....flowsheet.solving import (
    REFINEMENTS,
    construct,
    disagreement,
    run,
    solve_refined,
    stream_table,
)
from ....units.stream import Stream
from ....units.errors import NoSolution

_NOW = 0.0
_HIGHEST_FLUX, _LOWEST_FLUX = 1e5, 20.0  # kg/m²/s
_LOWEST_RATE, _RATIO, _SAME_RATE = 1e-3, 1.5, 1e-3


class Bench:
    """`case` gives the wellhead pressure. Marching locates things, and Ipopt then solves them."""

    def __init__(self, case: Case) -> None:
        self._model = cache(lambda refinement: construct(case, None, refinement))
        self._solvers = {refinement: IpoptSolver() for refinement in REFINEMENTS}
        self._shots: dict[float, float | NoSolution] = {}

    def _march(self, fs: Any, rate: float, keep: bool) -> Stream:
        fs.source.properties_out[_NOW].flow_mass.fix(rate)
        stream = marching.to_choke(fs, _NOW, marching.transport(fs, _NOW, keep))
        stream = fs.choke.march(_NOW, stream)
        marching.check_directions(fs, _NOW)
        rotors.check(fs, _NOW)
        return marching.through(fs.well, _NOW, stream, keep)

    def surplus(self, rate: float) -> float:
        """What the tubing delivers, less what the rock needs. Raises NoSolution."""
        if isinstance(found := self._shot(rate), NoSolution):
            raise found
        return found

    def has_surplus(self, rate: float) -> bool:
        return not self._failure(rate) and self.surplus(rate) > 0

    def _shot(self, rate: float) -> float | NoSolution:
        if rate not in self._shots:
            fs = self._model(1).fs
            try:
                bottom = self._march(fs, rate, keep=False)
                self._shots[rate] = bottom.pressure
                for reservoir in present(fs, "reservoir"):
                    pressure = reservoir.fill(_NOW, rate)
                    self._shots[rate] = marching.surplus(fs, _NOW, bottom, pressure)
            except NoSolution as failure:
                self._shots[rate] = failure
        return self._shots[rate]

    def _flowing(self) -> list[tuple[float, float]]:
        return sorted((rate, x) for rate, x in self._shots.items() if not isinstance(x, NoSolution))

    @property
    def highest(self) -> float | None:
        """The highest rate that has passed."""
        return max((rate for rate, _ in self._flowing()), default=None)

    def scan(self, known: float | None) -> NoSolution | None:
        """Try all rates, and return what stops one above the highest.

        If none passes, that is the reason at the `known` rate, or at a usual one.
        """
        area = ducts.tubing_area(self._model(1).fs.well)
        rate, lowest = _HIGHEST_FLUX * area, _LOWEST_FLUX * area
        for share in (0.98, 1.02) if known else ():
            self._shot(share * (known or 0))
        while rate > lowest or (rate > _LOWEST_RATE and not any(x > 0 for _, x in self._flowing())):
            self._shot(rate)
            rate /= _RATIO
        if not (good := self.highest):
            return self._failure(known or 50 * lowest)
        if (bad := min((rate for rate in self._shots if rate > good), default=None)) is None:
            return None
        while bad - good > _SAME_RATE * good:
            middle = (good + bad) / 2
            good, bad = (good, middle) if self._failure(middle) else (middle, bad)
        return self._failure(bad)

    def _failure(self, rate: float) -> NoSolution | None:
        return found if isinstance(found := self._shot(rate), NoSolution) else None

    def _look_between(self) -> None:
        """Two crossings can hide where the surplus turns back just short of zero."""
        flowing = self._flowing()
        for (low, a), (_, b), (high, c) in zip(flowing, flowing[1:], flowing[2:], strict=False):
            turns = a * b > 0 < b * c and abs(b) < min(abs(a), abs(c))
            if turns and abs(b) < max(abs(a - b), abs(c - b)):
                with suppress(NoSolution):
                    minimize_scalar(
                        lambda rate, side=b: self.surplus(float(rate)) / side,
                        bounds=(low, high),
                        options={"xatol": 0.01 * low},
                    )

    def crossings(self) -> Iterator[tuple[float, bool]]:
        """The rate of each, and whether it is stable: whether a higher rate would fall short."""
        self._look_between()
        shots = Shots(self.surplus, marching.TOO_FAST)
        for low, high in pairwise(sorted(self._shots)):
            # Close to choking, the bottomhole pressure plunges, and may cross on its way.
            ends = (self._failure(rate) for rate in (low, high))
            if any(end and end.cause not in marching.TOO_LOW for end in ends):
                continue
            is_stable, is_short = shots.at(low) >= 0, shots.at(high) < 0
            if is_stable == is_short:
                rate, failure = shots.between(*((high, low) if is_stable else (low, high)))
                if not failure:
                    yield rate, is_stable

    def _guessed(self, refinement: int, rate: float, is_cut: bool) -> Any:
        fs = (model := self._model(refinement)).fs
        bottom = self._march(fs, rate, keep=True)
        for reservoir in present(fs, "reservoir"):
            reservoir.march(_NOW, bottom)
            back_pressure(fs, _NOW, Stream.of(reservoir.properties_in[_NOW]), keep=True)
            link = fs.component(f"to_{_rock(fs).local_name}_expanded").pressure_equality
            link.deactivate() if is_cut else link.activate()
            fs.source.properties_out[_NOW].flow_mass.fixed = is_cut
        return model

    def operating_point(self, rate: float) -> Result:
        """The simulation that starts from this rate."""
        model, warnings = solve_refined(lambda refinement: self._guessed(refinement, rate, False))
        return read(model)._with(warnings=warnings)

    def point(self, rate: float) -> dict[str, Any] | None:
        """Both curves at one rate, or None if no mesh gives what marching confirms."""
        for refinement in REFINEMENTS[:3]:
            try:
                marched = stream_table(model := self._guessed(refinement, rate, True))
            except NoSolution:
                return None
            with suppress(NoSolution):
                run(model, self._solvers[refinement], options={"max_iter": 30})
                if disagreement(marched, stream_table(model)) <= 1:
                    return _point(model.fs, rate)
        return None


def _rock(fs: Any) -> Any:
    return present(fs, "perforations", "near_well", "reservoir")[0]


def _point(fs: Any, rate: float) -> dict[str, Any]:
    top, bottom = (Stream.of(end[_NOW]) for end in (fs.well.properties_in, fs.well.properties_out))
    needed = _rock(fs).properties_in[_NOW].pressure.value if present(fs, "reservoir") else None
    return {
        "mass_flow": float(rate),
        "tubing_pressure": float(bottom.pressure),
        "injectivity_pressure": needed and float(needed),
        "wellhead_temperature": fs.fluid.temperature.number(*top[1:]),
        "bottomhole_temperature": fs.fluid.temperature.number(*bottom[1:]),
    }
