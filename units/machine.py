"""Compressor stages and pumps of fixed isentropic efficiency."""

from typing import TYPE_CHECKING, Any

from idaes.core import declare_process_block_class
from pyomo.environ import units as u

from ..properties.constants import ENTHALPY_SCALE
from ..properties.package import SPECIFIC_ENERGY
from .base import InlineUnitData
from .errors import NoSolution
from .ranges import EFFICIENCY
from .stream import SAME_PRESSURE, Stream, guess

if TYPE_CHECKING:
    CompressorStage: Any
    Pump: Any


class MachineData(InlineUnitData):
    """Adiabatic compression of the real fluid: h_out − h_in = (h(p_out, s_in) − h_in) / η.

    Valid in any phase. Fix the inlet, `isentropic_efficiency`, and the outlet pressure or
    `pressure_ratio`.
    """

    def build(self) -> None:
        super().build()
        inlet, outlet = self.properties_in, self.properties_out
        self.add_input(
            "isentropic_efficiency", u.dimensionless, "Ideal over actual work", within=EFFICIENCY
        )
        self.add_unknown("pressure_ratio", units=u.dimensionless, magnitude=1, doc="Out over in")
        self.add_unknown(
            "isentropic_enthalpy",
            units=SPECIFIC_ENERGY,
            magnitude=ENTHALPY_SCALE,
            doc="At the outlet pressure and the inlet entropy",
        )

        @self.Constraint(self.time)
        def pressure_balance(b: Any, t: float) -> Any:
            return outlet[t].pressure == b.pressure_ratio[t] * inlet[t].pressure

        @self.Constraint(self.time)
        def isentrope(b: Any, t: float) -> Any:
            entropy = b.fluid.at(t).entropy
            ideal = entropy(outlet[t].pressure, b.isentropic_enthalpy[t])
            return ideal == entropy(inlet[t].pressure, inlet[t].enth_mass)

        @self.Constraint(self.time)
        def energy_balance(b: Any, t: float) -> Any:
            ideal_work = b.isentropic_enthalpy[t] - inlet[t].enth_mass
            return b.isentropic_efficiency * b.enthalpy_rise(t) == ideal_work

        @self.Expression(self.time, doc="Shaft power")
        def power(b: Any, t: float) -> Any:
            return inlet[t].flow_mass * b.enthalpy_rise(t)

    def work(self, t: float) -> Any:
        """Shaft work, in J/kg."""
        return self.enthalpy_rise(t)

    def specifications(self, t: float) -> list[tuple[Any, ...]]:
        setting = self.properties_out[t].pressure, self.pressure_ratio[t]
        return [*super().specifications(t), setting]

    def check_result(self, t: float) -> None:
        before, after = self.properties_in[t].pressure.value, self.properties_out[t].pressure.value
        if after < before * (1 - SAME_PRESSURE):
            raise NoSolution(
                "pump reversed",
                f"The {self.label} cannot lower the pressure from {before / 1e5:.4g} to "
                f"{after / 1e5:.4g} bar. Raise its outlet pressure, or use a choke.",
            )

    def guess_outlet(self, t: float, inlet: Stream) -> Stream:
        ratio, pressure = self.pressure_ratio[t], self.properties_out[t].pressure.value
        if ratio.fixed:
            pressure = ratio.value * inlet.pressure
        guess(ratio, pressure / inlet.pressure)
        ideal = inlet.enthalpy
        if pressure != inlet.pressure:
            entropy = self.fluid.at(t).entropy.number(inlet.pressure, inlet.enthalpy)
            ideal = self.fluid.at(t).fluid_model.enthalpy_from_entropy(pressure, entropy)
        guess(self.isentropic_enthalpy[t], ideal)
        work = (ideal - inlet.enthalpy) / self.isentropic_efficiency.value
        return Stream(inlet.flow, pressure, inlet.enthalpy + work)


@declare_process_block_class("CompressorStage")
class CompressorStageData(MachineData):
    """One stage of a compressor, without its cooler."""


@declare_process_block_class("Pump")
class PumpData(MachineData):
    """A pump. Dense CO2 is compressible, so it follows the isentrope as a compressor does."""
