"""Viscosity correlations, as functions of density and temperature for floats or CasADi symbols."""

from typing import Any

import casadi

_AVOGADRO = 6.02214129e23
_GAS_CONSTANT = 8.31451
_MOLAR_MASS = 0.0440098

_DILUTE = (
    1749.354893188350,
    -369.069300007128,
    5423856.34887691,
    -2.21283852168356,
    -269503.247933569,
    73145.021531826,
    5.34368649509278,
)
# Second viscosity virial coefficient: (coefficient, exponent of the reduced temperature).
_VIRIAL = (
    (-19.572881, 0.0),
    (219.73999, -0.25),
    (-1015.3226, -0.5),
    (2471.0125, -0.75),
    (-3375.1717, -1.0),
    (2491.6597, -1.25),
    (-787.26086, -1.5),
    (14.085455, -2.5),
    (-0.34664158, -5.5),
)
_WELL_DEPTH = 200.760  # K
_COLLISION_DIAMETER = 0.378421e-9  # m
_RESIDUAL = (0.360603235428487, 0.121550806591497, 8.06282737481277)
_TRIPLE_TEMPERATURE = 216.592
_TRIPLE_LIQUID_DENSITY = 1178.53


def laesecke_muzny(density: Any, temperature: Any) -> Any:
    """Viscosity of CO2 in Pa s: dilute gas, initial density dependence and residual term.

    Laesecke and Muzny (2017), without the critical enhancement; 100-2000 K for the gas and
    220-700 K at high density. CoolProp has the same correlation, but not its derivatives.
    """
    a = _DILUTE
    cube_root = temperature ** (1 / 3)
    dilute = (
        1.0055e-3
        * temperature**0.5
        / (
            a[0]
            + a[1] * temperature ** (1 / 6)
            + a[2] * casadi.exp(a[3] * cube_root)
            + (a[4] + a[5] * cube_root) * casadi.exp(-cube_root)
            + a[6] * temperature**0.5
        )
    )
    virial = sum(b * (temperature / _WELL_DEPTH) ** t for b, t in _VIRIAL)
    packing = density / _MOLAR_MASS * _AVOGADRO * _COLLISION_DIAMETER**3

    c1, c2, gamma = _RESIDUAL
    tr, dr = temperature / _TRIPLE_TEMPERATURE, density / _TRIPLE_LIQUID_DENSITY
    scale = (
        _TRIPLE_LIQUID_DENSITY ** (2 / 3)
        * (_GAS_CONSTANT * _TRIPLE_TEMPERATURE) ** 0.5
        / (_MOLAR_MASS ** (1 / 6) * _AVOGADRO ** (1 / 3))
    )
    residual = scale * (c1 * tr * dr**3 + (dr**2 + dr**gamma) / (tr - c2))
    return dilute * (1 + virial * packing) + residual
