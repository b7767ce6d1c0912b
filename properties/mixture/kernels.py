"""The CasADi functions that the flashes iterate on, for one model and set of components.

The mole fractions are inputs, so that all compositions of the same components share them.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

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


@lru_cache(maxsize=64)
def kernel(name: str, model: str, formulas: tuple[str, ...]) -> Any:
    """One of `_BUILDERS` for `Compiled`, stored apart so that a stream loads only what it meets.

    One phase has the unknowns (ln T, ln ρ). Two have ln T, the logarithm of each component's
    concentration in the first and then in the second phase, and the second's share of the mass.
    Each input but that of `thermal_kernel` ends with the stream's mole fractions.
    What is stored is machine code. Where the system allows none, each process builds them anew.
    """
    from .. import native

    def built() -> casadi.Function:
        return _BUILDERS[name](Equation(model, formulas))

    key = [model, formulas, native.target()]
    code = cached(name, key, lambda: native.translated(built())) if native.target() else None
    return native.Native(native.Code(*code)) if code else built()


def thermal_kernel(model: str, formulas: tuple[str, ...]) -> Any:
    """From derivatives of a phase's ln T and ln concentrations to those of `THERMAL_ROWS`."""
    return kernel("phase_thermal", model, formulas)


def _phase_thermal(equation: Equation) -> casadi.Function:
    unknowns = casadi.SX.sym("unknowns", 1 + len(equation.formulas))
    total = casadi.sum1(exp(unknowns[1:]))
    x = casadi.vertsplit(exp(unknowns[1:]) / total) if len(equation.formulas) > 1 else [1.0]
    return _thermal(equation, unknowns, log(total), x)


def _stream_thermal(equation: Equation) -> casadi.Function:
    """From derivatives of ln T and ln ρ to those of `THERMAL_ROWS`."""
    unknowns, feed = casadi.SX.sym("unknowns", 2), casadi.SX.sym("feed", len(equation.formulas))
    return _thermal(equation, unknowns, unknowns[1], casadi.vertsplit(feed), feed)


def _thermal(
    equation: Equation, unknowns: Any, log_density: Any, x: Sequence[Any], *feed: Any
) -> casadi.Function:
    phase = SymbolicPhase(equation, unknowns[0], log_density, x, order=4)
    compressed = casadi.DM([0, *[1] * (unknowns.numel() - 1)])
    by_density = casadi.jtimes(phase.pressure, unknowns, compressed) / phase.density
    by_temperature = casadi.jacobian(phase.pressure, unknowns[0]) / phase.temperature
    response = by_density, by_temperature, casadi.jacobian(phase.entropy, unknowns[0])
    stiffness = by_density * phase.molar_mass / (equation.gas_constant * phase.temperature)
    reference = equation.co2_stiffness(phase.log_delta, REFERENCE_TAU)
    reduced = exp(phase.log_delta), exp(phase.log_tau), stiffness, reference
    fractions = dict(zip(equation.formulas, x, strict=True))
    rows = thermal_rows(phase.density, phase.temperature, fractions, response, reduced)
    given, derivatives = composed(rows, unknowns)
    return _function([given, *feed], derivatives, phase)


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


def _stream(equation: Equation) -> tuple[Any, Any, SymbolicPhase]:
    unknowns, feed = casadi.SX.sym("unknowns", 2), casadi.SX.sym("feed", len(equation.formulas))
    return unknowns, feed, SymbolicPhase(equation, unknowns[0], unknowns[1], casadi.vertsplit(feed))


def _one_phase(equation: Equation) -> casadi.Function:
    """Gives the first five measures, each with its gradient."""
    unknowns, feed, phase = _stream(equation)
    # The pressure stays linear here: a liquid's passes through zero on the way to the root.
    measures = [phase.pressure, phase.enthalpy / ENTHALPY_UNIT, phase.entropy / ENTROPY_UNIT]
    measures += casadi.vertsplit(unknowns)
    return _function([unknowns, feed], _with_gradient(measures, unknowns).T, phase)


def _one_phase_record(equation: Equation) -> casadi.Function:
    """Gives a record's header and `STATE_ROWS`, with zeros for the vapour fraction."""
    unknowns, feed, phase = _stream(equation)
    viscosity = _viscosity(equation, phase, casadi.vertsplit(feed))
    rows = [phase.temperature, phase.density, phase.entropy, viscosity, 0]
    point = [phase.pressure, phase.enthalpy]
    header = casadi.vertcat(*point, casadi.SX(4, 1))
    record = casadi.horzcat(header, symbolic_derivatives(rows, unknowns, point))
    return _function([unknowns, feed], record, phase)


