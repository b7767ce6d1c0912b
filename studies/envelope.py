"""The rates that meet all limits, against the reservoir's pressure."""

import math
from collections.abc import Iterable
from contextlib import suppress
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from ..flowsheet import limits
from ..flowsheet.assembly import set_input
from ..flowsheet.case.case import Case, as_written, freedoms, hub_of
from ..flowsheet.case.files import load_case
from ..flowsheet.case.keys import generic, is_operating
from ..flowsheet.case.rules import TANK_KEYS
from ..flowsheet.case.sections import RATE
from ..flowsheet.errors import CaseError
from ..flowsheet.layout import present
from ..flowsheet.solving import CaseLike, Snapshot, construct
from ..units.errors import NoSolution
from .continuous import guess_within
from .envelope_result import Envelope
from .freedom import Bounds, envelope_case, rate_bounds, with_inputs_for
from .life import full_pressure
from .problem import Problem
from .rotor_design import with_geometry

_PRESSURE = "reservoir.pressure"
_WINDOW_KEYS = ("min_rate", "min_rate_limit", "max_rate", "max_rate_limit")
_SAMPLES = 13  # rates tried at each pressure, evenly spread by ratio
_GUARDED = {"choked", "needs pump"}
_HALVINGS = 10  # of the gap between two samples, at most


def operating_envelope(
    case: CaseLike, pressures: Iterable[float] | int = 5, adjust: bool = False
) -> Envelope:
    """The windows of feasible rate at each reservoir pressure, and what forms their edges.

    `pressures` are in Pa. A count spreads them over a tank's filling, or from half to one and a
    half times an aquifer's pressure. With `adjust`, the operating settings in `[optimize.free]`
    may move within their bounds; otherwise all are as given.
    """
    given = load_case(case)
    case = envelope_case(with_geometry(given))
    own, table = _sole_reservoir(given)
    pressure_key = f"{table}.pressure"
    if isinstance(pressures, int):
        pressures = _spread(case, pressure_key, full_pressure(own), pressures)
    settings = {
        key: (free.low, free.high)
        for key, free in freedoms(case).items()
        if adjust and is_operating(key) and generic(key) not in (RATE, _PRESSURE)
    }
    case = with_inputs_for(case, settings)
    no_tank = dict.fromkeys(f"{t}.{name}" for t in ("reservoir", table) for name in TANK_KEYS)
    cases = [case.updated(no_tank | {pressure_key: as_written(_PRESSURE, p)}) for p in pressures]
    points = [{"reservoir_pressure": c[pressure_key]} | _Scan(c, settings).point() for c in cases]
    return Envelope(given, points)


def _sole_reservoir(case: Case) -> tuple[Case, str]:
    """A case that holds the reservoir's keys, and the table in which they are written."""
    if not (hub := hub_of(case)):
        return case, "reservoir"
    if len(hub.reservoirs) > 1:
        raise CaseError(
            f"an envelope is drawn against one reservoir's pressure, and the case has "
            f"{', '.join(hub.reservoirs)}: keep one of them, with its wells"
        )
    well = next(iter(hub.wells.values()))
    return well.case, f"reservoirs.{well.reservoir}" if hub.reservoirs else "reservoir"


def _spread(case: Case, key: str, full: float | None, count: int) -> list[float]:
    if count < 1:
        raise CaseError(f"an envelope needs at least one pressure, not {count}")
    if full is None:
        return np.linspace(0.5 * case[key], 1.5 * case[key], count).tolist()
    (tank,) = present(construct(case).fs, "reservoir")
    return np.linspace(tank.fill(0.0, 0.0), full, count).tolist()


class _Sample(NamedTuple):
    """`obstacles` are the limits violated at this rate, or the reason why nothing flows."""

    rate: float
    obstacles: list[str]
    violation: float = math.inf
    state: Snapshot | None = None


class _Scan:
    """One reservoir pressure. Samples find the windows, and optimizations their edges."""

    def __init__(self, case: Case, settings: Bounds) -> None:
        self._case, self._settings, self._ends = case, settings, rate_bounds(case[RATE])
        self._model = construct(case)
        limits.require_placed(self._model)
        self._problem: Problem | None = None

    def point(self) -> dict[str, Any]:
        samples = [self._sample(rate) for rate in np.geomspace(*self._ends, _SAMPLES).tolist()]
        closest = min(samples, key=lambda sample: sample.violation)
        if closest.obstacles and closest.state:  # a window may lie between two samples
            with suppress(NoSolution):
                self._posed(closest, self._ends).shortfall()
                closest = self._sample(self._model.inputs[RATE][0.0].value)
                samples = sorted([*samples, closest], key=lambda sample: sample.rate)
        windows, padded = [], [None, *samples, None]
        for is_blocked, run in groupby(range(len(samples)), lambda i: bool(samples[i].obstacles)):
            if not is_blocked:
                members = list(run)
                low = self._edge(samples[members[0]], padded[members[0]])
                high = self._edge(samples[members[-1]], padded[members[-1] + 2])
                windows.append(dict(zip(_WINDOW_KEYS, (*low, *high), strict=True)))
        return {
            "windows": windows,
            "closed_by": None if windows else " and ".join(closest.obstacles),
        }

    def _posed(self, start: _Sample, ends: Iterable[float]) -> Problem:
        assert start.state
        start.state.restore()
        self._problem = self._problem or Problem(self._model, {**self._settings, RATE: self._ends})
        flow = self._model.inputs[RATE][0.0]
        flow.bounds = tuple(sorted(ends))
        flow.unfix()
        return self._problem

    def _sample(self, rate: float) -> _Sample:
        set_input(self._model, RATE, 0.0, rate)
        try:
            guess_within(self._model, self._settings, self._case.optimize.seed, draws=3)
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
            entry["name"]: -entry["margin"] / limits.LIMITS[entry["name"]].scale.size
            for entry in limits.margins(self._model, 0.0)
            if not entry["satisfied"]
        }
        return _Sample(rate, list(violations), sum(violations.values()), Snapshot(self._model))

    def _edge(self, inside: _Sample, outside: _Sample | None) -> tuple[float, str]:
        if outside is None:
            return inside.rate, "end of the search"
        for halving in range(_HALVINGS):
            middle = self._sample(math.sqrt(inside.rate * outside.rate))
            inside, outside = (inside, middle) if middle.obstacles else (middle, outside)
            # An optimization can find only an edge that a limit or a guard describes.
            if halving % 4 != 1 or not (outside.state or set(outside.obstacles) & _GUARDED):
                continue
            problem = self._posed(inside, (inside.rate, outside.rate))
            (flow,) = problem.free(RATE)
            problem.aim(flow, 1 if outside.rate < inside.rate else -1)
            with suppress(NoSolution):
                if not problem.solve():
                    problem.polish()
                    if binding := problem.binding():
                        return flow.value, " and ".join(binding)
        return inside.rate, " and ".join(outside.obstacles)
