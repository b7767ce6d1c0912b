"""Laying a duct's mesh along a marched profile, with nodes where its limits are tightest."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...properties.constants import GRAVITY
from ..numerics.mesh import Array
from ..stream import guess
from .marching import HEAT_CAPACITY, SpanTrace, Trace
from .route import Span

_LEAST_SHARE = 1 / 16  # of the segments, for the shortest span
_SPARE_SEGMENTS = 4  # in a span with more hills than fixed nodes
_SAME_HILL = 0.03  # of a span's length


def _landmarks(duct: Any, span: Span) -> list[float]:
    """The weightiest hilltops, valleys and bends, which always have a node."""
    count, route = duct.config.segments, duct.route
    found = route.descent.turns[:count] if route.descent else []
    # Slip makes the weight depend on the slope, so that every bend counts.
    bends = count if duct.config.slip else count // 4
    found += [corner for line in route.lines() for corner in line.corners[:bends]]
    return _inside(span, found)


def _inside(span: Span, positions: list[float]) -> list[float]:
    """Those of the positions that leave a segment of some width on either side."""
    kept = [span.start, span.end]
    for x in positions:
        if span.start < x < span.end and min(abs(x - other) for other in kept) > 1e-7:
            kept.append(x)
    return kept[2:]


def segments_of(duct: Any, span: Span) -> int:
    """Half of the segments go to the spans by length, and half evenly."""
    share = max((span.end - span.start + 1 / len(duct.spans)) / 2, _LEAST_SHARE)
    landmarks, line = _landmarks(duct, span), duct.route.descent
    is_hilly = line and line.turns and set(_inside(span, line.corners)) - set(landmarks)
    count = math.ceil(duct.config.segments * share) + len(landmarks)
    return count + (_SPARE_SEGMENTS if is_hilly else 0)


def _extremes(duct: Any, span: Span, trace: SpanTrace) -> Iterator[float]:
    """The rows of the heights at which the pressure, or its margin to boiling, is most at risk."""
    line, fluid = duct.route.descent, duct.fluid
    x = line.positions[(span.start < line.positions) & (line.positions < span.end)]
    if not x.size:
        return
    x = np.array([span.start, *x, span.end])
    coarse = np.union1d(trace.corners, np.linspace(span.start, span.end, 17))
    states = np.array(
        [fluid.fluid_model.state_derivatives(*ph)[:2, 0] for ph in trace(coarse).T.tolist()]
    )
    edges = np.array(
        [fluid.fluid_model.boundary_derivatives(kelvin)[:, 0] for kelvin in states[:, 0]]
    )
    density, upper, lower = (np.interp(x, coarse, y) for y in (states[:, 1], *edges.T))
    # Marching cut across the small hills.
    skipped = np.interp(x, line.positions, line.values) - np.interp(
        x, trace.heights.positions, trace.heights.values
    )
    pressure = trace(x)[0] + density * GRAVITY * skipped
    risks = [pressure, np.maximum(pressure - upper, lower - pressure), -pressure]
    worst = [x[risk.argmin()] for risk in risks]
    yield from map(float, worst)
    # An optimization may move on to the next hill.
    for risk, first in zip(risks, worst, strict=True):
        is_dip = np.pad((risk[1:-1] <= risk[:-2]) & (risk[1:-1] <= risk[2:]), 1)
        is_dip &= np.abs(x - first) > _SAME_HILL * (span.end - span.start)
        yield float(x[np.where(is_dip, risk, np.inf).argmin()])


def _lay(duct: Any, t: float, index: int, trace: SpanTrace) -> Array:
    span, count = duct.spans[index], len(duct.mesh.spans[index]) // 2
    # Errors of 0.1 % of the mean pressure and of about 0.1 K count alike.
    mean_pressure = trace(np.linspace(span.start, span.end, 5))[0].mean()
    tolerances = np.array([1e-3 * mean_pressure, 0.1 * HEAT_CAPACITY])
    # A bend as such leaves no error, so one slope stands for the whole span.
    tilt = float(np.abs(np.diff(trace.heights.values)).sum()) / (span.end - span.start)

    def slopes(positions: Array) -> Array:
        states = zip(positions.tolist(), *trace(positions).tolist(), strict=True)
        return np.array([trace.slopes(x, p, h, tilt)[:2] for x, p, h in states]) / tolerances

    pins = _landmarks(duct, span)
    if duct.route.descent:
        pins = _inside(span, [*_extremes(duct, span, trace), *pins])
    return duct.mesh.place(t, slopes, (0.0, trace.relaxation), index, pins[: count - 1])


def follow(duct: Any, t: float, trace: Trace) -> None:
    """Lay the mesh and guess the profile."""
    states: dict[int, Any] = {node: stream[1:] for node, stream in trace.after_jumps.items()}
    for index, (nodes, along) in enumerate(zip(duct.mesh.spans, trace.spans, strict=True)):
        states |= zip(nodes, along(_lay(duct, t, index, along)).T.tolist(), strict=True)
    for n, (p, h) in states.items():
        guess(duct.pressure[t, n], p)
        guess(duct.enthalpy[t, n], h)
