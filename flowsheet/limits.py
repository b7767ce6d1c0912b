"""The injection limits: as constraints for an optimization, and as margins for a result."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from pyomo.environ import Block, Constraint, Param, Var, value
from pyomo.environ import units as u

from ..properties.external import SmoothFunction
from ..properties.package import MASS_FLOW
from ..properties.scaling import set_magnitude
from ..properties.water.brine import ice_derivatives
from ..properties.water.hydrate import hydrate_derivatives
from . import measures as m
from . import rotors
from .case.case import hub_of, quoted
from .errors import CaseError
from .layout import is_hub, member
from .manifold import watch

# A margin counts as met down to this fraction of its scale below zero: 1 mK, or 100 Pa.
TOLERANCE = 1e-4
MIN, MAX = 1, -1


class Scale(NamedTuple):
    units: Any
    size: float


_PRESSURE, _TEMPERATURE = Scale(u.Pa, 1e6), Scale(u.K, 10.0)
_FLOW, _VELOCITY, _RATIO = Scale(MASS_FLOW, 1.0), Scale(u.m / u.s, 1.0), Scale(u.dimensionless, 0.1)
_SPEED = Scale(u.m / u.s, 10.0)


class Limit(NamedTuple):
    """`boiling` says how the measure behaves in two phases, where temperature has no slope."""

    sense: int
    scale: Scale
    sites: m.Finder
    measure: Callable[[m.Site], Any]
    boiling: str = ""  # "cold", "superheat", "subcooling" or "phase"


def _pressure(site: m.Site) -> Any:
    return site.pressure


def _temperature(site: m.Site) -> Any:
    return site.temperature


def _above(line: str) -> Callable[[m.Site], Any]:
    def margin(site: m.Site) -> Any:
        model = site.unit.model()
        path = site.unit.parent_block()
        store = model.fs.reservoirs[path.feeds] if is_hub(model.fs) else path
        if (salinity := store.reservoir.component("salinity")) is None:
            salinity = getattr(store, "case", model.case).reservoir.salinity
        return site.temperature - model.fs.component(line)(site.pressure, salinity)

    return margin


_SOURCE = m.outlets("source", "at the source")
_DUCTS = m.along("pipeline", "well")


class _Limits(dict[str, Limit]):
    """Indexing also finds "A.max_mach", the limit of one of a hub's wells or reservoirs."""

    def __missing__(self, name: str) -> Limit:
        if "." not in name:
            raise KeyError(name)
        return self[name.split(".")[1]]


