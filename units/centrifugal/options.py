"""The choices and dimensions that describe a centrifugal stage. Light to import."""

import math
from typing import Any, NamedTuple

LOSSES = ("disk_friction", "leakage", "hydraulic", "incidence", "diffuser")
DEFAULT_LOSSES = LOSSES[:3]
SLIP_FACTORS = ("stodola", "wiesner")
# What can be generated from the duty once the diameter and the speed are known.
SHAPE = (
    *("eye_tip_diameter", "eye_hub_diameter", "outlet_width", "axial_length"),
    *("inlet_blade_angle", "tip_clearance"),
)
DIMENSIONS = ("impeller_diameter", *SHAPE)
# Of the stall angle. Below it, the compressor code RadComp counts a stage as surging outright.
DEEP_SURGE = 0.35


class Physics(NamedTuple):
    """`as_published` keeps the faults of Okezue (2017), to imitate that report's predictions."""

    slip_factor: str = "stodola"
    losses: tuple[str, ...] = DEFAULT_LOSSES
    as_published: bool = False


class Impeller(NamedTuple):
    """Floats or Pyomo expressions, in m and rad.

    Blade angles are from the tangent, so 90° is radial. The swirl is from the axis, and positive
    with the rotation. `diffuser_ratio` is the diffuser's outer diameter over the impeller's.
    """

    impeller_diameter: Any
    eye_tip_diameter: Any
    eye_hub_diameter: Any
    outlet_width: Any
    axial_length: Any
    inlet_blade_angle: Any
    tip_clearance: Any
    blades: Any = 16
    blade_angle: Any = math.radians(50)
    inlet_swirl: Any = 0.0
    bend_loss_coefficient: Any = 0.3
    diffuser_ratio: Any = 1.6

    @property
    def eye_area(self) -> Any:
        return math.pi / 4 * (self.eye_tip_diameter**2 - self.eye_hub_diameter**2)

    @property
    def eye_width(self) -> Any:
        return (self.eye_tip_diameter - self.eye_hub_diameter) / 2

    @property
    def eye_radius(self) -> Any:
        """Midway between hub and tip."""
        return (self.eye_tip_diameter + self.eye_hub_diameter) / 4

    @property
    def outlet_area(self) -> Any:
        return math.pi * self.impeller_diameter * self.outlet_width


DEFAULTS = Impeller._field_defaults
# Pairs of dimensions of which the first must be the smaller.
NESTED = (
    ("eye_hub_diameter", "eye_tip_diameter"),
    ("eye_hub_diameter", "impeller_diameter"),
    ("eye_tip_diameter", "impeller_diameter"),
    ("outlet_width", "impeller_diameter"),
    ("axial_length", "impeller_diameter"),
    ("tip_clearance", "outlet_width"),
    ("tip_clearance", "impeller_diameter"),
)
