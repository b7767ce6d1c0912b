"""The dissociation temperature of CO2 hydrate where there is free water, brine or ice.

Hydrate is stable only if it can decompose by no route, so the boundary is the lowest of three
branches. Their coefficients are fitted: docs/theory/water.md gives the data.
"""

from functools import cache
from typing import Any

import casadi

from ..compiled import Compiled
from ..constants import ZERO_CELSIUS
from ..derivatives import Derivatives, Numbers, explicit_derivatives
from .brine import (
    CORNER_WIDTH,
    EUTECTIC,
    PERITECTIC,
    check_pressure,
    check_salinity,
    freezing_depression,
    smooth_min,
)

MIN_PRESSURE = 1e4

# Measured points, as (pressure, temperature).
_ATMOSPHERIC = (0.1e6, 218.0)  # Circone et al. (2003)
_LOWER_QUADRUPLE = (1.044e6, 271.60)  # Int. J. Mol. Sci. 24, 9321 (2023)
_UPPER_QUADRUPLE = (4.5e6, 283.15)  # Takenouchi and Kennedy (1965)


def _over_ice(pressure: Any) -> Any:
    """Ice, hydrate, vapour: 1/T linear in ln p through two measured points, at any salinity."""
    (p0, t0), (p1, t1) = _ATMOSPHERIC, _LOWER_QUADRUPLE
    share = casadi.log(pressure / p0) / casadi.log(p1 / p0)
    return 1 / ((1 - share) / t0 + share / t1)


def _under_vapor(pressure: Any, inhibition: Any) -> Any:
    """Brine, hydrate and vapour: Clausius-Clapeyron, with p/(1 + p/p*) in place of the fugacity."""
    fugacity = pressure / (1 + pressure / 9.741e6)
    return 1 / (1 / 272.318 - 1.2766e-4 * casadi.log(fugacity / 1e6) + 0.6592 * inhibition)


def _under_liquid(pressure: Any, inhibition: Any) -> Any:
    """Brine, hydrate and liquid CO2: a rise from the upper quadruple point that levels off."""
    p2, t2 = _UPPER_QUADRUPLE
    fresh = t2 + 11.637 * (1 - casadi.exp((p2 - pressure) / 114.3e6))
    return 1 / (1 / fresh + 0.7441 * inhibition)


def _over_brine(pressure: Any, salinity: Any) -> Any:
    """Salt shifts 1/T in proportion to ln(water activity), for hydrate as it does for ice."""
    inhibition = 1 / (ZERO_CELSIUS - freezing_depression(salinity)) - 1 / ZERO_CELSIUS
    vapor, liquid = _under_vapor(pressure, inhibition), _under_liquid(pressure, inhibition)
    return smooth_min(vapor, liquid, CORNER_WIDTH)


def _over_saturated_brine(pressure: Any) -> Any:
    """Where the boundary meets the salt's solubility line, both taken as straight in salinity."""
    (s0, t0), (s1, t1) = EUTECTIC, PERITECTIC
    above, below = _over_brine(pressure, s0) - t0, t1 - _over_brine(pressure, s1)
    return t0 + (t1 - t0) * above / (above + below)


def _hydrate(pressure: Any, salinity: Any) -> Any:
    # Cold brine sheds the salt it cannot hold, and that salt inhibits nothing.
    as_given, saturated = _over_brine(pressure, salinity), _over_saturated_brine(pressure)
    over_brine = -smooth_min(-as_given, -saturated, CORNER_WIDTH)
    return smooth_min(over_brine, _over_ice(pressure), CORNER_WIDTH)


def hydrate_temperature(pressure: float, salinity: float = 0.0) -> float:
    """The temperature in K below which pure CO2 and free water form hydrate.

    `pressure` is in Pa, from 0.1 to 2000 bar. `salinity` is the mass fraction of NaCl, up to
    saturation. Outside these ranges a PropertyError is raised.

    >>> round(hydrate_temperature(pressure=3e6, salinity=0.05), 1)
    278.3
    """
    check_pressure(pressure, MIN_PRESSURE, "hydrate temperature")
    check_salinity(salinity)
    return float(_hydrate(float(pressure), float(salinity)))


def hydrate_derivatives(pressure: Numbers, salinity: Numbers) -> Derivatives:
    """`hydrate_temperature` with its derivatives, continued beyond its range."""
    return _compiled()(pressure, salinity)


@cache
def _compiled() -> Compiled:
    return Compiled(explicit_derivatives(_hydrate, 2))
