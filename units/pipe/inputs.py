"""Every input that a duct can have. Light to import, so that a case can be checked with it."""

from typing import NamedTuple

from ...properties.constants import STANDARD_TEMPERATURE
from ..ranges import EFFICIENCY, FINITE, NOT_NEGATIVE, POSITIVE, Range


class Input(NamedTuple):
    """`units` are SI, as Pint writes them. One with a `default` starts out fixed at it."""

    units: str
    doc: str
    default: float | None = None
    within: Range = POSITIVE
    per_time: bool = False


_CONDUCTIVITY, _FILM, _RATIO = "W/m/K", "W/m**2/K", "dimensionless"
INPUTS = {
    "length": Input("m", "Along the pipe"),
    "depth": Input("m", "Of a vertical well"),
    "elevation_change": Input("m", "Outlet minus inlet", 0.0, FINITE),
    "diameter": Input("m", "The bore"),
    "roughness": Input("m", "Of the inner wall", within=NOT_NEGATIVE),
    # The surroundings
    "ambient_temperature": Input("K", "Around a pipeline", STANDARD_TEMPERATURE, per_time=True),
    "sea_temperature": Input("K", "Around a riser", per_time=True),
    "surface_temperature": Input("K", "Of the rock at its top", STANDARD_TEMPERATURE),
    "geothermal_gradient": Input("K/m", "By vertical depth", 0.0, FINITE),
    "heat_transfer_coefficient": Input(_FILM, "Overall, on the inner wall", 0.0, NOT_NEGATIVE),
    "sea_heat_transfer_coefficient": Input(_FILM, "The same, of a riser", within=NOT_NEGATIVE),
    # The layers
    "wall_thickness": Input("m", "Of the pipe or tubing", within=NOT_NEGATIVE),
    "wall_conductivity": Input(_CONDUCTIVITY, "By default of carbon steel", 45.0),
    "insulation_thickness": Input("m", "Around the wall", within=NOT_NEGATIVE),
    "insulation_conductivity": Input(_CONDUCTIVITY, "By default of polyurethane foam", 0.04),
    "coating_thickness": Input("m", "Around the insulation", within=NOT_NEGATIVE),
    "coating_conductivity": Input(_CONDUCTIVITY, "By default of concrete", 1.5),
    "casing_diameter": Input("m", "The casing's bore"),
    "annulus_conductivity": Input(_CONDUCTIVITY, "By default of still water", 0.6),
    "casing_thickness": Input("m", "Of its wall", within=NOT_NEGATIVE),
    "casing_conductivity": Input(_CONDUCTIVITY, "By default of carbon steel", 45.0),
    "hole_diameter": Input("m", "Out to which there is cement"),
    "cement_conductivity": Input(_CONDUCTIVITY, "Around the casing", 0.9),
    "rock_conductivity": Input(_CONDUCTIVITY, "Around the hole", 2.4),
    "rock_diffusivity": Input("m**2/s", "Thermal", 1e-6),
    "injection_time": Input("s", "Before time zero", 30 * 86400.0, NOT_NEGATIVE),
    "burial_depth": Input("m", "Of the top of the pipe"),
    "soil_conductivity": Input(_CONDUCTIVITY, "Around a buried pipe", 1.5),
    "sea_film_coefficient": Input(_FILM, "On the outer wall", 500.0),
    "air_film_coefficient": Input(_FILM, "On the outer wall", 15.0),
    # The inline devices
    "booster_outlet_pressure": Input("Pa", "Set point", per_time=True),
    "booster_efficiency": Input(_RATIO, "Isentropic", 0.75, EFFICIENCY),
    "downhole_choke_pressure_drop": Input("Pa", "Of a valve", within=NOT_NEGATIVE, per_time=True),
    "downhole_choke_diameter": Input("m", "Of an orifice", per_time=True),
    "downhole_choke_discharge_coefficient": Input(_RATIO, "Of an orifice", 0.8),
}

# The inputs of each thermal resistance, from the inside out.
LAYERS = {
    "wall": ("wall_thickness", "wall_conductivity"),
    "insulation": ("insulation_thickness", "insulation_conductivity"),
    "coating": ("coating_thickness", "coating_conductivity"),
    "annulus": ("casing_diameter", "annulus_conductivity"),
    "casing": ("casing_thickness", "casing_conductivity"),
    "cement": ("hole_diameter", "cement_conductivity"),
    "rock": ("rock_conductivity", "rock_diffusivity", "injection_time"),
    "buried": ("burial_depth", "soil_conductivity"),
    "subsea": ("sea_film_coefficient",),
    "air": ("air_film_coefficient",),
}
