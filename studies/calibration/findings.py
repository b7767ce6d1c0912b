"""Running a calibration, and saying what it found."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ...flowsheet.case.case import Case, in_users_unit, network_of
from ...flowsheet.case.rules import unused
from ...flowsheet.design.sizing import with_geometry
from ...flowsheet.errors import CaseError
from ...properties.errors import PropertyError
from ...units.errors import NoSolution
from .feed import feed_of
from .fitting import Fit, Trial
from .intervals import CONFIDENCE, Spread, spread
from .periods import Measurements, Period, listed
from .result import Calibration
from .runs import NOW, Run, feed_from_wellhead, is_near_saturation
from .unknowns import Unknown, with_values

_RESOLVED = 0.01  # of a reading's assumed deviation: about what a mesh leaves


def calibrated(case: Case, unknowns: list[Unknown], data: Measurements) -> Calibration:
    case = with_geometry(case)  # or each period would size a machine of its own
    feed = feed_of(case)
    for period in data.periods:
        if f"{feed.wellhead}.temperature" in period.inputs:
            feed_from_wellhead(case, period)
            data.assume(period)
    fit = Fit(case, unknowns, data.assumed)
    first, trial = _fitted(fit, unknowns, [p for p in data.periods if not p.held_out])
    held, failures = _solvable(fit, trial.values, [p for p in data.periods if p.held_out])
    runs = sorted([*trial.runs, *held], key=lambda run: run.period.number)

    seen, readings = fit.seen(trial), [key for run in trial.runs for key in run.period.measured]
    if not seen.any():
        raise CaseError(
            f"nothing that {data.table.source} measures depends on "
            f"{' or '.join(unknown.key for unknown in unknowns)}: fit another input, or add a "
            "measurement that it moves"
        )
    stated = {key for run in trial.runs for key in run.period.deviations}
    weights = fit.weights
    floors = _RESOLVED * fit.assumed(trial) * np.diag(weights)
    found = spread(
        weights @ trial.slopes[:, seen], weights @ trial.errors, readings, stated, floors
    )
    entries = _entries(unknowns, trial, seen, found, fit.bounds_reached(trial))
    keys = [unknown.key for unknown, is_seen in zip(unknowns, seen, strict=True) if is_seen]
    result = with_values(case, unknowns, trial.values)
    warnings = [
        *_on_the_inputs(result, unknowns, entries, keys, found),
        *([f"The fit stops short of the best. {fit.obstacle}"] if fit.obstacle else ()),
        *_on_the_scatter(found, stated),
        *_on_the_phases(case, runs),
        *(f"A held-out period has no solution. {error}" for error in failures.values()),
        *data.warnings,
        *unused(result),
        *_remarks(runs),
    ]
    by_number = {run.period.number: run for run in runs}
    return Calibration(
        result,
        confidence=CONFIDENCE,
        fitted=entries,
        correlations={
            key: dict(zip(keys, row, strict=True))
            for key, row in zip(keys, found.correlations.tolist(), strict=True)
        },
        errors={
            key: {
                "start": _summary(first.runs, key),
                "fitted": _summary(trial.runs, key),
                "held_out": _summary(held, key),
            }
            for key in data.assumed
        },
        periods=[_period(p, by_number.get(p.number), data) for p in data.periods],
        columns=[
            {"header": o.header, "role": o.role, "key": o.key or None, "unit": data.unit(o)}
            for o in data.columns
        ],
        warnings=warnings,
    )


def _solvable(
    fit: Fit, values: Any, periods: Sequence[Period]
) -> tuple[list[Run], dict[int, NoSolution]]:
    runs, failures = [], {}
    for period in periods:
        try:
            runs.append(fit.run(values, period))
        except NoSolution as error:
            failures[period.number] = error
    return runs, failures


def _fitted(fit: Fit, unknowns: list[Unknown], periods: list[Period]) -> tuple[Trial, Trial]:
    """The start and the best fit. Periods without a solution at first join once they have one."""
    trial = Trial(np.array([unknown.start for unknown in unknowns]), [])
    first = None
    while periods:
        runs, failures = _solvable(fit, trial.values, periods)
        if not runs:
            error = next(iter(failures.values()))
            raise NoSolution(
                error.cause,
                f"{error} That is with {fit.described(trial.values)}. Start from other values, or "
                "correct or hold out that period.",
            )
        periods = [period for period in periods if period.number in failures]
        trial = Trial(trial.values, [*trial.runs, *runs])
        if not periods:
            _require_variables(fit, unknowns, trial)
        first = first or trial
        trial = fit.best(trial)
    assert first
    return first, trial


def _require_variables(fit: Fit, unknowns: list[Unknown], trial: Trial) -> None:
    """An input without a variable is either unused, and so unseen, or built into the model."""
    for j, unknown in enumerate(unknowns):
        if any(run.held(unknown.key) for run in trial.runs):
            continue
        values, run = trial.values.copy(), trial.runs[0]
        values[j] = unknown.moved(values[j], 0.01 if values[j] < unknown.high else -0.01)
        with suppress(CaseError, NoSolution):
            if np.array_equal(fit.run(values, run.period).readings, run.readings):
                continue
        raise CaseError(
            f"{unknown.key} cannot be fitted: it shapes this case's model, as a depth does where "
            "gauges stand along the well. Fit another input"
        )


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def _entries(
    unknowns: list[Unknown], trial: Trial, seen: Any, found: Spread, bounds: list[str | None]
) -> dict[str, dict[str, Any]]:
    errors, widths = np.full((2, len(unknowns)), np.inf)
    errors[seen], widths[seen] = found.errors, found.half_widths
    entries = {}
    for j, (key, start, low, high, _) in enumerate(unknowns):
        x, width = float(trial.values[j]), float(widths[j])
        # The case's own rules can bound it too.
        low, high = x if bounds[j] == "lower" else low, x if bounds[j] == "upper" else high
        entries[key] = {
            "value": x,
            "start": float(start),
            "standard_error": _finite(errors[j]),
            "low": max(x - width, low) if math.isfinite(width) else None,
            "high": min(x + width, high) if math.isfinite(width) else None,
            "on_bound": bounds[j],
        }
    return entries


def _on_the_inputs(
    case: Case, unknowns: list[Unknown], entries: dict[str, Any], keys: list[str], found: Spread
) -> Iterator[str]:
    confounded = [[keys[j] for j in group] for group in found.confounded]
    alone = set(keys).difference(*confounded)
    for *others, last in confounded:
        yield (
            f"The data cannot tell {', '.join(others)} and {last} apart: a change in one is made "
            "up for by another. Fix one of them, or add measurements that separate them."
        )
    for unknown in unknowns:
        key, entry = unknown.key, entries[unknown.key]
        shown = in_users_unit(case, key, entry["value"])
        if key not in keys:
            yield f"The data cannot see {key}: no reading depends on it, so it stays at {shown}."
        elif entry["on_bound"]:
            yield (
                f"{key} ends on its {entry['on_bound']} bound, {shown}, so the intervals are "
                "rough. Widen the bound, or look for another input that is off."
            )
        if key in alone and found.half_widths[keys.index(key)] > unknown.size(entry["value"]):
            yield f"The data barely see {key}: its interval is wide, and only rough."


def _on_the_scatter(found: Spread, stated: set[str]) -> Iterator[str]:
    for key, scatter in found.scatter.items():
        if key in found.overridden:
            yield (
                f"The errors in {key} are {scatter:.2g} times its stated deviation. The intervals "
                "are widened to match; a bias in the model is not in them."
            )
        elif scatter is None and key not in stated:
            yield (
                f"There are too few readings of {key} to show their scatter, so the intervals "
                "rest on its assumed deviation. State one, or add periods."
            )


def _on_the_phases(case: Case, runs: list[Run]) -> Iterator[str]:
    for key in dict.fromkeys(key for run in runs for key in run.boiling()):
        yield (
            f"{key} lies in two phases in {listed(r.period for r in runs if key in r.boiling())}. "
            "There it follows the pressure, and says little or nothing about heat."
        )
    for node in network_of(case).of_type("source"):
        doubtful, key = [], node.key("temperature")
        for run in (run for run in runs if key in run.period.inputs):
            if source := run.sheet.units.get(node.name):
                fluid, pressure = source.fluid.at(NOW).fluid, source.state("outlet", NOW).pressure
                with suppress(PropertyError):
                    if is_near_saturation(fluid, pressure.value, run.period.inputs[key]):
                        doubtful.append(run.period)
        if doubtful:
            yield (
                f"The {node.title} is within 1 K of boiling in {listed(doubtful)}, so its pressure "
                f"and temperature hardly fix its state. Give {node.key('vapor_fraction')}, or "
                "leave those out."
            )


def _remarks(runs: list[Run]) -> Iterator[str]:
    """The simulations' own warnings: one of each kind, whatever its numbers."""
    kinds: dict[str, tuple[str, list[Period]]] = {}
    for run in runs:
        for text in run.warnings:
            kind = "".join(filter(str.isalpha, text))
            kinds.setdefault(kind, (text, []))[1].append(run.period)
    for text, periods in kinds.values():
        yield f"In {listed(periods)}: {text}"


def _summary(runs: Sequence[Run], key: str) -> dict[str, Any] | None:
    pairs = (pair for run in runs for pair in zip(run.period.measured, run.errors, strict=True))
    if not (errors := np.array([error for name, error in pairs if name == key])).size:
        return None
    return {
        "count": errors.size,
        "mean": float(errors.mean()),
        "rms": float(np.sqrt(np.mean(errors**2))),
        "largest": float(np.abs(errors).max()),
    }


def _period(period: Period, run: Run | None, data: Measurements) -> dict[str, Any]:
    readings = {}
    for i, (key, measured) in enumerate(period.measured.items()):
        readings[key] = {
            "measured": measured,
            "model": float(run.readings[i]) if run else None,
            "error": float(run.errors[i]) if run else None,
            "sd": math.sqrt(run.covariance(data.assumed)[i, i]) if run else None,
        }
    return {
        "period": period.number,
        "row": period.row,
        "label": period.label,
        "held_out": period.held_out,
        "inputs": dict(period.inputs),
        "readings": readings,
    }
