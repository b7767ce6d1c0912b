"""Reading a solved model into a Result."""

from collections.abc import Iterator
from importlib.metadata import version
from typing import Any

from pyomo.environ import value

from ...properties.constants import YEAR
from ...units.base import Stream
from .. import completion, ducts, limits, performance, rotors
from ..case.case import hub_of
from ..case.rules import currencies, unused
from ..layout import is_hub, is_open, member, outflow, paths, present
from . import composition as impurities
from .result import FORMAT_VERSION, Result

# What a rounded switch leaves when it is off, in J/kg and Pa, and the solver's own noise.
_NO_ENERGY, _NO_PRESSURE = 1e-3, 1.0

_STREAMS = {
    "source": ("source", "properties_out"),
    "cooler_outlet": ("compression", "properties_out"),
    "export_pump_outlet": ("export_pump", "properties_out"),
    "pipeline_inlet": ("pipeline", "properties_in"),
    "pipeline_outlet": ("pipeline", "properties_out"),
    "injection_pump_outlet": ("injection_pump", "properties_out"),
    "heater_outlet": ("heater", "properties_out"),
}
_WELL_STREAMS = {
    "wellhead": ("choke", "properties_out"),
    "bottomhole": ("well", "properties_out"),
    "sandface": ("perforations", "properties_out"),
}
# Limits that are watched, at a margin of zero, where the case does not set them.
_HAZARDS = {
    "ice_margin": "Ice can form {place}: the stream is {deficit:.1f} K below the freezing point",
    "hydrate_margin": "Hydrate can form {place}: the stream is {deficit:.1f} K too cold",
    "suction_superheat": "There is liquid {place}",
    "eye_superheat": "The stream condenses at the eye {place}",
    "eye_subcooling": "The stream boils at the eye {place}",
    "surge_margin": "The flow is beyond the surge line {place}: the diffuser stalls",
}


def read(model: Any) -> Result:
    fs, case = model.fs, model.case
    points = [_time_point(model, t) for t in fs.time]
    data = {
        "format_version": FORMAT_VERSION,
        "co2chain_version": version("co2chain"),
        "name": case.name,
        "status": "solved",
        **impurities.describe(model),
        **points[0],
    }
    if case.life:
        data |= _lifetime(fs, points)
    if case.cost and any(point["mass_flow"] for point in points):
        items = performance.levelised_cost(model, performance.peak_powers(fs))
        data["cost"] = {item: value(cost) for item, cost in items.items()}
        data["currency"] = (currencies(case) or [""])[0]
    misplaced = [f"{message}." for message in limits.misplaced(model)]
    data["warnings"] = [*unused(case), *rotors.warnings(fs), *misplaced, *_hazards(model)]
    data["warnings"] += impurities.warnings(model)
    for duct in present(fs, "pipeline", "well"):
        data["warnings"] += ducts.warnings(duct)
    data["warnings"] = list(
        dict.fromkeys([*data["warnings"], *completion.warnings(fs), *_dead(fs)])
    )
    return Result(case, data)


def stream_states(fs: Any, t: float) -> dict[str, Any]:
    """The state blocks of the reported streams, in the order of the flow."""
    states = {
        name: getattr(unit, side)[t]
        for name, (owner, side) in _STREAMS.items()
        for unit in present(fs, owner)
    }
    for train in present(fs, "compression"):
        last = train.stage[train.stages.last()].properties_out[t]
        states = {"source": states["source"], "compression_outlet": last} | states
        if not train.config.cooled:
            del states["cooler_outlet"]
    if not is_hub(fs):
        return states | _well_states(fs, t)
    states["manifold"] = fs.choke.properties_out[t]
    return states | {
        f"wells.{name}.{stream}": block
        for name, path in fs.wells.items()
        if is_open(path, t)
        for stream, block in _well_states(path, t).items()
    }


def _well_states(path: Any, t: float) -> dict[str, Any]:
    states = {
        name: getattr(unit, side)[t]
        for name, (owner, side) in _WELL_STREAMS.items()
        for unit in present(path, owner)
    }
    if member(path) is not None or present(path, "reservoir"):
        states["near_well"] = outflow(path).properties_out[t]
    return states


