"""A pure fluid on any Helmholtz equation of state."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ..anchors import HEADER, IS_SPLIT, PHASES, POINT, RHO, Region, T, X, predicted
from ..base import BOILING_BAND, BaseFluid
from ..compiled import Compiled
from ..derivatives import Array, Derivatives, Mask, Numbers, one_by_one
from ..errors import PropertyError
from ..model import PhaseEnvelope, Point, check_vapor_fraction
from . import derivatives
from .flash import ENTHALPY, ENTROPY, Flash, Phase
from .helmholtz import HelmholtzEquation
from .line import LineTable

# The saturation derivatives go on from this fraction of the critical pressure (7 Pa below it).
_END_OF_LINE = 1 - 1e-6
_SATURATION_ROWS = [0, 0, 1, 2]
# Within this vapour fraction of the dome's edge, the exact line decides which side a state is on.
_EDGE = 1e-8


class PureFluid(BaseFluid):
    """Implements `FluidModel`.

    `thermal_function` is called at most once. What it returns leads from the derivatives of ln T
    and ln ρ in mol/m³ to those of `THERMAL_ROWS`.
    """

    def __init__(self, equation: HelmholtzEquation, thermal_function: Callable[[], Any]) -> None:
        self._equation, self._thermal_function = equation, thermal_function
        self.critical_pressure = self.cricondenbar = equation.critical.pressure
        self.critical_temperature = equation.critical.temperature
        self.triple_pressure = equation.triple.pressure
        self.max_pressure = equation.max_pressure
        self._alpha = Compiled(equation.alpha)
        super().__init__({"CO2": 1.0}, [equation.molar_mass])

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._equation, self._thermal_function)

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
    def enthalpy_at_vapor_fraction_derivatives(
        self, pressure: float, vapor_fraction: float
    ) -> Derivatives:
        bubble, dew = self.saturation_derivatives(pressure)[2:]
        h, h_p, h_pp = (1 - vapor_fraction) * bubble + vapor_fraction * dew
        heat, heat_p, _ = dew - bubble
        return np.array([[h, h_p, heat, h_pp, heat_p, 0.0]])

    def boundary_derivatives(self, temperature: Numbers) -> Derivatives:
        tables = np.repeat(self.saturation_pressure_derivatives(temperature), 2, axis=-2)
        is_above = np.asarray(temperature >= self.critical_temperature)
        tables[..., 0, :][is_above] = self.critical_pressure, 0.0, 0.0
        return tables

    def saturation_derivatives(self, pressure: Numbers) -> Derivatives:
        """Beyond the line's ends the temperature goes on straight, and the enthalpies stay."""
        if np.isnan(pressure).any():
            raise PropertyError("cannot evaluate the saturation line at a pressure of nan")
        highest = self.critical_pressure * _END_OF_LINE
        end = np.minimum(np.maximum(pressure, self.triple_pressure), highest)
        line = self._line_table(end) if end.ndim else self._line(*self._saturated(float(end)))
        tables, beyond = line[..., _SATURATION_ROWS, :], np.asarray(pressure - end)
        if beyond.any():
            tables[..., 2][beyond != 0] = tables[..., 2:, 1][beyond != 0] = 0
            tables[..., 0] += tables[..., 1] * beyond[..., None]
        return tables

    def saturation_pressure_derivatives(self, temperature: Numbers) -> Derivatives:
        """The inverse of the saturation temperature, with the same straight continuations."""
        coldest = self._equation.triple.temperature
        end = np.minimum(np.maximum(temperature, coldest), self.critical_temperature)
        pressure = one_by_one(self.bubble_pressure)(end if end.ndim else float(end))
        reached, slope, curvature = self.saturation_derivatives(pressure)[..., 0, :].T
        pressure += (end != temperature) * (temperature - reached) / slope
        bend = (end == temperature) * -curvature / slope**3
        return np.array([pressure, 1 / slope, bend]).T[..., None, :]

    def _drop_caches(self) -> None:
        super()._drop_caches()
        self._flash = Flash(self._equation)

    def _make_region(self) -> Region:
        equation = self._equation
        critical, triple = equation.critical, equation.triple
        # The densities part as a power of about a third, and at last as a square root.
        depths = (critical.temperature - triple.temperature) * np.linspace(1, 0, 250)[:-1] ** 2.5
        edge = map(equation.coexistence_at_temperature, (critical.temperature - depths).tolist())
        _, temperatures, liquid, vapor = np.array([*edge, critical]).T
        return Region(
            np.concatenate([vapor[:-1], liquid[::-1]]),
            np.concatenate([temperatures[:-1], temperatures[::-1]]),
            (critical.temperature, critical.liquid_density),
            (equation.max_pressure, equation.max_temperature, equation.max_density),
            triple.pressure,
            equation.freezing_temperature,
        )

    def _one_phase(self, states: Array) -> Array:
        states = states[:, ::-1]
        return self._phase.each(np.concatenate([states, self._alpha.each(states)[:, 0]], axis=1))

    def _two_phases(self, points: Array, starts: Array) -> tuple[Mask, Array]:
        pressures = points[:, 0]
        is_split = (pressures >= self.triple_pressure) & (pressures < self._flash.top_of_dome)
        if not is_split.any():
            return is_split, starts[:0]
        lines = self._line_table(pressures[is_split]).reshape(-1, 3 * derivatives.LINE_ROWS)
        records = self._lever.each(np.concatenate([points[is_split], lines], axis=1))
        is_inside = np.abs(records[:, X, 0] - 0.5) < 0.5 - _EDGE
        is_split[np.flatnonzero(is_split)] = is_inside
        return is_split, records[is_inside]

    def _flashed(self, pressure: float, enthalpy: float, near: Array | None) -> Array:
        start = None
        if near is not None and not near[HEADER, IS_SPLIT]:
            values = predicted(near[: RHO + 1], pressure, enthalpy)
            start = values[RHO], values[T]
        found = self._flash.at(pressure, ENTHALPY, enthalpy, start)
        if not isinstance(found, Phase):
            line = self._line(found.liquid, found.vapor)
            return self._lever(pressure, enthalpy, *line.ravel().tolist())
        record = np.zeros((self._rows, 6))
        record[:PHASES] = self._record_of(found)
        record[HEADER, POINT] = pressure, enthalpy
        return record

    def _at_temperature(self, pressure: float, temperature: float) -> Array:
        return self._record_of(self._flash.at_temperature(pressure, temperature))

    def _boiling(self, pressure: float, temperature: float) -> Derivatives | None:
        if self.triple_pressure <= pressure < self._flash.top_of_dome:
            boiling = self._equation.coexistence_at_pressure(pressure).temperature
            if abs(temperature - boiling) < BOILING_BAND:
                return self._line(*self._saturated(pressure))[_SATURATION_ROWS]
        return None

    def _thermal_of_phase(self, logs: Derivatives) -> Derivatives:
        return self._thermal_kernel.each(logs.reshape(-1, 12))

    _thermal_of_stream = _thermal_of_phase

    def _record_of(self, phase: Phase) -> Array:
        return self._phase(phase.density, phase.temperature, *phase.derivatives)

    def _saturated(self, pressure: float) -> tuple[Phase, Phase]:
        pair = self._flash.saturated(pressure)
        assert pair is not None
        return pair

    def _line(self, liquid: Phase, vapor: Phase) -> Derivatives:
        """The saturation line's table, with the very enthalpies that the flash compares."""
        records = np.array([self._record_of(liquid), self._record_of(vapor)])
        records[:, HEADER, 1] = liquid.values[ENTHALPY], vapor.values[ENTHALPY]
        return self._line_kernel.each(records.reshape(1, -1))[0]

    def _exact_lines(self, pressures: Array) -> Derivatives:
        points = np.array(list(map(self._equation.coexistence_at_pressure, pressures.tolist())))
        records = self._one_phase(points[:, [1, 2, 1, 3]].reshape(-1, 2))
        return self._line_kernel.each(records.reshape(len(pressures), -1))

    @cached_property
    def _line_table(self) -> LineTable:
        return LineTable(self._exact_lines, self.triple_pressure, self.critical_pressure)

    @cached_property
    def _phase(self) -> Compiled:
        return Compiled(derivatives.one_phase(self._equation.reducing, self._equation.viscosity))

    @cached_property
    def _line_kernel(self) -> Compiled:
        return Compiled(derivatives.line())

    @cached_property
    def _lever(self) -> Compiled:
        return Compiled(derivatives.two_phases(self.molar_mass))

    @cached_property
    def _thermal_kernel(self) -> Compiled:
        return Compiled(self._thermal_function())
