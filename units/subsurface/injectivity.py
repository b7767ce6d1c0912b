"""Inflow known only by its injectivity index."""

from typing import TYPE_CHECKING, Any

from idaes.core import declare_process_block_class
from pyomo.environ import units as u
from pyomo.environ import value

from ..base import IsenthalpicUnitData
from ..errors import NoSolution
from ..stream import Pass, Stream

if TYPE_CHECKING:
    LinearInflow: Any


@declare_process_block_class("LinearInflow")
class LinearInflowData(IsenthalpicUnitData):
    """ṁ = count · J · (p_in − p_out). A measured J holds only near the state it was measured at.

    Fix the inlet and `injectivity_index`.
    """

    def build(self) -> None:
        super().build()
        self.add_input("count", u.dimensionless, "Number of wells", 1)
        self.add_input("injectivity_index", u.kg / u.s / u.Pa, "Of each well, J")

        @self.Constraint(self.time)
        def inflow(b: Any, t: float) -> Any:
            return b.pressure_rise(t) + b.drop(b.properties_in[t].flow_mass) == 0

    def drop(self, flow: Any) -> Any:
        return flow / (self.count * self.injectivity_index)

    def zones(self) -> list[Any]:
        return []

    def back_pressure(self, t: float, outlet: Stream, how: Pass = Pass.TRIAL) -> float:
        """The inlet pressure that drives this outlet."""
        pressure = outlet.pressure + value(self.drop(outlet.flow))
        if how is not Pass.TRIAL:
            outlet.write_to(self.properties_out[t])
            outlet._replace(pressure=pressure).write_to(self.properties_in[t])
        return pressure

    def guess_outlet(self, t: float, inlet: Stream) -> Stream:
        if (pressure := inlet.pressure - value(self.drop(inlet.flow))) <= 0:
            message = f"The inlet pressure cannot drive this rate through the {self.label}."
            raise NoSolution("no injection", message)
        return inlet._replace(pressure=pressure)
