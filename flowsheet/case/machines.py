"""The sections of the compressor and the pumps."""

import math
from typing import Annotated, Literal

from pydantic import BeforeValidator, StrictBool

from ...units.centrifugal.options import DEFAULT_LOSSES, DEFAULTS
from ..inputs import fields as f
from ..inputs.quantities import ANGLE, LENGTH, NUMBER, ROTOR_SPEED

RotorSpeed = Annotated[float, f.Quantity(ROTOR_SPEED, above=0, most=1e6 * math.pi / 30)]
BladeAngle = Annotated[
    float, f.Quantity(ANGLE, least=math.radians(4.99999), most=math.radians(90.00001))
]
Swirl = Annotated[float, f.Quantity(ANGLE, above=-math.radians(50), below=math.radians(70))]
Width = Annotated[float, f.Quantity(LENGTH, above=0, most=10)]
Blades = Annotated[int, f.Quantity(NUMBER, least=4, most=60, whole=True)]
Loss = Literal["disk_friction", "leakage", "hydraulic", "incidence", "diffuser"]
# One value may stand for a list.
Listed = BeforeValidator(lambda entry: entry if isinstance(entry, list | tuple) else [entry])


class Blading(f.Schema):
    """The keys of a centrifugal machine that hold for all its stages."""

    model: Literal["fixed-efficiency", "centrifugal"] = "fixed-efficiency"
    """A centrifugal machine's efficiency follows from its geometry."""
    slip: Literal["stodola", "wiesner"] = "stodola"
    """The slip factor of a centrifugal stage."""
    losses: Annotated[tuple[Loss, ...], Listed] = DEFAULT_LOSSES  # type: ignore[assignment]
    """Those that a centrifugal stage counts."""
    blades: Blades = DEFAULTS["blades"]
    """On each impeller."""
    blade_angle: BladeAngle = DEFAULTS["blade_angle"]
    """At the tip, from the tangent: 90 deg is radial."""
    inlet_swirl: Swirl = DEFAULTS["inlet_swirl"]
    """From the axis, positive with the rotation."""
    bend_loss_coefficient: f.NotNegative = DEFAULTS["bend_loss_coefficient"]
    """Of the turn from axial to radial."""
    diffuser_ratio: f.Ratio = DEFAULTS["diffuser_ratio"]
    """The diffuser's outer diameter over the impeller's."""


class Pump(Blading):
    outlet_pressure: f.Pressure | None = None
    """The export pump needs it. The injection pump otherwise gives what the wellhead needs."""
    isentropic_efficiency: f.Efficiency | None = None
    """Required at fixed efficiency."""
    rotor_speed: RotorSpeed | None = None
    """Follows from the pressure if absent."""
    impeller_diameter: f.Bore | None = None
    """Follows from the pressure if absent."""
    eye_tip_diameter: f.Bore | None = None
    """Generated if absent."""
    eye_hub_diameter: Width | None = None
    """Generated if absent."""
    outlet_width: Width | None = None
    """Of the impeller; generated if absent."""
    axial_length: Width | None = None
    """Of the impeller; generated if absent."""
    inlet_blade_angle: BladeAngle | None = None
    """From the tangent; generated if absent."""
    tip_clearance: f.Thickness | None = None
    """Generated if absent."""


class Compression(Blading):
    model: Literal["fixed-efficiency", "centrifugal", "okezue-2017"] = "fixed-efficiency"  # type: ignore[assignment]
    """A centrifugal efficiency follows from the geometry; "okezue-2017" is as published."""
    stages: f.Stages
    """Each is followed by a cooler."""
    outlet_pressure: f.Pressure | None = None
    """Of the last stage. Required unless speed and size are both given."""
    isentropic_efficiency: f.Efficiency | None = None
    """Of every stage. Required at fixed efficiency."""
    cooler_temperature: f.Temperature | None = None
    """The outlet of every cooler. Give this or `cooler_temperatures`."""
    cooler_temperatures: tuple[f.Temperature, ...] | None = None
    """One for each stage."""
    pressure_ratios: tuple[f.Ratio, ...] | None = None
    """One for each stage but the last; equal ratios if absent."""
    common_shaft: StrictBool = False
    """Whether all centrifugal stages turn at one speed."""
    rotor_speed: Annotated[tuple[RotorSpeed, ...], Listed] | None = None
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