LIMITS = _Limits(
    {
        "min_mass_flow": Limit(MIN, _FLOW, _SOURCE, lambda site: site.flow),
        "max_mass_flow": Limit(MAX, _FLOW, _SOURCE, lambda site: site.flow),
        "suction_superheat": Limit(
            MIN, _TEMPERATURE, m.stages("properties_in", "suction"), m.superheat, "superheat"
        ),
        "max_discharge_temperature": Limit(
            MAX, _TEMPERATURE, m.stages("properties_out", "discharge"), _temperature
        ),
        "pump_subcooling": Limit(MIN, _TEMPERATURE, m.pump_inlets, m.subcooling, "subcooling"),
        "pump_phase_margin": Limit(MIN, _PRESSURE, m.pump_inlets, m.phase_distance, "phase"),
        "max_tip_speed": Limit(MAX, _SPEED, m.eyes(), rotors.measure(lambda x, _: x.outlet.blade)),
        "max_eye_mach": Limit(MAX, _RATIO, m.eyes(), rotors.measure(lambda x, _: x.eye_mach)),
        "surge_margin": Limit(MIN, _RATIO, m.eyes(), rotors.measure(lambda x, _: x.surge_margin())),
        "choke_margin": Limit(
            MIN, _RATIO, m.eyes(), rotors.measure(lambda x, p: x.choke_margin(p))
        ),
        "eye_superheat": Limit(MIN, _TEMPERATURE, m.eyes("compression"), m.superheat, "superheat"),
        "eye_subcooling": Limit(
            MIN, _TEMPERATURE, m.eyes("export_pump", "injection_pump"), m.subcooling, "subcooling"
        ),
        "min_pipeline_pressure": Limit(MIN, _PRESSURE, m.along("pipeline"), _pressure),
        "max_pipeline_pressure": Limit(MAX, _PRESSURE, m.along("pipeline"), _pressure),
        "pipeline_phase_margin": Limit(
            MIN, _PRESSURE, m.along("pipeline"), m.phase_distance, "phase"
        ),
        "max_velocity": Limit(MAX, _VELOCITY, _DUCTS, m.velocity),
        "max_erosional_ratio": Limit(MAX, _RATIO, _DUCTS, m.erosional_ratio),
        "max_mach": Limit(MAX, _RATIO, _DUCTS, m.mach),
        "max_well_flow": Limit(
            MAX,
            _FLOW,
            m.inlets("well", place="in each well"),
            lambda site: site.unit.share(site.flow),
        ),
        "min_wellhead_pressure": Limit(MIN, _PRESSURE, m.wellheads, _pressure),
        "max_wellhead_pressure": Limit(MAX, _PRESSURE, m.wellheads, _pressure),
        "min_wellhead_temperature": Limit(MIN, _TEMPERATURE, m.wellheads, _temperature, "cold"),
        "min_tubing_temperature": Limit(MIN, _TEMPERATURE, m.along("well"), _temperature, "cold"),
        "tubing_phase_margin": Limit(MIN, _PRESSURE, m.along("well"), m.phase_distance, "phase"),
        "max_bottomhole_pressure": Limit(
            MAX, _PRESSURE, m.outlets("well", "at the bottom of the well"), _pressure
        ),
        "min_near_well_temperature": Limit(MIN, _TEMPERATURE, m.near_well, _temperature, "cold"),
        "near_well_superheat": Limit(MIN, _TEMPERATURE, m.near_well, m.superheat, "superheat"),
        "ice_margin": Limit(MIN, _TEMPERATURE, m.near_well, _above("ice_temperature"), "cold"),
        "hydrate_margin": Limit(
            MIN, _TEMPERATURE, m.near_well, _above("hydrate_temperature"), "cold"
        ),
        "max_reservoir_pressure": Limit(MAX, _PRESSURE, m.reservoirs, _pressure),
    }
)


def bound_of(name: str, given: float) -> float:
    """A boiling stream has a saturation margin of zero, so zero is raised to 0.01 K or 0.01 bar."""
    limit = LIMITS[name]
    return given if limit.boiling in ("", "cold") else max(given, 10 * TOLERANCE * limit.scale.size)


def sites_of(model: Any, name: str, t: float) -> list[m.Site]:
    """Where a limit holds. A well's own replaces its reservoir's, and both the general one."""
    sites, hub = LIMITS[name].sites(model.fs, t), hub_of(model.case)
    if not hub:
        return sites
    kind, own = name.split(".")[-1], hub.own_limits()

    def ruling(site: m.Site) -> str:
        block = member(site.unit)
        owners = () if block is None else (block.index(), getattr(block, "feeds", None))
        return next((f"{o}.{kind}" for o in owners if f"{o}.{kind}" in own), kind)

    return [site for site in sites if ruling(site) == name]


def _given(case: Any) -> dict[str, float]:
    hub = hub_of(case)
    own = [name for name in hub.own_limits() if name.split(".")[1] in LIMITS] if hub else []
    bounds = {name: case[f"limits.{name}"] for name in (*LIMITS, *own)}
    return {name: bound for name, bound in bounds.items() if bound is not None}


def misplaced(model: Any) -> Iterator[str]:
    """Messages on the limits that concern a part which the case lacks."""
    hub = hub_of(model.case)
    idle = hub.idle() if hub else set()
    for name in _given(model.case):
        if name in model.fs.limits or name.split(".")[0] in idle:
            continue
        if "." in name or not LIMITS[name].sites(model.fs, model.fs.time.first()):
            key = quoted(model.case, f"limits.{name}")
            yield f"{key} cannot be checked, because the case lacks that part of the chain"


