"""A train of centrifugal stages, on one shaft or with a speed each."""

import math
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any

from idaes.core import declare_process_block_class
from pyomo.common.config import Bool, ConfigValue, In
from pyomo.environ import Var
from pyomo.environ import units as u
from scipy.optimize import brentq

from ...properties.scaling import set_magnitude
from ..compression import CompressionTrainData
from ..errors import NoSolution
from ..stream import Stream
from .options import DEFAULTS
from .sizing import FIRST_FLOW_COEFFICIENT
from .stage import GEOMETRY, CentrifugalStage, declare_physics

if TYPE_CHECKING:
    CentrifugalTrain: Any

_SLOWEST, _FASTEST = 1.0, 1000.0  # m/s, at the first impeller's tip


@declare_process_block_class("CentrifugalTrain")
class CentrifugalTrainData(CompressionTrainData):
    """A `CompressionTrain` of `CentrifugalStage`s, which share their blading.

    Fix the inlet, the coolers, and each stage's dimensions that are not `generated`. Then fix the
    outlet pressure or, with `given="rotor_speed"`, each `stage[i].rotor_speed`. With a
    `common_shaft` all stages have one speed, which decides their pressure ratios.
    """

    CONFIG = CompressionTrainData.CONFIG()
    declare_physics(CONFIG)
    CONFIG.declare("common_shaft", ConfigValue(False, domain=Bool))
    CONFIG.declare("given", ConfigValue("outlet_pressure", In(["outlet_pressure", "rotor_speed"])))

    def add_stages(self) -> None:
        config, shared = self.config, dict(self.config.shared)
        for name, default in DEFAULTS.items():
            units, doc, within = GEOMETRY[name]
            self.add_input(name, units, doc, default, within=within)
            shared[name] = getattr(self, name)
        options = {name: config[name] for name in ("slip", "losses", "as_published", "generated")}
        options |= {"property_package": self.fluid, "shared": shared}
        each = dict.fromkeys(self.stages, options)
        if config.common_shaft:
            self.rotor_speed = Var(self.time, initialize=0.0, units=1 / u.s, doc="In rad/s")
            set_magnitude(self.rotor_speed, 1e3)
            shared["rotor_speed"] = self.rotor_speed
            led = options | {"generated": [n for n in config.generated if n != "rotor_speed"]}
            each = dict.fromkeys(self.stages, led) | {1: options}
            if config.stages > 1:
                each[1] = options | {"flow_coefficient": FIRST_FLOW_COEFFICIENT}
        named = {i: own | {"label": f"compressor's stage {i}"} for i, own in each.items()}
        self.stage = CentrifugalStage(self.stages, initialize=named)

    def has_set_ratios(self, t: float) -> bool:
        if self.config.given == "rotor_speed":
            return False
        return not self.config.common_shaft or self.stage[1].is_sized_at(t)

    def inputs(self, t: float) -> dict[str, Any]:
        found = super().inputs(t)
        for stage in self.stage.values():
            own = {name: x for name, x in stage.inputs(t).items() if name not in DEFAULTS}
            found |= {f"{stage.local_name}.{name}": x for name, x in own.items()}
        return found

    def specifications(self, t: float) -> list[tuple[Any, ...]]:
        groups = super().specifications(t)
        speeds = [(stage.rotor_speed[t],) for stage in self.stage.values()]
        if self.config.given == "rotor_speed":
            return [*groups[:-1], *speeds]
        is_sized = self.stage[1].is_sized_at(t) and "rotor_speed" not in self.config.generated
        return [*groups, *speeds * is_sized]

    def check_inputs(self) -> None:
        super().check_inputs()
        for stage in self.stage.values():
            stage.check_dimensions()

    def march(self, t: float, inlet: Stream) -> Stream:
        if self.has_set_ratios(t):
            return super().march(t, inlet)
        if self.config.given == "rotor_speed":
            return self._spin(t, inlet, [stage.rotor_speed[t]() for stage in self.stage.values()])
        return self._spin(t, inlet, [self._shaft_speed(t, inlet)] * self.config.stages)

    def _spin(self, t: float, stream: Stream, speeds: list[float]) -> Stream:
        for (i, stage), speed in zip(self.stage.items(), speeds, strict=True):
            stream = self.cool(i, t, stage.run(t, stream, speed))
        return stream

    def _shaft_speed(self, t: float, inlet: Stream) -> float:
        """The lowest that reaches the outlet pressure. A choked train counts as too slow."""
        target, radius = self.properties_out[t].pressure(), self.stage[1].impeller_diameter() / 2
        failures: dict[float, NoSolution] = {}

        @cache
        def surplus(speed: float) -> float:
            try:
                return math.log(self._spin(t, inlet, [speed] * self.config.stages)[1] / target)
            except NoSolution as failure:
                failures[speed] = failure
                return -10.0 if failure.cause == "choked" else 10.0

        low = high = self.rotor_speed[t].value or 100.0 / radius
        while surplus(high) < 0 and high * radius < _FASTEST:
            low, high = high, 1.1 * high
        while surplus(low) > 0 and low * radius > _SLOWEST:
            low, high = low / 1.1, low
        with suppress(ValueError):
            if abs(surplus(speed := brentq(surplus, low, high, rtol=1e-12))) < 1e-6:
                return speed
            high = speed
        aim = f"No speed of the shaft gives {target / 1e5:.4g} bar"
        if not failures:
            raise NoSolution("surge", f"{aim}: the duty is beyond surge. Use more stages.")
        nearest = failures[min(failures, key=lambda speed: abs(speed - high))]
        raise NoSolution(nearest.cause, f"{aim}. {nearest}")
