"""A well from its choke to the reservoir's pressure."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

from idaes.core import declare_process_block_class
from pyomo.common.config import ConfigValue
from pyomo.environ import Expression, Param, TransformationFactory
from pyomo.environ import units as u
from pyomo.network import Arc, Port
from scipy.optimize import brentq

from ...properties.package import MASS_FLOW
from ..base import UnitData, rows_at
from ..pipe.sketch import Sketch
from ..pipe.wellbore import Wellbore
from ..stream import Pass, Stream, guess, located
from ..valve import Choke
from .injectivity import LinearInflow
from .near_well import NearWellZone
from .perforations import Perforations

if TYPE_CHECKING:
    InjectionWell: Any


@declare_process_block_class("InjectionWell")
class InjectionWellData(UnitData):
    """`choke`, `well` (the tubing), `perforations` and `near_well` in series.

    Each option holds those of one part, which is left out without them. With `open_hole`, the
    rock begins at the tubing's bore. `control` says what the choke holds: the input `mass_flow`,
    a `share` of what the flowsheet divides, a fixed `wellhead_pressure`, or nothing.
    """

    CONFIG = UnitData.CONFIG()
    for _part in ("tubing", "perforations", "radial_flow", "linear_inflow"):
        CONFIG.declare(_part, ConfigValue())
    CONFIG.declare("open_hole", ConfigValue(False))
    CONFIG.declare("control", ConfigValue("open"))

    def build(self) -> None:
        super().build()
        config, shared = self.config, {}
        self.choke = Choke(property_package=self.fluid)
        if config.tubing is not None:
            self.well = Wellbore(property_package=self.fluid, **config.tubing)
            shared["count"] = self.well.count
        if config.linear_inflow is not None:
            self.near_well = LinearInflow(property_package=self.fluid, shared=shared)
        elif config.radial_flow is not None:
            self._add_rock(shared)
        parts = self.parts("choke", "well", "perforations", "near_well")
        for before, after in pairwise(parts):
            arc = Arc(source=before.outlet, destination=after.inlet)
            self.add_component(f"to_{after.local_name}", arc)
        TransformationFactory("network.expand_arcs").apply_to(self)
        self.inlet, self.outlet = Port(extends=self.choke.inlet), Port(extends=parts[-1].outlet)
        self.is_flowing = Param(self.time, initialize=1, mutable=True)
        if config.control == "open":
            self.choke.pressure_drop.fix(0)
        elif config.control == "share":
            self.add_unknown("share", units=u.dimensionless, magnitude=1.0, doc="Its weight")
        elif config.control == "mass_flow":
            self.add_input("mass_flow", MASS_FLOW, "That the choke holds", per_time=True)

            @self.Constraint(self.time)
            def held_rate(b: Any, t: float) -> Any:
                return b.properties_in[t].flow_mass == b.mass_flow[t]

    def _add_rock(self, shared: dict[str, Any]) -> None:
        config = self.config
        if config.open_hole:
            self.open_hole_radius = Expression(
                expr=self.well.bore(self.well.route.sections[-1]) / 2
            )
            shared["wellbore_radius"] = self.open_hole_radius
        self.near_well = zone = NearWellZone(
            property_package=self.fluid, shared=shared, **config.radial_flow
        )
        if config.perforations is not None:
            self.wall_permeability = Expression(expr=zone.wall_permeability())
            names = ("count", "permeability", "thickness", "wellbore_radius", "mean_pressure")
            shared = {name: getattr(zone, name) for name in names if hasattr(zone, name)}
            shared["wall_permeability"] = self.wall_permeability
            self.perforations = Perforations(
                property_package=self.fluid, shared=shared, **config.perforations
            )
        if zone.config.mean_properties:

            @self.Constraint(self.time)
            def halfway(b: Any, t: float) -> Any:
                ends = b.rock[0].properties_in[t].pressure + zone.properties_out[t].pressure
                return zone.mean_pressure[t] == ends / 2

    def parts(self, *names: str) -> list[Any]:
        """Those of the named parts that it has."""
        return [part for name in names if (part := self.component(name)) is not None]

    @property
    def rock(self) -> list[Any]:
        return self.parts("perforations", "near_well")

    @property
    def properties_in(self) -> Any:
        return self.choke.properties_in

    @property
    def properties_out(self) -> Any:
        return self.parts("near_well", "well", "choke")[0].properties_out

    def rows_at(self, t: float) -> list[Any]:
        return rows_at(self, t)

    def stand(self, times: list[float]) -> None:
        """Close the choke at these times, and let the tubing hold a column at rest."""
        self.well.shut_in(times)
        for t in times:
            self.choke.energy_balance[t].deactivate()
            self.choke.pressure_drop[t].unfix()

    def needed_pressure(self, t: float, outlet: Stream, how: Pass = Pass.TRIAL) -> float:
        """The bottomhole pressure that drives a stream, given at the reservoir's pressure."""
        with located("as it expands into the reservoir"):
            self.fluid.at(t).temperature.number(outlet.pressure, outlet.enthalpy)

        def across(how: Pass) -> float:
            pressure = outlet.pressure
            for rock in reversed(self.rock):
                pressure = rock.back_pressure(t, outlet._replace(pressure=pressure), how)
            return pressure

        def misfit(mean: float) -> float:
            guess(self.near_well.mean_pressure[t], mean)
            return (outlet.pressure + across(how.trial)) / 2 - mean

        if self.component("halfway") is not None:
            low = high = outlet.pressure
            while misfit(high) > 0:
                low, high = high, 1.5 * high
            misfit(brentq(misfit, low, high, xtol=1e-2) if low < high else low)
        return across(how)

    def surplus(self, t: float, bottom: Stream, reservoir_pressure: float) -> float:
        """The bottomhole pressure, less what the reservoir needs."""
        return bottom.pressure - self.needed_pressure(
            t, self._thawed(t, bottom, reservoir_pressure)
        )

    def _thawed(self, t: float, bottom: Stream, reservoir_pressure: float) -> Stream:
        """Dry ice in the rock does not say which way to aim, so it is judged after a search."""
        model, enthalpy = self.fluid.at(t).fluid_model, bottom.enthalpy
        worst = max(reservoir_pressure, 0.999 * model.triple_pressure)
        coldest = self.fluid.at(t).enthalpy.number(worst, model.freezing_temperature(worst) + 0.2)
        return Stream(bottom.flow, reservoir_pressure, max(enthalpy, coldest))

    def sketch(self, t: float, supply: Stream, reservoir_pressure: float, again: bool) -> float:
        """Guess roughly from the rock upwards, and return the wellhead pressure that it needs.

        The heat lost depends on the pressures. `again` takes those of the last sketch for that.
        """

        def needed(enthalpy: float) -> float:
            bottom = self._thawed(t, supply._replace(enthalpy=enthalpy), reservoir_pressure)
            return self.needed_pressure(t, bottom, Pass.ROUGH)

        if self.config.tubing is None:
            need = needed(supply.enthalpy)
        else:
            tubing = Sketch(self.well, t, supply)
            if tubing.passes_heat:
                if again:
                    tubing.pressures = self._sketched
                else:
                    tubing.backwards(needed(tubing.enthalpies[-1]))
                tubing.forwards(with_pressure=False)
            tubing.backwards(needed(tubing.enthalpies[-1]))
            self._sketched: list[float] = tubing.pressures
            need = tubing.write()[0].pressure
        return need
