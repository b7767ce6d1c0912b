"""The saturation line of Span and Wagner's equation, from a superancillary (Bell and Alpert 2021).

Its Chebyshev series are as exact as solving for the equilibrium. Their pieces shorten towards the
critical point, where solving loses all precision.
"""

import math
from bisect import bisect_right
from functools import cache
from importlib.resources import files

import numpy as np

from .helmholtz import Coexistence

_TERMS, _INVERSE_TERMS = 13, 15


class SaturationLine:
    """Evaluated on plain floats, several times faster than NumPy on one number."""

    def __init__(self, table: np.ndarray, molar_mass: float) -> None:
        low, high = table[:, 0], table[:, 1]
        series = table[:, 2:].reshape(len(table), 3, _TERMS) * [[1], [molar_mass], [molar_mass]]
        self._edges = low[1:].tolist()
        descending = series.transpose(0, 2, 1)[:, ::-1]
        self._pieces = list(zip(low.tolist(), high.tolist(), descending.tolist(), strict=True))

        # The inverse on each piece: x as a series in ln p, through the Chebyshev points in x.
        x = -np.cos(np.linspace(0, math.pi, _INVERSE_TERMS))
        pressures = series[:, 0] @ _basis(x, _TERMS).T
        logs = np.log(pressures / pressures[:, :1])
        nodes = _basis(2 * logs / logs[:, -1:] - 1, _INVERSE_TERMS)
        inverse = np.linalg.solve(nodes, np.tile(x[:, None], (len(table), 1, 1)))[:, ::-1, 0]
        starts, spans = pressures[:, 0].tolist(), logs[:, -1].tolist()
        self._pressure_edges = starts[1:]
        self._inverses = list(zip(starts, spans, inverse.tolist(), strict=True))

    def at_temperature(self, temperature: float) -> Coexistence:
        low, high, series = self._pieces[bisect_right(self._edges, temperature)]
        pressure, liquid, vapor = _sums(series, (2 * temperature - (low + high)) / (high - low))
        return Coexistence(pressure, temperature, liquid, vapor)

    def at_pressure(self, pressure: float) -> Coexistence:
        start, span, series = self._inverses[piece := bisect_right(self._pressure_edges, pressure)]
        twice = 4 * math.log(pressure / start) / span - 2
        last = before = 0.0
        for coefficient in series:
            last, before = coefficient + twice * last - before, last
        x = min(last - twice / 2 * before, 1.0)
        low, high, series = self._pieces[piece]
        _, liquid, vapor = _sums(series, x)
        return Coexistence(pressure, (low + high + x * (high - low)) / 2, liquid, vapor)


@cache
def span_wagner_line(molar_mass: float) -> SaturationLine:
    """With densities in kg/m³."""
    text = (files(__package__) / "saturation.csv").read_text(encoding="utf-8")
    return SaturationLine(np.loadtxt(text.splitlines(), delimiter=","), molar_mass)


def _basis(x: np.ndarray, count: int) -> np.ndarray:
    """The Chebyshev polynomials along a new last axis."""
    return np.cos(np.arccos(np.clip(x, -1, 1))[..., None] * np.arange(count))


def _sums(descending: list[list[float]], x: float) -> tuple[float, float, float]:
    """Clenshaw's recurrence for three series at once."""
    twice = 2 * x
    p = p_before = liquid = liquid_before = vapor = vapor_before = 0.0
    for a, b, c in descending:
        p, p_before = a + twice * p - p_before, p
        liquid, liquid_before = b + twice * liquid - liquid_before, liquid
        vapor, vapor_before = c + twice * vapor - vapor_before, vapor
    return p - x * p_before, liquid - x * liquid_before, vapor - x * vapor_before
