"""The reference equation of state for CO2."""

from functools import cache
from typing import Any

import casadi

from ..compiled import Compiled
from ..errors import PropertyError
from ..multifluid.coefficients import Equation
from ..multifluid.terms import Terms, ideal, residual, without_logarithms
from ..solid import TRIPLE_TEMPERATURE, freezing_temperature
from ..transport import critical_conductivity, mixture_conductivity
from ..viscosity import laesecke_muzny
from .helmholtz import ORDERS, Coexistence, Reducing, pressure_enthalpy_entropy, response
from .saturation import span_wagner_line
from .thermal import REFERENCE_TAU

_CONDUCTIVITY_LIMIT = 200e6
# Where the equation itself has ∂p/∂ρ = ∂²p/∂ρ² = 0, and the saturation line ends: 3 nK above the
# reducing state. In Pa, K and kg/m³, from CoolProp.
_CRITICAL = Coexistence(7377298.373446752, 304.1282000029807, *[467.59996991047996] * 2)


class SpanWagner:
    """Span and Wagner (1996): from the triple point to 1100 K and 800 MPa.

    The gas is extrapolated below the triple-point temperature, down to the sublimation line.
    Enthalpy and entropy are 200 kJ/kg and 1 kJ/kg/K for the saturated liquid at 0 °C.
    """

    name = "CO2"
    max_pressure = 800e6
    max_temperature = 1100.0
    max_density = 1700.0
    critical = _CRITICAL
    viscosity = staticmethod(laesecke_muzny)

    def __init__(self) -> None:
        self.molar_mass, self.reducing, self.alpha = _prepared()
        self._compiled = Compiled(self.alpha)
        self._state, self._values = self._compiled.input[0].data, self._compiled.output[0]
        self._line = span_wagner_line(self.molar_mass)
        self.triple = self.coexistence_at_temperature(TRIPLE_TEMPERATURE)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()

    def thermal_conductivity(self, density: float, temperature: float) -> float:
        """Huber et al. (2016): to 1100 K and 200 MPa, and infinite at the critical point."""
        reducing, alpha = self.reducing, self.derivatives(density, temperature)
        pressure = pressure_enthalpy_entropy(reducing, density, temperature, *alpha[:3])[0]
        by_density, by_temperature, cv = response(reducing, density, temperature, alpha)
        if pressure > _CONDUCTIVITY_LIMIT * (1 + 1e-9) or not by_density > 0:
            raise PropertyError("the conductivity holds up to 200 MPa, off the critical point")
        cp = cv + temperature * by_temperature**2 / (density**2 * by_density)
        warm = reducing.temperature / REFERENCE_TAU
        reference = response(reducing, density, warm, self.derivatives(density, warm))[0]
        peak = critical_conductivity(
            *(density, temperature, self.viscosity(density, temperature), cp, cv),
            delta=density / reducing.density,
            tau=reducing.temperature / temperature,
            stiffness=by_density / (reducing.gas_constant * temperature),
            reference_stiffness=reference / (reducing.gas_constant * warm),
            smooth=False,
        )
        return float(mixture_conductivity(density, temperature, {"CO2": 1.0}) + peak)

    def derivatives(self, density: float, temperature: float) -> tuple[float, ...]:
        self._state[0], self._state[1] = density, temperature
        self._compiled.run()
        return tuple(self._values.tolist())

    def coexistence_at_pressure(self, pressure: float) -> Coexistence:
        return self._line.at_pressure(pressure)

    def coexistence_at_temperature(self, temperature: float) -> Coexistence:
        return self._line.at_temperature(temperature)

    def freezing_temperature(self, pressure: float) -> float:
        return freezing_temperature(pressure, self.triple.pressure)


@cache
def _prepared() -> tuple[float, Reducing, casadi.Function]:
    equation = Equation("coolprop", ["CO2"])
    (terms,), (mass,) = equation.components, equation.molar_masses
    reducing = Reducing(equation.gas_constant / mass, terms["density"] * mass, terms["temperature"])
    return mass, reducing, _alpha(terms, reducing)


def _alpha(terms: Terms, reducing: Reducing) -> casadi.Function:
    delta, tau = casadi.SX.sym("delta"), casadi.SX.sym("tau")
    log_tau = casadi.log(tau)
    table = residual(terms, delta, tau, log_tau)
    table[0, 0] += casadi.log(delta)
    table[1, 0] += 1
    table = without_logarithms(table, delta, tau)
    in_tau = ideal(terms, tau, log_tau)
    for j in range(4):
        in_tau = casadi.jacobian(in_tau, tau) if j else in_tau
        table[0, j] += in_tau
    state = casadi.SX.sym("state", 2)
    reduced = casadi.vertcat(state[0] / reducing.density, reducing.temperature / state[1])
    values = casadi.vertcat(*(table[order] for order in ORDERS))
    values = casadi.substitute(values, casadi.vertcat(delta, tau), reduced)
    return casadi.Function("alpha", [state], [values], {"cse": True})
