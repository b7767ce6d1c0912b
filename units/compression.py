"""A train of compressor stages, each followed by a cooler."""

from typing import TYPE_CHECKING, Any

from idaes.core import declare_process_block_class
from pyomo.common.config import Bool, ConfigValue, PositiveInt
from pyomo.environ import Constraint, RangeSet, TransformationFactory
from pyomo.environ import units as u
from pyomo.network import Arc, Port

from .base import UnitData
from .exchanger import Cooler
from .machine import CompressorStage
from .numerics.smooth import SHARP
from .ranges import EFFICIENCY
from .stream import Stream, guess

if TYPE_CHECKING:
    CompressionTrain: Any


@declare_process_block_class("CompressionTrain")
class CompressionTrainData(UnitData):
    """`stage[i]` feeds `cooler[i]` or, unless `cooled`, the next stage.

    Fix the inlet, the outlet pressure, `isentropic_efficiency` and `cooler_temperature`. Without
    `equal_ratios`, also fix all stages' pressure ratios but the last. Without `equal_coolers`, fix
    each cooler's own set point.
    """

    CONFIG = UnitData.CONFIG()
    CONFIG.declare("stages", ConfigValue(1, domain=PositiveInt))
    CONFIG.declare("equal_ratios", ConfigValue(True, domain=Bool))
    CONFIG.declare("equal_coolers", ConfigValue(True, domain=Bool))
    CONFIG.declare("cooled", ConfigValue(True, domain=Bool))

    def build(self) -> None:
        super().build()
        last = self.config.stages
        self.stages = RangeSet(last)
        self.add_stages()
        self.add_input("smoothing", u.dimensionless, "Rounding of the coolers' switches", SHARP)
        for_coolers = {"smoothing": self.smoothing}
        if self.config.equal_coolers and self.config.cooled:
            self.add_input("cooler_temperature", u.K, "After every stage", per_time=True)
            for_coolers["outlet_temperature"] = self.cooler_temperature
        cooled = self.stages if self.config.cooled else []
        self.cooler = Cooler(cooled, property_package=self.fluid, shared=for_coolers)
        self.discharge = Arc(cooled, rule=lambda b, i: (b.stage[i].outlet, b.cooler[i].inlet))
        self.suction = Arc(
            range(2, last + 1), rule=lambda b, i: (b.end_of(i - 1).outlet, b.stage[i].inlet)
        )
        TransformationFactory("network.expand_arcs").apply_to(self)
        self.inlet = Port(extends=self.stage[1].inlet)
        self.outlet = Port(extends=self.end_of(last).outlet)

        @self.Expression(self.time, doc="Shaft power of all stages")
        def power(b: Any, t: float) -> Any:
            return sum(stage.power[t] for stage in b.stage.values())

        @self.Expression(self.time, doc="Heat that all coolers remove")
        def duty(b: Any, t: float) -> Any:
            return sum(cooler.duty[t] for cooler in b.cooler.values())

        if self.config.equal_ratios:

            @self.Constraint(self.time, range(1, last))
            def equal_ratio(b: Any, t: float, i: int) -> Any:
                if not b.has_set_ratios(t):
                    return Constraint.Skip
                return b.stage[i].pressure_ratio[t] == b.stage[last].pressure_ratio[t]

    def add_stages(self) -> None:
        self.add_input(
            "isentropic_efficiency", u.dimensionless, "Of every stage", within=EFFICIENCY
        )
        for_stages = {"isentropic_efficiency": self.isentropic_efficiency}
        self.stage = CompressorStage(self.stages, property_package=self.fluid, shared=for_stages)

    def has_set_ratios(self, t: float) -> bool:
        """Whether the pressure ratios are equal or given, rather than results."""
        return True

    def end_of(self, i: int) -> Any:
        """A stage's cooler or, without one, the stage."""
        return self.cooler[i] if self.config.cooled else self.stage[i]

    def cool(self, i: int, t: float, stream: Stream) -> Stream:
        return self.cooler[i].march(t, stream) if self.config.cooled else stream

    @property
    def properties_in(self) -> Any:
        return self.stage[1].properties_in

    @property
    def properties_out(self) -> Any:
        return self.end_of(self.config.stages).properties_out

    def specific_work(self, t: float) -> Any:
        return sum(stage.work(t) for stage in self.stage.values())

    def specific_cooling(self, t: float) -> Any:
        return sum(cooler.specific_duty(t) for cooler in self.cooler.values())

    def inputs(self, t: float) -> dict[str, Any]:
        found = super().inputs(t)
        if not self.config.equal_coolers:
            for cooler in self.cooler.values():
                found[f"{cooler.local_name}.outlet_temperature"] = cooler.outlet_temperature[t]
        return found

    def specifications(self, t: float) -> list[tuple[Any, ...]]:
        groups = [*super().specifications(t), (self.properties_out[t].pressure,)]
        if not self.config.equal_ratios:
            groups += [(self.stage[i].pressure_ratio[t],) for i in range(1, self.config.stages)]
        return groups

    def check_result(self, t: float) -> None:
        for stage in self.stage.values():
            stage.check_result(t)

    def march(self, t: float, inlet: Stream) -> Stream:
        target, last = self.properties_out[t].pressure.value, self.config.stages
        stream = inlet
        for i, stage in self.stage.items():
            ratio = stage.pressure_ratio[t].value
            if self.config.equal_ratios or i == last:
                ratio = (target / stream.pressure) ** (1 / (last - i + 1))
            guess(stage.properties_out[t].pressure, ratio * stream.pressure)
            stream = self.cool(i, t, stage.march(t, stream))
        return stream
