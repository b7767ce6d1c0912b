"""CO2 dissolved in NaCl brine: Duan and Sun (2003), with Drummond's (1981) effect of salt.

The formulas take floats or CasADi symbols. docs/theory/water.md gives the sources.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import casadi

from ..compiled import Compiled
from ..derivatives import Derivatives, Numbers, explicit_derivatives
from ..errors import PropertyError
from .brine import brine_density, check_pressure, check_salinity, molality, smooth_min

TEMPERATURE_RANGE = (273.15, 473.15)

_BAR = 1e5
_CO2_MOLAR_MASS = 0.0440098
_CO2_CRITICAL = (7.3773e6, 304.1282)
_WATER_CRITICAL = (220.85e5, 647.29)  # the values that go with the coefficients below
_WATER_VAPOR = (-38.640844, 5.894842, 59.876516, 26.654627, 10.637097)
# The solver keeps temperature within these limits, where the fitted fugacity still rises with p.
_CONTINUED_RANGE = (260.0, 500.0)
# Below this partial pressure, in Pa, the amount dissolved is exactly proportional to it.
_LINEAR_BELOW = 1e-3


def _polynomial(x: Any, coefficients: Sequence[float]) -> Any:
    return coefficients[0] + sum(c * x**n for n, c in enumerate(coefficients[1:], 1))


def log_fugacity_coefficient(pressure: Any, temperature: Any) -> Any:
    """ln φ of pure CO2, fitted to Span and Wagner (1996) at 273-473 K and up to 200 MPa.

    The stable phase has the lower fugacity, so this is a rounded minimum of a gas and a dense
    branch. Duan and Sun's own φ is piecewise, and its jumps would stall the solver.
    """
    r, t = pressure / _CO2_CRITICAL[0], _CO2_CRITICAL[1] / temperature - 1
    gas = (
        _polynomial(t, (-0.39005, -1.2618, -1.0941)) * r
        + _polynomial(t, (0.053052, 0.11462)) * r**2
    )
    dense = (
        _polynomial(t, (-1.6114, -1.8895, -3.7873))
        + _polynomial(t, (0.088909, 0.10524)) * r
        + _polynomial(t, (0.53382, -1.252, 0.46203)) * casadi.log(r + 7.3057)
        - casadi.log(r)
    )
    width = 0.005 + casadi.exp(_polynomial(t, (-2.5294, -6.5816, -12.209)))
    return smooth_min(gas, dense, width)


def _water_vapor_pressure(temperature: float) -> float:
    """Duan and Sun's equation for pure water, which they use for brine as well."""
    critical_pressure, critical_temperature = _WATER_CRITICAL
    t = temperature / critical_temperature - 1
    series = _WATER_VAPOR[0] * (-t) ** 1.9 + _polynomial(t, (1.0, *_WATER_VAPOR[1:]))
    return critical_pressure * (1 + t) * series


def _potential(pressure: Any, temperature: Any) -> Any:
    """μ/RT of dissolved CO2 (Duan and Sun 2003), valid at 273-533 K and up to 200 MPa."""
    p, t = pressure / _BAR, temperature
    gap = 630 - t
    return (
        _polynomial(t, (28.9447706, -0.0354581768, 1.02782768e-5))
        - 4770.67077 / t
        + 33.8126098 / gap
        + p * (9.0403714e-3 - 1.14934031e-3 * casadi.log(t) - 0.307405726 / t - 0.0907301486 / gap)
        + 9.32713393e-4 * (p / gap) ** 2
    )


def _salting_out(temperature: Any, salinity: Any) -> Any:
    """ln γ of dissolved CO2 (Drummond 1981), checked at 313-433 K and up to 4.8 mol NaCl per kg.

    Duan and Sun's own term has an infinite slope at zero pressure, and at high pressure lets more
    salt dissolve more CO2.
    """
    t, m = temperature, molality(salinity)
    return (-1.0312 + 1.2806e-3 * t + 255.9 / t) * m - (0.4445 - 1.606e-3 * t) * m / (m + 1)


def _uptake(pressure: Any, temperature: Any, salinity: Any) -> Any:
    """The molality of CO2 per Pa of its partial pressure: φ exp(−μ/RT) / (γ · 1 bar)."""
    exponent = (
        log_fugacity_coefficient(pressure, temperature)
        - _potential(pressure, temperature)
        - _salting_out(temperature, salinity)
    )
    return casadi.exp(exponent) / _BAR


def co2_solubility(pressure: float, temperature: float, salinity: float = 0.0) -> float:
    """Moles of CO2 dissolved per kg of water, under CO2 that is saturated with water vapour.

    `pressure` is the total in Pa, from water's vapour pressure to 2000 bar; `temperature` is in K,
    within `TEMPERATURE_RANGE`; `salinity` is the mass fraction of NaCl, up to saturation. Outside
    these ranges a PropertyError is raised. Below `hydrate_temperature` the result is metastable.

    >>> round(co2_solubility(pressure=1e7, temperature=323.15), 2)
    1.14
    """
    coldest, hottest = TEMPERATURE_RANGE
    if not coldest <= temperature <= hottest:
        raise PropertyError(
            f"no CO2 solubility at {temperature:g} K: "
            f"give a temperature in K, from {coldest} to {hottest}"
        )
    steam = _water_vapor_pressure(float(temperature))
    if 0 < pressure < steam:
        raise PropertyError(
            f"no CO2 solubility at {pressure:g} Pa: at {temperature:g} K water boils below "
            f"{steam:.4g} Pa, so give a higher absolute pressure in Pa"
        )
    check_pressure(pressure, steam, "CO2 solubility")
    check_salinity(salinity)
    uptake = _uptake(float(pressure), float(temperature), float(salinity))
    return float((pressure - steam) * uptake)


def _dissolved(partial_pressure: Any, pressure: Any, temperature: Any, salinity: Any) -> Any:
    temperature = casadi.fmin(casadi.fmax(temperature, _CONTINUED_RANGE[0]), _CONTINUED_RANGE[1])
    uptake = _uptake(casadi.fmax(partial_pressure, _LINEAR_BELOW), temperature, salinity)
    water = brine_density(pressure, temperature, salinity) * (1 - salinity)
    return partial_pressure * uptake * _CO2_MOLAR_MASS * water


def dissolved_derivatives(
    partial_pressure: Numbers, pressure: Numbers, temperature: Numbers, salinity: Numbers
) -> Derivatives:
    """The kg of CO2 that a m³ of gas-free brine takes up at a partial pressure, with derivatives.

    It is `co2_solubility` without the water vapour: zero at zero partial pressure, and linear
    below. The total `pressure` only sets the brine's density.
    """
    return _compiled()(partial_pressure, pressure, temperature, salinity)


@cache
def _compiled() -> Compiled:
    return Compiled(explicit_derivatives(_dissolved, 4))
