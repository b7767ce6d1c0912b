"""Short correlations for pure CO2, in SI units, as Sugianto (2007) collects them.

Each raises PropertyError outside its range. Those that the thesis takes from a guide by IFP and
TOTAL have the forms of the DIPPR compilation, and are named after it here.
"""

import math

from . import co2
from .errors import PropertyError

__all__ = [
    "chung_conductivity",
    "chung_viscosity",
    "dippr_gas_conductivity",
    "dippr_gas_viscosity",
    "dippr_liquid_conductivity",
    "dippr_liquid_density",
    "dippr_liquid_viscosity",
    "dippr_vapor_pressure",
    "reichenberg_ratio",
    "wagner_vapor_pressure",
]

_TRIPLE, _SUBLIMES, _CRITICAL = 216.58, 194.67, 304.21  # K, as the DIPPR ranges have them
_HOTTEST = 1000.0
# Chung's B_i = a_i + b_i ω.
_DENSE_GAS = (
    (2.4166, 0.74824),
    (-0.50924, -1.5094),
    (6.6107, 5.6207),
    (14.543, -8.9139),
    (0.79274, 0.82019),
    (-5.8634, 12.801),
    (91.089, 128.11),
)


def _require(what: str, value: float, low: float, high: float, unit: str = "K") -> None:
    if not low <= value <= high:
        raise PropertyError(
            f"{what} holds from {low:g} to {high:g} {unit}, not at {value:.6g} {unit}"
        )


def wagner_vapor_pressure(temperature: float) -> float:
    """ln(p/p_c) = (aτ + bτ^1.5 + cτ³ + dτ⁶)/T_r with τ = 1 − T_r: Wagner (1973), 216.58-304.15 K.

    >>> round(wagner_vapor_pressure(280.0) / 1e5, 2)
    41.63
    """
    critical = 304.15
    _require("Wagner's vapour pressure", temperature, _TRIPLE, critical)
    tau = 1 - temperature / critical
    series = -6.95626 * tau + 1.19695 * tau**1.5 - 3.12614 * tau**3 + 2.99448 * tau**6
    return 73.8e5 * math.exp(series * critical / temperature)


def dippr_vapor_pressure(temperature: float) -> float:
    """ln p = A + B/T + C ln T + D T, 216.58-304.21 K."""
    _require("the DIPPR vapour pressure", temperature, _TRIPLE, _CRITICAL)
    t = temperature
    return math.exp(140.54 - 4735 / t - 21.268 * math.log(t) + 0.040909 * t)


def dippr_liquid_density(temperature: float) -> float:
    """The saturated liquid's ρ = A/B^(1 + (1 − T/C)^D), 216.58-304.21 K.

    The thesis omits the constants. These are the usual DIPPR set.
    """
    _require("the DIPPR liquid density", temperature, _TRIPLE, _CRITICAL)
    return 2768 * co2.MOLAR_MASS / 0.26212 ** (1 + (1 - temperature / _CRITICAL) ** 0.2908)


def dippr_liquid_viscosity(temperature: float) -> float:
    """The saturated liquid's ln μ = A + B/T + C ln T + D T¹⁰, 216.58-303.15 K."""
    _require("the DIPPR liquid viscosity", temperature, _TRIPLE, 303.15)
    t = temperature
    return math.exp(18.775 - 402.92 / t - 4.6854 * math.log(t) - 6.9171e-26 * t**10)


def dippr_gas_viscosity(temperature: float) -> float:
    """μ = A T^B/(1 + C/T), 194.67-1500 K. It holds near 1 bar, not for dense saturated vapour."""
    _require("the DIPPR gas viscosity", temperature, _SUBLIMES, 1500)
    return 2.148e-6 * temperature**0.46 / (1 + 290 / temperature)


def dippr_liquid_conductivity(temperature: float) -> float:
    """The saturated liquid's λ = A + B T, 216.58-300 K."""
    _require("the DIPPR liquid conductivity", temperature, _TRIPLE, 300)
    return 0.4406 - 1.2175e-3 * temperature


def dippr_gas_conductivity(temperature: float) -> float:
    """λ = A T^B/(1 + C/T + D/T²) near 1 bar, 194.67-1500 K."""
    _require("the DIPPR gas conductivity", temperature, _SUBLIMES, 1500)
    return 3.69 * temperature**-0.3838 / (1 + 964 / temperature + 1.86e6 / temperature**2)


