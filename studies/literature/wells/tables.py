"""The well results that Sugianto (2007) publishes, in that work's units: bar, °C and kg."""

import math
from typing import NamedTuple

from ....flowsheet.case.case import Case, network_of
from ....properties.catalog import checked_composition
from ....properties.constants import ZERO_CELSIUS

SOURCE = "Sugianto (2007)"
MODEL = "peng-robinson"
SRK, BWR = "soave-redlich-kwong", "starling-bwr"
_SOURCE = {"pressure": 30e5, "temperature": 50 + ZERO_CELSIUS}
_WELL = {
    "depth": 5200.0,
    "diameter": 3.5 * 0.0254,
    "roughness": 0.0005 * 3.5 * 0.0254,
    "heat_transfer_coefficient": 0.0,
}
# The published well has none of these.
_EXTRAS = (
    *("survey", "measured_depth", "tubing", "casing_diameter", "sea_heat_transfer_coefficient"),
    *("downhole_choke_pressure_drop", "downhole_choke_diameter"),
)
_FLOW = 2.15


def is_published(case: Case) -> bool:
    """Whether this is the published well and stream, on whichever property model."""
    source, well = network_of(case).surface[0], network_of(case).wells[0]
    pairs = [(source[name], x) for name, x in _SOURCE.items()]
    pairs += [(well[name], x) for name, x in _WELL.items()]
    return (
        source_is_wellhead(case)
        and not any(well[name] for name in _EXTRAS)
        and list(checked_composition(case.fluid.composition)) == ["CO2"]
        and math.isclose(source["mass_flow"] / well["count"], _FLOW, rel_tol=1e-6)
        and all(math.isclose(given or 0, x, rel_tol=1e-6) for given, x in pairs)
    )


def source_is_wellhead(case: Case) -> bool:
    network = network_of(case)
    is_open = all(node.bypassed and node.type == "valve" for node in network.surface[1:])
    return (network.is_path and is_open) and not (
        case.life or network.reservoirs or network.wells[0]["wellhead_pressure"]
    )


class Printed(NamedTuple):
    """At the bottom of the well; `mass` is the inventory."""

    pressure: float | None = None
    temperature: float | None = None
    mass: float | None = None

    def in_si(self) -> dict[str, float | None]:
        return {
            "published_pressure": self.pressure and self.pressure * 1e5,
            "published_temperature": self.temperature and self.temperature + ZERO_CELSIUS,
            "published_mass": self.mass,
        }


# A parameter and its change. That is a difference for the temperature; a factor for the pressure,
# diameter and mass flow; and the new value for the others.
Variation = tuple[str, float | str | None]
BASE: Variation = ("base", None)
_COLD, _WARM, _HOT = (("temperature", celsius - 50.0) for celsius in (40, 60, 100))
_LOW, _HIGH, _DENSE = (("pressure", bar / 30) for bar in (20, 40, 100))
_WIDER, _WIDEST = (("diameter", inches / 3.5) for inches in (4, 5))
_SLOW, _FAST = (("mass_flow", flow / _FLOW) for flow in (0.5, 5))

SEGMENT_LENGTH, FRICTION_SEGMENT_LENGTH = 25.0, 100.0  # m; the second in table 3.3.3 alone

# Tables 3.3.1 to 3.3.3. Where they print a rise from the wellhead, it stands here as a sum.
SENSITIVITY: dict[str, dict[Variation, Printed]] = {
    "static": {
        BASE: Printed(95.288, mass=4126.73),
        ("segment_length", 12.5): Printed(95.648, mass=4149.38),
        ("segment_length", 50.0): Printed(94.595, mass=4082.96),
        ("segment_length", 100.0): Printed(93.296, mass=4000.85),
        ("segment_length", 0.0): Printed(96.013, mass=4172.54),
        ("model", SRK): Printed(90.603, mass=3830.67),
        ("model", BWR): Printed(93.9, mass=4079.94),
        _COLD: Printed(128.585, mass=6230.62),
        _WARM: Printed(84.933, mass=3472.36),
        _HOT: Printed(68.414, mass=2428.3),
        _LOW: Printed(20 + 33.729, mass=2132.06),
        _HIGH: Printed(40 + 137.735, mass=8705.13),
        _DENSE: Printed(100 + 413.32, mass=26128.61),
        _WIDER: Printed(95.288, mass=5390.02),
        _WIDEST: Printed(95.288, mass=8421.91),
        ("gravity", 9.81): Printed(95.152, mass=4122.41),
    },
    "isenthalpic": {
        BASE: Printed(31.185, 51.04),
        ("segment_length", 12.5): Printed(31.131, 51.08),
        ("segment_length", 50.0): Printed(31.301, 51.24),
        ("segment_length", 100.0): Printed(31.545, 51.47),
        _COLD: Printed(31.193, 33.5),
        _WARM: Printed(31.179, 59.67),
        _HOT: Printed(31.158, 111.4),
        _LOW: Printed(20 + 1.129, 51.07),
        _HIGH: Printed(40 + 1.245, 51.18),
        _DENSE: Printed(100 + 1.1969, 51.08),
        _WIDER: Printed(30.941, 50.89),
        _WIDEST: Printed(30.653, 50.62),
        _SLOW: Printed(30.383, 50.37),
        _FAST: Printed(32.541, 52.4),
    },
    "friction": {
        BASE: Printed(71.6068, 124.82),
        ("segment_length", 25.0): Printed(71.912, 124.984),
        _COLD: Printed(74.498, 40 + 77.675),
        _WARM: Printed(69.124, 60 + 72.332),
        _HOT: Printed(61.853, 100 + 64.871),
        _LOW: Printed(20 + 25.966, 118.85),
        _HIGH: Printed(40 + 59.451, 130.432),
        _DENSE: Printed(100 + 253.504, 130.03),
        _WIDER: Printed(71.6072, 124.819),
        _WIDEST: Printed(71.6074, 124.818),
        _SLOW: Printed(71.6074, 124.818),
        _FAST: Printed(71.6059, 124.906),
        ("relative_roughness", 0.0): Printed(71.607, 124.819),
        ("relative_roughness", 0.01): Printed(71.6059, 124.825),
    },
}

# Tables 3.3.4 and 3.3.5.
METHODS = {
    "static": Printed(95.288, 50.0, 4126.73),
    "isenthalpic": Printed(31.185, 51.04),
    "friction": Printed(71.912, 124.984),
    "constant-internal-energy": Printed(73.386, 117.957),
}
COMMERCIAL = {
    "UNISIM, SRK": Printed(56.707, 115.53),
    "PROSPER, Gray": Printed(76.96),
    "PROSPER, Hagedorn-Brown": Printed(80.61),
    "PROSPER, Beggs-Brill": Printed(80.73),
    "PROSPER, Petroleum Experts": Printed(80.73),
    "PROSPER, Petroleum Experts 4": Printed(81.04),
}

# The filling, in SI units. The work gives both opening pressures, and looks every 10 s.
INITIAL_PRESSURE = 1e5
OPENING_PRESSURES = (27.3e5, 27.2e5)
FILLING_TIME, FILLING_TIME_STEP = 710.0, 10.0
