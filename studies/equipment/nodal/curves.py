"""The curves of tubing and rock, and their operating points."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from ....flowsheet import released
from ....flowsheet.assembly import assemble
from ....flowsheet.case.case import Case, is_blend, network_of
from ....flowsheet.case.moments import at_time
from ....flowsheet.case.rules import unused
from ....flowsheet.design.sizing import with_geometry
from ....flowsheet.errors import CaseError
from ....flowsheet.initialization.shooting import TOO_LOW
from ....flowsheet.simulator import Simulator
from ....units.errors import NoSolution
from ..streams import fluid_in
from .curve_cases import at_pressures, last_setters, well_alone
from .cut_well import CutWell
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
    well: CutWell
    end: NoSolution | None
    crossings: list[dict[str, Any]] = field(default_factory=list)
    unsolved: list[str] = field(default_factory=list)

    @property
    def highest(self) -> float | None:
        rates = [crossing["mass_flow"] for crossing in self.crossings]
        return max(filter(None, [self.well.highest, *rates]), default=None)

    @property
    def title(self) -> str:
        return f"At a wellhead pressure of {self.wellhead_pressure / 1e5:.4g} bar"


def analysed(
    case: Case,
    name: str,
    wellheads: list[float],
    reservoirs: list[float],
    temperature: float | None,
    max_rate: float | None,
    points: int,
) -> NodalAnalysis:
    steady, warnings = at_time(with_geometry(case)), list(unused(case))
    network = network_of(case)
    is_one_of_several = bool(network.wells[1:]) or released.is_hub(network) or not network.is_path
    try:
        found = Simulator(steady).solve().to_dict()
    except NoSolution as error:
        if is_blend(steady):
            advice = "Only a solution tells what blend reaches the well, so there are no curves."
            raise NoSolution(error.cause, f"{error} {advice}") from None
        if not wellheads or (is_one_of_several and not temperature):
            wanted = "wellhead pressures" + " and a wellhead temperature" * is_one_of_several
            advice = f"To draw the curves all the same, give {wanted}."
            raise NoSolution(error.cause, f"{error} {advice}") from None
        found = {}
        warnings.append(f"The case itself has no solution. {error}")
    own, end = _of_well(found, name), _supply(steady, name, found) if found else {}
    single = steady
    if is_one_of_several or temperature:
        fluid = fluid_in(steady, name, found)
        if not (end.get("outlet") or (wellheads and temperature)):
            raise CaseError(
                f"no stream reaches well {name} as the case runs: give wellhead pressures and a "
                "wellhead temperature"
            )
        single = well_alone(steady, name, fluid, end.get("outlet"), temperature)
    if not wellheads:
        pressure = (own.get("streams", {}).get("wellhead") or end["outlet"])["pressure"]
        wellheads = _usual_wellheads(single, pressure, end)
    own, has_reservoir = own if own.get("mass_flow") else {}, bool(network.reservoirs)
    stored = _reservoir_pressure(single)
    levels: list[float | None] = [*reservoirs] or [stored]
    curves = []
    for reservoir, wellhead in product(levels, wellheads):
        well = CutWell(
            at_pressures(single, wellhead, reservoir if reservoirs else None, temperature)
        )
        is_own = bool(own) and not temperature and _is_same(reservoir, stored)
        is_own = is_own and _is_same(wellhead, own["streams"]["wellhead"]["pressure"])
        curves.append(curve := _Curve(wellhead, reservoir, well, well.scan(own.get("mass_flow"))))
        if has_reservoir:
            _cross(curve, name, own if is_own else {})
    if all(curve.highest is None for curve in curves) and (failure := curves[-1].end):
        raise NoSolution(failure.cause, f"{curves[-1].title}, no rate passes. {failure}")

    rates = [crossing["mass_flow"] for curve in curves for crossing in curve.crossings]
    ends = max(curve.highest or 0.0 for curve in curves)
    top = max_rate or min(_RANGE * max(rates, default=np.inf), ends)
    drawn = [_drawn(curve, top, points) for curve in curves]
    warnings += [text for curve in curves for text in _remarks(curve, has_reservoir)]
    return NodalAnalysis(
        case,
        well=None if network.nodes[name].section else name,
        count=network.nodes[name]["count"],
        case_point=_operating(own) if own else None,
        curves=drawn,
        warnings=list(dict.fromkeys(warnings)),
    )


def _is_same(first: float | None, second: float | None) -> bool:
    return abs((first or 0) - (second or 0)) <= _SAME_PRESSURE * (first or 0)


def _of_well(result: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    return result["wells"][name] if "wells" in result else result


def _supply(case: Case, name: str, result: Mapping[str, Any]) -> Mapping[str, Any]:
    """An entry like those in the result's `units`, whose outlet is what a well draws from."""
    network, units = network_of(case), result["units"]
    if network.is_path:
        return units[network.surface[-1].name]
    # A closed well has no state, but what else meets at its junction may tell.
    topology = network.topology
    drawing = [each for each, at in topology.inlet.items() if at == topology.inlet[name]]
    feeding = [each for each, at in topology.outlet.items() if at == topology.inlet[name]]
    ports = [units[each]["inlet"] for each in (name, *drawing) if units[each]["mass_flow"] > 0]
    ports += [units[each]["outlet"] for each in feeding if not feeding[1:]]
    return {"outlet": next(filter(None, ports), None)}


def _usual_wellheads(single: Case, pressure: float, end: Mapping[str, Any]) -> list[float]:
    """Around the case's own, unless the path's `end` cannot deliver more."""
    network = network_of(single)
    can_raise = network.feeds_directly or not network.surface[0].has("pressure")
    can_raise = can_raise or any(unit.direction > 0 for unit in last_setters(single))
    arriving = end["outlet"]["pressure"] + end.get("pressure_drop", 0.0)
    shares = _BESIDE if can_raise or arriving >= _BESIDE[-1] * pressure else _BELOW
    return [share * pressure for share in shares]


def _reservoir_pressure(single: Case) -> float | None:
    for node in network_of(single).reservoirs:
        return node["pressure"] or float(assemble(single).reservoirs[0].block.fill(0.0, 0.0))
    return None


def _operating(found: Mapping[str, Any]) -> dict[str, Any]:
    streams = found["streams"]
    return {"mass_flow": found["mass_flow"]} | {
        f"{place}_{name}": streams[place][name]
        for place in ("wellhead", "bottomhole")
        for name in ("pressure", "temperature", "phase")
    }


def _cross(curve: _Curve, name: str, own: Mapping[str, Any]) -> None:
    """`own` is the case's result, if it lies on this curve."""
    crossings = list(curve.well.crossings())
    if own:
        rate = own["mass_flow"]
        near = [pair for pair in crossings if abs(pair[0] - rate) < _SAME_RATE * rate]
        crossings = [pair for pair in crossings if pair not in near]
        # It can be the curve's very end, where the pipeline has no pressure to spare.
        is_stable = near[0][1] if near else curve.well.has_surplus(0.98 * rate)
        curve.crossings.append(_operating(own) | {"stable": is_stable})
    for rate, is_stable in crossings:
        try:
            found = _operating(_of_well(curve.well.operating_point(rate).to_dict(), name))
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
    points = [point for rate in set(rates) if (point := curve.well.point(rate))]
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
        if curve.well.has_surplus(curve.well.highest or 0.0):
            yield (
                f"{curve.title}, the rock would take more than the {curve.highest:.4g} kg/s that "
                f"pass. {curve.end or ''}".strip()
            )
        elif not curve.unsolved:
            yield f"{curve.title}, the well does not inject: the tubing delivers too little."