def _collision_integral(temperature: float) -> float:
    """Neufeld, Janzen and Aziz (1972), at Chung's T* = 1.2593 T_r."""
    t = 1.2593 * temperature / co2.CRITICAL_TEMPERATURE
    return (
        1.16145 * t**-0.14874 + 0.52487 * math.exp(-0.7732 * t) + 2.16178 * math.exp(-2.43787 * t)
    )


def chung_viscosity(temperature: float) -> float:
    """The dilute gas's μ = F √T/Ω: Chung, Lee and Starling (1984), 194.67-1000 K.

    F is the thesis's, which follows from ω = 0.239 and V_c = 93.9 cm³/mol. Multiply by
    `reichenberg_ratio` for the effect of pressure.

    >>> round(chung_viscosity(323.15) * reichenberg_ratio(30e5, 323.15) * 1e6, 2)
    17.1
    """
    _require("Chung's viscosity", temperature, _SUBLIMES, _HOTTEST)
    return 12.23415053e-7 * math.sqrt(temperature) / _collision_integral(temperature)


def reichenberg_ratio(pressure: float, temperature: float) -> float:
    """μ/μ_dilute = 1 + A p_r^1.5/(B p_r + 1/(1 + C p_r^D)): Reichenberg (1975).

    From the critical temperature, 304.12 K, to 1000 K, and up to 1000 bar.
    """
    what = "Reichenberg's viscosity"
    _require(what, temperature, co2.CRITICAL_TEMPERATURE, _HOTTEST)
    _require(what, pressure / 1e5, 0, 1000, "bar")
    tr, pr = temperature / co2.CRITICAL_TEMPERATURE, pressure / co2.CRITICAL_PRESSURE
    a = 1.9824e-3 / tr * math.exp(5.2683 * tr**-0.5767)
    b = a * (1.6552 * tr - 1.276)
    c = 0.1319 / tr * math.exp(3.7035 * tr**-79.8678)
    d = 2.9496 / tr * math.exp(2.919 * tr**-16.6169)
    return 1 + a * pr**1.5 / (b * pr + 1 / (1 + c * pr**d))


def chung_conductivity(density: float, temperature: float) -> float:
    """λ = 31.2 μ° Ψ/M (1/G₂ + B₆ y) + q B₇ y² √T_r G₂, with y = V_c/(6v).

    Chung et al. (1984, 1988), 194.67-1000 K and up to 1300 kg/m³. It has no critical enhancement.

    >>> round(chung_conductivity(56.8113, 323.15) * 1e3, 2)
    20.26
    """
    _require("Chung's conductivity", temperature, _SUBLIMES, _HOTTEST)
    _require("Chung's conductivity", density, 0, 1300, "kg/m³")
    omega, mass, tr = co2.ACENTRIC_FACTOR, co2.MOLAR_MASS, temperature / co2.CRITICAL_TEMPERATURE
    area = (co2.CRITICAL_VOLUME * 1e6) ** (2 / 3)
    dilute = 40.785e-7 * (1 - 0.2756 * omega) * math.sqrt(mass * 1e3 * temperature) / area
    dilute /= _collision_integral(temperature)

    alpha = co2.ideal_heat_capacity(temperature) / co2.GAS_CONSTANT - 2.5
    beta, z = 0.7862 - 0.7109 * omega + 1.3168 * omega**2, 2 + 10.5 * tr**2
    psi = 1 + alpha * (0.215 + 0.28288 * alpha - 1.061 * beta + 0.26665 * z) / (
        0.6366 + beta * z + 1.061 * alpha * beta
    )

    b1, b2, b3, b4, b5, b6, b7 = (a + b * omega for a, b in _DENSE_GAS)
    y = co2.CRITICAL_VOLUME * density / (6 * mass)
    g1 = (1 - y / 2) / (1 - y) ** 3
    decay = -math.expm1(-b4 * y) / y if y else b4
    g2 = (b1 * decay + b2 * g1 * math.exp(b5 * y) + b3 * g1) / (b1 * b4 + b2 + b3)
    q = 3.586e-3 * math.sqrt(co2.CRITICAL_TEMPERATURE / mass) / area
    return 31.2 * dilute * psi / mass * (1 / g2 + b6 * y) + q * b7 * y**2 * math.sqrt(tr) * g2
