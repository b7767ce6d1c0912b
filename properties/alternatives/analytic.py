"""A whole equation of state from a formula for the residual Helmholtz energy."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import casadi

from .. import co2
from ..compiled import Compiled
from ..constants import IIR_ENTHALPY, IIR_ENTROPY, ZERO_CELSIUS
from ..correlations import chung_conductivity
from ..pure.helmholtz import ORDERS, Coexistence, Reducing, pressure_enthalpy_entropy, response
from ..pure.thermal import REFERENCE_TAU, composed, thermal_rows
from ..solid import TRIPLE_TEMPERATURE, freezing_temperature
from ..viscosity import laesecke_muzny
from . import cubic, starling
from .dome import Derivatives, Dome, critical_point


class Formula(NamedTuple):
    """α_r of molar density and temperature, its R, and a molar density above any fluid state's."""

    residual: Callable[[Any, Any], Any]
    gas_constant: float
    densest: float


def _cubic(parameters: cubic.Parameters) -> Formula:
    # b is largest at the critical temperature.
    packed = cubic.packed_density(parameters, co2.CRITICAL_TEMPERATURE)
    return Formula(partial(cubic.residual, parameters), co2.GAS_CONSTANT, 0.999 * packed)


FORMULAS = {
    "peng-robinson": _cubic(cubic.peng_robinson),
    "soave-redlich-kwong": _cubic(cubic.soave_redlich_kwong),
    "patel-teja": _cubic(cubic.patel_teja),
    "twu": _cubic(cubic.twu),
    "trebble-bishnoi": _cubic(cubic.trebble_bishnoi),
    "starling-bwr": Formula(starling.residual, starling.GAS_CONSTANT, starling.DENSEST),
}


class AnalyticEquation:
    """Implements `HelmholtzEquation` for one of `FORMULAS`, to 1000 K and 100 MPa.

    The critical point, which is also the reducing state, and the saturation line are the
    formula's own. The triple point lies on that line at the measured temperature. Enthalpy and
    entropy are 200 kJ/kg and 1 kJ/kg/K for its saturated liquid at 0 °C. The viscosity is the
    reference correlation at the formula's density, since it must hold in the liquid too. The
    conductivity is Chung's.
    """

    name = "CO2"
    molar_mass = co2.MOLAR_MASS
    max_pressure = 100e6
    max_temperature = 1000.0
    viscosity = staticmethod(laesecke_muzny)
    thermal_conductivity = staticmethod(chung_conductivity)

    def __init__(self, model: str) -> None:
        self._model = model
        self.reducing, self._dome, self.alpha = _prepared(model)
        self._derivatives = _evaluator(self.alpha)
        self.max_density = FORMULAS[model].densest * self.molar_mass
        self.critical = self._dome.critical
        self.triple = self._dome.at_temperature(TRIPLE_TEMPERATURE)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._model,)

    def thermal_function(self) -> casadi.Function:
        """With the reference conductivity at the formula's state, since Chung's has no liquid."""
        return _thermal(self._model)

    def derivatives(self, density: float, temperature: float) -> tuple[float, ...]:
        return self._derivatives(density, temperature)

    def coexistence_at_pressure(self, pressure: float) -> Coexistence:
        return self._dome.at_pressure(pressure)

    def coexistence_at_temperature(self, temperature: float) -> Coexistence:
        return self._dome.at_temperature(temperature)

    def freezing_temperature(self, pressure: float) -> float:
        return freezing_temperature(pressure, self.triple.pressure)


@cache
def _prepared(model: str) -> tuple[Reducing, Dome, casadi.Function]:
    formula = FORMULAS[model]
    gas_constant = formula.gas_constant / co2.MOLAR_MASS
    near = Reducing(gas_constant, co2.MOLAR_MASS / co2.CRITICAL_VOLUME, co2.CRITICAL_TEMPERATURE)
    reducing = Reducing(gas_constant, *critical_point(near, _evaluator(_alpha(formula, near))))
    derivatives = _evaluator(_alpha(formula, reducing))
    dome = Dome(reducing, derivatives, TRIPLE_TEMPERATURE)
    liquid = dome.at_temperature(ZERO_CELSIUS).liquid_density, ZERO_CELSIUS
    _, enthalpy, entropy = pressure_enthalpy_entropy(reducing, *liquid, *derivatives(*liquid)[:3])
    return reducing, dome, _alpha(formula, reducing, IIR_ENTHALPY - enthalpy, IIR_ENTROPY - entropy)


@cache
def _thermal(model: str) -> casadi.Function:
    reducing, _, alpha = _prepared(model)
    logs = casadi.SX.sym("logs", 2)
    temperature, density = casadi.exp(logs[0]), casadi.exp(logs[1]) * co2.MOLAR_MASS
    temperatures = temperature, reducing.temperature / REFERENCE_TAU
    responses = [
        response(reducing, density, t, casadi.vertsplit(alpha(casadi.vertcat(density, t))))
        for t in temperatures
    ]
    reduced = [density / reducing.density, reducing.temperature / temperature]
    reduced += [
        each[0] / (reducing.gas_constant * t)
        for each, t in zip(responses, temperatures, strict=True)
    ]
    rows = thermal_rows(density, temperature, {"CO2": 1.0}, responses[0], reduced)
    given, derivatives = composed(rows, logs)
    return casadi.Function("thermal", [given], [derivatives], {"cse": True})


def _alpha(
    formula: Formula, reducing: Reducing, enthalpy: float = 0.0, entropy: float = 0.0
) -> casadi.Function:
    """The derivatives in `ORDERS` at (ρ, T), with these constants added to h and s."""
    delta, tau = casadi.SX.sym("delta"), casadi.SX.sym("tau")
    temperature = reducing.temperature / tau
    # The ideal gas: u = ∫ c_v dT and s = ∫ c_v/T dT − R ln δ.
    constant, *powers = (c / co2.MOLAR_MASS for c in co2.HEAT_CAPACITY)
    constant -= reducing.gas_constant
    energy = enthalpy + constant * temperature
    entropy = entropy - constant * casadi.log(tau) - reducing.gas_constant * casadi.log(delta)
    for n, coefficient in enumerate(powers, start=1):
        energy += coefficient * temperature ** (n + 1) / (n + 1)
        entropy += coefficient * temperature**n / n
    ideal = (energy / temperature - entropy) / reducing.gas_constant

    molar_density = delta * reducing.density / co2.MOLAR_MASS
    found = {(0, 0): ideal + formula.residual(molar_density, temperature)}
    for i, j in ORDERS[1:]:
        lower, variable = (found[i - 1, j], delta) if i else (found[i, j - 1], tau)
        found[i, j] = casadi.jacobian(lower, variable)
    reduced = casadi.Function("alpha", [delta, tau], [casadi.vertcat(*found.values())])
    state = casadi.SX.sym("state", 2)
    values = reduced(state[0] / reducing.density, reducing.temperature / state[1])
    return casadi.Function("alpha", [state], [casadi.densify(values)], {"cse": True})


def _evaluator(function: casadi.Function) -> Derivatives:
    compiled = Compiled(function)
    return lambda density, temperature: tuple(compiled(density, temperature)[0].tolist())
