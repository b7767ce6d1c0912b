"""The errors of the engineering equations and correlations, against Span-Wagner."""

import math
import os
from collections.abc import Callable, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....flowsheet.errors import CaseError
from ....flowsheet.results.base import opening_keys
from ....properties import correlations as c
from ....properties.alternatives.analytic import AnalyticEquation
from ....properties.derived import Properties
from ....properties.errors import PropertyError
from ....properties.fluid import Fluid
from ....properties.pure.flash import PRESSURE, Flash
from ...report.parts import Parts
from ...report.plotting import save_figure
from ...report.scales import METRIC, UnitSystem
from ...result import StudyResult
from .inputs import MEASURES, Request, Span, request
from .maps import error_figure
from .tables import error_tables

Array = NDArray[np.float64]
# Each property's values on the grid, by model or correlation.
Values = dict[str, dict[str, Array]]

_TRUTH = "span-wagner"
_SATURATED = {
    "vapor_pressure": {"wagner": c.wagner_vapor_pressure, "dippr": c.dippr_vapor_pressure},
    "liquid_density": {"dippr": c.dippr_liquid_density},
    "liquid_viscosity": {"dippr": c.dippr_liquid_viscosity},
    "vapor_viscosity": {"dippr": c.dippr_gas_viscosity},
    "liquid_conductivity": {"dippr": c.dippr_liquid_conductivity},
    "vapor_conductivity": {"dippr": c.dippr_gas_conductivity},
}


class PropertyComparison(StudyResult):
    """`errors[property][model]` has a row for each pressure and a column for each temperature.

    Errors are in percent, except those of enthalpy, internal energy, entropy and the Joule-Thomson
    coefficient, which are differences in SI units. They are NaN where either side has no value. On
    the saturation line there is one error a temperature, and `pressures` is None. `other_phase`
    counts the points at which a model has vapour for Span-Wagner's liquid, or the reverse.
    """

    def __init__(
        self,
        title: str,
        pressures: Array | None,
        temperatures: Array,
        errors: Values,
        other_phase: dict[str, int],
    ) -> None:
        self.title, self.pressures, self.temperatures = title, pressures, temperatures
        self.errors, self.other_phase = errors, other_phase
        data = {
            "title": title,
            "pressures": None if pressures is None else pressures.tolist(),
            "temperatures": temperatures.tolist(),
            "errors": self.rows(),
            "other_phase": other_phase,
        }
        super().__init__(None, opening_keys() | data)

    @property
    def name(self) -> str:
        return "Property models against Span-Wagner"

    def rows(self) -> list[dict[str, Any]]:
        """The error table: a row for each property and model, with the place of the worst error."""
        return [
            {"property": name, "model": model, "unit": MEASURES[name].unit, **self._summary(errors)}
            for name, by_model in self.errors.items()
            for model, errors in by_model.items()
        ]

    def plot(self, path: str | os.PathLike[str], name: str | None = None) -> Path:  # type: ignore[override]
        """Draw the error maps of one property, by default the first, into a PNG, SVG or PDF file.

        On the saturation line the default is a chart of every property.
        """
        if name is not None and name not in self.errors:
            raise CaseError(f'"{name}" was not compared: use one of {", ".join(self.errors)}')
        return save_figure(error_figure(self, name, METRIC), path)

    def _title(self) -> str:
        return self.title

    def _rows(self) -> list[dict[str, Any]]:
        return self.rows()

    def _tables(self, system: UnitSystem) -> Parts:
        return error_tables(self._data, system)

    def _figure(self, system: UnitSystem) -> Any:
        return error_figure(self, None, system)

    def _summary(self, errors: Array) -> dict[str, Any]:
        found = errors[np.isfinite(errors)]
        keys = ("min", "max", "mean_absolute", "worst_pressure", "worst_temperature")
        values: Sequence[float | None] = [None] * len(keys)
        if found.size:
            worst = np.unravel_index(np.nanargmax(abs(errors)), errors.shape)
            pressure = None if self.pressures is None else float(self.pressures[worst[0]])
            spread = map(float, (found.min(), found.max(), abs(found).mean()))
            values = [*spread, pressure, float(self.temperatures[worst[-1]])]
        return {"points": found.size, **dict(zip(keys, values, strict=True))}


