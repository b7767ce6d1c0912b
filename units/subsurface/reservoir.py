"""Where the stream ends: what all reservoirs share, and the open aquifer."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

from idaes.core import declare_process_block_class
from pyomo.environ import Param, value
from pyomo.environ import units as u

from ..base import UnitData
from ..ranges import BELOW_ONE, NOT_NEGATIVE
from ..stream import Stream, guess, located

if TYPE_CHECKING:
    Aquifer: Any

STORED_MASS_SCALE = 1e9


class ReservoirData(UnitData):
    """The inlet is at the reservoir's `pressure`.

    `co2_stored` starts out fixed at zero at the first time. It grows by the injected mass, with
    the rate linear between time points, which are in seconds.
    """

    def build(self) -> None:
        super().build()
        inlet = self.add_stream("inlet", "properties_in")
        self.add_input("pressure", u.Pa, "Mean pressure", per_time=True)
        self.add_input(
            "salinity", u.dimensionless, "Of the water, NaCl by mass", 0, within=BELOW_ONE
        )
        self.add_unknown(
            "co2_stored",
            units=u.kg,
            magnitude=STORED_MASS_SCALE,
            doc="Injected",
            within=NOT_NEGATIVE,
        )
        self.co2_stored[self.time.first()].fix(0)

        @self.Constraint(self.time)
        def inlet_pressure(b: Any, t: float) -> Any:
            return inlet[t].pressure == b.pressure[t]

        steps = {after: after - before for before, after in pairwise(self.time)}
        self.period = Param(list(steps), initialize=steps, mutable=True, units=u.s)

        @self.Constraint(list(steps))
        def mass_balance(b: Any, t: float) -> Any:
            return b.co2_stored[t] == b._stored_after(t)

    def specifications(self, t: float) -> list[tuple[Any, ...]]:
        state = self.properties_in[t]
        inlet = [] if self.inlet.sources() else [(state.flow_mass,), (state.enth_mass,)]
        return [*inlet, (self.co2_stored[t],)] if t == self.time.first() else inlet

    def check_result(self, t: float) -> None:
        with located(f"as it enters the {self.label}"):
            self.fluid.at(t).temperature.number(*Stream.of(self.properties_in[t])[1:])

    def _stored_after(self, t: float) -> Any:
        before = self.time.prev(t)
        mean_flow = (self.properties_in[before].flow_mass + self.properties_in[t].flow_mass) / 2
        return self.co2_stored[before] + mean_flow * self.period[t]

    def accumulate(self, t: float, flow: float) -> None:
        """Guess the stored mass at one time from the time before."""
        guess(self.properties_in[t].flow_mass, flow)
        if t != self.time.first():
            guess(self.co2_stored[t], value(self._stored_after(t)))

    def fill(self, t: float, flow: float) -> float:
        """Guess the contents at one time, and return the pressure."""
        self.accumulate(t, flow)
        return self.pressure[t].value

    def march(self, t: float, inlet: Stream) -> None:
        inlet._replace(pressure=self.fill(t, inlet.flow)).write_to(self.properties_in[t])


@declare_process_block_class("Aquifer")
class AquiferData(ReservoirData):
    """An open aquifer, which injection does not pressurize and never fills.

    Fix `pressure`, and the inlet's flow and enthalpy. `co2_stored` adds up the injected mass.
    """
