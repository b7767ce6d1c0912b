"""The edges of the two-phase region as functions of pressure or of temperature, for the limits.

The envelope doubles back, and stands vertical at its ends, but a solver needs functions with
bounded slopes. Where the two differ, an edge runs outside the region.
"""

import math
from bisect import bisect

import numpy as np

from ..derivatives import Derivatives
from .envelope import Envelope
from .kernels import ENTHALPY, ENTHALPY_UNIT, PRESSURE, TEMPERATURE
from .newton import Array
from .tracing import MAX_PRESSURE

# Pa/K. The edges go on with the slope of CO2's saturation line at its critical point.
CRITICAL_SLOPE = 1.705e5
# The steepest edge: in Pa/K on an isotherm, and in K per unit of ln p on an isobar.
_STEEPEST_PRESSURE = 5e6
_STEEPEST_TEMPERATURE = 2e3
# T ∝ p^0.1 falls faster than the dry-ice line does anywhere.
_COLD_EXPONENT = 0.1


class _Edge:
    """Cubics through points of the envelope, with chords across those that are left out.

    A point is left out if x has not risen enough since the last one for the slope to stay within
    `steepest`, of the first column of y. Beyond the ends, the edge stays as it is there.
    """

    def __init__(self, x: Array, y: Array, slopes: Array, steepest: float, least: float) -> None:
        xs, first, kept = x.tolist(), y[:, 0].tolist(), [0]
        for i in range(1, len(xs)):
            run = max(abs(first[i] - first[kept[-1]]) / steepest, least)
            if i == len(xs) - 1:
                xs[i] = max(xs[i], xs[kept[-1]] + run)
            elif xs[i] - xs[kept[-1]] < run:
                continue
            kept.append(i)
        self._knots = [xs[i] for i in kept]
        self.low, self.high = self._knots[0], self._knots[-1]
        self.first, self.last, self.first_slopes = y[0], y[-1], slopes[0]

        y, slopes, width = y[kept], slopes[kept], np.diff(self._knots)[:, None]
        chord = np.diff(y, axis=0) / width
        left, right = slopes[:-1], slopes[1:]
        is_smooth = (np.diff(kept) == 1) & (np.abs([left[:, 0], right[:, 0]]).max(0) < 2 * steepest)
        is_smooth &= np.array(self._knots[1:]) == x[kept[1:]]
        left, right = (np.where(is_smooth[:, None], side, chord) for side in (left, right))
        cubic, square = (
            (left + right - 2 * chord) / width**2,
            (3 * chord - 2 * left - right) / width,
        )
        self._cubics = np.stack([cubic, square, left, y[:-1]], axis=-1)

    def derivatives(self, x: float) -> list[list[float]]:
        if not self.low <= x < self.high:
            return [[y, 0.0, 0.0] for y in (self.first if x < self.low else self.last).tolist()]
        i = bisect(self._knots, x) - 1
        x -= self._knots[i]
        return [
            [((a * x + b) * x + c) * x + d, (3 * a * x + 2 * b) * x + c, 6 * a * x + 2 * b]
            for a, b, c, d in self._cubics[i].tolist()
        ]


def _samples(envelope: Envelope, end: float, top: float) -> tuple[Array, Array]:
    """The measures and their slopes from an end to a top, closer together towards the top."""
    nodes = envelope.nodes
    nodes = np.concatenate([nodes, (nodes[1:] + nodes[:-1]) / 2])
    near = top + (end - top) * np.geomspace(1e-4, 0.1, 60)
    reach = (nodes - top) / (end - top) if end != top else np.zeros_like(nodes)
    points = np.unique([end, top, *near, *nodes[(reach > 0) & (reach < 1)]])
    points = points if end < top else points[::-1]
    return envelope.spline(points), envelope.spline(points, 1)


def _ratio(rise: Array, run: Array) -> Array:
    return rise / np.where(run == 0, 1e-300, run)[:, None]


