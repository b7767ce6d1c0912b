"""A centrifugal stage or pump as a unit."""

import math
from typing import TYPE_CHECKING, Any

from idaes.core import declare_process_block_class
from idaes.core.util.exceptions import ConfigurationError
from idaes.core.util.misc import add_object_reference
from pyomo.common.config import Bool, ConfigValue, In, ListOf, PositiveFloat
from pyomo.environ import Var, value
from pyomo.environ import units as u

from ...properties.constants import ENTHALPY_SCALE, PRESSURE_SCALE
from ...properties.package import DENSITY, SPECIFIC_ENERGY
from ...properties.sound import speed_of_sound
from ..base import InlineUnitData
from ..errors import NoSolution
from ..ranges import FINITE, NOT_NEGATIVE, POSITIVE
from ..stream import SAME_PRESSURE, Stream, guess, located
from .matching import Matcher, OperatingPoint, check_choke, check_surge
from .meanline import MeanLine
from .options import (
    DEFAULT_LOSSES,
    DEFAULTS,
    DIMENSIONS,
    LOSSES,
    NESTED,
    SLIP_FACTORS,
    Impeller,
    Physics,
)
from .sizing import FLOW_COEFFICIENT, RULES, design_flow_coefficient
from .triangles import Duty

if TYPE_CHECKING:
    CentrifugalStage: Any

# The units, meaning and range of each field of `Impeller`, which has the defaults.
GEOMETRY = {
    "impeller_diameter": (u.m, "At the tip", POSITIVE),
    "eye_tip_diameter": (u.m, "Of the inlet, at the shroud", POSITIVE),
    "eye_hub_diameter": (u.m, "Of the inlet, at the hub", POSITIVE),
    "outlet_width": (u.m, "Of the passage at the tip", POSITIVE),
    "axial_length": (u.m, "Of the impeller", POSITIVE),
    "inlet_blade_angle": (u.rad, "From the tangent", POSITIVE),
    "tip_clearance": (u.m, "Between blades and shroud", NOT_NEGATIVE),
    "blades": (u.dimensionless, "Number of blades", POSITIVE),
    "blade_angle": (u.rad, "At the tip, from the tangent", POSITIVE),
    "inlet_swirl": (u.rad, "From the axis, positive with the rotation", FINITE),
    "bend_loss_coefficient": (u.dimensionless, "In the hydraulic loss", NOT_NEGATIVE),
    "diffuser_ratio": (u.dimensionless, "Its outer diameter over the impeller's", POSITIVE),
}
# Equal to 1. Pyomo does not cancel a pascal under the fractional power of a Reynolds number.
_IN_BASE_UNITS = u.kg / u.m / u.s**2 / u.Pa
BYPASS_RISE = 1e3  # Pa, below which a pump with a bypass is at rest


def declare_physics(config: Any) -> None:
    """The options that a stage and a train share."""
    config.declare("slip", ConfigValue("stodola", In(SLIP_FACTORS), "The impeller's slip factor"))
    config.declare("losses", ConfigValue(list(DEFAULT_LOSSES), domain=ListOf(str, In(LOSSES))))
    config.declare("as_published", ConfigValue(False, domain=Bool))
    config.declare("generated", ConfigValue([], ListOf(str, In([*DIMENSIONS, "rotor_speed"]))))


