"""The Helmholtz energy of a multi-fluid model (Kunz and Wagner 2012), as CasADi expressions.

    α = Σ x_i (α°_i + ln x_i) + Σ x_i α_i(δ, τ) + ΣΣ x_i x_j α_ij(δ, τ)
    δ = ρ/ρ_r(x),   τ = T_r(x)/T

Each row of a model's file is one term. Densities are molar.

    power        n d t l             n δ^d τ^t, times exp(−δ^l) unless l = 0
    gaussian     n d t η ε β γ       n δ^d τ^t exp(−η (δ − ε)² − β (τ − γ)²)
    skewed       n d t η ε β γ       n δ^d τ^t exp(−η (δ − ε)² − β (δ − γ))
    critical     n a b β A B C D     Span and Wagner's non-analytic terms
    ideal_power  n t                 n τ^t, beside ln δ + log_tau · ln τ
    einstein     n θ                 n ln(1 − exp(−θτ))
    cosh         n θ                 n ln(1 + exp(−θτ))
    pairs        β_T γ_T β_v γ_v     the reducing functions' parameters
"""

import math
import tomllib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from itertools import combinations
from typing import Any

import casadi
from casadi import exp, log

from ..pure.helmholtz import ORDERS

Terms = dict[str, Any]


@cache
def _coefficients(model: str) -> dict[str, Any]:
    return tomllib.loads((files(__package__) / f"{model}.toml").read_text(encoding="utf-8"))


def molar_mass(model: str, fractions: Mapping[str, float]) -> float:
    """In kg/mol. The models differ in the fifth digit."""
    components = _coefficients(model)["components"]
    return sum(share * components[name]["molar_mass"] for name, share in fractions.items())


class Equation:
    """One model's coefficients for some of its components, in the order of its file."""

    def __init__(self, model: str, formulas: Sequence[str]) -> None:
        data = _coefficients(model)
        self.formulas = tuple(formulas)
        self.gas_constant: float = data["gas_constant"]
        self.components: list[Terms] = [data["components"][formula] for formula in formulas]
        self.molar_masses: list[float] = [each["molar_mass"] for each in self.components]
        self.pairs, self.departures = {}, {}
        for i, j in combinations(range(len(formulas)), 2):
            name = f"{formulas[i]}-{formulas[j]}"
            self.pairs[i, j] = data["pairs"][name]
            if name in data["departures"]:
                self.departures[i, j] = data["departures"][name]

    def co2_stiffness(self, log_delta: Any, tau: float) -> Any:
        """(∂p/∂ρ)/RT of pure CO2."""
        table = _derivatives(self.components[0])(casadi.vertcat(log_delta, math.log(tau)))
        return 1 + table[ORDERS.index((1, 0))] + table[ORDERS.index((2, 0))]

    def reducing(self, x: Sequence[Any]) -> tuple[Any, Any]:
        """The reducing temperature and molar volume."""
        temperatures = [each["temperature"] for each in self.components]
        volumes = [1 / each["density"] for each in self.components]
        temperature = sum(share * share * t for share, t in zip(x, temperatures, strict=True))
        volume = sum(share * share * v for share, v in zip(x, volumes, strict=True))
        for (i, j), (beta_t, gamma_t, beta_v, gamma_v) in self.pairs.items():
            both = x[i] * x[j] * (x[i] + x[j])
            cross = 2 * beta_t * gamma_t * math.sqrt(temperatures[i] * temperatures[j])
            temperature += cross * both / (beta_t**2 * x[i] + x[j])
            cross = beta_v * gamma_v * (math.cbrt(volumes[i]) + math.cbrt(volumes[j])) ** 3 / 4
            volume += cross * both / (beta_v**2 * x[i] + x[j])
        return temperature, volume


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

        parts = list(zip(x, equation.components, strict=True))
        parts += [(x[i] * x[j], terms) for (i, j), terms in equation.departures.items()]
        tables = [(weight, _derivatives(terms)(self._centre)) for weight, terms in parts]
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
    tau = exp(log_tau)
    return (
        terms["log_tau"] * log_tau
        - math.log(terms["density"])
        + sum(n * tau**t for n, t in terms["ideal_power"])
        + sum(n * log(1 - exp(-theta * tau)) for n, theta in terms.get("einstein", ()))
        + sum(n * log(1 + exp(-theta * tau)) for n, theta in terms.get("cosh", ()))
    )


def _derivatives(terms: Terms) -> casadi.Function:
    """From (ln δ, ln τ) to a residual energy's derivatives in them, in `ORDERS`."""
    point = casadi.SX.sym("point", 2)
    a, b = casadi.vertsplit(point)
    delta, tau = exp(a), exp(b)

    def series(function: Any, variable: Any) -> list[Any]:
        found = [function]
        for _ in range(3):
            found.append(casadi.jacobian(found[-1], variable))
        return found

    def power_of_tau(n: float, t: float) -> Any:
        return casadi.DM([n * t**j for j in range(4)]) * exp(t * b)

    # Terms that share their factor in δ are summed before it multiplies them.
    groups: dict[tuple[float, ...], Any] = defaultdict(float)
    for n, d, t, decay in terms.get("power", ()):
        groups[d, decay, 0, 0, 0] += power_of_tau(n, t)
    for n, d, t, eta, epsilon, beta, gamma in terms.get("gaussian", ()):
        bell = n * exp(t * b - beta * (tau - gamma) ** 2)
        groups[d, 0, eta, epsilon, 0] += casadi.vertcat(*series(bell, b))
    for n, d, t, eta, epsilon, beta, gamma in terms.get("skewed", ()):
        groups[d, 0, eta, epsilon, beta] += power_of_tau(n * math.exp(beta * gamma), t)

    total = casadi.SX.zeros(4, 4)
    for (d, decay, eta, epsilon, beta), in_tau in groups.items():
        rest = (exp(decay * a) if decay else 0) + eta * (delta - epsilon) ** 2 + beta * delta
        _, first, second, third = series(casadi.SX(d * a - rest), a)
        factors = [1, first, first**2 + second, first * (first**2 + 3 * second) + third]
        total += (casadi.vertcat(*factors) * exp(d * a - rest)) @ in_tau.T

    if "critical" in terms:
        peak = sum(_non_analytic(delta, tau, *row) for row in terms["critical"])
        total += casadi.blockcat([series(each, b) for each in series(peak, a)])
    table = casadi.vertcat(*(total[i, j] for i, j in ORDERS))
    return casadi.Function("residual", [point], [table], {"cse": True})


def _non_analytic(delta: Any, tau: Any, *row: float) -> Any:
    n, a, b, beta, big_a, big_b, big_c, big_d = row
    # The small constant keeps the derivatives finite at δ = 1.
    square = (delta - 1) ** 2 + 1e-30
    theta = 1 - tau + big_a * exp(log(square) / (2 * beta))
    distance = theta**2 + big_b * exp(a * log(square))
    return n * delta * exp(b * log(distance) - big_c * square - big_d * (tau - 1) ** 2)
