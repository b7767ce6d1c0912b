"""The case behind each curve, the curves themselves and their operating points."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from ....flowsheet.case.case import Case, as_written, hub_of
from ....flowsheet.case.files import load_case
from ....flowsheet.case.rules import unused
from ....flowsheet.case.sections import RATE
from ....flowsheet.layout import present
from ....flowsheet.initialization.marching import TOO_LOW
from ....flowsheet.solving import construct
from ....properties.fluid import Fluid
from ....units.errors import NoSolution
from ...field_cases import at_time, held_at, is_fed_directly
from ....flowsheet.design.sizing import with_geometry
from ...simulation import simulated
from .cut_well import Bench
from .result import NodalAnalysis

_BESIDE, _BELOW = (0.8, 1.0, 1.2), (0.8, 0.9, 1.0)  # times the case's own wellhead pressure
_RANGE = 4.0  # times the highest operating rate
_SAME_PRESSURE, _SAME_RATE = 1e-6, 0.01
_BOTH_CURVES = ("tubing_pressure", "injectivity_pressure")
_TOWARDS_THE_END = (0.96, 0.99, 0.998)  # of the highest rate, where a curve plunges


@dataclass
class _Curve:
    wellhead_pressure: float
    reservoir_pressure: float | None
    bench: Bench
    end: NoSolution | None
    crossings: list[dict[str, Any]] = field(default_factory=list)
    unsolved: list[str] = field(default_factory=list)

    @property
    def highest(self) -> float | None:
        rates = [crossing["mass_flow"] for crossing in self.crossings]
        return max(filter(None, [self.bench.highest, *rates]), default=None)

    @property
    def title(self) -> str:
        return f"At a wellhead pressure of {self.wellhead_pressure / 1e5:.4g} bar"


def analysed(
    case: Case,
    name: str | None,
    wellheads: list[float],
    reservoirs: list[float],
    temperature: float | None,
    max_rate: float | None,
    points: int,
) -> NodalAnalysis:
    steady, warnings = at_time(with_geometry(case)), list(unused(case))
    try:
        model, result = simulated(steady)
        found = result.to_dict()
    except NoSolution as error:
        if not wellheads or (name and not temperature):
            wanted = "wellhead pressures" + " and a wellhead temperature" * bool(name)
            advice = f"To draw the curves all the same, give {wanted}."
            raise NoSolution(error.cause, f"{error} {advice}") from None
        model, found = None, {}
        warnings.append(f"The case itself has no solution. {error}")
    own = found["wells"][name] if name and found else found
    own = own if own.get("mass_flow") else {}
    single = _well_alone(steady, name, found.get("streams", {}).get("manifold"), temperature)
    if not wellheads:
        streams = own.get("streams") or found["streams"]
        pressure = streams.get("wellhead", streams.get("manifold"))["pressure"]
        is_capped = not (is_fed_directly(single) or present(model.fs, "injection_pump"))
        if is_capped and pressure + found["choke_pressure_drop"] < _BESIDE[-1] * pressure:
            wellheads = [share * pressure for share in _BELOW]
        else:
            wellheads = [share * pressure for share in _BESIDE]
    stored = _reservoir_pressure(single)
    levels: list[float | None] = [*reservoirs] or [stored]
    curves = []
    for reservoir, wellhead in product(levels, wellheads):
        bench = Bench(_at(single, wellhead, reservoir if reservoirs else None, temperature))
        is_own = bool(own) and not temperature and _is_same(reservoir, stored)
        is_own = is_own and _is_same(wellhead, own["streams"]["wellhead"]["pressure"])
        curves.append(curve := _Curve(wellhead, reservoir, bench, bench.scan(own.get("mass_flow"))))
        if single.reservoir:
            _cross(curve, own if is_own else {})
    if all(curve.highest is None for curve in curves) and (end := curves[-1].end):
        raise NoSolution(end.cause, f"{curves[-1].title}, no rate passes. {end}")

    rates = [crossing["mass_flow"] for curve in curves for crossing in curve.crossings]
    ends = max(curve.highest or 0.0 for curve in curves)
    top = max_rate or min(_RANGE * max(rates, default=np.inf), ends)
    drawn = [_drawn(curve, top, points) for curve in curves]
    warnings += [text for curve in curves for text in _remarks(curve, bool(single.reservoir))]
    return NodalAnalysis(
        case,
        well=name,
        count=single["well.count"],
        case_point=_operating(own) if own else None,
        curves=drawn,
        warnings=list(dict.fromkeys(warnings)),
    )


def _is_same(first: float | None, second: float | None) -> bool:
    return abs((first or 0) - (second or 0)) <= _SAME_PRESSURE * (first or 0)


def _reservoir_pressure(single: Case) -> float | None:
    if not single.reservoir or single.reservoir.pressure:
        return single["reservoir.pressure"]
    return float((_model := construct(single)).fs.reservoir.fill(0.0, 0.0))


def _well_alone(
    case: Case, name: str | None, manifold: Mapping[str, Any] | None, temperature: float | None
) -> Case:
    """The case of one well. That of a hub draws the manifold's stream, as the hub runs."""
    if not (name or temperature):
        return case
    hub = hub_of(case)
    document = (hub.wells[name].case if hub and name else case).to_dict()
    source = {"pressure": case.source.pressure, "temperature": temperature}
    if manifold and not temperature:
        state = "vapor_fraction" if manifold["phase"] == "two-phase" else "temperature"
        source = {key: manifold[key] for key in ("pressure", state)}
    kept = {key: document.get(key) for key in ("name", "fluid", "well", "completion", "reservoir")}
    changes = {f"source.{key}": as_written(f"source.{key}", x) for key, x in source.items()}
    return load_case(kept, changes | {RATE: "1 kg/s", "well.wellhead_pressure": None})


