"""What each limit measures, and where."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from pyomo.environ import Expr_if, exp
from pyomo.environ import units as u

from ..properties.constants import ENTHALPY_SCALE, PRESSURE_SCALE
from ..properties.package import SPECIFIC_ENERGY
from ..units.pipe.balances import mach_number
from . import ducts, rotors
from .layout import is_hub, is_open, member, outflow, paths, present

# Turns API RP 14E's constant, in ft/s · √(lb/ft³), into SI.
_EROSIONAL_UNITS = 0.3048 * (0.45359237 / 0.3048**3) ** 0.5 * (u.kg / u.m) ** 0.5 / u.s
_FADE_WIDTH = 3e4  # Pa


class Site(NamedTuple):
    """A state of the model. `place` is called late, because meshes move."""

    unit: Any
    place: Callable[[], str]
    flow: Any
    pressure: Any
    enthalpy: Any
    flux: Any = None  # in a duct

    @property
    def temperature(self) -> Any:
        return self.unit.fluid.temperature(self.pressure, self.enthalpy)

    @property
    def density(self) -> Any:
        return self.unit.fluid.density(self.pressure, self.enthalpy)


Finder = Callable[[Any, float], list[Site]]


def port(unit: Any, states: Any, place: str) -> Site:
    if (owner := member(unit)) is not None and owner.title not in place:
        place, found = re.subn(r"\b(the|each) well\b", lambda _: owner.title, place)
        place += "" if found else f" of {owner.title}"
    return Site(unit, lambda: place, states.flow_mass, states.pressure, states.enth_mass)


def _flowing(fs: Any, t: float, *names: str) -> list[Any]:
    return [unit for unit in present(fs, *names) if is_open(unit, t)]


def inlets(*names: str, place: str = "") -> Finder:
    return lambda fs, t: [
        port(unit, unit.properties_in[t], place or f"at the {unit.label} inlet")
        for unit in _flowing(fs, t, *names)
    ]


def pump_inlets(fs: Any, t: float) -> list[Site]:
    pumps = [*present(fs, "export_pump"), *ducts.boosters(fs), *present(fs, "injection_pump")]
    return [port(pump, pump.properties_in[t], f"at the {pump.label} inlet") for pump in pumps]


def outlets(name: str, place: str) -> Finder:
    return lambda fs, t: [
        port(unit, unit.properties_out[t], place) for unit in _flowing(fs, t, name)
    ]


def wellheads(fs: Any, t: float) -> list[Site]:
    chokes = [choke for path in paths(fs) for choke in _flowing(path, t, "choke")]
    return [port(choke, choke.properties_out[t], "at the wellhead") for choke in chokes]


def reservoirs(fs: Any, t: float) -> list[Site]:
    """Only their pressures have a meaning."""
    return [
        port(unit, unit.properties_in[t], f"in the {unit.label}")
        for unit in present(fs, "reservoir")
    ]


def outflows(fs: Any, t: float) -> list[Site]:
    """Each well's stream, expanded to the reservoir's pressure."""
    place = "near the well, at the reservoir's pressure"
    if not is_hub(fs):
        return inlets("reservoir", place=place)(fs, t)
    ends = [outflow(path) for path in paths(fs) if is_open(path, t)]
    return [port(unit, unit.properties_out[t], place) for unit in ends]


def stages(states: str, side: str) -> Finder:
    return lambda fs, t: [
        port(stage, stage.component(states)[t], f"at the {side} of compressor stage {i}")
        for train in present(fs, "compression")
        for i, stage in train.stage.items()
    ]


def eyes(*sections: str) -> Finder:
    """The static state at the eye of each centrifugal stage."""

    def eye(stage: Any, t: float) -> Site:
        site = port(stage, stage.properties_in[t], f"in the {stage.label}")
        return site._replace(pressure=stage.eye_pressure[t], enthalpy=stage.eye_enthalpy[t])

    return lambda fs, t: [eye(stage, t) for *_, stage in rotors.stages(fs, *sections)]


def along(*names: str) -> Finder:
    def node(duct: Any, t: float, n: int) -> Site:
        def place() -> str:
            return duct.place(duct.mesh.positions(t)[n])

        flow = duct.properties_in[t].flow_mass
        return Site(
            duct, place, flow, duct.pressure[t, n], duct.enthalpy[t, n], duct.node_flux(t, n)
        )

    return lambda fs, t: [node(duct, t, n) for duct in _flowing(fs, t, *names) for n in duct.nodes]


def near_well(fs: Any, t: float) -> list[Site]:
    """From the reservoir's pressure back to the perforations."""

    def node(end: Site, pressure: Any) -> Site:
        def place() -> str:
            well = getattr(member(end.unit), "title", "the well")
            return f"near {well}, at {pressure.value / 1e5:.4g} bar"

        return end._replace(place=place, pressure=pressure)

    ends = outflows(fs, t)
    return ends + [
        node(end, zone.pressure[t, n])
        for end in ends
        for rock in present(end.unit.parent_block(), "near_well")
        for zone in rock.zones()
        for n in zone.collocation_nodes
    ]


def superheat(site: Site) -> Any:
    return site.temperature - site.unit.fluid.dew_temperature(site.pressure)


def subcooling(site: Site) -> Any:
    return site.unit.fluid.bubble_temperature(site.pressure) - site.temperature


def phase_distance(site: Site) -> Any:
    """How far the pressure is from the two-phase region, at the site's temperature."""
    fluid, temperature = site.unit.fluid, site.temperature
    above = site.pressure - fluid.upper_pressure(temperature)
    below = fluid.lower_pressure(temperature) - site.pressure
    return Expr_if(above >= below, above, below)


def velocity(site: Site) -> Any:
    return site.flux / site.density


def erosional_ratio(site: Site) -> Any:
    """The velocity over API RP 14E's erosional velocity, C/√ρ."""
    owner = member(site.unit) or site.unit.model()
    constant = owner.case.limits.erosional_constant * _EROSIONAL_UNITS
    return site.flux / site.density**0.5 / constant


def mach(site: Site) -> Any:
    return mach_number(site.unit.fluid.density, site.pressure, site.enthalpy, site.flux)


def tilt(site: Site, towards_vapor: Any, with_pressure: bool = False) -> Any:
    """A positive factor that shrinks towards one side of the two-phase region.

    Temperature has no slope while the fluid boils. A violated margin times this factor has one,
    which leads the solver out, and is zero exactly where the margin is.
    """
    progress = (site.enthalpy / (ENTHALPY_SCALE * SPECIFIC_ENERGY) - 4) / 2
    if with_pressure:
        progress -= site.pressure / (10 * PRESSURE_SCALE * u.Pa)
    return exp(-towards_vapor * progress)


def beyond_critical(site: Site) -> Any:
    """Zero up to the cricondenbar, then rising smoothly to one within about a bar."""
    critical = site.unit.fluid.cricondenbar
    cube = ((site.pressure - critical) / (_FADE_WIDTH * u.Pa)) ** 3
    cube = Expr_if(site.pressure >= critical, cube, 0)
    return cube / (1 + cube)
