"""The CasADi functions that the flashes iterate on, for one model and set of components.

The mole fractions are inputs, so that all compositions of the same components share them.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import casadi
from casadi import exp, log

from ..derivatives import symbolic_derivatives, triangle
from ..pure.thermal import REFERENCE_TAU, composed, thermal_rows
from ..transport import mixture_viscosity
from .cache import cached
from .equation import Equation, SymbolicPhase

# What can specify a state, each of order one: ln p, h and s over their scales, ln T, and ln ρ in
# mol/m³. Two phases add the second one's share of the mass, and the contrast: ln of CO2's
# concentration in the first over that in the second, which is zero only at the critical point.
PRESSURE, ENTHALPY, ENTROPY, TEMPERATURE, DENSITY, FRACTION, CONTRAST = range(7)
MEASURES = 7
ENTHALPY_UNIT = 1e5
ENTROPY_UNIT = 1e3


class Kernels(NamedTuple):
    """Each input ends with the stream's mole fractions.

    One phase has the unknowns (ln T, ln ρ). Two have ln T, the logarithm of each component's
    concentration in the first and then in the second phase, and the second's share of the mass.
    """

    # Gives the first five measures, each with its gradient.
    one_phase: casadi.Function
    # Gives the derivatives of `STATE_ROWS` in (p, h), with zeros for the vapour fraction.
    one_phase_derivatives: casadi.Function
    # Gives the measures, the residuals of equilibrium, and then ln δ and ln τ of each phase, each
    # with its gradient.
    two_phase: casadi.Function
    # Also takes two directions in the unknowns. Gives `STATE_ROWS` and h, then the viscosity's
    # gradient, then two first and three second derivatives along the directions for those, p and
    # the residuals.
    two_phase_curvature: casadi.Function


@lru_cache(maxsize=16)
def kernels(model: str, formulas: tuple[str, ...]) -> Kernels:
    def build() -> list[str]:
        equation = Equation(model, formulas)
        return [each.serialize() for each in (*_one_phase(equation), *_two_phase(equation))]

    return Kernels(*map(casadi.Function.deserialize, cached("kernels", [model, formulas], build)))


@lru_cache(maxsize=16)
def thermal_kernel(model: str, formulas: tuple[str, ...]) -> casadi.Function:
    """From derivatives of a phase's ln T and ln concentrations to those of `THERMAL_ROWS`."""

    def build() -> str:
        return _thermal(Equation(model, formulas)).serialize()

    return casadi.Function.deserialize(cached("thermal", [model, formulas], build))


def _thermal(equation: Equation) -> casadi.Function:
    unknowns = casadi.SX.sym("unknowns", 1 + len(equation.formulas))
    total = casadi.sum1(exp(unknowns[1:]))
    x = casadi.vertsplit(exp(unknowns[1:]) / total) if len(equation.formulas) > 1 else [1.0]
    phase = SymbolicPhase(equation, unknowns[0], log(total), x, order=4)
    compressed = casadi.DM([0, *[1] * len(x)])
    by_density = casadi.jtimes(phase.pressure, unknowns, compressed) / phase.density
    by_temperature = casadi.jacobian(phase.pressure, unknowns[0]) / phase.temperature
    response = by_density, by_temperature, casadi.jacobian(phase.entropy, unknowns[0])
    stiffness = by_density * phase.molar_mass / (equation.gas_constant * phase.temperature)
    reference = equation.co2_stiffness(phase.log_delta, REFERENCE_TAU)
    reduced = exp(phase.log_delta), exp(phase.log_tau), stiffness, reference
    fractions = dict(zip(equation.formulas, x, strict=True))
    rows = thermal_rows(phase.density, phase.temperature, fractions, response, reduced)
    given, derivatives = composed(rows, unknowns)
    return _function([given], derivatives, phase)


def _function(inputs: Sequence[Any], output: Any, *phases: SymbolicPhase) -> casadi.Function:
    for phase in phases:
        output = phase.settled(output)
    return casadi.Function(
        "kernel", [casadi.vertcat(*inputs)], [casadi.densify(output)], {"cse": True}
    )


def _viscosity(equation: Equation, phase: SymbolicPhase, x: Sequence[Any]) -> Any:
    fractions = dict(zip(equation.formulas, x, strict=True))
    return mixture_viscosity(phase.density, phase.temperature, fractions)