def _stream(fs: Any, block: Any) -> dict[str, Any]:
    flow, pressure, enthalpy = Stream.of(block)
    state = fs.fluid.fluid_model.state(pressure, enthalpy)
    return {
        "pressure": float(pressure),
        "temperature": state.temperature,
        "mass_flow": float(flow) if abs(flow) > 1e-12 else 0.0,
        "phase": state.phase,
        "vapor_fraction": state.vapor_fraction,
        "density": state.density,
        "enthalpy": float(enthalpy),
    }


def _cleaned(number: Any, least: float) -> float:
    return float(value(number)) if abs(value(number)) > least else 0.0


def _time_point(model: Any, t: float) -> dict[str, Any]:
    fs = model.fs
    streams = {
        name: _stream(fs, block) for name, block in stream_states(fs, t).items() if "." not in name
    }
    flow = streams["source"]["mass_flow"]
    energy = {part: _cleaned(e, _NO_ENERGY) for part, e in performance.energies(fs, t).items()}
    energy["total"] = sum(
        (e for part, e in energy.items() if part not in ("total", "cooling")), 0.0
    )
    point = {
        "mass_flow": flow,
        "streams": streams,
        "specific_energy": energy,
        "power": {part: flow * e for part, e in energy.items()},
        "limits": limits.margins(model, t),
        "profiles": {
            f"wells.{member(duct).index()}" if member(duct) else duct.local_name: _columns(
                duct.profile(t)
            )
            for duct in present(fs, "pipeline", "well")
            if is_open(duct, t)
        },
    }
    for train in present(fs, "compression"):
        point["stages"] = [_stage(train, i, t) for i in train.stages]
    if entries := rotors.read(fs, t):
        point["rotors"] = entries
    point |= impurities.read(model, t)
    for duct in present(fs, "pipeline"):
        point |= ducts.read(duct, t)
    if is_hub(fs):
        return point | _hub(model, t)
    for reservoir in present(fs, "reservoir"):
        point |= _reservoir(reservoir, t) | completion.read(fs, t)
    return point | _well(fs, t)


def _well(path: Any, t: float) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for choke in present(path, "choke"):
        found["choke_pressure_drop"] = _cleaned(choke.pressure_drop[t], _NO_PRESSURE)
    for well in present(path, "well"):
        found["mass_flow_per_well"] = _cleaned(well.share(well.properties_in[t].flow_mass), 1e-12)
        found |= ducts.read(well, t)
    return found


def _hub(model: Any, t: float) -> dict[str, Any]:
    fs, hub, wells = model.fs, hub_of(model.case), {}
    assert hub
    for name, well in hub.wells.items():
        flows = name in fs.wells and is_open(fs.wells[name], t)
        states = _well_states(fs.wells[name], t) if flows else {}
        streams = {stream: _stream(fs, block) for stream, block in states.items()}
        wells[name] = {
            "reservoir": well.reservoir,
            "count": well.case.well.count,
            "shut_in": not flows,
            "mass_flow": streams["wellhead"]["mass_flow"] if flows else 0.0,
            "mass_flow_per_well": 0.0,
            "choke_pressure_drop": None,
            "injectivity": None,
            "streams": streams,
        }
        if flows:
            wells[name] |= _well(fs.wells[name], t) | completion.read(fs.wells[name], t)
    reservoirs = {
        name: {"mass_flow": _cleaned(store.reservoir.properties_in[t].flow_mass, 1e-12)}
        | _reservoir(store.reservoir, t)
        for name, store in fs.reservoirs.items()
    }
    first, *others = reservoirs.values()
    masses = [key for key in first if key.startswith("co2") and all(key in r for r in others)]
    return {
        "choke_pressure_drop": _cleaned(fs.choke.pressure_drop[t], _NO_PRESSURE),
        **({} if others else {"reservoir_pressure": first["reservoir_pressure"]}),
        **{key: sum(found[key] for found in reservoirs.values()) for key in masses},
        "wells": wells,
        "reservoirs": reservoirs,
    }


