"""A pure fluid on any Helmholtz equation of state."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..derivatives import Array, Compiled, Derivatives, one_by_one
from ..errors import PropertyError
from ..model import PhaseEnvelope, Point, Portion, State, check_vapor_fraction, state_of
from .derivatives import BOILING_BAND, derivative_functions
from .flash import ENTHALPY, ENTROPY, Flash, Phase, Split
from .helmholtz import HelmholtzEquation
from .thermal import lever, logarithm

# The saturation derivatives go on from this fraction of the critical pressure (7 Pa below it).
_END_OF_LINE = 1 - 1e-6
_RECENT = 4096


def _inputs(*phases: Phase) -> list[float]:
    numbers: list[float] = []
    for density, temperature, derivatives, _ in phases:
        numbers += (density, temperature, *derivatives)
    return numbers


class PureFluid:
    """Implements `FluidModel`. Two phases mix homogeneously: 1/μ = x/μ_v + (1 − x)/μ_l.

    `thermal_function` is called at most once. What it returns leads from the derivatives of ln T
    and ln ρ in mol/m³ to those of `THERMAL_ROWS`.
    """

    def __init__(self, equation: HelmholtzEquation, thermal_function: Callable[[], Any]) -> None:
        self._equation, self._thermal_function = equation, thermal_function
        self._flash = Flash(equation)
        self.molar_mass = equation.molar_mass
        self.critical_pressure = self.cricondenbar = equation.critical.pressure
        self.critical_temperature = equation.critical.temperature
        self.triple_pressure = equation.triple.pressure
        self.max_pressure = equation.max_pressure
        functions = derivative_functions(equation.reducing, equation.viscosity)
        self._one_phase = Compiled(functions.one_phase)
        self._two_phase = Compiled(functions.two_phase)
        self._enthalpy = Compiled(functions.enthalpy)
        self._saturation = Compiled(functions.saturation)
        self._coexisting = Compiled(functions.coexisting)
        self._boiling = Compiled(functions.boiling)
        # A solution's states are asked for again by its checks, its limits and its profiles.
        self._recent_derivatives = lru_cache(_RECENT)(self._solved)
        self._at_temperature = lru_cache(_RECENT)(self._flash.at_temperature)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._equation, self._thermal_function)

    @property
    def memory(self) -> Any:
        return None

    @memory.setter
    def memory(self, memory: Any) -> None:
        self.forget()

    def states(self, pressures: Array, enthalpies: Array) -> list[State]:
        return list(map(self.state, map(float, pressures), map(float, enthalpies)))

    def forget(self) -> None:
        self._flash = Flash(self._equation)
        self._recent_derivatives.cache_clear()
        self._at_temperature.cache_clear()

    def state(self, pressure: float, enthalpy: float) -> State:
        found, derivatives = self._recent_derivatives(pressure, enthalpy)
        return state_of(self, pressure, enthalpy, derivatives, isinstance(found, Split))

    def phases(self, pressure: float, enthalpy: float) -> list[Portion]:
        found = self._flash.at(pressure, ENTHALPY, enthalpy)
        if isinstance(found, Phase):
            return [Portion(1.0, found.density, {"CO2": 1.0})]
        pairs = (1 - found.vapor_fraction, found.liquid), (found.vapor_fraction, found.vapor)
        return [Portion(share, phase.density, {"CO2": 1.0}) for share, phase in pairs]

    def enthalpy_from_temperature(self, pressure: float, temperature: float) -> float:
        return self._flash.at_temperature(pressure, temperature).values[ENTHALPY]

    def enthalpy_from_entropy(self, pressure: float, entropy: float) -> float:
        found = self._flash.at(pressure, ENTROPY, entropy)
        if isinstance(found, Phase):
            return found.values[ENTHALPY]
        liquid, vapor = found.liquid.values[ENTHALPY], found.vapor.values[ENTHALPY]
        return liquid + found.vapor_fraction * (vapor - liquid)

    def enthalpy_from_vapor_fraction(self, pressure: float, vapor_fraction: float) -> float:
        check_vapor_fraction(pressure, vapor_fraction, self.triple_pressure, self.critical_pressure)
        return float(self.enthalpy_at_vapor_fraction_derivatives(pressure, vapor_fraction)[0, 0])

    def phase_envelope(self) -> PhaseEnvelope:
        critical = Point(self.critical_pressure, self.critical_temperature)
        temperatures = np.linspace(self._equation.triple.temperature, critical.temperature, 100)
        line = (*(Point(self.bubble_pressure(t), t) for t in temperatures[:-1].tolist()), critical)
        return PhaseEnvelope(line, line, critical, critical, critical, is_open=False)

    def bubble_pressure(self, temperature: float) -> float:
        low, high = self._equation.triple.temperature, self.critical_temperature
        if not low <= temperature <= high:
            raise PropertyError(
                f"{self._equation.name} has no saturation pressure at {temperature:.6g} K: "
                f"liquid and vapour coexist from {low:.6g} to {high:.7g} K"
            )
        return self._equation.coexistence_at_temperature(temperature).pressure

    dew_pressure = bubble_pressure

    def freezing_temperature(self, pressure: float) -> float:
        return self._equation.freezing_temperature(pressure)

    def thermal_conductivity(self, density: float, temperature: float) -> float:
        return self._equation.thermal_conductivity(density, temperature)

    @one_by_one
    def state_derivatives(self, pressure: float, enthalpy: float) -> Derivatives:
        return self._recent_derivatives(pressure, enthalpy)[1]

    @one_by_one
    def thermal_derivatives(self, pressure: float, enthalpy: float) -> Derivatives:
        found, derivatives = self._recent_derivatives(pressure, enthalpy)
        if isinstance(found, Phase):
            return self._thermal_of(logarithm(derivatives[:2]))
        line = np.zeros((3, 6))
        line[:, [0, 1, 3]] = self._coexisting(*_inputs(found.liquid, found.vapor))
        logs = logarithm(line) * [[1], [-1], [-1]]
        return lever(self._thermal_of(logs[[0, 1]]), self._thermal_of(logs[[0, 2]]), derivatives[4])

    @cached_property
    def _thermal(self) -> Compiled:
        return Compiled(self._thermal_function())

    def _thermal_of(self, logs: Derivatives) -> Derivatives:
        """Of one phase, from the derivatives of ln T and ln ρ in kg/m³."""
        logs[1, 0] -= math.log(self.molar_mass)
        return self._thermal(*logs.ravel())

    @one_by_one
    def enthalpy_derivatives(self, pressure: float, temperature: float) -> Derivatives:
        pair = self._flash.saturated(pressure)
        if pair and abs(temperature - pair[0].temperature) < BOILING_BAND:
            return self._boiling(*_inputs(*pair), temperature)
        return self._enthalpy(*_inputs(self._at_temperature(pressure, temperature)))

    @one_by_one
    def enthalpy_at_vapor_fraction_derivatives(
        self, pressure: float, vapor_fraction: float
    ) -> Derivatives:
        bubble, dew = self.saturation_derivatives(pressure)[2:]
        h, h_p, h_pp = (1 - vapor_fraction) * bubble + vapor_fraction * dew
        heat, heat_p, _ = dew - bubble
        return np.array([[h, h_p, heat, h_pp, heat_p, 0.0]])

    @one_by_one
    def boundary_derivatives(self, temperature: float) -> Derivatives:
        derivatives = np.repeat(self.saturation_pressure_derivatives(temperature), 2, axis=0)
        if temperature >= self.critical_temperature:
            derivatives[0] = self.critical_pressure, 0.0, 0.0
        return derivatives

    @one_by_one
    def saturation_derivatives(self, pressure: float) -> Derivatives:
        """Beyond the line's ends the temperature goes on straight, and the enthalpies stay."""
        end = min(max(pressure, self.triple_pressure), self.critical_pressure * _END_OF_LINE)
        pair = self._flash.saturated(end)
        assert pair is not None
        derivatives = self._saturation(*_inputs(*pair))
        if end != pressure:
            derivatives[:, 2] = derivatives[2:, 1] = 0
            derivatives[:, 0] += derivatives[:, 1] * (pressure - end)
        return derivatives

    @one_by_one
    def saturation_pressure_derivatives(self, temperature: float) -> Derivatives:
        """The inverse of the saturation temperature, with the same straight continuations."""
        end = min(max(temperature, self._equation.triple.temperature), self.critical_temperature)
        pressure = self.bubble_pressure(end)
        reached, slope, curvature = self.saturation_derivatives(pressure)[0].tolist()
        if end != temperature:
            return np.array([[pressure + (temperature - reached) / slope, 1 / slope, 0.0]])
        return np.array([[pressure, 1 / slope, -curvature / slope**3]])

    def _solved(self, pressure: float, enthalpy: float) -> tuple[Phase | Split, Derivatives]:
        found = self._flash.at(pressure, ENTHALPY, enthalpy)
        if isinstance(found, Phase):
            derivatives = self._one_phase(*_inputs(found))
        else:
            derivatives = self._two_phase(*_inputs(found.liquid, found.vapor), found.vapor_fraction)
        derivatives.flags.writeable = False
        return found, derivatives
