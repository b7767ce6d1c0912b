"""Steady flow along a route, which pipelines and wellbores share."""

import math
from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from typing import Any

from pyomo.common.config import Bool, ConfigValue, In, PositiveInt
from pyomo.environ import Param, value
from pyomo.environ import units as u

from ...properties.constants import ENTHALPY_SCALE, GRAVITY, PRESSURE_SCALE, STANDARD_TEMPERATURE
from ...properties.errors import PropertyError
from ...properties.external import SmoothFunction
from ...properties.package import DENSITY, MASS_FLOW, SPECIFIC_ENERGY
from ...properties.pure.flash import MIN_PRESSURE
from ..base import InlineUnitData, Stream, guess, unreachable
from ..errors import NoSolution
from ..numerics.mesh import Mesh
from . import inline_devices
from . import meshing as duct_guess
from . import profile as duct_profile
from .balances import Conditions, Local, gradients
from .friction import friction_derivatives
from .heat import FILMS, nusselt_derivatives, wall_resistance
from .marching import Path
from .route import DEFAULTS, LAYERS, PipeSection, Route, legs_of
from .slip import holdup_derivatives

# In kg/s. With it, the energy balance of a duct at rest is that of a very slow flow.
TRICKLE = 1e-4

_ONE, _FILM = u.dimensionless, u.W / u.m**2 / u.K
# An input's units, by the end of its name.
_UNITS = {
    **dict.fromkeys(("diameter", "roughness", "thickness", "depth", "length", "change"), u.m),
    **dict.fromkeys(("transfer_coefficient", "film_coefficient"), _FILM),
    **dict.fromkeys(("efficiency", "discharge_coefficient"), _ONE),
    **dict.fromkeys(("pressure", "pressure_drop"), u.Pa),
    **{"conductivity": u.W / u.m / u.K, "diffusivity": u.m**2 / u.s, "time": u.s},
    **{"temperature": u.K, "gradient": u.K / u.m},
}
_DEFAULTS = DEFAULTS | {
    **dict.fromkeys(("heat_transfer_coefficient", "elevation_change", "geothermal_gradient"), 0.0),
    **dict.fromkeys(("ambient_temperature", "surface_temperature"), STANDARD_TEMPERATURE),
}
_PER_TIME = (
    *("ambient_temperature", "sea_temperature", "booster_outlet_pressure"),
    *("downhole_choke_pressure_drop", "downhole_choke_diameter"),
)


def _units_of(name: str) -> Any:
    return next(units for ending, units in _UNITS.items() if name.endswith(ending))


