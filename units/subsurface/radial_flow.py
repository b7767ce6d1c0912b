"""Isenthalpic flow through rock, which the perforations and the near-well zone share."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from pyomo.common.config import Bool, ConfigValue, PositiveInt
from pyomo.core.base.block import ScalarBlock
from pyomo.environ import Var
from pyomo.environ import units as u
from scipy.optimize import brentq

from ...properties.constants import PRESSURE_SCALE
from ...properties.errors import PropertyError
from ...properties.pure.flash import MIN_PRESSURE
from ...properties.scaling import set_magnitude
from ..base import IsenthalpicUnitData
from ..errors import NoSolution
from ..numerics.expressions import number
from ..numerics.integration import Stopped, integrate
from ..numerics.lockstep import NeedsStates, in_lockstep
from ..numerics.mesh import Array, Mesh, Sample, defects
from ..stream import Pass, Stream, guess, located, unreachable


def inertial_coefficient(permeability: Any) -> Any:
    """Forchheimer's β = 8e-8 / k^1.2, in 1/m for k in m², after Firoozabadi and Katz (1979)."""
    return 8e-8 / u.m / (permeability / u.m**2) ** 1.2


class Resistance(NamedTuple):
    """dp/ds = (viscous · μ + inertial · e^(focusing · s)) / ρ, against the flow from s = 0 to 1."""

    viscous: Any
    inertial: Any
    focusing: Any

    def gradient(self, position: Any, density: Any, viscosity: Any) -> Any:
        focus = math.e ** (self.focusing * position)
        return (self.viscous * viscosity + self.inertial * focus) / density


def _slope_of_square(resistance: Resistance, position: Any, squared: Any, table: Any) -> Any:
    """d(p²)/ds, from the states' tables of derivatives."""
    gradient = resistance.gradient(position, table[..., 1, 0], table[..., 3, 0])
    return 2 * np.sqrt(np.maximum(squared, 0)) * gradient


class Zone(ScalarBlock):
    """Rock of one kind, whose `pressure` runs from its downstream end to its upstream end."""

    def __init__(self, time: Any, segments: int) -> None:
        super().__init__(concrete=True)
        self.mesh = Mesh(self, time, segments)
        self.pressure = Var(
            time, self.nodes, initialize=PRESSURE_SCALE, bounds=(MIN_PRESSURE, None), units=u.Pa
        )
        set_magnitude(self.pressure, PRESSURE_SCALE)

    def squares(self, t: float) -> Callable[[Array], Array]:
        """The present profile of p²."""
        values = np.array([[self.pressure[t, n].value ** 2 for n in self.nodes]])
        profile = self.mesh.polynomials(t, 0, values)
        return lambda positions: profile(positions)[0]

    def guess_squares(self, t: float, squares: Array) -> None:
        for n, pressure in enumerate(np.sqrt(squares).tolist()):
            guess(self.pressure[t, n], pressure)

    def spread(self, t: float, squares: Callable[[Array], Array]) -> None:
        """Guess a profile of p² on an even mesh."""
        self.mesh.spread(t)
        self.guess_squares(t, squares(self.mesh.positions(t)))


