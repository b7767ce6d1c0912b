"""Root finding where a trial may have no answer at all, for initialization."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

from scipy.optimize import brentq

from ...units.errors import NoSolution

CLOSE_ENOUGH = 100.0  # Pa
_SECANTS = 7
_NARROWEST = 1e-8  # of a bracket, relative
HIGHEST_PRESSURE, LOWEST_PRESSURE = 4e8, 100.0
# The causes of failure that a higher pressure upstream may cure, and those that a lower rate may.
TOO_LOW = ("choked", "solid", "not converged")
TOO_FAST = (
    *TOO_LOW,
    *("needs pump", "no injection", "reservoir full", "out of range", "pump reversed"),
)


class Root(NamedTuple):
    """Where a search ended. `near_failure` is what the surplus jumps to there, if anything."""

    aim: float
    near_failure: NoSolution | None = None
    is_found: bool = True


class Shots:
    """Trials of `surplus`: a pressure that arrives, less the one that is needed there.

    A trial that fails for one of the `causes` falls short, and one within `close` is a hit.
    """

    def __init__(
        self,
        surplus: Callable[[float], float],
        causes: tuple[str, ...],
        close: float = CLOSE_ENOUGH,
    ) -> None:
        self.failures: dict[float, NoSolution] = {}
        self.balances: list[float] = []

        @cache
        def shot(aim: float) -> float:
            try:
                found = surplus(aim)
            except NoSolution as failure:
                if failure.cause not in causes:
                    raise
                self.failures[aim] = failure
                return -math.inf
            self.balances.append(found)
            return found if abs(found) > close else 0.0

        self.at = shot

    def near(self, aim: float, slope: float) -> tuple[float, float] | None:
        """The root and the slope there, by secants from a close guess of both, or None."""
        for _ in range(_SECANTS):
            if (found := self.at(aim)) == 0:
                return aim, slope
            if abs(step := -found / slope) > aim / 4:
                return None
            if not 0 < (slope := (self.at(aim + step) - found) / step) < math.inf:
                return None
            aim += step
        return None

    def between(self, short: float, enough: float) -> Root:
        """The root. If the surplus jumps straight to a failure, the last good aim and that failure.

        A boiling well can amplify rounding until it does so although a solution exists.
        """
        while self.at(short) == -math.inf and self.at(enough) > 0:
            if abs(enough - short) < _NARROWEST * enough:
                return Root(enough, self.failures[short])
            middle = (short + enough) / 2
            short, enough = (middle, enough) if self.at(middle) < 0 else (short, middle)
        if self.at(enough) == 0:
            return Root(enough)
        return Root(brentq(lambda aim: max(self.at(aim), -1e9), short, enough, rtol=1e-11))

    def pressure(
        self,
        start: float,
        step: float,
        lowest: float = LOWEST_PRESSURE,
        highest: float = HIGHEST_PRESSURE,
    ) -> Root:
        """The pressure upstream that leaves no surplus, or else the bound that comes closest."""
        last = min(max(start, lowest), highest)
        if self.at(last) == 0:
            return Root(last)
        is_short = self.at(last) < 0
        for aim in outward(last, highest if is_short else lowest, step):
            if (self.at(aim) < 0) != is_short:
                return self.between(*sorted((last, aim)))
            last = aim
        return Root(last, is_found=self.at(last) == 0)

    def unbalanced(self, aim: float, taker: str) -> NoSolution:
        """Why no pressure at all balances. `taker` is the title of the well or the sink."""
        if self.at(aim) >= 0:
            message = f"The column of CO2 outweighs what the {taker} needs, even under a vacuum."
            return NoSolution("out of range", message)
        message = f"The {taker} cannot take this rate even at {aim / 1e5:.0f} bar. Lower the rate."
        return next(iter(self.failures.values()), NoSolution("no injection", message))


def outward(start: float, end: float, first_step: float = 0.3) -> Iterator[float]:
    """Values from after `start` up to `end`, in ratios that grow to 1.5."""
    step = first_step
    while start != end:
        start = min(start * (1 + step), end) if start < end else max(start / (1 + step), end)
        yield start
        step = min(5 * step, 0.5)