def _dead(fs: Any) -> Iterator[str]:
    for path in paths(fs) if is_hub(fs) else ():
        if times := sorted(path.dead):
            years = ", ".join(f"{t / YEAR:.3g}" for t in times)
            yield (
                f"{path.title[0].upper()}{path.title[1:]} takes nothing"
                f"{f' in year {years}' if len(fs.time) > 1 else ''}: it needs more pressure than "
                "it gets. It is taken as shut in, without backflow."
            )


def _columns(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    return {name: [row[name] for row in rows] for name in rows[0]}


def _stage(train: Any, i: int, t: float) -> dict[str, float]:
    stage = train.stage[i]
    outlet = stage.properties_out[t]
    cooling = train.cooler[i].specific_duty(t) if train.config.cooled else 0.0
    return {
        "pressure_ratio": stage.pressure_ratio[t].value,
        "outlet_pressure": float(outlet.pressure.value),
        "outlet_temperature": train.fluid.temperature.number(*Stream.of(outlet)[1:]),
        "work": _cleaned(stage.work(t), _NO_ENERGY),
        "cooling": _cleaned(cooling, _NO_ENERGY),
    }


def _reservoir(reservoir: Any, t: float) -> dict[str, float]:
    stored = float(reservoir.co2_stored[t].value)
    numbers = {"reservoir_pressure": float(reservoir.pressure[t].value), "co2_stored": stored}
    if reservoir.component("co2_dissolved") is not None:
        numbers["co2_free"] = _cleaned(reservoir.co2_free[t], 1e-3) if stored else 0.0
        numbers["co2_dissolved"] = _cleaned(reservoir.co2_dissolved[t], 1e-3) if stored else 0.0
    return numbers


def _lifetime(fs: Any, points: list[dict[str, Any]]) -> dict[str, Any]:
    """The keys that a life adds, and those that it turns into lifetime figures."""
    by_time = dict(zip(fs.time, points, strict=True))
    seconds, end = performance.durations(list(fs.time)), float(fs.time.last())
    injected = sum(seconds[t] * point["mass_flow"] for t, point in by_time.items())
    energy = {
        part: value(
            performance.mass_weighted(
                fs, {t: p["specific_energy"][part] for t, p in by_time.items()}
            )
        )
        for part in points[0]["specific_energy"]
    }
    over_time = zip(*(point["limits"] for point in points), strict=True)
    return {
        "specific_energy": energy,
        "power": {part: e * injected / end for part, e in energy.items()},
        "limits": [_tightest(series) for series in over_time],
        "life": {
            "duration": end,
            "ended_early": False,
            "end_reason": None,
            "co2_injected": injected,
            "mean_mass_flow": injected / end,
            "peak_power": performance.peak_powers(fs),
        },
        "periods": [{"time": float(t)} | point for t, point in by_time.items()],
    }


def _tightest(series: Any) -> dict[str, Any]:
    return min(series, key=lambda entry: (not entry["applies"], entry["margin"]))


def _hazards(model: Any) -> Iterator[str]:
    fs = model.fs
    for name, wording in _HAZARDS.items():
        if name in fs.limits or not any(limits.sites_of(model, name, t) for t in fs.time):
            continue
        found = _tightest(limits.worst(model, name, limits.bound_of(name, 0), t) for t in fs.time)
        if not found["satisfied"]:
            when = f" after {found['time'] / YEAR:.3g} years" if found["time"] else ""
            yield wording.format(place=found["place"] + when, deficit=-found["value"]) + "."
    for tank in present(fs, "reservoir"):
        own = f"{member(tank).index()}.max_reservoir_pressure" if member(tank) else ""
        if (initial := tank.component("initial_pressure")) is None:
            continue
        highest = max(pressure.value for pressure in tank.pressure.values())
        is_limited = "max_reservoir_pressure" in fs.limits or own in fs.limits
        if highest > initial.value * (1 + 1e-5) and not is_limited:
            yield (
                f"The {tank.label} is overfilled: at {highest / 1e5:.4g} bar, it is above its "
                f"initial pressure of {initial.value / 1e5:.4g} bar."
            )
