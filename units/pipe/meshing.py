"""Laying a duct's mesh along a marched profile, with nodes where its limits are tightest."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...properties.constants import GRAVITY
from ..base import Stream, guess
from ..numerics.mesh import Array
from . import inline_devices
from .marching import HEAT_CAPACITY, LegPath, Path
from .route import Leg

_LEAST_SHARE = 1 / 16  # of the segments, for the shortest leg
_SPARE_SEGMENTS = 4  # in a leg with more hills than fixed nodes
_SAME_HILL = 0.03  # of a leg's length


def _landmarks(duct: Any, leg: Leg) -> list[float]:
    """The weightiest hilltops, valleys and bends, which always have a node."""
    count, route = duct.config.segments, duct.route
    found = route.descent.turns[:count] if route.descent else []
    # Slip makes the weight depend on the slope, so that every bend counts.
    bends = count if duct.config.slip else count // 4
    found += [corner for line in route.lines() for corner in line.corners[:bends]]
    return _inside(leg, found)


def _inside(leg: Leg, positions: list[float]) -> list[float]:
    """Those of the positions that leave a segment of some width on either side."""
    kept = [leg.start, leg.end]
    for x in positions:
        if leg.start < x < leg.end and min(abs(x - other) for other in kept) > 1e-7:
            kept.append(x)
    return kept[2:]


def segments_of(duct: Any, leg: Leg) -> int:
    """Half of the segments go to the legs by length, and half evenly."""
    share = max((leg.end - leg.start + 1 / len(duct.legs)) / 2, _LEAST_SHARE)
    landmarks, line = _landmarks(duct, leg), duct.route.descent
    is_hilly = line and line.turns and set(_inside(leg, line.corners)) - set(landmarks)
    count = math.ceil(duct.config.segments * share) + len(landmarks)
    return count + (_SPARE_SEGMENTS if is_hilly else 0)


def _extremes(duct: Any, leg: Leg, path: LegPath) -> Iterator[float]:
    """The rows of the heights at which the pressure, or its margin to boiling, is most at risk."""
    line, fluid = duct.route.descent, duct.fluid
    x = line.positions[(leg.start < line.positions) & (line.positions < leg.end)]
    if not x.size:
        return
    x = np.array([leg.start, *x, leg.end])
    coarse = np.union1d(path.corners, np.linspace(leg.start, leg.end, 17))
    states = np.array(
        [fluid.fluid_model.state_derivatives(*ph)[:2, 0] for ph in path(coarse).T.tolist()]
    )
    edges = np.array(
        [fluid.fluid_model.boundary_derivatives(kelvin)[:, 0] for kelvin in states[:, 0]]
    )
    density, upper, lower = (np.interp(x, coarse, y) for y in (states[:, 1], *edges.T))
    # Marching cut across the small hills.
    skipped = np.interp(x, line.positions, line.values) - np.interp(
        x, path.heights.positions, path.heights.values
    )
    pressure = path(x)[0] + density * GRAVITY * skipped
    risks = [pressure, np.maximum(pressure - upper, lower - pressure), -pressure]
    worst = [x[risk.argmin()] for risk in risks]
    yield from map(float, worst)
    # An optimization may move on to the next hill.
    for risk, first in zip(risks, worst, strict=True):
        is_dip = np.pad((risk[1:-1] <= risk[:-2]) & (risk[1:-1] <= risk[2:]), 1)
        is_dip &= np.abs(x - first) > _SAME_HILL * (leg.end - leg.start)
        yield float(x[np.where(is_dip, risk, np.inf).argmin()])


def _lay(duct: Any, t: float, index: int, path: LegPath) -> Array:
    leg, count = duct.legs[index], len(duct.mesh.legs[index]) // 2
    # Errors of 0.1 % of the mean pressure and of about 0.1 K count alike.
    mean_pressure = path(np.linspace(leg.start, leg.end, 5))[0].mean()
    tolerances = np.array([1e-3 * mean_pressure, 0.1 * HEAT_CAPACITY])
    # A bend as such leaves no error, so one slope stands for the whole leg.
    tilt = float(np.abs(np.diff(path.heights.values)).sum()) / (leg.end - leg.start)

    def slopes(positions: Array) -> Array:
        states = zip(positions.tolist(), *path(positions).tolist(), strict=True)
        return np.array([path.slopes(x, p, h, tilt)[:2] for x, p, h in states]) / tolerances

    pins = _landmarks(duct, leg)
    if duct.route.descent:
        pins = _inside(leg, [*_extremes(duct, leg, path), *pins])
    return duct.mesh.place(t, slopes, (0.0, path.relaxation), index, pins[: count - 1])


def follow(duct: Any, t: float, path: Path) -> Stream:
    """Lay the mesh, guess the profile, and return the outlet."""
    states: dict[int, Any] = {
        node: stream[1:] for node, stream in path.after_inline_devices.items()
    }
    for index, (nodes, along) in enumerate(zip(duct.mesh.legs, path.legs, strict=True)):
        states |= zip(nodes, along(_lay(duct, t, index, along)).T.tolist(), strict=True)
    for n, (p, h) in states.items():
        guess(duct.pressure[t, n], p)
        guess(duct.enthalpy[t, n], h)
    inline_devices.check_boosters(duct, t)
    return path.outlet
