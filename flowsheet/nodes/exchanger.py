"""Heaters and coolers."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

from ... import units
from ..inputs import fields as f
from .base import Unit


class HeaterSettings(f.Schema):
    duty: f.Operating[f.Power] | None = None
    """For all wells together. Give this or `outlet_temperature`."""
    outlet_temperature: f.Operating[f.Temperature] | None = None
    """A warmer stream passes unchanged."""


class CoolerSettings(f.Schema):
    duty: f.Operating[f.Power] | None = None
    """The heat removed. Give this or `outlet_temperature`."""
    outlet_temperature: f.Operating[f.Temperature] | None = None
    """A colder stream passes unchanged."""


class Exchanger(Unit):
    is_isobaric = True
    block_class: ClassVar[str]
    energy: ClassVar[str]

    def faults(self) -> Iterator[str]:
        node, rate = self.node, self.network.metered
        yield from node.one_of("duty", "outlet_temperature")
        pairs = zip(node.series("duty"), rate.series("mass_flow"), strict=True)
        if self.network.is_path and any(duty and flow == 0 for duty, flow in pairs):
            yield (
                f"{node.quoted('duty')} has no flow to {node.type.removesuffix('er')}: set it to "
                f"zero where {self.network.rate_key} is"
            )

    def new_block(self, fs: Any, refinement: int) -> Any:
        return getattr(units, self.block_class)(
            property_package=self.fluid,
            shared={"smoothing": fs.smoothing},
            given="duty" if self.node.has("duty") else "outlet_temperature",
            **self.options(),
        )

    @property
    def exchangers(self) -> Sequence[Any]:
        return () if self.node.has("duty") else [self.block]

    def energies(self, t: float) -> dict[str, Any]:
        return {self.energy: self.block.specific_duty(t)}


class Heater(Exchanger):
    schema, block_class, energy = HeaterSettings, "Heater", "heater"


class Cooler(Exchanger):
    schema, block_class, energy = CoolerSettings, "Cooler", "cooling"
