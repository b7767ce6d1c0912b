"""Five cubic equations of state in one form, per mole:

    p = RT/(v − b) − a/(v² + (b + c) v − (bc + d²))

Each function gives a, b, c and d at a reduced temperature, in units of R, T_c and p_c. The
constants are those of Sugianto (2007), section 2.2.2.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import casadi
from scipy.optimize import brentq

from ..co2 import ACENTRIC_FACTOR as OMEGA
from ..co2 import CRITICAL_PRESSURE, CRITICAL_TEMPERATURE, CRITICAL_VOLUME, GAS_CONSTANT

_VOLUME = GAS_CONSTANT * CRITICAL_TEMPERATURE / CRITICAL_PRESSURE


class Cubic(NamedTuple):
    """a p_c/(R T_c)², and b, c and d times p_c/(R T_c)."""

    a: Any
    b: Any
    c: Any
    d: float = 0.0


Parameters = Callable[[Any], Cubic]


def residual(parameters: Parameters, molar_density: Any, temperature: Any) -> Any:
    """α_r = −ln(1 − bρ) − a/(RT w) ln[(2 + (b + c + w)ρ)/(2 + (b + c − w)ρ)].

    w² = (b + c)² + 4(bc + d²) is the discriminant of the attraction's denominator.
    """
    tr, density = temperature / CRITICAL_TEMPERATURE, molar_density * _VOLUME
    a, b, c, d = parameters(tr)
    w = casadi.sqrt((b + c) ** 2 + 4 * (b * c + d**2))
    attraction = casadi.log1p((b + c + w) * density / 2) - casadi.log1p((b + c - w) * density / 2)
    return -casadi.log1p(-b * density) - a / (tr * w) * attraction


def packed_density(parameters: Parameters, temperature: float) -> float:
    """1/b in mol/m³, where the pressure is infinite."""
    return 1 / (float(parameters(temperature / CRITICAL_TEMPERATURE).b) * _VOLUME)


def _soave(tr: Any, slope: float) -> Any:
    return (1 + slope * (1 - tr**0.5)) ** 2


def _at_critical_point(zeta: float, d: float = 0.0) -> Cubic:
    """The parameters that put the critical point at T_c and p_c, with compressibility ζ."""
    b = brentq(
        lambda b: b**3 + (2 - 3 * zeta) * b**2 + 3 * zeta**2 * b - d**2 - zeta**3, 0, 1, xtol=1e-16
    )
    c = 1 - 3 * zeta
    return Cubic(3 * zeta**2 + 2 * b * c + b + c + b**2 + d**2, b, c, d)


def soave_redlich_kwong(tr: Any) -> Cubic:
    """Soave (1972): c = d = 0."""
    return Cubic(0.42748 * _soave(tr, 0.48 + 1.574 * OMEGA - 0.176 * OMEGA**2), 0.08664, 0.0)


def _peng_robinson(alpha: Any) -> Cubic:
    return Cubic(0.45724 * alpha, 0.07780, 0.07780)


def peng_robinson(tr: Any) -> Cubic:
    """Peng and Robinson (1976): c = b and d = 0."""
    return _peng_robinson(_soave(tr, 0.37464 + 1.54226 * OMEGA - 0.26992 * OMEGA**2))


def twu(tr: Any) -> Cubic:
    """Peng-Robinson with α = α₀ + ω (α₁ − α₀) of Twu, Coon and Cunningham (1995).

    The constants for T < T_c serve at all temperatures, as in Sugianto (2007).
    """
    simple = tr**-0.171813 * casadi.exp(0.125283 * (1 - tr**1.77634))
    acentric = tr**-0.607352 * casadi.exp(0.511614 * (1 - tr**2.20517))
    return _peng_robinson(simple + OMEGA * (acentric - simple))


def patel_teja(tr: Any) -> Cubic:
    """Patel and Teja (1982), with their generalized ζ and slope: d = 0."""
    critical = _at_critical_point(0.329032 - 0.076799 * OMEGA + 0.0211947 * OMEGA**2)
    slope = 0.452413 + 1.30982 * OMEGA - 0.295937 * OMEGA**2
    return critical._replace(a=critical.a * _soave(tr, slope))


def trebble_bishnoi(tr: Any) -> Cubic:
    """Trebble and Bishnoi (1987), with their generalized parameters.

    b varies below T_c only, so the heat capacities have a step at that temperature.
    """
    product = CRITICAL_TEMPERATURE * CRITICAL_PRESSURE / 1e6  # K MPa
    z = 0.29 - 0.0885 * OMEGA - 0.0005 * (math.sqrt(product) - math.sqrt(1876 - 1160 * OMEGA))
    q1 = 0.35 + 0.7924 * OMEGA + 0.1875 * OMEGA**2 - 28.93 * (0.3 - z) ** 2
    q2 = 0.05246 + 1.15058 * OMEGA - 1.99348 * OMEGA**2 + 1.5949 * OMEGA**3 - 1.39267 * OMEGA**4
    a, b, c, d = _at_critical_point(1.075 * z, (0.341 * CRITICAL_VOLUME - 5e-6) / _VOLUME)
    beta = casadi.if_else(tr < 1, 1 + q2 * (1 - tr + casadi.log(tr)), 1)
    return Cubic(a * casadi.exp(q1 * (1 - tr)), b * beta, c, d)
