"""The skin of a pattern of perforations, after Karakas and Tariq (1991, SPE 18247)."""

import math
from typing import Any, NamedTuple


class Pattern(NamedTuple):
    """The published coefficients of one phasing."""

    alpha: float
    a1: float
    a2: float
    b1: float
    b2: float
    c1: float
    c2: float


PHASINGS = {
    math.radians(degrees): Pattern(*coefficients)
    for degrees, coefficients in {
        0: (0.25, -2.091, 0.0453, 5.1313, 1.8672, 0.16, 2.675),
        45: (0.86, -1.788, 0.2398, 1.1915, 1.6392, 4.6e-5, 8.791),
        60: (0.813, -1.898, 0.1023, 1.3654, 1.649, 3e-4, 7.509),
        90: (0.726, -1.905, 0.1038, 1.5674, 1.6935, 1.9e-3, 6.155),
        120: (0.648, -2.018, 0.0634, 1.6136, 1.777, 6.6e-3, 5.32),
        180: (0.5, -2.025, 0.0943, 3.0373, 1.8115, 0.026, 4.532),
    }.items()
}


def checked_phasing(angle: float) -> float:
    """The key in PHASINGS for an angle in radians. A full turn is none."""
    for listed in PHASINGS:
        if abs(math.remainder(angle - listed, math.tau)) < 1e-3:
            return listed
    listed_degrees = ", ".join(f"{math.degrees(listed):.0f}" for listed in PHASINGS)
    raise ValueError(f"the Karakas-Tariq correlation covers only {listed_degrees} deg")


class Groups(NamedTuple):
    """h_D, r_pD and r_wD. The correlation was fitted for h_D ≤ 10, r_pD ≥ 0.01 and r_wD ≤ 0.9."""

    spacing: Any
    tunnel_radius: Any
    well_radius: Any


def groups(spacing: Any, length: Any, radius: Any, well_radius: Any, anisotropy: Any) -> Groups:
    """`anisotropy` is the horizontal over the vertical permeability."""
    return Groups(
        spacing / length * anisotropy**0.5,
        radius / (2 * spacing) * (1 + anisotropy**-0.5),
        well_radius / (well_radius + length),
    )


def pattern_skin(phasing: float, g: Groups, log: Any = math.log) -> Any:
    """s = s_H + s_V + s_wb, with a `log` that suits the arguments:

    s_H  = ln(r_w / r_w'),  r_w' = L_p/4 at 0°, and α (r_w + L_p) otherwise
    s_V  = 10^a h_D^(b−1) r_pD^b,  a = a1 log10 r_pD + a2,  b = b1 r_pD + b2
    s_wb = c1 exp(c2 r_wD)
    """
    k = PHASINGS[checked_phasing(phasing)]
    reach = k.alpha * (1 - g.well_radius) if k.alpha == 0.25 else k.alpha
    b = k.b1 * g.tunnel_radius + k.b2
    vertical = 10**k.a2 * g.spacing ** (b - 1) * g.tunnel_radius ** (k.a1 + b)
    return log(g.well_radius / reach) + vertical + k.c1 * math.e ** (k.c2 * g.well_radius)
