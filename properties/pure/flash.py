"""Equilibrium of a pure fluid at a given pressure and temperature, enthalpy or entropy.

The iteration runs in density and temperature, where the equation of state is explicit and the
map to (p, h) or (p, s) stays regular at the critical point.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from scipy.optimize import brentq

from ..errors import PropertyError, SolidError
from .helmholtz import Coexistence, HelmholtzEquation, pressure_enthalpy_entropy, response

# Positions in the tuple of `pressure_enthalpy_entropy`.
PRESSURE, ENTHALPY, ENTROPY = range(3)
MIN_PRESSURE = 1.0

# Within this fraction of the critical pressure (7 mPa), rounding cannot tell two phases apart.
_CRITICAL_GAP = 1e-9
_NEWTON_STEPS = 20
_NEWTON_TOLERANCE = 1e-12
_DENSITY_TOLERANCE = 1e-14
_MILD = 320.0  # K: no isobar boils here


class Phase(NamedTuple):
    """One homogeneous phase, with the Helmholtz derivatives and (p, h, s) at its state."""

    density: float
    temperature: float
    derivatives: tuple[float, ...]
    values: tuple[float, float, float]


class Split(NamedTuple):
    """Two phases in equilibrium."""

    liquid: Phase
    vapor: Phase
    vapor_fraction: float


class Flash:
    """Newton's method from the last state found, with a bracketed search behind it.

    A root counts only if it lies outside the dome, where it is unique, so the start never changes
    the answer.
    """

    def __init__(self, equation: HelmholtzEquation) -> None:
        self.equation = equation
        self.top_of_dome = equation.critical.pressure * (1 - _CRITICAL_GAP)
        self._last: Phase | None = None

    def phase(self, density: float, temperature: float) -> Phase:
        derivatives = self.equation.derivatives(density, temperature)
        values = pressure_enthalpy_entropy(
            self.equation.reducing, density, temperature, *derivatives[:3]
        )
        return Phase(density, temperature, derivatives, values)

    def saturated(self, pressure: float) -> tuple[Phase, Phase] | None:
        """The saturated liquid and vapour, at pressures where they exist."""
        if not self.equation.triple.pressure <= pressure < self.top_of_dome:
            return None
        _, temperature, liquid, vapor = self.equation.coexistence_at_pressure(pressure)
        return self.phase(liquid, temperature), self.phase(vapor, temperature)

    def at_temperature(self, pressure: float, temperature: float) -> Phase:
        """The stable phase; the liquid on the saturation line itself."""
        self._check_pressure(pressure)
        if math.isnan(temperature):
            raise PropertyError("cannot evaluate a state at a temperature of nan")
        if temperature > self.equation.max_temperature:
            raise self._too_hot(pressure)
        if temperature < self.equation.freezing_temperature(pressure):
            raise self._solid(pressure)
        light, dense = 1e-9, self.equation.max_density
        if dome := self._dome(temperature):
            if temperature >= self.equation.triple.temperature and pressure >= dome.pressure:
                light = dome.liquid_density
            else:
                dense = dome.vapor_density
        if temperature < self.equation.triple.temperature:
            # Cold gas is nearly ideal, and the equation is not to be trusted at higher densities.
            dense = 1.2 * pressure / (self.equation.reducing.gas_constant * temperature)

        # Newton's method nearly always does, from the ideal gas or the saturated liquid.
        ideal = pressure / (self.equation.reducing.gas_constant * temperature)
        density = min(ideal, self.equation.triple.liquid_density)
        for _ in range(_NEWTON_STEPS // 2):
            phase = self.phase(min(max(density, light), dense), temperature)
            stiffness = response(self.equation.reducing, *phase[:3])[0]
            if not stiffness > 0:
                break
            density = phase.density + (pressure - phase.values[PRESSURE]) / stiffness
            if abs(density / phase.density - 1) < _DENSITY_TOLERANCE:
                return phase

        def excess(density: float) -> float:
            return self.phase(density, temperature).values[PRESSURE] - pressure

        # Beside the saturation line, rounding can put the root just outside its bracket.
        if excess(light) >= 0:
            return self.phase(light, temperature)
        if excess(dense) <= 0:
            return self.phase(dense, temperature)
        return self.phase(brentq(excess, light, dense, xtol=1e-18, maxiter=300), temperature)

    def at(
        self, pressure: float, quantity: int, target: float, near: tuple[float, float] | None = None
    ) -> Phase | Split:
        """The equilibrium at which `quantity`, ENTHALPY or ENTROPY, equals `target`.

        `near` is a density and a temperature to start from, in place of the last state.
        """
        self._check_pressure(pressure)
        if not math.isfinite(target):
            raise PropertyError(f"cannot evaluate a state at an enthalpy or entropy of {target}")
        boundary = None
        if pair := self.saturated(pressure):
            liquid, vapor = pair
            low, high = liquid.values[quantity], vapor.values[quantity]
            if low <= target <= high:
                return Split(liquid, vapor, (target - low) / (high - low))
            boundary = liquid if target < low else vapor
        if near:
            self._last = self.phase(*near)
        for start in self._starts(pressure, quantity, target, boundary):
            found = self._newton(start, pressure, quantity, target)
            if found and self._is_stable(found, pressure):
                self._last = found
                return found
        raise PropertyError(f"no state of {self.equation.name} found at {pressure / 1e5:.6g} bar")

    def _starts(
        self, pressure: float, quantity: int, target: float, boundary: Phase | None
    ) -> Iterator[Phase]:
        """Starting points, from the cheapest to the surest."""
        critical, last = self.equation.critical.liquid_density, self._last
        is_gas = boundary.density <= critical if boundary else pressure < self.top_of_dome
        if last and (pressure >= self.top_of_dome or (last.density <= critical) == is_gas):
            yield last
        if boundary:
            yield boundary
        elif self.equation.freezing_temperature(max(pressure, self.top_of_dome)) < _MILD:
            yield self.at_temperature(pressure, _MILD)

        def excess(temperature: float) -> float:
            return self.at_temperature(pressure, temperature).values[quantity] - target

        cold, hot = self.equation.freezing_temperature(pressure), self.equation.max_temperature
        if excess(cold) > 0:
            raise self._solid(pressure)
        if excess(hot) < 0:
            raise self._too_hot(pressure)
        yield self.at_temperature(pressure, brentq(excess, cold, hot, maxiter=300))

    def _newton(self, phase: Phase, pressure: float, quantity: int, target: float) -> Phase | None:
        for _ in range(_NEWTON_STEPS):
            density, temperature, derivatives, values = phase
            p_d, p_t, cv = response(self.equation.reducing, density, temperature, derivatives)
            y_d, y_t = -p_t / density**2, cv / temperature
            if quantity == ENTHALPY:  # dh = T ds + dp/ρ
                y_d, y_t = temperature * y_d + p_d / density, temperature * y_t + p_t / density
            determinant = p_d * y_t - p_t * y_d
            if not (determinant > 0 and cv > 0):
                return None
            dp, dy = pressure - values[PRESSURE], target - values[quantity]
            density_step = (dp * y_t - p_t * dy) / determinant / density
            temperature_step = (p_d * dy - y_d * dp) / determinant / temperature
            size = max(abs(density_step), 3 * abs(temperature_step))
            if size < _NEWTON_TOLERANCE:
                return phase
            damping = min(1.0, 0.6 / size)
            phase = self.phase(
                density * (1 + damping * density_step),
                temperature * (1 + damping * temperature_step),
            )
        return None

    def _is_stable(self, phase: Phase, pressure: float) -> bool:
        equation = self.equation
        if phase.density > equation.max_density or phase.temperature > equation.max_temperature:
            return False
        if pressure < equation.triple.pressure and phase.density > equation.triple.vapor_density:
            return False
        if phase.temperature < equation.freezing_temperature(pressure) - 1e-9:
            return False
        # The dome is asked a hair warmer: near its top, rounding in T moves its edges visibly.
        dome = self._dome(phase.temperature * (1 + 10 * _CRITICAL_GAP))
        return not (dome and dome.vapor_density * (1 + 1e-9) <= phase.density < dome.liquid_density)

    def _dome(self, temperature: float) -> Coexistence | None:
        if temperature >= self.equation.critical.temperature:
            return None
        if temperature <= self.equation.triple.temperature:
            return self.equation.triple
        return self.equation.coexistence_at_temperature(temperature)

    def _check_pressure(self, pressure: float) -> None:
        if not MIN_PRESSURE <= pressure <= self.equation.max_pressure:
            raise PropertyError(
                f"a pressure of {pressure:.6g} Pa is outside the equation of state's range, "
                f"{MIN_PRESSURE:g} Pa to {self.equation.max_pressure / 1e6:g} MPa"
            )

    def _solid(self, pressure: float) -> SolidError:
        return SolidError(
            f"solid {self.equation.name} (dry ice) forms at {pressure / 1e5:.4g} bar, "
            f"below {self.equation.freezing_temperature(pressure):.1f} K"
        )

    def _too_hot(self, pressure: float) -> PropertyError:
        return PropertyError(
            f"the temperature at {pressure / 1e5:.4g} bar is above the equation of state's "
            f"limit of {self.equation.max_temperature:g} K"
        )
