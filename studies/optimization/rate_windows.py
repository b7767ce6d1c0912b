"""The rates that meet all limits at one reservoir pressure."""

import math
from collections.abc import Iterable
from contextlib import suppress
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ...flowsheet.assembly import assemble
from ...flowsheet.case.case import Case, network_of
from ...flowsheet.case.design_variables import Bounds, rate_bounds
from ...flowsheet.case.keys import as_written
from ...flowsheet.life.ends import full_at
from ...flowsheet.limits.catalog import limit_named
from ...flowsheet.limits.constraints import require_placed, stated_bounds, worst
from ...flowsheet.model import Snapshot
from ...flowsheet.optimizer.problem import Problem
from ...flowsheet.optimizer.starts import initialize_within
from ...units.errors import NoSolution

_WINDOW_KEYS = ("min_rate", "min_rate_limit", "max_rate", "max_rate_limit")
_SAMPLES = 13  # rates tried at each pressure, evenly spread by ratio
_CONSTRAINED = {"choked", "needs pump"}  # the causes of failure that have a validity constraint
_HALVINGS = 10  # of the gap between two samples, at most


def spread(steady: Case, given: Case, count: int) -> list[float]:
    """Pressures around an aquifer's, or up to where the `given` case has a tank full."""
    if key := full_at(given, network_of(given).reservoirs[0]):
        (tank,) = assemble(steady).reservoirs
        return np.linspace(tank.block.fill(0.0, 0.0), given[key], count).tolist()
    return (network_of(steady).reservoirs[0]["pressure"] * np.linspace(0.5, 1.5, count)).tolist()


class _Sample(NamedTuple):
    """`obstacles` are the limits violated at this rate, or the reason why nothing flows."""

    rate: float
    obstacles: list[str]
    violation: float = math.inf
    state: Snapshot | None = None


class RateWindows:
    """Samples find the windows, and optimizations their edges.

    They move the network's `rate_key`, so until `_in_all` a rate may be the load of its sources.
    """

    def __init__(self, case: Case, settings: Bounds) -> None:
        self._case, self._settings, self._ends = case, settings, rate_bounds(case)
        self._sheet = assemble(case)
        self._key = network_of(case).rate_key
        self._held = self._sheet.variables(self._key, 0.0)  # one for each source
        self._rate = self._held[0]
        require_placed(self._sheet)
        self._problem: Problem | None = None

    def point(self) -> dict[str, Any]:
        samples = [self._sample(rate) for rate in np.geomspace(*self._ends, _SAMPLES).tolist()]
        closest = min(samples, key=lambda sample: sample.violation)
        if closest.obstacles and closest.state:  # a window may lie between two samples
            with suppress(NoSolution):
                self._posed(closest, self._ends).shortfall()
                closest = self._sample(self._rate.value)
                samples = sorted([*samples, closest], key=lambda sample: sample.rate)
        windows, padded = [], [None, *samples, None]
        for is_blocked, run in groupby(range(len(samples)), lambda i: bool(samples[i].obstacles)):
            if not is_blocked:
                members = list(run)
                low, below = self._edge(samples[members[0]], padded[members[0]])
                high, above = self._edge(samples[members[-1]], padded[members[-1] + 2])
                edges = self._in_all(low), below, self._in_all(high), above
                windows.append(dict(zip(_WINDOW_KEYS, edges, strict=True)))
        return {
            "windows": windows,
            "closed_by": None if windows else " and ".join(closest.obstacles),
        }

    def _in_all(self, rate: float) -> float:
        """What the sources then deliver together, in kg/s."""
        moved = self._case.updated({self._key: as_written(self._case, self._key, rate)})
        return network_of(moved).given_rate(0.0)

    def _posed(self, start: _Sample, ends: Iterable[float]) -> Problem:
        assert start.state
        start.state.restore()
        bounds = {**self._settings, self._key: self._ends}
        self._problem = self._problem or Problem(self._sheet, bounds)
        for variable in self._held:
            variable.bounds = tuple(sorted(ends))
            variable.unfix()
        return self._problem

    def _sample(self, rate: float) -> _Sample:
        self._sheet.set_input(self._key, 0.0, rate)
        try:
            initialize_within(self._sheet, self._settings, self._case.optimize.seed, draws=3)
        except NoSolution as failure:
            return _Sample(rate, [failure.cause])
        sample = self._judged(rate)
        if sample.obstacles and self._settings:
            with suppress(NoSolution):
                self._posed(sample, (rate, rate)).shortfall()
                return self._judged(rate)
        return sample

    def _judged(self, rate: float) -> _Sample:
        violations = {
            entry["name"]: -entry["margin"] / limit_named(entry["name"]).measure.size
            for (entry,) in worst(self._sheet, stated_bounds(self._sheet)).values()
            if not entry["satisfied"]
        }
        return _Sample(rate, list(violations), sum(violations.values()), Snapshot(self._sheet))

    def _edge(self, inside: _Sample, outside: _Sample | None) -> tuple[float, str]:
        if outside is None:
            return inside.rate, "end of the search"
        for halving in range(_HALVINGS):
            middle = self._sample(math.sqrt(inside.rate * outside.rate))
            inside, outside = (inside, middle) if middle.obstacles else (middle, outside)
            # An optimization can find only an edge that a constraint describes.
            if halving % 4 != 1 or not (outside.state or set(outside.obstacles) & _CONSTRAINED):
                continue
            problem = self._posed(inside, (inside.rate, outside.rate))
            problem.aim(self._rate, 1 if outside.rate < inside.rate else -1)
            with suppress(NoSolution):
                if not problem.solve():
                    problem.polish()
                    if binding := problem.binding():
                        return self._rate.value, " and ".join(binding)
        return inside.rate, " and ".join(outside.obstacles)