class _Coexisting(SymbolicPhase):
    """A phase given by the logarithms of its components' concentrations."""

    def __init__(self, equation: Equation, log_temperature: Any, logs: Any) -> None:
        concentrations = exp(logs)
        total = casadi.sum1(concentrations)
        self.x = casadi.vertsplit(concentrations / total)
        super().__init__(equation, log_temperature, log(total), self.x)
        # μ_i/RT, less a function of temperature alone.
        self.potentials = logs + casadi.gradient(total * self.residual, logs) / concentrations


class _Split:
    """Two phases, in equilibrium where the `residuals` vanish."""

    def __init__(self, equation: Equation) -> None:
        n = len(equation.formulas)
        self.unknowns = unknowns = casadi.SX.sym("unknowns", 2 * n + 2)
        self.feed = feed = casadi.SX.sym("feed", n)
        self.phases = first, second = [
            _Coexisting(equation, unknowns[0], unknowns[start : start + n]) for start in (1, 1 + n)
        ]
        self.share, self.molar_mass = (
            unknowns[-1],
            casadi.dot(feed, casadi.DM(equation.molar_masses)),
        )
        moles = [
            self.lever(*(each.x[i] / each.molar_mass for each in self.phases)) for i in range(n)
        ]
        self.residuals = [
            *casadi.vertsplit(first.potentials - second.potentials),
            (first.pressure - second.pressure) / 1e8,
            *(log(moles[i] * self.molar_mass / feed[i]) for i in range(1, n)),
        ]
        self.enthalpy = self.lever(first.enthalpy, second.enthalpy)
        self.entropy = self.lever(first.entropy, second.entropy)
        self.density = 1 / self.lever(1 / first.density, 1 / second.density)

    def lever(self, in_first: Any, in_second: Any) -> Any:
        return in_first + self.share * (in_second - in_first)


def _two_phase(equation: Equation) -> casadi.Function:
    """Gives the measures, the residuals, and ln δ and ln τ of each phase, with their gradients."""
    split, n = _Split(equation), len(equation.formulas)
    unknowns, (first, second) = split.unknowns, split.phases
    measures = [log(second.pressure), split.enthalpy / ENTHALPY_UNIT, split.entropy / ENTROPY_UNIT]
    measures += [unknowns[0], log(split.density / split.molar_mass), split.share]
    measures += [unknowns[1] - unknowns[1 + n]]
    reduced = casadi.vertcat(first.log_delta, first.log_tau, second.log_delta, second.log_tau)
    linear = casadi.vertcat(
        _with_gradient(measures + split.residuals, unknowns),
        casadi.horzcat(reduced, casadi.SX(4, 2 * n + 2)),
    )
    return _function([unknowns, split.feed], linear.T, first, second)


def _two_phase_curvature(equation: Equation) -> casadi.Function:
    """Also takes two directions in the unknowns.

    Gives `STATE_ROWS` and h, then the viscosity's gradient, then two first and three second
    derivatives along the directions for those, p and the residuals.
    """
    split = _Split(equation)
    unknowns, second = split.unknowns, split.phases[1]
    viscosity = 1 / split.lever(*(1 / _viscosity(equation, each, each.x) for each in split.phases))
    rows = [second.temperature, split.density, split.entropy, viscosity, split.share]
    rows += [split.enthalpy, second.pressure, *split.residuals]
    directions = casadi.SX.sym("directions", unknowns.numel(), 2)
    slopes = casadi.jtimes(casadi.vertcat(*rows), unknowns, directions)
    bends = [casadi.jtimes(slopes[:, i], unknowns, directions[:, j]) for i, j in triangle(2)]
    # Every other gradient is known from `_two_phase`.
    gradient = casadi.gradient(viscosity, unknowns)
    curvature = casadi.vertcat(*rows[:6], gradient, casadi.vec(casadi.horzcat(slopes, *bends).T))
    return _function([unknowns, casadi.vec(directions), split.feed], curvature, *split.phases)


_BUILDERS = {
    "one_phase": _one_phase,
    "one_phase_record": _one_phase_record,
    "two_phase": _two_phase,
    "two_phase_curvature": _two_phase_curvature,
    "stream_thermal": _stream_thermal,
    "phase_thermal": _phase_thermal,
}
