"""A train of compressor stages with their coolers."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

from pydantic import StrictBool

from ... import units
from ...units.stream import Stream
from ..inputs import fields as f
from ..network import ROUNDING
from .base import NO_ENERGY, Probe, cleaned
from .machine import PER_ROTOR, BladeAngle, Listed, Machine, MachineSettings, RotorSpeed, Width

_COOLERS = ("cooler_temperature", "cooler_temperatures")


class CompressionSettings(MachineSettings):
    model: Literal["fixed-efficiency", "centrifugal", "okezue-2017"] = "fixed-efficiency"  # type: ignore[assignment]
    """A centrifugal efficiency follows from the geometry; "okezue-2017" is as published."""
    stages: f.Stages
    """Each is followed by a cooler."""
    outlet_pressure: f.Operating[f.Pressure] | None = None
    """Of the last stage. `[compression]` needs it, unless speed and size are both given."""
    isentropic_efficiency: f.Efficiency | None = None
    """Of every stage. Required at fixed efficiency."""
    cooler_temperature: f.Operating[f.Temperature] | None = None
    """The outlet of every cooler. Give this or `cooler_temperatures`."""
    cooler_temperatures: f.Operating[tuple[f.Temperature, ...]] | None = None
    """One for each stage."""
    pressure_ratios: f.Operating[tuple[f.Ratio, ...]] | None = None
    """One for each stage but the last; equal ratios if absent."""
    common_shaft: StrictBool = False
    """Whether all centrifugal stages turn at one speed."""
    rotor_speed: f.Operating[Annotated[tuple[RotorSpeed, ...], Listed]] | None = None
    """One for each stage, or one for a common shaft. Follows from the pressure if absent."""
    impeller_diameter: Annotated[tuple[f.Bore, ...], Listed] | None = None
    """Follows from the pressure if absent."""
    eye_tip_diameter: Annotated[tuple[f.Bore, ...], Listed] | None = None
    """Generated if absent."""
    eye_hub_diameter: Annotated[tuple[Width, ...], Listed] | None = None
    """Generated if absent."""
    outlet_width: Annotated[tuple[Width, ...], Listed] | None = None
    """Of the impeller; generated if absent."""
    axial_length: Annotated[tuple[Width, ...], Listed] | None = None
    """Of the impeller; generated if absent."""
    inlet_blade_angle: Annotated[tuple[BladeAngle, ...], Listed] | None = None
    """From the tangent; generated if absent."""
    tip_clearance: Annotated[tuple[f.Thickness, ...], Listed] | None = None
    """Generated if absent."""


class Compression(Machine):
    schema = CompressionSettings
    shaping = ("stages",)
    eye_kind = "compressor eye"

    @property
    def stage_count(self) -> int:  # type: ignore[override]
        return self.node["stages"]

    @property
    def on_one_shaft(self) -> bool:  # type: ignore[override]
        speeds = filter(None, self.node.series("rotor_speed"))
        return self.node["common_shaft"] or any(len(point) == 1 for point in speeds)

    @property
    def is_cooled(self) -> bool:
        return any(map(self.node.has, _COOLERS))

    @property
    def places(self) -> list[str]:
        return ["inlet", "discharge", "outlet"]

    def structure(self) -> Any:
        return self.on_one_shaft

    def faults(self) -> Iterator[str]:
        node, stages = self.node, self.stage_count
        yield from super().faults()
        if self.is_cooled or not self.is_centrifugal:
            yield from node.one_of(*_COOLERS)
        for name, count, which in (
            ("pressure_ratios", stages - 1, "stage but the last"),
            ("cooler_temperatures", stages, "stage"),
        ):
            if node.has(name) and any(len(point) != count for point in node.series(name)):
                yield f"{node.quoted(name)}: give {count}, one for each {which}"
        before = self.network.nodes[node.upstream[0]]
        suctions = before.series("pressure" if before.type == "source" else "outlet_pressure")
        points = zip(
            suctions, *map(node.series, ("pressure_ratios", "outlet_pressure")), strict=True
        )
        if any(all(each) and each[0] * math.prod(each[1]) > each[2] * ROUNDING for each in points):
            yield (
                f"{node.quoted('pressure_ratios')} pass {node.quoted('outlet_pressure')} before "
                "the last stage: lower them"
            )

    def stage_faults(self) -> Iterator[str]:
        node, stages = self.node, self.stage_count
        for name in PER_ROTOR:
            counts = {len(point) for point in node.series(name) if point is not None}
            if len(counts) > 1 or counts - {1, stages}:
                yield (
                    f"{node.quoted(name)}: give one value for all stages, or a list with one for "
                    f"each of {node.quoted('stages')}"
                )
        if node["common_shaft"] and any(len(x or ()) > 1 for x in node.series("rotor_speed")):
            shaft, speed = node.quoted("common_shaft"), node.quoted("rotor_speed")
            yield f"{shaft} has one speed, not {speed}: give one"
        is_sized = not (node.has("impeller_diameter") or node.times[1:])
        are_results = self.at_given_speed or (self.on_one_shaft and not is_sized)
        if are_results and stages > 1 and node.has("pressure_ratios"):
            yield (
                "too many specifications: the speed and the diameters decide "
                f"{node.quoted('pressure_ratios')}. Remove the ratios"
            )

    def new_block(self, fs: Any, refinement: int) -> Any:
        options = self.options() | {
            "property_package": self.fluid,
            "shared": {"smoothing": fs.smoothing},
            "stages": self.stage_count,
            "equal_ratios": not self.node.has("pressure_ratios"),
            "equal_coolers": self.node.has("cooler_temperature"),
        }
        if not self.is_centrifugal:
            return units.CompressionTrain(**options)
        return units.CentrifugalTrain(
            **options,
            **self.rotor_options(),
            cooled=self.is_cooled,
            common_shaft=self.on_one_shaft,
            given="rotor_speed" if self.at_given_speed else "outlet_pressure",
        )

    @property
    def _stages(self) -> list[Any]:
        return list(self.block.stage.values())

    @property
    def rotors(self) -> Sequence[Any]:
        return self._stages if self.is_centrifugal else ()

    @property
    def exchangers(self) -> Sequence[Any]:
        return list(self.block.cooler.values())

    def variables(self, setting: str) -> list[Any]:
        if setting == "pressure_ratios":
            return [stage.pressure_ratio for stage in self._stages[:-1]]
        if setting == "cooler_temperatures":
            return [cooler.outlet_temperature for cooler in self.exchangers]
        if setting in PER_ROTOR:  # a common shaft has one speed
            held = (getattr(stage, setting) for stage in self._stages)
            return list({id(variable): variable for variable in held}.values())
        return [] if setting == "stages" else super().variables(setting)

    def state(self, place: str, t: float) -> Any:
        if place == "discharge":
            return self._stages[-1].properties_out[t]
        return super().state(place, t)

    def check(self, t: float) -> None:
        self.block.check_result(t)

    def probes(self, kind: str, t: float) -> list[Probe]:
        if kind == "stream":
            return [p for each in ("suction", "discharge", "outlet") for p in self.probes(each, t)]
        if kind not in ("suction", "discharge"):
            return super().probes(kind, t)
        return [
            self.probe(
                t,
                (stage.properties_in if kind == "suction" else stage.properties_out)[t],
                f"at the {kind} of compressor stage {number}{self.node.of}",
            )
            for number, stage in enumerate(self._stages, start=1)
        ]

    def energies(self, t: float) -> dict[str, Any]:
        return {
            "compressor": self.block.specific_work(t),
            "cooling": self.block.specific_cooling(t),
        }

    def capital(self, prices: Any) -> Any:
        return prices.compressor_stage * self.stage_count

    def validity(self, t: float) -> Iterator[tuple[str, Any]]:
        yield from self.stays_running(self._stages[-1], t)
        yield from super().validity(t)

    def read(self, t: float) -> dict[str, Any]:
        stages = []
        for number, stage in self.block.stage.items():
            _, pressure, enthalpy = Stream.of(stage.properties_out[t])
            cooling = self.block.cooler[number].specific_duty(t) if self.is_cooled else 0.0
            stages.append(
                {
                    "pressure_ratio": stage.pressure_ratio[t].value,
                    "outlet_pressure": float(pressure),
                    "outlet_temperature": self.fluid.at(t).temperature.number(pressure, enthalpy),
                    "work": cleaned(stage.work(t), NO_ENERGY),
                    "cooling": cleaned(cooling, NO_ENERGY),
                }
            )
        return {"stages": stages} | super().read(t)
