"""The critical point and the saturation line of an analytic equation of state.

Equal pressures and Gibbs energies lose all precision near the critical point. But with
θ = 1 − T/T_c, an analytic equation has ln δ = m(θ) ± w(θ) √θ and ln(p_c/p) = r(θ) θ, where m, w and
r are smooth through θ = 0. So the equilibrium is solved at Chebyshev nodes only, and the series
through them are as exact as the nodes, right up to the critical point.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from scipy.optimize import brentq, root

from ..pure.helmholtz import Coexistence, Reducing, pressure_enthalpy_entropy, response

Derivatives = Callable[[float, float], tuple[float, ...]]

# Starling's dome has a shoulder near its top, which one long series would not resolve.
_NODES, _PIECES, _FIRST_PIECE = 14, 17, 0.004


def critical_point(reducing: Reducing, derivatives: Derivatives) -> tuple[float, float]:
    """The density and temperature near the reducing state where ∂p/∂ρ = ∂²p/∂ρ² = 0."""

    def conditions(point: Sequence[float]) -> list[float]:
        delta, reduced_temperature = point
        alpha = derivatives(delta * reducing.density, reduced_temperature * reducing.temperature)
        first, second, third = alpha[1], delta * alpha[3], delta**2 * alpha[6]
        return [2 * first + second, 2 * first + 4 * second + third]

    def spinodal(delta: float) -> float:
        return brentq(lambda reduced: conditions([delta, reduced])[0], 0.7, 1.3)

    # The spinodal's top. It can be far from the measured density: 28 % for Starling's equation.
    start = max(np.linspace(0.7, 1.5, 17).tolist(), key=spinodal)
    found = root(conditions, [start, spinodal(start)], tol=1e-15).x
    if not max(map(abs, conditions(found))) < 1e-12:
        raise ArithmeticError("the equation of state has no critical point near CO2's")
    return float(found[0] * reducing.density), float(found[1] * reducing.temperature)


def _nodes(edges: list[float]) -> list[float]:
    """The Chebyshev nodes of each piece, ascending."""
    unit = ((1 + chebyshev.chebpts1(_NODES)) / 2).tolist()
    return [low + (high - low) * share for low, high in pairwise(edges) for share in unit]


class _Series:
    """The piecewise polynomial through values at `_nodes(edges)`."""

    def __init__(self, edges: list[float], values: Sequence[float]) -> None:
        self._edges = edges
        by_piece = np.reshape(values, (-1, _NODES)).T
        fitted = chebyshev.chebfit(chebyshev.chebpts1(_NODES), by_piece, _NODES - 1)
        self._descending = fitted[::-1].T.tolist()

    def __call__(self, argument: float) -> float:
        # Clenshaw's recurrence on plain floats, several times faster than NumPy on one number.
        piece = bisect_right(self._edges, argument, 1, len(self._edges) - 1) - 1
        low, high = self._edges[piece : piece + 2]
        x = (2 * argument - low - high) / (high - low)
        last = before = 0.0
        for coefficient in self._descending[piece]:
            last, before = coefficient + 2 * x * last - before, last
        return last - x * before


class Dome:
    """Coexistence from `coldest` up to the reducing state, which must be the critical point."""

    def __init__(self, reducing: Reducing, derivatives: Derivatives, coldest: float) -> None:
        self._reducing, self._derivatives = reducing, derivatives
        _, density, temperature = reducing
        pressure = self._phase(0.0, temperature)[0]
        self.critical = Coexistence(pressure, temperature, density, density)

        edges = [0.0, *np.geomspace(_FIRST_PIECE, 1 - coldest / temperature, _PIECES).tolist()]
        rows = []
        middle, width = 0.0, 3.0  # w(0) is 2 for van der Waals, and a wider start is safe
        for depth in _nodes(edges):
            x, node = math.sqrt(depth), temperature * (1 - depth)
            liquid, vapor = self._equilibrium(middle + width * x, middle - width * x, node)
            middle, width = (liquid + vapor) / 2, (liquid - vapor) / (2 * x)
            rows.append((middle, width, math.log(pressure / self._phase(vapor, node)[0]) / depth))
        self._middle, self._width, self._ratio = (
            _Series(edges, column) for column in zip(*rows, strict=True)
        )

        def ratio_at(log: float) -> float:
            depth = brentq(lambda depth: depth * self._ratio(depth) - log, 0, edges[-1], xtol=1e-18)
            return self._ratio(depth)

        logs = [depth * self._ratio(depth) for depth in edges]
        self._ratio_at_log = _Series(logs, [ratio_at(log) for log in _nodes(logs)])

    def at_temperature(self, temperature: float) -> Coexistence:
        depth = max(1 - temperature / self.critical.temperature, 0.0)
        pressure = self.critical.pressure * math.exp(-depth * self._ratio(depth))
        return Coexistence(pressure, temperature, *self._densities(depth))

    def at_pressure(self, pressure: float) -> Coexistence:
        log = max(math.log(self.critical.pressure / pressure), 0.0)
        depth = log / self._ratio_at_log(log)
        temperature = self.critical.temperature * (1 - depth)
        return Coexistence(pressure, temperature, *self._densities(depth))

    def _densities(self, depth: float) -> tuple[float, float]:
        middle = self._reducing.density * math.exp(self._middle(depth))
        spread = math.exp(self._width(depth) * math.sqrt(depth))
        return middle * spread, middle / spread

    def _phase(self, log_delta: float, temperature: float) -> tuple[float, float, float, float]:
        """p, g, ρ and (∂p/∂ρ)_T."""
        density = self._reducing.density * math.exp(log_delta)
        alpha = self._derivatives(density, temperature)
        p, h, s = pressure_enthalpy_entropy(self._reducing, density, temperature, *alpha[:3])
        stiffness = response(self._reducing, density, temperature, alpha)[0]
        return p, h - temperature * s, density, stiffness

    def _equilibrium(self, liquid: float, vapor: float, temperature: float) -> tuple[float, float]:
        """Both phases' ln δ, by Newton's method on equal p and g, with dg = dp/ρ."""
        previous = math.inf
        for _ in range(60):
            p_l, g_l, rho_l, stiffness_l = self._phase(liquid, temperature)
            p_v, g_v, rho_v, stiffness_v = self._phase(vapor, temperature)
            if not (stiffness_l > 0 and stiffness_v > 0):
                break
            common = (g_l - g_v - p_l / rho_l + p_v / rho_v) / (1 / rho_v - 1 / rho_l)
            steps = (common - p_l) / (stiffness_l * rho_l), (common - p_v) / (stiffness_v * rho_v)
            size = max(map(abs, steps))
            if previous <= size < 1e-7:  # only rounding is left
                return liquid, vapor
            liquid, vapor, previous = liquid + steps[0], vapor + steps[1], size
        raise ArithmeticError(f"the equation of state has no saturation at {temperature:g} K")