class DuctData(InlineUnitData):
    """`pressure` and `enthalpy` hold the profile, by time and node.

    The duct has an input for each value that its route needs but does not hold.
    """

    CONFIG = InlineUnitData.CONFIG()
    CONFIG.declare("segments", ConfigValue(24, domain=PositiveInt))
    CONFIG.declare("route", ConfigValue(description="A Route; straight and uniform by default"))
    CONFIG.declare("film", ConfigValue("gnielinski", domain=In(list(FILMS))))
    CONFIG.declare("slip", ConfigValue(False, domain=Bool))

    def build(self) -> None:
        super().build()
        self.route = route = self.config.route or Route()
        self.legs = legs = legs_of(route)
        self.slips = self.config.slip
        self.add_geometry()
        self.mesh = mesh = Mesh(
            self,
            self.time,
            [duct_guess.segments_of(self, leg) for leg in legs],
            [leg.end for leg in legs],
            [len(leg.inline_devices) for leg in legs],
        )
        self.section_at = [legs[0].section]  # by node
        for leg, nodes in zip(legs, mesh.legs, strict=True):
            self.section_at += [leg.section] * (len(nodes) - 1) + [
                to for _, to in leg.inline_devices
            ]
        for name, units, magnitude in (
            ("pressure", u.Pa, PRESSURE_SCALE),
            ("enthalpy", SPECIFIC_ENERGY, ENTHALPY_SCALE),
        ):
            self.add_unknown(name, self.nodes, units=units, magnitude=magnitude, doc="Profile")
        self.pressure.setlb(MIN_PRESSURE)
        for held, start in ((self.pressure, PRESSURE_SCALE), (self.enthalpy, 5 * ENTHALPY_SCALE)):
            for variable in held.values():
                guess(variable, start)
        self._add_functions()

        ends = {"inlet": (self.properties_in, 0), "outlet": (self.properties_out, mesh.last)}

        @self.Constraint(self.time, list(ends))
        def end_pressure(b: Any, t: float, end: str) -> Any:
            states, node = ends[end]
            return states[t].pressure == b.pressure[t, node]

        @self.Constraint(self.time, list(ends))
        def end_enthalpy(b: Any, t: float, end: str) -> Any:
            states, node = ends[end]
            return states[t].enth_mass == b.enthalpy[t, node]

        self._add_balances()
        inline_devices.add_inline_devices(self)

    def _add_functions(self) -> None:
        route = self.route
        self.friction = SmoothFunction(friction_derivatives, 0, units=_ONE, arg_units=[_ONE] * 2)
        layers = {layer for section in route.sections for layer in section.layers}
        if layers:
            derivatives = partial(nusselt_derivatives, self.config.film)
            self.nusselt = SmoothFunction(derivatives, 0, units=_ONE, arg_units=[_ONE, _ONE, u.K])
        if "rock" in layers:
            self.elapsed = Param(self.time, initialize=lambda _, t: t, mutable=True, units=u.s)
        if self.slips:
            arg_units = [u.Pa, SPECIFIC_ENERGY, MASS_FLOW / u.m**2, u.m, _ONE]
            derivatives = partial(holdup_derivatives, self.fluid.fluid_model)
            self.holdup = SmoothFunction(derivatives, 0, units=DENSITY, arg_units=arg_units)
        for name, line in (("descent", route.descent), ("surroundings", route.temperature)):
            if line:
                self.add_component(
                    name, SmoothFunction(line.derivatives, 0, units=_ONE, arg_units=[_ONE])
                )

    def _add_balances(self) -> None:
        mesh, fluid, nusselt = self.mesh, self.fluid, self.component("nusselt")
        momentum, energy, slopes = {}, {}, {}
        self._conditions: dict[float, list[Conditions]] = {}  # by time and node
        stages = set(self.stages)
        for t in self.time:
            flow = self.properties_in[t].flow_mass
            inputs = {id(each): self.conditions(t, flow, each) for each in self.route.sections}
            self._conditions[t] = [inputs[id(section)] for section in self.section_at]
            heights, warmths = zip(*(self.shapes(t, n) for n in self.nodes), strict=True)
            for n, section in enumerate(self.section_at):
                c, state = self._conditions[t][n], (self.pressure[t, n], self.enthalpy[t, n])
                density = fluid.density(*state)
                momentum[t, n] = state[0] + c.flux**2 / density
                energy[t, n] = state[1] + (c.flux / density) ** 2 / 2
                if n not in stages:
                    continue
                tilt = self.tilt(t, n, heights.__getitem__)
                at = Local(
                    fluid.temperature(*state),
                    density,
                    fluid.viscosity(*state),
                    c.outside(warmths[n]),
                    tilt,
                    self.holdup(*state, c.flux, c.diameter, c.fall * tilt) if self.slips else 0,
                    (fluid.conductivity(*state), fluid.heat_capacity(*state))
                    if section.layers
                    else None,
                )
                slopes[t, n] = gradients(c, at, self.friction, nusselt)

        @self.Constraint(self.time, self.stages)
        def momentum_balance(b: Any, t: float, n: int) -> Any:
            return mesh.change(lambda i: momentum[t, i], n) == mesh.width(t, n) * slopes[t, n][0]

        @self.Constraint(self.time, self.stages)
        def energy_balance(b: Any, t: float, n: int) -> Any:
            return mesh.change(lambda i: energy[t, i], n) == mesh.width(t, n) * slopes[t, n][1]

    def shapes(self, t: float, node: int) -> tuple[Any, Any]:
        """What the height lost and the outside temperature are linear in, at a node."""
        position = self.mesh.position(t, node)
        height = self.descent(position) if self.route.descent else position
        return height, self.surroundings(position) if self.route.temperature else height

    def tilt(self, t: float, stage: int, heights: Any) -> Any:
        """Through the nodes' own heights, so that each is exact whatever lies between them."""
        if not self.route.descent:
            return 1
        return self.mesh.change(heights, stage) / self.mesh.width(t, stage)

    def setting(self, name: str, t: float, own: Mapping[str, float] | None = None) -> Any:
        """A part's `own` value, or else the duct's input, which is added when first needed."""
        if own and name in own:
            return own[name] * _units_of(name)
        if name not in self._inputs:
            doc = name.replace("_", " ").capitalize()
            self.add_input(name, _units_of(name), doc, _DEFAULTS.get(name), name in _PER_TIME)
        held = getattr(self, name)
        if name == "injection_time":
            return held + self.elapsed[t]
        return held[t] if name in _PER_TIME else held

    def add_geometry(self) -> None:
        """Add the inputs that `setting` does not know."""

    def extent(self, t: float) -> tuple[Any, Any]:
        """The length, and the height lost per unit of its shape."""
        raise NotImplementedError

    def outside(self, t: float, section: PipeSection) -> tuple[Any, Any]:
        """The outside temperature where its shape is zero, and its rise per unit of that."""
        raise NotImplementedError

    def height(self, descent: float) -> dict[str, float]:
        """The profile's column for a height lost."""
        raise NotImplementedError

    def share(self, flow: Any) -> Any:
        """The part of the ports' flow that one duct carries."""
        return flow

    def place(self, position: float) -> str:
        """Where a fraction of the length is, in words."""
        raise NotImplementedError

    def choked(self, position: float, pressure: float) -> NoSolution:
        raise NotImplementedError

    def unreachable(self, error: PropertyError, position: float) -> NoSolution:
        return unreachable(error, self.place(position))

    def total_length(self) -> Any:
        return self.extent(self.time.first())[0]

    def bore(self, section: PipeSection) -> Any:
        return self.setting("diameter", self.time.first(), section.values)

    def mean_bore(self) -> Any:
        sections = self.route.sections
        spans = pairwise([0.0, *(section.end for section in sections)])
        return sum((b - a) * self.bore(each) for (a, b), each in zip(spans, sections, strict=True))

    def flux(self, flow: Any, section: PipeSection) -> Any:
        return self.share(flow) / (math.pi / 4 * self.bore(section) ** 2)

    def node_flux(self, t: float, node: int) -> Any:
        return self._conditions[t][node].flux

    def moving(self, flow: Any) -> Any:
        """One duct's flow, but never quite zero."""
        return (self.share(flow) ** 2 + (TRICKLE * MASS_FLOW) ** 2) ** 0.5

    def conditions(self, t: float, flow: Any, section: PipeSection) -> Conditions:
        given = partial(self.setting, t=t, own=section.values)
        (length, height), diameter = self.extent(t), given("diameter")
        layers = section.layers
        return Conditions(
            self.flux(flow, section),
            length,
            diameter,
            given("roughness") / diameter,
            GRAVITY * u.m / u.s**2 * height,
            1 if height is length else height / length,
            1 / wall_resistance(layers, given) if layers else given(section.coefficient),
            math.pi * diameter * length / self.moving(flow),
            *((0 * u.K, u.K) if self.route.temperature else self.outside(t, section)),
        )

    def numbers(self, t: float, flow: float, section: PipeSection) -> Conditions:
        return Conditions(*map(value, self.conditions(t, flow, section)))

    def present_numbers(self, t: float) -> list[Conditions]:
        """By node, at the values of the variables."""
        held = {id(c): c for c in self._conditions[t]}
        numbers = {key: Conditions(*map(value, c)) for key, c in held.items()}
        return [numbers[id(c)] for c in self._conditions[t]]

    def local(
        self, c: Conditions, section: PipeSection, p: float, h: float, warmth: float, tilt: float
    ) -> tuple[Local, list[float]]:
        """One place in floats, with the density's jet."""
        model = self.fluid.fluid_model
        rows = model.state_derivatives(p, h).tolist()
        slip = self.slips and self.holdup.number(p, h, c.flux, c.diameter, c.fall * tilt)
        thermal = model.thermal_derivatives(p, h)[:, 0].tolist() if section.layers else None
        at = Local(rows[0][0], rows[1][0], rows[3][0], c.outside(warmth), tilt, slip, thermal)
        return at, rows[1]

    def gauge_nodes(self) -> dict[str, int]:
        """A gauge at a device reads upstream of it."""
        nodes = {leg.end: nodes[-1] for leg, nodes in zip(self.legs, self.mesh.legs, strict=True)}
        return {name: nodes.get(position, 0) for name, position in self.route.gauges.items()}

    def clearances(self, t: float) -> list[tuple[str, Any]]:
        """Ratios of diameters, less one, that a real duct keeps positive; each with its meaning."""
        found = inline_devices.clearances(self, t)
        for section in self.route.sections:
            given = partial(self.setting, t=t, own=section.values)
            for layer, bore, walls in (
                ("annulus", "diameter", ("wall", "insulation")),
                ("cement", "casing_diameter", ("casing",)),
            ):
                if layer in section.layers:
                    wall = sum(given(LAYERS[each][0]) for each in walls if each in section.layers)
                    ratio = given(LAYERS[layer][0]) / (given(bore) + 2 * wall)
                    found.append((f"the {self.label} has no room for its {layer}", ratio - 1))
        return found

    def trace(self, t: float, inlet: Stream) -> Path:
        """Pressure and enthalpy against the fraction of the length, by adaptive marching."""
        return Path(self, t, inlet)

    def guess_outlet(self, t: float, inlet: Stream) -> Stream:
        return duct_guess.follow(self, t, self.trace(t, inlet))

    def profile(self, t: float) -> list[dict[str, Any]]:
        """The state at every node, from the variables' values."""
        return duct_profile.rows(self, t)

    def check_subsonic(self, t: float) -> None:
        """Raise NoSolution for a root of the equations that no real duct reaches."""
        duct_profile.check_subsonic(self, t)
        inline_devices.check_boosters(self, t)
        for meaning, clearance in self.clearances(t):
            if value(clearance) < -1e-6:
                raise NoSolution("out of range", f"As it is sized, {meaning}.")