def _on_isobars(envelope: Envelope, end: float) -> _Edge:
    values, slopes = _samples(envelope, end, envelope.cricondenbar)
    temperature = np.exp(values[:, TEMPERATURE])
    if end == envelope.cricondenbar:
        # Every lower isobar stays two-phase down to dry ice, even if the line ends warmer.
        temperature[:] = envelope.freezing_temperature(envelope.point(end)[0])
    y = np.column_stack([temperature, ENTHALPY_UNIT * values[:, ENTHALPY]])
    rise = np.column_stack(
        [temperature * slopes[:, TEMPERATURE], ENTHALPY_UNIT * slopes[:, ENTHALPY]]
    )
    slope = _ratio(rise, slopes[:, PRESSURE])
    return _Edge(values[:, PRESSURE], y, slope, _STEEPEST_TEMPERATURE, least=1e-7)


def _on_isotherms(envelope: Envelope, end: float) -> _Edge:
    values, slopes = _samples(envelope, end, envelope.cricondentherm)
    pressure, temperature = np.exp(values[:, [PRESSURE]]), np.exp(values[:, TEMPERATURE])
    slope = _ratio(pressure * slopes[:, [PRESSURE]], temperature * slopes[:, TEMPERATURE])
    return _Edge(temperature, pressure, slope, _STEEPEST_PRESSURE, least=1e-5)


def _straighten(row: list[float], slope: float, distance: float) -> None:
    row[0] += slope * distance
    row[1] = slope


class Edges:
    """`saturation_derivatives` and `boundary_derivatives` of `FluidModel`."""

    def __init__(self, envelope: Envelope) -> None:
        ends = envelope.end, envelope.start
        self._cold, self._warm = (_on_isobars(envelope, end) for end in ends)
        self._upper, self._lower = (_on_isotherms(envelope, end) for end in ends)

    def saturation_derivatives(self, pressure: float) -> Derivatives:
        pressure = max(pressure, 1.0)
        x = math.log(pressure)
        sides = []
        for edge in self._cold, self._warm:
            side = [
                [y, slope / pressure, (bend - slope) / pressure**2]
                for y, slope, bend in edge.derivatives(x)
            ]
            temperature = side[0]
            if x >= edge.high:
                _straighten(temperature, 1 / CRITICAL_SLOPE, pressure - math.exp(edge.high))
            elif x < edge.low and edge is self._warm:
                low = math.exp(edge.low)
                _straighten(temperature, edge.first_slopes[0] / low, pressure - low)
            elif x < edge.low:
                temperature[0] *= math.exp(_COLD_EXPONENT * (x - edge.low))
                temperature[1] = _COLD_EXPONENT * temperature[0] / pressure
                temperature[2] = (_COLD_EXPONENT - 1) * temperature[1] / pressure
            sides.append(side)
        return np.array([sides[0][0], sides[1][0], sides[0][1], sides[1][1]])

    def boundary_derivatives(self, temperature: float) -> Derivatives:
        rows = []
        for edge in self._upper, self._lower:
            (row,) = edge.derivatives(temperature)
            if temperature < edge.low:
                slope = min(max(edge.first_slopes[0], -_STEEPEST_PRESSURE), _STEEPEST_PRESSURE)
                if row[0] > 0.999 * MAX_PRESSURE:
                    slope = min(slope, 0.0)  # colder isotherms have two phases throughout the range
                if edge is self._upper and slope > 0:
                    # A straight line would fall into the region that heavy impurities open up.
                    rate = slope / row[0]
                    pressure = row[0] * math.exp(rate * (temperature - edge.low))
                    row = [pressure, rate * pressure, rate**2 * pressure]
                else:
                    _straighten(row, slope, temperature - edge.low)
            elif temperature >= edge.high and edge is self._lower:
                _straighten(row, CRITICAL_SLOPE, temperature - edge.high)
            rows.append(row)
        return np.array(rows)

    def saturation_pressure_derivatives(self, temperature: float) -> Derivatives:
        """The upper edge, going on as the lower one does beyond the cricondentherm."""
        return self.boundary_derivatives(temperature)[[int(temperature >= self._upper.high)]]
