"""The baseline: the tests' SciPy marching on CoolProp's low-level interface, and SLSQP around it.

Its tolerance is the loosest power of ten that keeps the bundled cases as close to their reference
as co2chain promises, and each search for the wellhead pressure starts from the last one found.
"""

import sys
from functools import cache
from pathlib import Path
from typing import Any

import CoolProp.CoolProp as CP
import numpy as np
from co2chain.flowsheet.case.case import design_variables
from co2chain.properties import hydrate_temperature
from scipy.optimize import minimize

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import marching
import random_cases
from random_cases import marched, misfit

__all__ = ["Impossible", "marched", "misfit", "optimum", "random_cases"]

Impossible = marching.Impossible
marching.TOLERANCE = 1e-5
_MOST_ITERATIONS = 12
_CRITICAL_PRESSURE, _CRITICAL_TEMPERATURE = 73.773e5, 304.128


def _saturation(pressure: float) -> float | None:
    is_below = 5.2e5 < pressure < _CRITICAL_PRESSURE
    return marching.lookup(CP.iT, CP.PQ_INPUTS, pressure, 0) if is_below else None


def _warmer(state: Any, temperature: float | None) -> float:
    """On enthalpy, since temperature has no slope in two phases."""
    if temperature is None:
        return 10.0
    return (state.h - marching.flash(state.p, CP.iT, temperature).h) / 2e4


def _phase_margin(state: Any) -> float:
    edge = marching.lookup(CP.iP, CP.QT_INPUTS, 0, min(state.T, _CRITICAL_TEMPERATURE))
    beyond = 1.7e5 * max(state.T - _CRITICAL_TEMPERATURE, 0)
    return max(state.p - edge, edge + beyond - state.p)


def _slacks(case: Any, found: dict[str, Any]) -> list[float]:
    """Each limit's margin, in about 10 K or 10 bar."""
    states = found["states"]
    well, line = states["well"], states.get("pipeline")
    rock = marching.at(found["streams"]["near_well"]["pressure"], well[-1].h)

    def beside(state: Any, margin: float) -> float | None:
        return (saturation := _saturation(state.p)) and saturation + margin

    def subcooling(state: Any, margin: float) -> float:
        return -_warmer(state, least) if (least := beside(state, -margin)) else 10.0

    slacks = {
        "min_near_well_temperature": lambda x: _warmer(rock, x),
        "near_well_superheat": lambda x: _warmer(rock, beside(rock, x)),
        "hydrate_margin": lambda x: _warmer(rock, hydrate_temperature(pressure=rock.p) + x),
        "min_wellhead_temperature": lambda x: (well[0].T - x) / 10,
        "min_tubing_temperature": lambda x: (min(s.T for s in well) - x) / 10,
        "tubing_phase_margin": lambda x: (min(map(_phase_margin, well)) - x) / 1e6,
        "max_wellhead_pressure": lambda x: (x - well[0].p) / 1e6,
        "max_bottomhole_pressure": lambda x: (x - well[-1].p) / 1e6,
        "max_mach": lambda x: (x - found["max_mach"]) * 10,
        "pump_subcooling": lambda x: min(subcooling(s, x) for s in states["pump inlets"]),
        "min_pipeline_pressure": lambda x: (min(s.p for s in line) - x) / 1e6,
        "pipeline_phase_margin": lambda x: (min(map(_phase_margin, line)) - x) / 1e6,
    }
    return [slacks[name](case[f"limits.{name}"]) for name in sorted(case.limits.model_fields_set)]


def optimum(case: Any) -> tuple[float, dict[str, float]] | None:
    """The least specific energy with its design, from the case as given or else a second start."""
    free = design_variables(case)
    low, high = (np.array([ends[i] for ends in free.values()]) for i in (0, 1))
    count, near = len(case.limits.model_fields_set), None

    def design(x: Any) -> dict[str, float]:
        return dict(zip(free, (low + np.array(x) * (high - low)).tolist(), strict=True))

    @cache
    def evaluate(x: tuple[float, ...]) -> list[float]:
        """The energy in 100 kJ/kg, the limits' slacks, and the export pump's rise."""
        nonlocal near
        trial = case.model_dump()
        for key, number in design(x).items():
            section, name = key.split(".")
            trial[section][name] = number
        rise = trial["export_pump"]["outlet_pressure"] - trial["compression"]["outlet_pressure"]
        try:
            found = marching.march(trial, near)
        except (Impossible, ValueError, RuntimeError):
            return [100.0, *[-10.0] * count, rise / 1e6]
        near = found["streams"]["wellhead"]["pressure"]
        return [found["specific_energy"]["total"] / 1e5, *_slacks(case, found), rise / 1e6]

    given = np.clip((np.array([case[key] for key in free]) - low) / (high - low), 0, 1)
    for start in (given, np.full(len(free), 0.7)):
        found = minimize(
            lambda x: evaluate(tuple(x))[0],
            start,
            method="SLSQP",
            bounds=[(0, 1)] * len(free),
            constraints={"type": "ineq", "fun": lambda x: evaluate(tuple(x))[1:]},
            options={"eps": 1e-3, "ftol": 1e-4, "maxiter": _MOST_ITERATIONS},
        )
        energy, *slacks = evaluate(tuple(found.x))
        if min(slacks) > -1e-3:
            return 1e5 * energy, design(found.x)
    return None