@declare_process_block_class("CentrifugalStage")
class CentrifugalStageData(InlineUnitData):
    """An adiabatic impeller and diffuser, after Okezue (2017). The ports hold stagnation states.

    h_out − h_in = work, and s(p_out, h_in + head) = s_in. Valid for one phase.

    Fix the inlet, the dimensions, and one of `rotor_speed`, `pressure_ratio` and the outlet
    pressure. What is `generated` follows from the duty at the first time instead. With a `bypass`,
    the stage takes no work while it has no pressure to add.

    `slip` names the slip factor: "stodola" (1927) or "wiesner" (1967). `losses` picks from
    "disk_friction", "leakage", "hydraulic", "incidence" and "diffuser". `as_published` keeps the
    source's faults, to reproduce its predictions. Beyond surge or choke, `initialize` raises
    NoSolution.
    """

    CONFIG = InlineUnitData.CONFIG()
    declare_physics(CONFIG)
    CONFIG.declare("flow_coefficient", ConfigValue(FLOW_COEFFICIENT, domain=PositiveFloat))
    CONFIG.declare("bypass", ConfigValue(False, domain=Bool))

    def build(self) -> None:
        super().build()
        config, inlet, outlet = self.config, self.properties_in, self.properties_out
        losses = tuple(name for name in LOSSES if name in config.losses)
        self.physics = Physics(config.slip, losses, config.as_published)
        self._add_variables()
        self.lines = lines = {t: self._line(t) for t in self.time}

        @self.Constraint(self.time)
        def pressure_balance(b: Any, t: float) -> Any:
            return outlet[t].pressure == b.pressure_ratio[t] * inlet[t].pressure

        @self.Constraint(self.time)
        def head_balance(b: Any, t: float) -> Any:
            return b.isentropic_enthalpy[t] - inlet[t].enth_mass == lines[t].head

        @self.Constraint(self.time)
        def isentrope(b: Any, t: float) -> Any:
            if config.as_published:
                return b.pressure_rise(t) == lines[t].published_pressure_rise
            ideal = b.fluid.at(t).entropy(outlet[t].pressure, b.isentropic_enthalpy[t])
            return ideal == b.fluid.at(t).entropy(inlet[t].pressure, inlet[t].enth_mass)

        @self.Constraint(self.time)
        def energy_balance(b: Any, t: float) -> Any:
            return b.enthalpy_rise(t) == b._heating(lines[t], b.pressure_rise(t) / u.Pa)

        tips = {t: self._tip_state(t) for t in self.time}

        @self.Constraint(self.time)
        def tip_isentrope(b: Any, t: float) -> Any:
            return b.fluid.at(t).entropy(b.tip_pressure[t], tips[t][0]) == tips[t][1]

        @self.Constraint(self.time)
        def tip_state(b: Any, t: float) -> Any:
            return b.tip_density[t] == b.fluid.at(t).density(b.tip_pressure[t], tips[t][0])

        @self.Constraint(self.time)
        def eye_momentum(b: Any, t: float) -> Any:
            return b.eye_pressure[t] == inlet[t].pressure - lines[t].eye_drops[0]

        @self.Constraint(self.time)
        def eye_energy(b: Any, t: float) -> Any:
            return b.eye_enthalpy[t] == inlet[t].enth_mass - lines[t].eye_drops[1]

        @self.Constraint([name for name in config.generated if name != "impeller_diameter"])
        def sizing(b: Any, name: str) -> Any:
            line = lines[b.time.first()]
            if name == "rotor_speed":
                aim = design_flow_coefficient(config.flow_coefficient, line.duty, line.outlet.blade)
                return line.flow_coefficient == aim
            return getattr(b, name) == RULES[name](line.impeller, line.duty, b.physics, u.m)

        @self.Expression(self.time, doc="Shaft power")
        def power(b: Any, t: float) -> Any:
            return inlet[t].flow_mass * b.work(t)

        @self.Expression(self.time, doc="Head over work")
        def efficiency(b: Any, t: float) -> Any:
            return lines[t].head / lines[t].work

    def _add_variables(self) -> None:
        generated = self.config.generated
        if "rotor_speed" in generated and "impeller_diameter" not in generated:
            raise ConfigurationError(f"{self.name} can generate a speed only with the diameter.")
        for name, (units, doc, within) in GEOMETRY.items():
            if name in generated:
                self.add_component(name, Var(units=units, doc=doc))
            else:
                self.add_input(name, units, doc, DEFAULTS.get(name), within=within)
        if "rotor_speed" in self.config.shared:
            add_object_reference(self, "rotor_speed", self.config.shared["rotor_speed"])
        else:
            self.add_unknown("rotor_speed", units=1 / u.s, magnitude=1e3, doc="In rad/s")
        self.add_unknown("pressure_ratio", units=u.dimensionless, magnitude=1, doc="Out over in")
        self.add_unknown("eye_pressure", units=u.Pa, magnitude=PRESSURE_SCALE, doc="Static")
        self.add_unknown("tip_pressure", units=u.Pa, magnitude=PRESSURE_SCALE, doc="Static")
        self.tip_density = Var(self.time, initialize=1.0, units=DENSITY, doc="Static")
        energy = {"units": SPECIFIC_ENERGY, "magnitude": ENTHALPY_SCALE}
        self.add_unknown("eye_enthalpy", **energy, doc="Static")
        self.add_unknown("isentropic_enthalpy", **energy, doc="The inlet's plus the head")

    def _line(self, t: float) -> MeanLine:
        inlet, fluid = self.properties_in[t], self.fluid.at(t)
        duty = Duty(
            inlet.flow_mass,
            self.rotor_speed[t],
            inlet.dens_mass,
            self.tip_density[t],
            inlet.visc_d * _IN_BASE_UNITS,
            speed_of_sound(fluid.density, inlet.pressure, inlet.enth_mass),
        )
        return MeanLine(Impeller(*(getattr(self, n) for n in Impeller._fields)), duty, self.physics)

    def _tip_state(self, t: float) -> tuple[Any, Any]:
        line, state = self.lines[t], self.properties_out[t]
        enthalpy = state.enth_mass
        if self.config.bypass:
            enthalpy = self.properties_in[t].enth_mass + line.enthalpy_rise
        at = state.pressure, enthalpy
        return line.tip_state(
            enthalpy, self.fluid.at(t).entropy(*at), self.fluid.at(t).temperature(*at)
        )

    def _heating(self, line: MeanLine, rise: Any) -> Any:
        """The rise in enthalpy. `rise` is that in pressure, in Pa but without the unit."""
        if not self.config.bypass:
            return line.enthalpy_rise
        running = rise**2 / (rise**2 + BYPASS_RISE**2)
        return line.head + running * (line.enthalpy_rise - line.head)

    def work(self, t: float) -> Any:
        """Shaft work, in J/kg."""
        return self.lines[t].work if self.config.as_published else self.enthalpy_rise(t)

    def is_idle(self, t: float) -> bool:
        return self.config.bypass and value(self.pressure_rise(t)) < BYPASS_RISE

    def impeller(self) -> Impeller:
        """The present dimensions as floats."""
        return Impeller(*(getattr(self, name).value for name in Impeller._fields))

    def point(self, t: float) -> OperatingPoint:
        """The present operating point as floats."""
        duty = Duty(*(float(value(entry)) for entry in self.lines[t].duty))
        ends = Stream.of(self.properties_in[t]), Stream.of(self.properties_out[t])
        return OperatingPoint(MeanLine(self.impeller(), duty, self.physics), *ends)

    def is_sized_at(self, t: float) -> bool:
        return t == self.time.first() and "impeller_diameter" in self.config.generated

    def specifications(self, t: float) -> list[tuple[Any, ...]]:
        pressure = self.properties_out[t].pressure, self.pressure_ratio[t]
        groups: list[tuple[Any, ...]] = [(self.rotor_speed[t], *pressure)]
        if self.is_sized_at(t):
            groups = [
                pressure,
                *[(self.rotor_speed[t],)] * ("rotor_speed" not in self.config.generated),
            ]
        return [*super().specifications(t), *groups]

    def check_inputs(self) -> None:
        super().check_inputs()
        self.check_dimensions()

    def check_dimensions(self) -> None:
        for names in NESTED:
            small, large = (getattr(self, name) for name in names)
            if not set(names) & set(self.config.generated) and small.value >= large.value:
                raise ConfigurationError(
                    f"{small.name} is {small.value:g} m, but must be less than {large.name}, "
                    f"{large.value:g} m."
                )

    def check_result(self, t: float) -> None:
        if self.is_idle(t):
            if t == self.time.first() and self.config.generated:
                raise self._no_duty()
            return
        self._check_direction(self.properties_in[t].pressure(), self.properties_out[t].pressure())
        check_choke(point := self.point(t), self.label)
        check_surge(point, self.label)

    def _check_direction(self, before: float, after: float) -> None:
        if after < before * (1 - SAME_PRESSURE):
            raise NoSolution(
                "pump reversed",
                f"The {self.label} cannot lower the pressure from {before / 1e5:.4g} to "
                f"{after / 1e5:.4g} bar. Raise its outlet pressure, or remove it.",
            )

    def _no_duty(self) -> NoSolution:
        return NoSolution(
            "out of range",
            f"The {self.label} has no pressure to add at the start, so no geometry can be "
            "generated for it there. Give all its dimensions, as `co2chain rotor size --save-case` "
            "does, or a fixed efficiency.",
        )

    def guess_outlet(self, t: float, inlet: Stream) -> Stream:
        if self.rotor_speed[t].fixed and not self.is_sized_at(t):
            return self.run(t, inlet, speed=self.rotor_speed[t].value)
        ratio, pressure = self.pressure_ratio[t], self.properties_out[t].pressure.value
        pressure = ratio.value * inlet.pressure if ratio.fixed else pressure
        return self.run(t, inlet, pressure=pressure)

    def run(
        self, t: float, inlet: Stream, speed: float = math.nan, pressure: float | None = None
    ) -> Stream:
        """Guess the variables at one time for an outlet pressure or, without one, for a speed."""
        generated = self.config.generated if t == self.time.first() else ()
        with located(f"in the {self.label}"):
            matcher = Matcher(
                self.fluid.at(t).fluid_model,
                inlet,
                self.impeller(),
                self.physics,
                self.label,
                generated,
            )
            point = matcher.at_speed(speed) if pressure is None else self._to(t, matcher, pressure)
        line, outlet = point.line, point.outlet
        if pressure is not None:
            heating = self._heating(line, pressure - inlet.pressure)
            outlet = Stream(inlet.flow, pressure, inlet.enthalpy + heating)
        for name in set(generated) - {"rotor_speed"}:
            guess(getattr(self, name), getattr(line.impeller, name))
        guess(self.rotor_speed[t], line.duty.speed)
        guess(self.pressure_ratio[t], outlet.pressure / inlet.pressure)
        guess(self.isentropic_enthalpy[t], inlet.enthalpy + line.head)
        guess(self.tip_pressure[t], matcher.tip_pressure)
        guess(self.tip_density[t], matcher.tip_density)
        guess(self.eye_pressure[t], inlet.pressure - line.eye_drops[0])
        guess(self.eye_enthalpy[t], inlet.enthalpy - line.eye_drops[1])
        inlet.write_to(self.properties_in[t])
        outlet.write_to(self.properties_out[t])
        return outlet

    def _to(self, t: float, matcher: Matcher, pressure: float) -> OperatingPoint:
        before = matcher.inlet.pressure
        self._check_direction(before, pressure)
        if matcher.generated and pressure < before + BYPASS_RISE:
            if not self.config.bypass:
                raise self._no_duty()
            pressure = 1.2 * before  # only a trial, which `check_result` refuses if it stands
        if not self.is_sized_at(t):
            return matcher.to_pressure(pressure)
        if "rotor_speed" in self.config.generated:
            return matcher.sized(pressure, self.config.flow_coefficient)
        return matcher.sized_at_speed(pressure, self.rotor_speed[t].value)
