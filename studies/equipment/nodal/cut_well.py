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

from ....flowsheet.assembly import assemble
from ....flowsheet.case.case import Case
from ....flowsheet.initialization.marching import arrival, supply
from ....flowsheet.initialization.shooting import TOO_FAST, TOO_LOW, Shots
from ....flowsheet.initialization.start import (
    HIGHEST_FLUX,
    LOWEST_RATE,
    fill,
    into_the_reservoir,
    to_the_end,
)
from ....flowsheet.mesh_error import disagreement, stream_table
from ....flowsheet.model import Flowsheet
from ....flowsheet.results.readout import read
from ....flowsheet.results.result import Result
from ....flowsheet.solving import REFINEMENTS, converge, finish, run
from ....units.errors import NoSolution
from ....units.numerics.bisection import edge
from ....units.stream import Pass, Stream

_NOW = 0.0
_LOWEST_FLUX = 20.0  # kg/m²/s
_RATIO, _SAME_RATE = 1.5, 1e-3


class CutWell:
    """`case` gives the wellhead pressure. Marching locates things, and Ipopt then solves them."""

    def __init__(self, case: Case) -> None:
        self._sheet = cache(lambda refinement: assemble(case, None, refinement))
        self._shots: dict[float, float | NoSolution] = {}

    def surplus(self, rate: float) -> float:
        """What the tubing delivers, less what the rock needs. Raises NoSolution."""
        if isinstance(found := self._shot(rate), NoSolution):
            raise found
        return found

    def has_surplus(self, rate: float) -> bool:
        return not self._failure(rate) and self.surplus(rate) > 0

    def _shot(self, rate: float) -> float | NoSolution:
        if rate not in self._shots:
            sheet = self._sheet(1)
            try:
                bottom = _march(sheet, rate, how=Pass.TRIAL)
                self._shots[rate] = (
                    sheet.wells[0].surplus(_NOW, bottom) if sheet.reservoirs else bottom.pressure
                )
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
        area = self._sheet(1).wells[0].flow_area
        rate, lowest = HIGHEST_FLUX * area, _LOWEST_FLUX * area
        for share in (0.98, 1.02) if known else ():
            self._shot(share * (known or 0))
        while rate > lowest or (rate > LOWEST_RATE and not any(x > 0 for _, x in self._flowing())):
            self._shot(rate)
            rate /= _RATIO
        if not (good := self.highest):
            return self._failure(known or 50 * lowest)
        if (bad := min((rate for rate in self._shots if rate > good), default=None)) is None:
            return None
        return self._failure(edge(lambda x: not self._failure(x), good, bad, _SAME_RATE * good)[1])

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
        shots = Shots(self.surplus, TOO_FAST)
        for low, high in pairwise(sorted(self._shots)):
            # Close to choking, the bottomhole pressure plunges, and may cross on its way.
            ends = (self._failure(rate) for rate in (low, high))
            if any(end and end.cause not in TOO_LOW for end in ends):
                continue
            is_stable, is_short = shots.at(low) >= 0, shots.at(high) < 0
            if is_stable == is_short:
                rate, failure, _ = shots.between(*((high, low) if is_stable else (low, high)))
                if not failure:
                    yield rate, is_stable

    def _initialized(self, refinement: int, rate: float, is_cut: bool) -> Flowsheet:
        bottom = _march(sheet := self._sheet(refinement), rate, how=Pass.EXACT)
        if sheet.reservoirs:
            into_the_reservoir(sheet, _NOW, bottom)
            _cut(sheet).deactivate() if is_cut else _cut(sheet).activate()
            sheet.rate(_NOW).fixed = is_cut
        return sheet

    def operating_point(self, rate: float) -> Result:
        """The simulation that starts from this rate."""
        sheet, warnings = converge(
            lambda refinement: finish(self._initialized(refinement, rate, False))
        )
        return read(sheet)._with(warnings=warnings)

    def point(self, rate: float) -> dict[str, Any] | None:
        """Both curves at one rate, or None if no mesh gives what marching confirms."""
        for refinement in REFINEMENTS[:3]:
            try:
                marched = stream_table(sheet := self._initialized(refinement, rate, True))
            except NoSolution:
                return None
            with suppress(NoSolution):
                run(sheet, options={"max_iter": 30})
                if disagreement(marched, stream_table(sheet)) <= 1:
                    return _point(sheet, rate)
        return None


def _march(sheet: Flowsheet, rate: float, how: Pass) -> Stream:
    """To the bottom of the tubing."""
    sheet.rate(_NOW).fix(rate)
    wellhead = sheet.wells[0].state("wellhead", _NOW).pressure.value
    stream = supply(sheet, _NOW, arrival(sheet, _NOW, how), wellhead, how)
    sheet.check_rotors(_NOW)
    fill(sheet, _NOW)
    return to_the_end(sheet, _NOW, stream, how)


def _rock(sheet: Flowsheet) -> Any:
    """The block that the tubing feeds."""
    return [*sheet.wells[0].block.rock, sheet.reservoirs[0].block][0]


def _cut(sheet: Flowsheet) -> Any:
    """The equation that gives tubing and rock one pressure."""
    well, rock = sheet.wells[0].block, _rock(sheet)
    arc = rock.parent_block().component(f"to_{rock.local_name}_expanded")
    return well.back_pressure if arc is None else arc.pressure_equality


def _point(sheet: Flowsheet, rate: float) -> dict[str, Any]:
    top, bottom = (Stream.of(sheet.wells[0].state(at, _NOW)) for at in ("wellhead", "bottomhole"))
    needed = _rock(sheet).properties_in[_NOW].pressure.value if sheet.reservoirs else None
    temperature = sheet.wells[0].fluid.at(_NOW).temperature.number
    return {
        "mass_flow": float(rate),
        "tubing_pressure": float(bottom.pressure),
        "injectivity_pressure": needed and float(needed),
        "wellhead_temperature": temperature(*top[1:]),
        "bottomhole_temperature": temperature(*bottom[1:]),
    }
