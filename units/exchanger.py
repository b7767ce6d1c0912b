"""Heaters and coolers, without pressure loss."""

from typing import TYPE_CHECKING, Any

from idaes.core import declare_process_block_class
from pyomo.common.config import ConfigValue, In
from pyomo.environ import units as u

from ..properties.constants import ENTHALPY_SCALE
from ..properties.package import SPECIFIC_ENERGY
from .base import InlineUnitData
from .errors import NoSolution
from .numerics.smooth import SHARP, positive_part
from .ranges import NOT_NEGATIVE
from .stream import Stream, guess

if TYPE_CHECKING:
    Cooler: Any
    Heater: Any


class ExchangerData(InlineUnitData):
    """Heat flows one way only: a stream already past the set temperature passes unchanged.

    The set point is stated as h(p, T), because T(p, h) has no slope while the fluid boils.
    Fix the inlet and the input that `given` names. `duty` is positive in heaters and coolers.
    """

    CONFIG = InlineUnitData.CONFIG()
    CONFIG.declare(
        "given", ConfigValue("outlet_temperature", domain=In(["outlet_temperature", "duty"]))
    )
    direction: int

    def build(self) -> None:
        super().build()
        inlet = self.properties_in

        @self.Constraint(self.time)
        def pressure_balance(b: Any, t: float) -> Any:
            return b.pressure_rise(t) == 0

        self.add_unknown("duty", units=u.W, magnitude=1e6, doc="Heat flow", within=NOT_NEGATIVE)

        @self.Constraint(self.time)
        def energy_balance(b: Any, t: float) -> Any:
            return b.duty[t] == inlet[t].flow_mass * b.specific_duty(t)

        if self.config.given == "duty":
            return
        self.add_input("outlet_temperature", u.K, "Set point", per_time=True)
        self.add_input("smoothing", u.dimensionless, "Rounding of the on-off switch", SHARP)

        @self.Constraint(self.time)
        def set_point(b: Any, t: float) -> Any:
            target = b.fluid.at(t).enthalpy(inlet[t].pressure, b.outlet_temperature[t])
            width = b.smoothing * ENTHALPY_SCALE * SPECIFIC_ENERGY
            return b.specific_duty(t) == b._demand(target, inlet[t].enth_mass, width)

    def specifications(self, t: float) -> list[tuple[Any, ...]]:
        setting = [(self.duty[t],)] if self.config.given == "duty" else []
        return [*super().specifications(t), *setting]

    def specific_duty(self, t: float) -> Any:
        return self.direction * self.enthalpy_rise(t)

    def _demand(self, target: Any, enthalpy: Any, width: Any) -> Any:
        return positive_part(self.direction * (target - enthalpy), width)

    def guess_outlet(self, t: float, inlet: Stream) -> Stream:
        if self.config.given == "outlet_temperature":
            target = self.fluid.at(t).enthalpy.number(
                inlet.pressure, self.outlet_temperature[t].value
            )
            heat = self._demand(target, inlet.enthalpy, self.smoothing.value * ENTHALPY_SCALE)
            guess(self.duty[t], heat * inlet.flow)
        elif not (duty := self.duty[t].value):
            heat = 0.0
        elif inlet.flow > 0:
            heat = duty / inlet.flow
        else:
            raise NoSolution("out of range", f"The {self.label} has a duty but no flow to take it.")
        return inlet._replace(enthalpy=inlet.enthalpy + self.direction * heat)


@declare_process_block_class("Heater")
class HeaterData(ExchangerData):
    """A heater or vaporizer. It never cools."""

    direction = 1


@declare_process_block_class("Cooler")
class CoolerData(ExchangerData):
    """A cooler, which condenses the stream if set below its dew point. It never heats."""

    direction = -1