def compare_properties(
    area: str = "interest",
    *,
    pressure: Span | None = None,
    temperature: Span | None = None,
    models: Sequence[str] | None = None,
    properties: Sequence[str] | None = None,
    points: int = 41,
) -> PropertyComparison:
    """Compare models with Span-Wagner on an even grid of `points` values of p and of T.

    `area` is "interest", "near-critical" or "saturation"; `pressure` and `temperature`, each a low
    and a high value in SI units, replace its bounds. All models and properties are the default.
    Enthalpy and entropy count from each model's own state at 300 K and 1 bar.
    """
    asked = request(area, pressure, temperature, models, properties, points)
    temperatures = np.linspace(*asked.area.temperature, points)
    if asked.area.pressure:
        pressures = np.linspace(*asked.area.pressure, points)
        values, other_phase = _in_an_area(asked, pressures, temperatures)
    else:
        pressures, values, other_phase = None, _at_saturation(asked, temperatures), {}

    errors: Values = {}
    for name in asked.properties:
        truth = values[name].pop(_TRUTH)
        scale = 100 / truth if MEASURES[name].unit == "%" else 1
        errors[name] = {model: (found - truth) * scale for model, found in values[name].items()}
    if not any(np.isfinite(each).any() for group in errors.values() for each in group.values()):
        low, high = asked.area.temperature
        span = (
            ""
            if pressures is None
            else f" and {pressures[0] / 1e5:g} to {pressures[-1] / 1e5:g} bar"
        )
        raise CaseError(
            f"there is nothing to compare from {low:g} to {high:g} K{span}: stay between the solid "
            "and 1000 K, below 1000 bar, and on the saturation line between 216.6 and 304.1 K"
        )
    return PropertyComparison(asked.area.title, pressures, temperatures, errors, other_phase)


def _in_range(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except PropertyError:
        return None


def _states(fluid: Fluid, pressures: Array, temperatures: Array) -> list[Properties | None]:
    def at(pressure: float, temperature: float) -> Properties:
        return fluid.properties(pressure=pressure, temperature=temperature)

    return [_in_range(at, p, t) for p in pressures.tolist() for t in temperatures.tolist()]


def _in_an_area(
    asked: Request, pressures: Array, temperatures: Array
) -> tuple[Values, dict[str, int]]:
    def grid(states: list[Properties | None], read: Callable[[Properties], Any]) -> Array:
        numbers = [state and _in_range(read, state) for state in states]
        return np.array(numbers, dtype=float).reshape(len(pressures), len(temperatures))

    values: Values = {name: {} for name in asked.properties}
    other_phase = {}
    reference = Fluid(model=_TRUTH)
    truth = _states(reference, pressures, temperatures)
    for model in (_TRUTH, *asked.models):
        fluid = reference if model == _TRUTH else Fluid(model=model)
        states = truth if model == _TRUTH else _states(fluid, pressures, temperatures)
        datum = fluid.state(pressure=1e5, temperature=300.0)
        zeros = dict.fromkeys(("enthalpy", "internal_energy"), datum.enthalpy)
        zeros["entropy"] = datum.entropy
        for name in values:
            if name == "pressure" and model != _TRUTH:
                values[name][model] = grid(truth, _pressure_on(model))
            else:
                values[name][model] = grid(states, attrgetter(name)) - zeros.get(name, 0.0)
        if model != _TRUTH:
            critical = min(fluid.critical_temperature, reference.critical_temperature)
            other_phase[model] = sum(
                (state.phase == "gas") != (true.phase == "gas")
                for state, true in zip(states, truth, strict=True)
                if state and true and true.temperature < critical
            )
    if "viscosity" in values:
        values["viscosity"]["chung-reichenberg"] = grid(
            truth,
            lambda s: (
                c.chung_viscosity(s.temperature) * c.reichenberg_ratio(s.pressure, s.temperature)
            ),
        )
    if "conductivity" in values:
        values["conductivity"]["chung"] = grid(
            truth, lambda s: c.chung_conductivity(s.density, s.temperature)
        )
    return values, other_phase


def _pressure_on(model: str) -> Callable[[Properties], float]:
    """The equation's pressure at another's density and temperature, as one phase."""
    equation = AnalyticEquation(model)
    flash = Flash(equation)

    def pressure(state: Properties) -> float:
        beyond = (
            state.temperature > equation.max_temperature or state.pressure > equation.max_pressure
        )
        if beyond or state.density > equation.max_density:
            return math.nan
        return flash.phase(state.density, state.temperature).values[PRESSURE]

    return pressure


def _saturated(fluid: Fluid, temperature: float) -> dict[str, float | None]:
    pressure = fluid.bubble_pressure(temperature)
    ends = [fluid.properties(pressure=pressure, vapor_fraction=x) for x in (0, 1)]
    found = {
        f"{phase}_{name}": getattr(state, name)
        for phase, state in zip(("liquid", "vapor"), ends, strict=True)
        for name in ("density", "viscosity", "conductivity")
    }
    return found | {"vapor_pressure": pressure, "latent_heat": ends[1].enthalpy - ends[0].enthalpy}


def _at_saturation(asked: Request, temperatures: Array) -> Values:
    values: Values = {name: {} for name in asked.properties}
    line = temperatures.tolist()
    for model in (_TRUTH, *asked.models):
        fluid = Fluid(model=model)
        found = [_in_range(_saturated, fluid, t) or {} for t in line]
        for name in values:
            values[name][model] = np.array([point.get(name) for point in found], dtype=float)
    for name in values:
        for label, correlation in _SATURATED.get(name, {}).items():
            values[name][label] = np.array([_in_range(correlation, t) for t in line], dtype=float)
    return values
