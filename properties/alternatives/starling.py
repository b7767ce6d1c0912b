"""Starling's (1973) eleven-constant Benedict-Webb-Rubin equation, with his constants for CO2."""

from typing import Any

import casadi

_PSI = 6894.757293168361
_LBMOL_PER_CUBIC_FOOT = 453.59237 / 0.3048**3  # mol/m³
_RANKINE_PER_KELVIN = 1.8

# In psia, °R and lbmol/ft³. They were fitted with this gas constant, 0.018 % above today's.
_R = 10.7335
_A0, _B0, _C0, _D0, _E0 = 6592.03, 0.394117, 295902e4, 409151e6, 102898e5
_A, _B, _C, _D = 5632.85, 0.971443, 274668e4, 59929.7
_ALPHA, _GAMMA = 0.395525, 1.64916

GAS_CONSTANT = _R * _PSI * _RANKINE_PER_KELVIN / _LBMOL_PER_CUBIC_FOOT
DENSEST = 2.5 * _LBMOL_PER_CUBIC_FOOT  # where Starling starts his search for a liquid


def residual(molar_density: Any, temperature: Any) -> Any:
    """α_r = ∫ (Z − 1)/ρ dρ of

    p = ρRT + (B₀RT − A₀ − C₀/T² + D₀/T³ − E₀/T⁴) ρ² + (bRT − a − d/T) ρ³ + α (a + d/T) ρ⁶
        + c ρ³/T² (1 + γρ²) exp(−γρ²)
    """
    rho, t = molar_density / _LBMOL_PER_CUBIC_FOOT, temperature * _RANKINE_PER_KELVIN
    x = _GAMMA * rho**2
    energy = (
        (_B0 * _R * t - _A0 - _C0 / t**2 + _D0 / t**3 - _E0 / t**4) * rho
        + (_B * _R * t - _A - _D / t) * rho**2 / 2
        + _ALPHA * (_A + _D / t) * rho**5 / 5
        + _C / (_GAMMA * t**2) * (1 - (1 + x / 2) * casadi.exp(-x))
    )
    return energy / (_R * t)