def require_placed(model: Any) -> None:
    """A verdict on the limits must not pass over any of them."""
    if messages := [f"{message}: remove the limit" for message in misplaced(model)]:
        raise CaseError("\n".join(messages))


def add_limits(model: Any) -> None:
    """Add `fs.limits[name]`, each deactivated, with its fixed `bound` and its constraints."""
    fs = model.fs
    for name, derivatives in (
        ("ice_temperature", ice_derivatives),
        ("hydrate_temperature", hydrate_derivatives),
    ):
        fs.add_component(
            name, SmoothFunction(derivatives, 0, units=u.K, arg_units=[u.Pa, u.dimensionless])
        )
    bounds = {
        name: bound_of(name, given)
        for name, given in _given(model.case).items()
        if sites_of(model, name, fs.time.first())
    }
    if "pump_subcooling" in bounds and fs.fluid.fluid.phase_envelope().is_open:
        raise CaseError(
            f"{quoted(model.case, 'limits.pump_subcooling')} has no meaning for this stream, whose "
            "bubble pressure rises as it cools: use limits.pump_phase_margin"
        )
    fs.limits = Block(list(bounds))
    for name, bound in bounds.items():
        limit, block = LIMITS[name], fs.limits[name]
        block.bound = Var(units=limit.scale.units)
        block.bound.fix(bound)
        set_magnitude(block.bound, limit.scale.size)
        block.leeway = Var(bounds=(0, None), doc="Freed to find the least violation")
        block.leeway.fix(0)
        set_magnitude(block.leeway, 1.0)
        if limit.boiling == "phase":
            block.towards_vapor = Param(fs.time, initialize=-1, mutable=True)
        sites = {(t, i): site for t in fs.time for i, site in enumerate(sites_of(model, name, t))}
        slacks = {
            at: _slack(limit, site, block, at[0]) + block.leeway for at, site in sites.items()
        }
        block.holds = Constraint(list(slacks), rule=lambda _, t, i, s=slacks: s[t, i] >= 0)
        set_magnitude(block.holds, 1.0)
        for at, site in sites.items():
            watch(site.unit, at[0], block.holds[at])
    fs.limits.deactivate()


def _slack(limit: Limit, site: m.Site, block: Any, t: float) -> Any:
    slack = (
        limit.sense * (limit.measure(site) - block.bound) / (limit.scale.size * limit.scale.units)
    )
    if limit.boiling == "phase":
        return slack * m.tilt(site, block.towards_vapor[t], with_pressure=True)
    if limit.boiling:
        slack *= m.tilt(site, -1 if limit.boiling == "subcooling" else 1)
    if limit.boiling in ("superheat", "subcooling"):
        ended = m.beyond_critical(site)
        return (1 - ended) * slack + ended
    return slack


def worst(model: Any, name: str, bound: float, t: float) -> dict[str, Any]:
    """A limit's margin at one time, where it is least."""
    limit, fluid = LIMITS[name], model.fs.fluid.fluid_model
    sites = everywhere = sites_of(model, name, t)
    if limit.boiling in ("superheat", "subcooling"):
        sites = [site for site in sites if site.pressure.value < fluid.cricondenbar]
    if sites:
        found = [(value(limit.measure(site)), site) for site in sites]
        number, site = min(found, key=lambda pair: limit.sense * pair[0])
        place = site.place()
    elif not everywhere:
        number, place = bound, "nowhere: no well flows"
    else:
        # Above the cricondenbar, the only phase boundary left is the melting line.
        lowest = min(
            value(site.temperature) - fluid.freezing_temperature(site.pressure.value)
            for site in everywhere
        )
        number, place = max(lowest, bound), "nowhere: the pressure is too high for two phases"
    margin = limit.sense * (number - bound)
    is_met = margin >= -TOLERANCE * limit.scale.size
    return {
        "name": name,
        "value": number,
        "bound": bound,
        "margin": max(margin, 0.0) if is_met else margin,
        "satisfied": is_met,
        "applies": bool(sites),
        "place": place,
        "time": float(t),
    }


def margins(model: Any, t: float) -> list[dict[str, Any]]:
    return [worst(model, name, block.bound.value, t) for name, block in model.fs.limits.items()]
