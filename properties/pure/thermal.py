"""Thermal conductivity and heat capacity with exact derivatives, for film coefficients.

They need a derivative more of the equation of state than the other properties do, so they have
their own table of derivatives, which is prepared only when it is asked for.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import casadi

from ..derivatives import symbolic_derivatives, taylor
from ..transport import critical_conductivity, mixture_conductivity, mixture_viscosity

# Huber et al. (2016) take the critical enhancement to vanish at 1.5 times the critical temperature.
REFERENCE_TAU = 304.1282 / 456.19


def thermal_rows(
    density: Any,
    temperature: Any,
    fractions: Mapping[str, Any],
    response: Sequence[Any],
    reduced: Sequence[Any],
) -> list[Any]:
    """`THERMAL_ROWS` of one phase, with c_p = c_v + T (∂p/∂T)² / (ρ² ∂p/∂ρ).

    `response` is ∂p/∂ρ, ∂p/∂T and c_v. `reduced` is δ, τ, and (∂p/∂ρ)/RT at the state and at
    `REFERENCE_TAU`.
    """
    by_density, by_temperature, cv = response
    cp = cv + temperature * by_temperature**2 / (density**2 * by_density)
    viscosity = mixture_viscosity(density, temperature, fractions)
    peak = critical_conductivity(density, temperature, viscosity, cp, cv, *reduced)
    return [mixture_conductivity(density, temperature, fractions) + peak, cp]


def composed(rows: Sequence[Any], unknowns: Any) -> tuple[Any, Any]:
    """Symbols for the unknowns' derivatives in two arguments, and those of `rows` that follow."""
    count = unknowns.numel()
    slopes, steps = casadi.SX.sym("slopes", 5, count), casadi.SX.sym("steps", 2)
    given, arguments = casadi.vertcat(unknowns.T, slopes), casadi.vertsplit(steps)
    moves = casadi.horzsplit(taylor([0, *casadi.vertsplit(slopes)], arguments))
    if count == 2:
        # Most of the work is on terms in one unknown alone, so these are differentiated first.
        tables = symbolic_derivatives(rows, unknowns, casadi.vertsplit(unknowns))
        outputs = taylor(casadi.vertsplit(tables), moves).T
    else:
        outputs = casadi.substitute(
            casadi.vertcat(*rows), unknowns, unknowns + casadi.vertcat(*moves)
        )
    derivatives = symbolic_derivatives(casadi.vertsplit(outputs), steps, arguments)
    return casadi.vec(given), casadi.densify(
        casadi.substitute(derivatives, steps, casadi.SX.zeros(2))
    )
