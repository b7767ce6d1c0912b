"""The work that several benchmarks share, and its check against the baseline."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from baseline import marched, misfit
from co2chain.flowsheet import load_case
from co2chain.studies import sweep
from measuring import require_agreement

FIELD = "offshore-depleted-field"
STEADY = ("deep-gas-well", FIELD, "tight-gas-field", "trunk-line", "two-phase-well")


def check(result: Any, case: Any, what: str) -> None:
    require_agreement(misfit(result, marched(load_case(case))), what)


def ends_and_middle(entries: Sequence[Any]) -> list[Any]:
    return [entries[i] for i in sorted({0, len(entries) // 2, len(entries) - 1})]


def over(periods: int) -> dict[str, Any]:
    return {"life.duration": "9 yr", "life.periods": periods}


def life(periods: int) -> Any:
    return load_case(FIELD, over(periods))


def check_life(result: Any) -> None:
    """March time points as steady cases, at their settings and with the CO2 injected by then."""
    for period in ends_and_middle(result["periods"]):
        streams = period["streams"]
        settings = {
            "compression.outlet_pressure": f"{streams['compression_outlet']['pressure']} Pa",
            "export_pump.outlet_pressure": f"{streams['pipeline_inlet']['pressure']} Pa",
            "heater.duty": f"{max(period['power']['heater'], 0)} W",
            "reservoir.co2_stored": f"{period['mass_flow'] * period['time']} kg",
        }
        check(period, load_case(FIELD, settings), f"The life at {period['time']:.4g} s")


def grid(rates: int, duties: int) -> dict[str, list[str]]:
    return {
        "heater.duty": [f"{duty:.6g} MW" for duty in np.linspace(2, 18, duties)],
        "source.mass_flow": [f"{rate:.6g} kg/s" for rate in np.linspace(70, 90, rates)],
    }


def swept(axes: Mapping[str, list[str]]) -> Any:
    return all_solved(sweep(FIELD, grid=axes, workers=1, progress=False))


def all_solved(study: Any) -> Any:
    if study.counts != {"solved": len(study)}:
        raise RuntimeError(f"not every scenario is solved: {study.counts}")
    return study
