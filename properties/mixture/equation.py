"""The Helmholtz energy of a multi-fluid model (Kunz and Wagner 2012), as CasADi expressions.

    α = Σ x_i (α°_i + ln x_i) + Σ x_i α_i(δ, τ) + ΣΣ x_i x_j α_ij(δ, τ)
    δ = ρ/ρ_r(x),   τ = T_r(x)/T

Densities are molar.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import casadi
from casadi import exp, log

from ..multifluid import coefficients
from ..multifluid.terms import Terms, ideal, residual
from ..pure.helmholtz import ORDERS


def molar_mass(model: str, fractions: Mapping[str, float]) -> float:
    """In kg/mol. The models differ in the fifth digit."""
    return sum(
        share * coefficients.component(model, name)["molar_mass"]
        for name, share in fractions.items()
    )


class Equation(coefficients.Equation):
    """The coefficients for a stream, whose first component is CO2."""

    def co2_stiffness(self, log_delta: Any, tau: float) -> Any:
        """(∂p/∂ρ)/RT of pure CO2."""
        table = _derivatives(self.components[0])(casadi.vertcat(log_delta, math.log(tau)))
        return 1 + table[ORDERS.index((1, 0))] + table[ORDERS.index((2, 0))]


class SymbolicPhase:
    """A phase's properties per unit mass, from the symbol ln T and expressions for ln ρ and x.

    Differentiating a hundred terms in every mole fraction is slow. So the residual energy stands
    as its cubic in ln δ and ln τ about the state itself, which has the same derivatives up to the
    third; or as its quartic, if `order` is 4. Differentiate first, then apply `settled`.
    """

    def __init__(
        self,
        equation: Equation,
        log_temperature: Any,
        log_density: Any,
        x: Sequence[Any],
        order: int = 3,
    ) -> None:
        reducing_temperature, reducing_volume = equation.reducing(x)
        self.log_delta = log_density + log(reducing_volume)
        self.log_tau = log(reducing_temperature) - log_temperature
        self._centre = casadi.SX.sym("centre", 2)

        tables = [(w, _derivatives(terms)(self._centre)) for w, terms in equation.parts(x)]
        table = dict(zip(ORDERS, casadi.vertsplit(sum(w * t for w, t in tables)), strict=True))
        if order == 4:
            third = casadi.vertcat(*(table[3 - j, j] for j in range(4)))
            fourth = casadi.jacobian(third, self._centre)
            table |= {(4 - j, j): fourth[j, 0] for j in range(4)} | {(0, 4): fourth[3, 1]}
        a, b = self.log_delta - self._centre[0], self.log_tau - self._centre[1]
        in_a, in_b = (
            [1, step, step * step / 2, step * step * step / 6, (step * step) ** 2 / 24]
            for step in (a, b)
        )

        def residual(m: int, n: int) -> Any:
            return sum(
                value * (in_a[i - m] * in_b[j - n])
                for (i, j), value in table.items()
                if i >= m and j >= n
            )

        ideal = log_density + sum(
            share * (_ideal(terms, log_temperature) + log(share))
            for share, terms in zip(x, equation.components, strict=True)
        )
        self.residual = residual(0, 0)
        energy = residual(0, 1) - casadi.jacobian(ideal, log_temperature)
        compressibility = 1 + residual(1, 0)

        self.molar_mass = sum(s * m for s, m in zip(x, equation.molar_masses, strict=True))
        gas_constant = equation.gas_constant / self.molar_mass
        self.temperature = exp(log_temperature)
        self.density = exp(log_density) * self.molar_mass
        self.pressure = (
            exp(log_density) * equation.gas_constant * self.temperature * compressibility
        )
        self.enthalpy = gas_constant * self.temperature * (energy + compressibility)
        self.entropy = gas_constant * (energy - ideal - self.residual)

    def settled(self, expression: Any) -> Any:
        """The expression with the cubic centred on the state."""
        state = casadi.vertcat(self.log_delta, self.log_tau)
        return casadi.substitute(expression, self._centre, state)


def _ideal(terms: Terms, log_temperature: Any) -> Any:
    """α° less ln ρ."""
    log_tau = math.log(terms["temperature"]) - log_temperature
    return ideal(terms, exp(log_tau), log_tau) - math.log(terms["density"])


def _derivatives(terms: Terms) -> casadi.Function:
    """From (ln δ, ln τ) to a residual energy's derivatives in them, in `ORDERS`."""
    point = casadi.SX.sym("point", 2)
    table = residual(terms, exp(point[0]), exp(point[1]), point[1])
    values = casadi.vertcat(*(table[order] for order in ORDERS))
    return casadi.Function("residual", [point], [values], {"cse": True})