def _at(case: Case, wellhead: float, reservoir: float | None, temperature: float | None) -> Case:
    """The case in which these pressures decide the rate."""
    pressure = as_written("source.pressure", wellhead)
    changes = {"well.wellhead_pressure": pressure, "injection_pump.outlet_pressure": None}
    if is_fed_directly(case) and (temperature or wellhead > case.source.pressure):
        changes["source.pressure"] = pressure
        if case.source.temperature is None:
            changes |= _boiling_source(case, wellhead)
    if reservoir:
        changes |= held_at("reservoir.pressure", reservoir)
    return case.updated(changes | ({RATE: None} if case.reservoir else {}))


def _boiling_source(case: Case, pressure: float) -> dict[str, Any]:
    """At a higher pressure it keeps its enthalpy, where its temperature would condense it all."""
    fluid, source = Fluid(case.fluid.composition, case.fluid.model), case.source
    enthalpy = fluid.state(pressure=source.pressure, vapor_fraction=source.vapor_fraction).enthalpy
    state = fluid.state(pressure=pressure, enthalpy=enthalpy)
    if state.phase == "two-phase":
        return {"source.vapor_fraction": state.vapor_fraction}
    temperature = as_written("source.temperature", state.temperature)
    return {"source.vapor_fraction": None, "source.temperature": temperature}


def _operating(found: Mapping[str, Any]) -> dict[str, Any]:
    streams = found["streams"]
    return {"mass_flow": found["mass_flow"]} | {
        f"{place}_{name}": streams[place][name]
        for place in ("wellhead", "bottomhole")
        for name in ("pressure", "temperature", "phase")
    }


def _cross(curve: _Curve, own: Mapping[str, Any]) -> None:
    """`own` is the case's result, if it lies on this curve."""
    crossings = list(curve.bench.crossings())
    if own:
        rate = own["mass_flow"]
        near = [pair for pair in crossings if abs(pair[0] - rate) < _SAME_RATE * rate]
        crossings = [pair for pair in crossings if pair not in near]
        # It can be the curve's very end, where the pipeline has no pressure to spare.
        is_stable = near[0][1] if near else curve.bench.has_surplus(0.98 * rate)
        curve.crossings.append(_operating(own) | {"stable": is_stable})
    for rate, is_stable in crossings:
        try:
            found = _operating(curve.bench.operating_point(rate).to_dict())
            if abs(found["mass_flow"] - rate) > _SAME_RATE * rate:
                raise NoSolution("not converged", "The curves are too close to parallel there.")
            curve.crossings.append(found | {"stable": is_stable})
        except NoSolution as error:
            curve.unsolved.append(
                f"{curve.title}, the crossing near {rate:.3g} kg/s has no solution. {error}"
            )
    curve.crossings.sort(key=lambda crossing: crossing["mass_flow"])


def _drawn(curve: _Curve, top: float, count: int) -> dict[str, Any]:
    rates = []
    if curve.highest:
        last = min(top, _TOWARDS_THE_END[-1] * curve.highest)
        # Closer together at low rates, where heat from the rock bends the curves.
        rates = (last * np.linspace(0, 1, count + 1)[1:] ** 1.5).tolist()
        if curve.end and curve.end.cause in TOO_LOW:
            rates += [x for share in _TOWARDS_THE_END if (x := share * curve.highest) < last]
    points = [point for rate in set(rates) if (point := curve.bench.point(rate))]
    points += [
        {"mass_flow": crossing["mass_flow"]}
        | dict.fromkeys(_BOTH_CURVES, crossing["bottomhole_pressure"])
        | {key: crossing[key] for key in ("wellhead_temperature", "bottomhole_temperature")}
        for crossing in curve.crossings
        if crossing["mass_flow"] <= top
    ]
    return {
        "wellhead_pressure": curve.wellhead_pressure,
        "reservoir_pressure": curve.reservoir_pressure,
        "operating_points": curve.crossings,
        "end": curve.end
        and {"mass_flow": curve.highest, "cause": curve.end.cause, "message": str(curve.end)},
        "points": sorted(points, key=lambda point: point["mass_flow"]),
    }


def _remarks(curve: _Curve, has_reservoir: bool) -> Iterator[str]:
    yield from curve.unsolved
    if curve.highest is None:
        yield f"{curve.title}, no rate passes. {curve.end}"
    elif has_reservoir and not any(crossing["stable"] for crossing in curve.crossings):
        if curve.bench.has_surplus(curve.bench.highest or 0.0):
            yield (
                f"{curve.title}, the rock would take more than the {curve.highest:.4g} kg/s that "
                f"pass. {curve.end or ''}".strip()
            )
        elif not curve.unsolved:
            yield f"{curve.title}, the well does not inject: the tubing delivers too little."