def _with_gradient(rows: Sequence[Any], unknowns: Any) -> Any:
    column = casadi.vertcat(*rows)
    return casadi.horzcat(column, casadi.jacobian(column, unknowns))


def _one_phase(equation: Equation) -> tuple[casadi.Function, casadi.Function]:
    unknowns, feed = casadi.SX.sym("unknowns", 2), casadi.SX.sym("feed", len(equation.formulas))
    z = casadi.vertsplit(feed)
    phase = SymbolicPhase(equation, unknowns[0], unknowns[1], z)
    # The pressure stays linear here: a liquid's passes through zero on the way to the root.
    measures = [phase.pressure, phase.enthalpy / ENTHALPY_UNIT, phase.entropy / ENTROPY_UNIT]
    measures += casadi.vertsplit(unknowns)
    rows = [phase.temperature, phase.density, phase.entropy, _viscosity(equation, phase, z), 0]
    derivatives = symbolic_derivatives(rows, unknowns, [phase.pressure, phase.enthalpy])
    return (
        _function([unknowns, feed], _with_gradient(measures, unknowns).T, phase),
        _function([unknowns, feed], derivatives, phase),
    )


class _Coexisting(SymbolicPhase):
    """A phase given by the logarithms of its components' concentrations."""

    def __init__(self, equation: Equation, log_temperature: Any, logs: Any) -> None:
        concentrations = exp(logs)
        total = casadi.sum1(concentrations)
        self.x = casadi.vertsplit(concentrations / total)
        super().__init__(equation, log_temperature, log(total), self.x)
        # μ_i/RT, less a function of temperature alone.
        self.potentials = logs + casadi.gradient(total * self.residual, logs) / concentrations


def _two_phase(equation: Equation) -> tuple[casadi.Function, casadi.Function]:
    n = len(equation.formulas)
    unknowns, feed = casadi.SX.sym("unknowns", 2 * n + 2), casadi.SX.sym("feed", n)
    log_temperature, share = unknowns[0], unknowns[-1]
    phases = first, second = [
        _Coexisting(equation, log_temperature, unknowns[start : start + n]) for start in (1, 1 + n)
    ]

    def lever(in_first: Any, in_second: Any) -> Any:
        return in_first + share * (in_second - in_first)

    molar_mass = casadi.dot(feed, casadi.DM(equation.molar_masses))
    moles = [lever(*(each.x[i] / each.molar_mass for each in phases)) for i in range(n)]
    residuals = [
        *casadi.vertsplit(first.potentials - second.potentials),
        (first.pressure - second.pressure) / 1e8,
        *(log(moles[i] * molar_mass / feed[i]) for i in range(1, n)),
    ]
    enthalpy = lever(first.enthalpy, second.enthalpy)
    entropy = lever(first.entropy, second.entropy)
    density = 1 / lever(1 / first.density, 1 / second.density)
    measures = [log(second.pressure), enthalpy / ENTHALPY_UNIT, entropy / ENTROPY_UNIT]
    measures += [log_temperature, log(density / molar_mass), share, unknowns[1] - unknowns[1 + n]]
    reduced = casadi.vertcat(first.log_delta, first.log_tau, second.log_delta, second.log_tau)
    linear = casadi.vertcat(
        _with_gradient(measures + residuals, unknowns),
        casadi.horzcat(reduced, casadi.SX(4, 2 * n + 2)),
    )

    viscosity = 1 / lever(*(1 / _viscosity(equation, each, each.x) for each in phases))
    rows = [second.temperature, density, entropy, viscosity, share, enthalpy, second.pressure]
    rows += residuals
    directions = casadi.SX.sym("directions", 2 * n + 2, 2)
    slopes = casadi.jtimes(casadi.vertcat(*rows), unknowns, directions)
    bends = [casadi.jtimes(slopes[:, i], unknowns, directions[:, j]) for i, j in triangle(2)]
    # Every other gradient is known from `two_phase`.
    gradient = casadi.gradient(viscosity, unknowns)
    curvature = casadi.vertcat(*rows[:6], gradient, casadi.vec(casadi.horzcat(slopes, *bends).T))
    return (
        _function([unknowns, feed], linear.T, *phases),
        _function([unknowns, casadi.vec(directions), feed], curvature, *phases),
    )
