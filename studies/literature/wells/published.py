"""Sugianto's (2007) well results, each recomputed by the study that users run."""

import math
from collections.abc import Iterator
from typing import Any

from ....flowsheet.case.files import load_case
from ....properties.constants import ZERO_CELSIUS
from ...report.scales import METRIC
from ...simulation import simulate
from ..properties.published import PublishedValue
from . import tables as printed
from .labels import change_label, method_label
from .methods import DEFAULT_CASE
from .startup import well_filling
from .steady import compare_wells, well_sensitivity

# Each quantity's key in a study's row, its printed unit, and the offset and factor from SI.
_QUANTITIES = {
    "pressure": ("bottomhole_pressure", "bar", 0.0, 1e-5),
    "temperature": ("bottomhole_temperature", "°C", -ZERO_CELSIUS, 1.0),
    "mass": ("mass", "kg", 0.0, 1.0),
}
# Tolerances, in the printed units.
_FLOWING = {"pressure": 0.005, "temperature": 0.02}
_TABLES = {
    "static": ("Table 3.3.1, static column", {"pressure": 0.005, "mass": 0.05}),
    "isenthalpic": ("Table 3.3.2, isenthalpic method", {"pressure": 0.002, "temperature": 0.01}),
    "friction": ("Table 3.3.3, friction method", _FLOWING),
}
_BWR_PRESSURE = 0.05  # it is printed to 0.1 bar
_UNISIM = {"pressure": 0.25, "temperature": 0.3}
_FILLING = 0.01  # of the time

_NOT_ISENTHALPIC = "The printed temperature does not have the wellhead's enthalpy."
_AS_DESCRIBED = (
    "The text sets the friction work to zero. The printed value needs it taken from the flow work "
    "and not returned as heat, which loses energy."
)
_REASONS = {
    ("static", printed.BWR, "mass"): (
        "The printed mass contradicts the printed pressure, which is that mass's weight."
    ),
    ("isenthalpic", "base", "temperature"): (
        "Probably a misprint: it is out of line with the other segment lengths."
    ),
    ("isenthalpic", "wellhead 40 °C", "temperature"): _NOT_ISENTHALPIC,
    ("isenthalpic", "wellhead 60 °C", "temperature"): _NOT_ISENTHALPIC,
    ("isenthalpic", "wellhead 100 °C", "temperature"): _NOT_ISENTHALPIC,
    ("isenthalpic", "wellhead 100 bar", "pressure"): (
        "A misprint: the rise is printed as 1.1969 bar, for 1.9697."
    ),
    ("friction", "rate 5 kg/s", "pressure"): (
        "Probably copied from the rough tubing's row, which it equals. The temperature agrees."
    ),
    ("constant-internal-energy-as-described", "pressure"): _AS_DESCRIBED,
    ("constant-internal-energy-as-described", "temperature"): _AS_DESCRIBED,
}


def _values(
    source: str, label: str, row: dict[str, Any], tolerances: dict[str, float], *key: str
) -> Iterator[PublishedValue]:
    for quantity, tolerance in tolerances.items():
        name, unit, offset, factor = _QUANTITIES[quantity]
        if row[f"published_{quantity}"] is not None:
            published, computed = (
                (row[k] + offset) * factor for k in (f"published_{quantity}", name)
            )
            reason = _REASONS.get((*key, quantity), "")
            within = None if reason else tolerance
            yield PublishedValue(
                source, f"{label}: {quantity}", unit, round(published, 8), computed, within, reason
            )


def well_rows() -> Iterator[PublishedValue]:
    """Tables 3.3.1 to 3.3.4, UNISIM's result and the filling time."""
    case = load_case(DEFAULT_CASE, {"fluid.model": printed.MODEL})
    for row in well_sensitivity(case, methods=_TABLES)["rows"]:
        (source, tolerances), label = _TABLES[row["method"]], change_label(row, METRIC)
        if label == printed.BWR:
            tolerances = tolerances | {"pressure": _BWR_PRESSURE}
        yield from _values(source, label, row, tolerances, row["method"], label)

    rows = {row["method"]: row for row in compare_wells(case)["rows"]}
    constant = "constant-internal-energy"
    rows[f"{constant}-as-described"] |= printed.METHODS[constant].in_si()
    for method in ("friction", constant, f"{constant}-as-described"):
        source = "Table 3.3.4, constant internal energy"
        yield from _values(source, method_label(method), rows[method], _FLOWING, method)

    bottom = simulate(case.updated({"fluid.model": printed.SRK}))["streams"]["bottomhole"]
    row = rows["UNISIM, SRK"] | {f"bottomhole_{key}": bottom[key] for key in _UNISIM}
    yield from _values("Table 3.3.5, UNISIM", f"rigorous wellbore on {printed.SRK}", row, _UNISIM)

    source, published, step = "Filling", printed.FILLING_TIME, printed.FILLING_TIME_STEP
    for opening in printed.OPENING_PRESSURES:
        time = well_filling(case, opening_pressure=opening)["opening_time"]["uniform"]
        label = f"time to {opening / 1e5:g} bar"
        yield PublishedValue(source, label, "s", published, time, _FILLING * published)
        stepped = math.ceil(time / step) * step
        yield PublishedValue(source, f"{label}, in steps of {step:g} s", "s", published, stepped, 0)
