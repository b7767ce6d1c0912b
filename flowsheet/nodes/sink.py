"""Where the stream leaves a network at the surface."""

from collections.abc import Iterator
from typing import Any

from ... import units
from ...units.errors import NoSolution
from ...units.stream import Stream
from ..inputs import fields as f
from ..network import too_many
from .base import Probe, Unit


class SinkSettings(f.Schema):
    pressure: f.Operating[f.Pressure] | None = None
    """At which it takes the stream."""
    mass_flow: f.Operating[f.MassFlow] | None = None
    """That it draws, in place of `pressure`."""


class Sink(Unit):
    schema = SinkSettings
    is_isobaric = True

    def faults(self) -> Iterator[str]:
        node = self.node
        if node.has("mass_flow") and node.has("pressure"):
            yield too_many(node.quoted("pressure"), node.quoted("mass_flow"))

    def new_block(self, fs: Any, refinement: int) -> Any:
        return units.Sink(property_package=self.fluid, **self.options())

    def variables(self, setting: str) -> list[Any]:
        return [getattr(self.block.inlet, setting.replace("mass_flow", "flow_mass"))]

    def state(self, place: str, t: float) -> Any:
        return self.block.properties_in[t]

    def surplus(self, t: float, arrival: Stream) -> float:
        """The pressure that arrives, less the one that it takes."""
        return arrival.pressure - self.state("inlet", t).pressure.value

    def backflow(self, flow: float) -> NoSolution:
        return NoSolution(
            "no injection",
            f"The {self.node.title} would have to feed {flow:.3g} kg/s back. Lower its pressure, "
            f"supply more, or set {self.node.key('shut_in')} = true.",
        )

    def probes(self, kind: str, t: float) -> list[Probe]:
        if kind not in ("stream", "inlet", "outlet", "ports", "composition"):
            return []
        return [self.probe(t, self.state("inlet", t), f"at {self.node.the}")]
