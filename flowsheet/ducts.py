"""A case's pipeline and wells, as units and in the result."""

import math
from collections.abc import Iterator
from typing import Any

from pyomo.environ import value

from .. import units
from ..properties.constants import YEAR
from ..units.pipe.profile import stalls
from .case.case import Case
from .case.courses import route_of

_PIPELINE_SEGMENTS, _WELL_SEGMENTS = 16, 24
_HIGHEST_MACH = 0.9
# More than a mesh's error, or a simulation of an optimum could find a booster reversed.
_LEAST_BOOST = 5e-4
# An orifice's law holds while the density changes by less than this fraction.
_ORIFICE_EXPANSION = 0.15


def _options(case: Case, section: str, segments: int) -> dict[str, Any]:
    duct = getattr(case, section)
    return {
        "segments": duct.segments or segments,
        "route": route_of(case, section),
        "film": duct.film,
        "slip": duct.slip != "none",
    }


def add_pipeline(fs: Any, case: Case, refinement: int) -> None:
    options = _options(case, "pipeline", _PIPELINE_SEGMENTS * refinement)
    fs.pipeline = units.Pipeline(property_package=fs.fluid, **options)


def add_well(block: Any, case: Case, refinement: int) -> None:
    options = _options(case, "well", _WELL_SEGMENTS * refinement)
    block.well = units.Wellbore(property_package=block.model().fs.fluid, **options)


def tubing_area(well: Any) -> float:
    """The flow area of all wells, where they are narrowest."""
    bore = min(value(well.bore(stretch)) for stretch in well.route.sections)
    return well.count.value * math.pi / 4 * bore**2


def boosters(fs: Any) -> list[Any]:
    """The pumps along the pipeline."""
    pumps = fs.find_component("pipeline.booster")
    return [] if pumps is None else list(pumps.values())


def wall_area(duct: Any) -> Any:
    """Length times bore, by which a duct is priced."""
    return duct.total_length() * duct.mean_bore()


def bottom_bore(well: Any) -> Any:
    return well.bore(well.route.sections[-1])


def gauge_states(well: Any, t: float) -> dict[str, tuple[Any, Any]]:
    """The pressure and enthalpy variables at each gauge, by its name, in the order of the case."""
    nodes = well.gauge_nodes()
    return {name: (well.pressure[t, n], well.enthalpy[t, n]) for name, n in nodes.items()}


def guards(duct: Any, t: float) -> Iterator[tuple[str, Any]]:
    """Expressions of order one that an optimization must keep positive, each with its meaning."""
    from .measures import Site, mach  # it imports this module

    flow = duct.properties_in[t].flow_mass
    for joint in duct.inline_devices:
        if joint.booster:
            pump = duct.booster[joint.booster]
            yield f"{pump.label} is idle", pump.pressure_ratio[t] - 1 - _LEAST_BOOST
        for n in (joint.node - 1, joint.node):
            site = Site(
                duct, str, flow, duct.pressure[t, n], duct.enthalpy[t, n], duct.node_flux(t, n)
            )
            yield (
                f"the flow is about to choke {duct.place(joint.position)}",
                _HIGHEST_MACH - mach(site),
            )
    yield from duct.clearances(t)


def _state(duct: Any, t: float, node: int) -> Any:
    return duct.fluid.fluid_model.state(duct.pressure[t, node].value, duct.enthalpy[t, node].value)


def _across(duct: Any, t: float, joint: Any) -> dict[str, float]:
    sides = {"inlet": _state(duct, t, joint.node - 1), "outlet": _state(duct, t, joint.node)}
    return {
        f"{side}_{name}": float(getattr(state, name))
        for side, state in sides.items()
        for name in ("pressure", "temperature")
    }


def read(duct: Any, t: float) -> dict[str, Any]:
    """The result's keys for one duct, besides its profile."""
    found: dict[str, Any] = {}
    length, route = value(duct.total_length()), duct.route
    for name, node in duct.gauge_nodes().items():
        state, position = _state(duct, t, node), route.gauges[name]
        found.setdefault("gauges", {})[name] = {
            "measured_depth": position * length,
            "vertical_depth": route.descent(position) if route.descent else position * length,
            "pressure": float(state.pressure),
            "temperature": state.temperature,
            "density": state.density,
            "phase": state.phase,
        }
    for joint in (joint for joint in duct.inline_devices if joint.device):
        entry, distance = _across(duct, t, joint), joint.position * length
        if joint.booster:
            pump = duct.booster[joint.booster]
            entry |= {"work": value(pump.work(t)), "power": value(pump.power[t])}
            found.setdefault("boosters", {})[f"booster_{joint.booster}"] = {
                "distance": distance
            } | entry
        else:
            drop = entry["inlet_pressure"] - entry["outlet_pressure"]
            found["downhole_choke"] = {"measured_depth": distance, **entry, "pressure_drop": drop}
    return found


def warnings(duct: Any) -> Iterator[str]:
    """Each kind once, at the first time that it applies."""
    found: dict[str, str] = {}
    for t in duct.time:
        when = f" after {t / YEAR:.3g} years" if t and duct.model().case.life else ""
        is_flowing = duct.properties_in[t].flow_mass.value > 1e-9
        if duct.config.slip and is_flowing and "slip" not in found and (slow := stalls(duct, t)):
            found["slip"] = (
                f"Two phases flow so slowly {duct.place(slow[0])}{when} that one could run "
                "against the other. That is not modelled: the slip is understated there."
            )
        for joint in (joint for joint in duct.inline_devices if joint.device):
            before, after = (_state(duct, t, n) for n in (joint.node - 1, joint.node))
            where = f"{duct.place(joint.position)}{when}"
            if joint.booster and before.phase == "two-phase":
                text = f"Two phases enter booster {joint.booster} {where}: no pump takes them."
                found.setdefault(f"booster {joint.booster}", text)
            is_orifice = "downhole_choke_diameter" in joint.device.inputs
            if is_orifice and after.density < (1 - _ORIFICE_EXPANSION) * before.density:
                found.setdefault(
                    "orifice",
                    f"The stream expands {before.density / after.density:.3g}-fold through the "
                    f"downhole choke {where}. Its law is that of a liquid, without critical flow, "
                    "so it understates the pressure needed upstream.",
                )
    yield from found.values()
