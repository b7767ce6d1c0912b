"""A pipeline, with any boosters along it."""

from typing import Any

from ... import units
from ...units.pipe.route import Route
from ...units.stream import Pass, Stream
from .base import Probe, number
from .pipe.routes import pipeline_route
from .pipe.settings import PipelineSettings
from .pipe.unit import PipeUnit


class Pipeline(PipeUnit):
    schema = PipelineSettings
    segments = 16

    def new_route(self) -> Route:
        return pipeline_route(self.node)

    @property
    def passes(self) -> bool:
        return not self.node["boosters"]

    @property
    def resists(self) -> bool:
        return True

    def new_block(self, fs: Any, refinement: int) -> Any:
        options = self.options() | self.pipe_options(refinement)
        if self.is_reversible:
            options |= {"reversible": True, "shared": {"smoothing": fs.smoothing}}
        self.pipe = units.Pipeline(property_package=self.fluid, **options)
        return self.pipe

    @property
    def _boosters(self) -> list[Any]:
        return list(self.pipe.booster.values()) if self.node["boosters"] else []

    def entering(self, end: str, t: float) -> Any:
        return self.pipe.entering[t, end] if self.is_reversible else super().entering(end, t)

    def probe(self, t: float, state: Any, place: str) -> Probe:
        return super().probe(t, state, place)._replace(flow=self.sign(t) * state.flow_mass)

    def march(self, t: float, inlet: Stream, how: Pass = Pass.TRIAL) -> Stream:
        return self.through(t, inlet, how)

    def probes(self, kind: str, t: float) -> list[Probe]:
        if kind in ("pipeline", "pipe", "stream"):
            return self.along(t)
        if kind == "pump inlet":
            pumps = self._boosters
            return [self.probe(t, p.properties_in[t], f"at the {p.label} inlet") for p in pumps]
        return super().probes(kind, t)

    def energies(self, t: float) -> dict[str, Any]:
        works = [pump.enthalpy_rise(t) for pump in self._boosters]
        return {"pump": sum(works)} if works else {}

    def capital(self, prices: Any) -> Any:
        return prices.pipeline * self.wall_area()

    def read(self, t: float) -> dict[str, Any]:
        boosters = {}
        for device, distance, states in self.devices(t):
            pump = self.pipe.booster[device.booster]
            duty = {"work": number(pump.work(t)), "power": number(pump.power[t])}
            boosters[f"booster_{device.booster}"] = {"distance": distance} | states | duty
        return {"boosters": boosters} if boosters else {}
