"""Exact derivatives of a pure fluid's states, by differentiating its Helmholtz energy.

Near a converged state the Helmholtz energy is its own third-order Taylor polynomial, which is all
that second derivatives of p, h and s depend on. So one set of CasADi functions serves any equation.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import casadi

from ..derivatives import symbolic_derivatives, taylor
from .helmholtz import ORDERS, Reducing, pressure_enthalpy_entropy

# A temperature this close to saturation (K) stands for a partly boiled state; see `boiling`.
BOILING_BAND = 1e-4


class DerivativeFunctions(NamedTuple):
    """Each takes (density, temperature, *Helmholtz derivatives) for every phase, liquid first."""

    one_phase: casadi.Function
    two_phase: casadi.Function  # and the vapour fraction
    enthalpy: casadi.Function
    saturation: casadi.Function
    coexisting: casadi.Function  # gives T and each phase's volume, along the saturation line
    boiling: casadi.Function  # and the temperature asked for


class _Phase:
    """A phase's properties as expressions in small steps of density and temperature."""

    def __init__(self, reducing: Reducing, temperature_step: Any) -> None:
        self.inputs = casadi.SX.sym("phase", 2 + len(ORDERS))
        self.density_step = casadi.SX.sym("density_step")
        density, temperature, *derivatives = casadi.vertsplit(self.inputs)
        self.density = density + self.density_step
        self.temperature = temperature + temperature_step

        delta_step = self.density_step / reducing.density
        tau_step = -reducing.temperature * temperature_step / (temperature * self.temperature)

        def alpha(in_delta: int, in_tau: int) -> Any:
            return sum(
                derivative
                * delta_step ** (i - in_delta)
                * tau_step ** (j - in_tau)
                / (math.factorial(i - in_delta) * math.factorial(j - in_tau))
                for derivative, (i, j) in zip(derivatives, ORDERS, strict=True)
                if i >= in_delta and j >= in_tau
            )

        self.pressure, self.enthalpy, self.entropy = pressure_enthalpy_entropy(
            reducing, self.density, self.temperature, alpha(0, 0), alpha(1, 0), alpha(0, 1)
        )
        self.gibbs = self.enthalpy - self.temperature * self.entropy


def _function(inputs: list[Any], steps: Any, derivatives: Any) -> casadi.Function:
    at_the_state = casadi.substitute(derivatives, steps, casadi.SX.zeros(steps.shape))
    return casadi.Function("derivatives", [casadi.vertcat(*inputs)], [at_the_state], {"cse": True})


@cache
def derivative_functions(
    reducing: Reducing, viscosity: Callable[[Any, Any], Any]
) -> DerivativeFunctions:
    """The rows follow `STATE_ROWS` and `SATURATION_ROWS`."""
    temperature_step = casadi.SX.sym("temperature_step")
    liquid, vapor = _Phase(reducing, temperature_step), _Phase(reducing, temperature_step)
    viscosities = [viscosity(phase.density, phase.temperature) for phase in (liquid, vapor)]

    single, steps = liquid, casadi.vertcat(liquid.density_step, temperature_step)
    is_vapor = single.inputs[0] < reducing.density
    rows = [single.temperature, single.density, single.entropy, viscosities[0], is_vapor]
    derivatives = symbolic_derivatives(rows, steps, [single.pressure, single.enthalpy])
    one_phase = _function([single.inputs], steps, derivatives)
    derivatives = symbolic_derivatives(
        [single.enthalpy], steps, [single.pressure, single.temperature]
    )
    enthalpy = _function([single.inputs], steps, derivatives)

    # Everything on the saturation line is a function of pressure alone.
    both = [liquid.inputs, vapor.inputs]
    steps = casadi.vertcat(liquid.density_step, vapor.density_step, temperature_step)
    equilibrium = [liquid.pressure - vapor.pressure, liquid.gibbs - vapor.gibbs]
    rows = [vapor.temperature, liquid.enthalpy, vapor.enthalpy, liquid.entropy, vapor.entropy]
    rows += [1 / liquid.density, 1 / vapor.density, 1 / viscosities[0], 1 / viscosities[1]]
    line = symbolic_derivatives(rows, steps, [vapor.pressure], equilibrium)
    line = casadi.substitute(line, steps, casadi.SX.zeros(3))
    saturation = _function(both, steps, line[:, [0, 0, 1, 2]])
    coexisting = _function(both, steps, line[:, [0, 5, 6]])

    steps, given = casadi.SX.sym("steps", 2), casadi.SX.sym("given")
    pressure_step, other_step = arguments = casadi.vertsplit(steps)
    temperature, *ends = (taylor(column, [pressure_step]) for column in casadi.horzsplit(line))
    enthalpies, entropies, volumes, fluidities = (ends[i : i + 2] for i in range(0, 8, 2))

    def lever(pair: list[Any], vapor_fraction: Any) -> Any:
        return pair[0] + vapor_fraction * (pair[1] - pair[0])

    mixed_enthalpy = lever([line[0, 1], line[0, 2]], given) + other_step
    x = (mixed_enthalpy - enthalpies[0]) / (enthalpies[1] - enthalpies[0])
    rows = [temperature, 1 / lever(volumes, x), lever(entropies, x), 1 / lever(fluidities, x), x]
    two_phase = _function([*both, given], steps, symbolic_derivatives(rows, steps, arguments))

    # h(p, T) jumps at saturation. A steep ramp lets a set temperature hold a partly boiled stream.
    x = 0.5 + (given + other_step - temperature) / (2 * BOILING_BAND)
    derivatives = symbolic_derivatives([lever(enthalpies, x)], steps, arguments)
    boiling = _function([*both, given], steps, derivatives)
    return DerivativeFunctions(one_phase, two_phase, enthalpy, saturation, coexisting, boiling)