class RadialFlowData(IsenthalpicUnitData):
    """Zones of rock in series. Density and viscosity vary along the isenthalp.

    The ports carry the flow of all `count` wells. The equations are in p², nearly linear in a gas.
    `non_darcy` adds Forchheimer's inertial term, with β after Firoozabadi and Katz (1979).
    """

    CONFIG = IsenthalpicUnitData.CONFIG()
    CONFIG.declare("non_darcy", ConfigValue(True, domain=Bool))
    CONFIG.declare("segments", ConfigValue(6, domain=PositiveInt, description="In each zone"))
    CONFIG.declare(
        "mean_properties",
        ConfigValue(False, domain=Bool, description="Take them all at the input `mean_pressure`"),
    )
    either_pressure = True

    def build(self) -> None:
        super().build()
        self.add_input("count", u.dimensionless, "Number of wells", 1)
        self.add_input("permeability", u.m**2, "Of the undamaged formation")
        self.add_input("thickness", u.m, "Of the formation")
        if self.config.mean_properties:
            self.add_input("mean_pressure", u.Pa, "Where properties are taken", per_time=True)
            set_magnitude(self.mean_pressure, PRESSURE_SCALE)

    def resistances(self, flow: Any) -> dict[str, Resistance]:
        """Each zone's resistance to the ports' flow, from the outlet to the inlet."""
        raise NotImplementedError

    def beta(self, permeability: Any) -> Any:
        return int(self.config.non_darcy) * inertial_coefficient(permeability)

    def add_zones(self) -> None:
        resistances = {t: self.resistances(self.properties_in[t].flow_mass) for t in self.time}
        self._resistances, self._zones = resistances, list(resistances[self.time.first()])
        downstream = {t: self.properties_out[t].pressure for t in self.time}
        for name in self._zones:
            zone = self._add_zone(name, {t: resistances[t][name] for t in self.time}, downstream)
            downstream = {t: zone.pressure[t, zone.mesh.last] for t in self.time}

        @self.Constraint(self.time)
        def inlet_pressure(b: Any, t: float) -> Any:
            return b.properties_in[t].pressure == downstream[t]

    def zones(self) -> list[Any]:
        return [self.component(name) for name in self._zones]

    def _add_zone(self, name: str, resistance: dict[float, Resistance], start: Any) -> Any:
        self.add_component(name, zone := Zone(self.time, self.config.segments))
        mesh, p = zone.mesh, zone.pressure

        @zone.Constraint(self.time)
        def outlet_pressure(b: Any, t: float) -> Any:
            return p[t, 0] == start[t]

        @zone.Constraint(self.time, zone.collocation_nodes)
        def momentum_balance(b: Any, t: float, n: int) -> Any:
            at = self.mean_pressure[t] if self.config.mean_properties else p[t, n]
            state = at, self.properties_in[t].enth_mass
            local = self.fluid.at(t).density(*state), self.fluid.at(t).viscosity(*state)
            slope = 2 * p[t, n] * resistance[t].gradient(mesh.position(t, n), *local)
            return mesh.change(lambda i: p[t, i] ** 2, n) == mesh.width(t, n) * slope

        return zone

    def _present(self, t: float) -> Iterator[tuple[Any, Resistance]]:
        """Each zone with its resistance, at the values of the variables."""
        for zone, resistance in zip(self.zones(), self._resistances[t].values(), strict=True):
            yield zone, Resistance(*map(number, resistance))

    def _states(self, t: float, squared: Any) -> tuple[Any, Any]:
        """Where the properties are taken, for floats or arrays of p²."""
        p, enthalpy = np.sqrt(np.maximum(squared, 0)), self.properties_in[t].enth_mass.value
        at = self.mean_pressure[t].value + 0 * p if self.config.mean_properties else p
        return at, enthalpy + 0 * p

    def _slopes(self, t: float, resistance: Resistance, x: Any, squared: Any) -> Any:
        table = self.fluid.at(t).fluid_model.state_derivatives(*self._states(t, squared))
        return _slope_of_square(resistance, x, squared, table)

    def back_pressure(self, t: float, outlet: Stream, how: Pass = Pass.TRIAL) -> float:
        """The inlet pressure that drives this outlet."""
        outlet.write_to(self.properties_in[t])
        pressure = outlet.pressure
        for zone, resistance in self._present(t):
            squares = (self._sketch if how is Pass.ROUGH else self._cross)(t, resistance, pressure)
            if how is Pass.EXACT:
                in_lockstep(self.fluid.at(t).fluid_model, [self._lay(t, zone, resistance, squares)])
            elif how is Pass.ROUGH:
                zone.spread(t, squares)
            pressure = math.sqrt(squares(1.0))
        if how is not Pass.TRIAL:
            outlet.write_to(self.properties_out[t])
            guess(self.properties_in[t].pressure, pressure)
        return pressure

    def _sketch(self, t: float, resistance: Resistance, pressure: float) -> Callable[[Any], Any]:
        """p² with the properties at one pressure: the outlet's at first, and then the mean."""
        x, middle = np.linspace(0, 1, 13), pressure
        for _ in range(2):
            slopes = self._slopes(t, resistance, x, middle**2)
            rises = np.cumsum([0, *(slopes[1:] + slopes[:-1])]) * x[1] / 2
            squares = np.maximum(pressure**2 + rises, pressure**2 / 4)
            middle = (pressure + math.sqrt(squares[-1])) / 2
        return lambda positions: np.interp(positions, x, squares)

    def _cross(self, t: float, resistance: Resistance, pressure: float) -> Callable[[Any], Any]:
        """p² by adaptive marching."""

        def slope(position: float, squared: float) -> tuple[float]:
            return (self._slopes(t, resistance, position, squared),)

        try:
            solution = integrate(slope, [pressure**2], [10 * pressure**2], first_step=0.25)
        except Stopped as stop:
            assert isinstance(stop.reason, PropertyError)
            if (
                stop.position == 0
                or stop.state[0] < (2 * self.fluid.at(t).fluid_model.triple_pressure) ** 2
            ):
                raise unreachable(stop.reason, f"as it expands in the {self.label}") from None
            raise NoSolution(
                "no injection",
                f"The {self.label} cannot take this rate at any pressure that the fluid model "
                f"covers: it needs over {math.sqrt(stop.state[0]) / 1e5:.0f} bar. Lower the rate, "
                "or add wells or perforations.",
            ) from None
        return lambda positions: solution(positions)[0]

    def _lay(self, t: float, zone: Any, resistance: Resistance, squares: Any) -> NeedsStates[None]:
        def slopes(x: Array) -> NeedsStates[Array]:
            table = yield self._states(t, along := squares(x))
            return _slope_of_square(resistance, x, along, table)[:, None] / (2e-3 * along[0])

        positions = yield from zone.mesh.place(t, slopes)
        zone.guess_squares(t, squares(positions))

    def layings(self, t: float) -> list[NeedsStates[None]]:
        """Of each zone's mesh along the present profile."""
        return [self._lay(t, zone, each, zone.squares(t)) for zone, each in self._present(t)]

    def spread_mesh(self, t: float) -> None:
        """Carry the present profile to an even mesh."""
        for zone in self.zones():
            zone.spread(t, zone.squares(t))

    def samples(self, t: float) -> list[Sample]:
        return [self._sample(t, *pair) for pair in self._present(t)]

    def _sample(self, t: float, zone: Any, resistance: Resistance) -> Sample:
        x = zone.mesh.thirds(t)
        squared = zone.squares(t)(x.ravel())

        def lacking(table: Array) -> Iterator[tuple[Any, float]]:
            slopes = _slope_of_square(resistance, x.ravel(), squared, table).reshape(x.shape)
            found = defects(slopes) * (x[:, -1:] - x[:, :1])
            rows = (zone.momentum_balance[t, n] for n in zone.collocation_nodes)
            return zip(rows, found.ravel().tolist(), strict=True)

        return Sample(*self._states(t, squared), lacking)

    def initialize(self, **_: Any) -> None:
        """Guess from the outlet pressure if it is fixed, and otherwise from the inlet's."""
        self.check_inputs()
        for t in self.time:
            inlet, outlet = Stream.of(self.properties_in[t]), self.properties_out[t].pressure
            if outlet.fixed:
                with located(f"in the {self.label}"):
                    self.back_pressure(t, inlet._replace(pressure=outlet.value), Pass.EXACT)
            else:
                self.march(t, inlet)

    def guess_outlet(self, t: float, inlet: Stream) -> Stream:
        def surplus(pressure: float) -> float:
            return inlet.pressure - self.back_pressure(t, inlet._replace(pressure=pressure))

        low = high = inlet.pressure
        ratio = 1.5
        while True:
            try:
                if surplus(low) >= 0:
                    break
                high = low
            except NoSolution:  # perhaps only this trial freezes
                if (ratio := math.sqrt(ratio)) < 1.0001:
                    raise
            if (low := high / ratio) < 1e-3 * inlet.pressure:
                message = f"The inlet pressure cannot drive this rate through the {self.label}."
                raise NoSolution("no injection", message)
        outlet = inlet._replace(pressure=brentq(surplus, low, high) if low < high else low)
        self.back_pressure(t, outlet, Pass.EXACT)
        return outlet
