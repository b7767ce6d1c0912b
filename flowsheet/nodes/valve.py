"""A valve."""

from collections.abc import Iterator
from typing import Any

from ... import units
from ...units.errors import NoSolution
from ...units.stream import Pass, Stream
from ..inputs import fields as f
from ..network import too_many
from .base import LEAST_STEP, NO_PRESSURE, Role, Unit, cleaned


class ValveSettings(f.Schema):
    outlet_pressure: f.Operating[f.Pressure] | None = None
    """Without this or `pressure_drop`, it delivers what the rest needs."""
    pressure_drop: f.Operating[f.PressureMargin] | None = None
    """That it holds at any rate."""


class Valve(Unit):
    schema = ValveSettings
    direction, resists = -1, False

    @property
    def role(self) -> Role:
        if self.node.bypassed or self.node.has("pressure_drop"):
            return Role.PASSES
        return Role.SETS if self.node.has("outlet_pressure") else Role.FOLLOWS

    def faults(self) -> Iterator[str]:
        if self.node.has("outlet_pressure") and self.node.has("pressure_drop"):
            yield too_many(self.node.quoted("outlet_pressure"), self.node.quoted("pressure_drop"))

    def new_block(self, fs: Any, refinement: int) -> Any:
        return units.Choke(property_package=self.fluid, **self.options())

    def follow_inputs(self) -> None:
        if self.node.bypassed:
            self.block.pressure_drop.fix(0)

    def march(self, t: float, inlet: Stream, how: Pass = Pass.TRIAL) -> Stream:
        if self.node.has("pressure_drop") and self.drop(t).value >= inlet.pressure:
            raise NoSolution(
                "choked",
                f"The stream runs out of pressure in the {self.node.title}, which it reaches at "
                f"{inlet.pressure / 1e5:.4g} bar. Lower {self.node.key('pressure_drop')}.",
            )
        return super().march(t, inlet, how)

    def drop(self, t: float) -> Any:
        return self.block.pressure_drop[t]

    @property
    def outlet_name(self) -> str:
        if not self.node.section:
            return super().outlet_name
        return "wellhead" if self.network.wells[0].section else "manifold"

    def validity(self, t: float) -> Iterator[tuple[str, Any]]:
        if not (self.is_switched or self.node.has("pressure_drop")):
            yield from stays_throttled(self.block, t)

    def read(self, t: float) -> dict[str, Any]:
        return {"pressure_drop": cleaned(self.block.pressure_drop[t], NO_PRESSURE)}


def stays_throttled(choke: Any, t: float) -> Iterator[tuple[str, Any]]:
    if not choke.pressure_drop[t].fixed:
        drop = choke.pressure_drop[t] / choke.properties_in[t].pressure
        yield f"the {choke.label} is fully open", drop - LEAST_STEP
