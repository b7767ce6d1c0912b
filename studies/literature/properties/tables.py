"""States and property errors as rows, for the terminal and for CSV."""

import csv
import io
from collections.abc import Sequence
from dataclasses import asdict, fields
from itertools import groupby, product
from typing import Any, NamedTuple

from scipy.optimize import brentq

from ....flowsheet import CaseError, NoSolution
from ....properties.catalog import ENGINEERING_MODELS
from ....properties.choices import Reference
from ....properties.constants import ZERO_CELSIUS
from ....properties.coverage import has_glide
from ....properties.derived import Properties
from ....properties.errors import PropertyError, SolidError
from ....properties.fluid import Fluid
from ...report.parts import Parts, Table
from ...report.scales import Scale, UnitSystem
from .inputs import MEASURES, datum_title, model_title

Row = dict[str, Any]

# Relative, in pressure: enough to be sure of one phase beside a mixture's envelope.
_OFF_THE_LINE = 1e-6


class _Column(NamedTuple):
    label: str
    symbol: str
    si: str
    unit: str
    size: float = 1.0
    style: str = "#.5g"


_COLUMNS = {
    "pressure": _Column("pressure", "p", "Pa", "bar", 1e5, ".5g"),
    "temperature": _Column("temperature", "T", "K", "°C", style="z.2f"),
    "vapor_fraction": _Column("vapour fraction", "x", "", "", style=".4g"),
    "density": _Column("density", "ρ", "kg/m3", "kg/m³"),
    "compressibility": _Column("compressibility factor", "Z", "", "", style=".4f"),
    "enthalpy": _Column("enthalpy", "h", "J/kg", "kJ/kg", 1e3, "z.2f"),
    "entropy": _Column("entropy", "s", "J/kg/K", "kJ/kg/K", 1e3, "z.4f"),
    "internal_energy": _Column("internal energy", "u", "J/kg", "kJ/kg", 1e3, "z.2f"),
    "cp": _Column("cp", "cp", "J/kg/K", "kJ/kg/K", 1e3, "#.4g"),
    "cv": _Column("cv", "cv", "J/kg/K", "kJ/kg/K", 1e3, "#.4g"),
    "joule_thomson": _Column("Joule-Thomson coefficient", "JT", "K/Pa", "K/bar", 1e-5, "z.4f"),
    "speed_of_sound": _Column("speed of sound", "sound", "m/s", "m/s", style=".1f"),
    "viscosity": _Column("viscosity", "μ", "Pa s", "µPa s", 1e-6, ".2f"),
    "conductivity": _Column("conductivity", "λ", "W/m/K", "mW/m/K", 1e-3, ".2f"),
}


def state_rows(
    fluids: Sequence[Fluid],
    given: dict[str, list[float]],
    reference: Reference | None,
    transport: str,
) -> list[Row]:
    """Every combination, the first quantity slowest. A state that does not exist has an `error`.

    Raises NoSolution if none exists.
    """
    rows, failures = [], []
    blank = dict.fromkeys(field.name for field in fields(Properties))
    for numbers, fluid in product(product(*given.values()), fluids):
        point = dict(zip(given, numbers, strict=True))
        try:
            found = fluid.properties(
                **_on_pressure(fluid, point), reference=reference, transport=transport
            )
            row = asdict(found) | point | {"error": None}
        except PropertyError as error:
            failures.append(error)
            row = blank | point | {"error": str(error)}
        except ValueError as error:
            raise CaseError(f"{error}") from None
        rows.append({"model": fluid.model, **row})
    if len(failures) == len(rows):
        text = f"{str(failures[0])[0].upper()}{str(failures[0])[1:]}"
        if isinstance(failures[0], SolidError):
            raise NoSolution("solid", f"{text}. Choose a warmer state.")
        raise NoSolution("out of range", f"{text}. Choose a state within that range.")
    return rows


def _on_pressure(fluid: Fluid, point: dict[str, float]) -> dict[str, float]:
    """A boiling state's temperature replaced by its pressure."""
    if "pressure" in point:
        return point
    temperature, fraction = point["temperature"], point["vapor_fraction"]
    dew = fluid.dew_pressure(temperature)
    if not has_glide(fluid.composition):
        pressure = fraction * dew + (1 - fraction) * fluid.bubble_pressure(temperature)
        return {"pressure": pressure, "vapor_fraction": fraction}
    if fraction == 1:
        return {"pressure": dew * (1 - _OFF_THE_LINE), "temperature": temperature}
    if temperature >= fluid.critical_temperature:
        raise PropertyError(
            f"above the mixture's critical temperature of {fluid.critical_temperature:.5g} K, "
            "only the vapour fraction 1 fixes a state"
        )

    def excess(pressure: float) -> float:
        state = fluid.state(pressure=pressure, temperature=temperature)
        return (state.vapor_fraction or 0.0) - fraction

    pressure = fluid.bubble_pressure(temperature) * (1 + _OFF_THE_LINE)
    if fraction:
        pressure = brentq(excess, dew * (1 - _OFF_THE_LINE), pressure)
    return {"pressure": pressure, "temperature": temperature}


def _cell(row: Row, key: str) -> str:
    if row[key] is None:
        return ""
    column, zero = _COLUMNS[key], ZERO_CELSIUS if key == "temperature" else 0
    return format((row[key] - zero) / column.size, column.style).rstrip(".")


def state_tables(rows: list[Row], reference: Reference | None, transport: str) -> Parts:
    """One state runs down the page, with a column a model. Several states take a row each."""
    models = list(dict.fromkeys(row["model"] for row in rows))
    keys = [key for key in _COLUMNS if any(row[key] is not None for row in rows)]
    if len(rows) == len(models):
        body = [["phase", "", *(row["phase"] or "none" for row in rows)]]
        body += [
            [_COLUMNS[k].label, _COLUMNS[k].unit, *(_cell(row, k) for row in rows)] for k in keys
        ]
        names = [model_title(model) for model in models]
        yield "", Table(["", "", *names], body, has_names=True)
    else:
        if not any(row["phase"] == "two-phase" for row in rows):
            keys = [key for key in keys if key != "vapor_fraction"]
        headers = [f"{_COLUMNS[key].symbol}\n{_COLUMNS[key].unit}" for key in keys] + ["phase"]
        for model in models:
            own = [row for row in rows if row["model"] == model]
            cells = [[*(_cell(row, key) for key in keys), row["phase"] or "none"] for row in own]
            yield model_title(model), Table(headers, cells, has_names=True)
    notes = [f"Reference: {datum_title(reference)}."] if reference else []
    if transport == "chung":
        notes.append("Viscosity and conductivity: Chung and Reichenberg.")
    elif any(row["model"] in ENGINEERING_MODELS and row["conductivity"] for row in rows):
        notes.append(
            "Except on Span-Wagner the conductivity is Chung's, which can be 45 % off in dense CO2."
        )
    yield "", "\n".join(notes)


def failure_notes(rows: list[Row]) -> list[str]:
    failed = [row for row in rows if row["error"]]
    if not failed:
        return []
    first = f"{model_title(failed[0]['model'])}: {failed[0]['error']}"
    return [f"Warning: {len(failed)} of {len(rows)} states have no values. The first, on {first}."]


def state_csv(rows: list[Row]) -> str:
    keys = ["model", *list(_COLUMNS)[:2], "phase", *list(_COLUMNS)[2:], "error"]
    return _csv(rows, {key: _COLUMNS[key].si if key in _COLUMNS else "" for key in keys})


def error_csv(rows: list[Row]) -> str:
    return _csv(
        rows, dict.fromkeys(rows[0], "") | {"worst_pressure": "Pa", "worst_temperature": "K"}
    )


def _csv(rows: list[Row], units: dict[str, str]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(f"{key} [{unit}]" if unit else key for key, unit in units.items())
    writer.writerows([row[key] for key in units] for row in rows)
    return text.getvalue()


def error_scale(name: str, system: UnitSystem) -> Scale:
    """That of a property's error, from the unit of `PropertyComparison.errors`."""
    measure, digits = MEASURES[name], 3 if name == "joule_thomson" else 2
    if system.name == "metric" or measure.unit == "%":
        return Scale(measure.shown_unit, measure.size, digits)
    energy, degree = system.specific_energy, system.temperature_difference
    step = system.pressure_difference
    return {
        "J/kg": energy._replace(decimals=2),
        "J/kg/K": Scale(f"{energy.unit}/{degree.unit}", energy.size / degree.size, 5),
        "K/Pa": Scale(f"{degree.unit}/{step.unit}", degree.size / step.size, 4),
    }[measure.unit]


def error_tables(data: dict[str, Any], system: UnitSystem) -> Parts:
    def span(scale: Scale, values: list[float]) -> str:
        return f"{scale.number(values[0], 5)} to {scale.text(values[-1], 5)}"

    bounds = span(system.temperature, data["temperatures"])
    if data["pressures"]:
        bounds += f", {span(system.pressure, data['pressures'])}"
    yield "Area", f"{data['title']}, {bounds}."
    if shifted := [f"{model_title(m)} {n}" for m, n in data["other_phase"].items() if n]:
        text = "Points between a model's saturation line and Span-Wagner's, where the errors"
        yield "", f"{text} compare vapour with liquid: {', '.join(shifted)}."
    headers = ["Model", "Lowest", "Highest", "Mean size", "Worst at", "Points"]
    for name, rows in groupby(data["errors"], key=lambda row: row["property"]):
        cells = [[model_title(r["model"]), *_spread(r, system), str(r["points"])] for r in rows]
        yield error_title(name, system), Table(headers, cells)


def error_title(name: str, system: UnitSystem) -> str:
    return f"{MEASURES[name].label}, {error_scale(name, system).unit}"


def _spread(row: Row, system: UnitSystem) -> list[str]:
    if not row["points"]:
        return ["", "", "", "out of range"]
    scale = error_scale(row["property"], system)
    place = system.temperature.text(row["worst_temperature"])
    if row["worst_pressure"]:
        place += f", {system.pressure.text(row['worst_pressure'])}"
    ends = (scale.signed().number(row[key]) for key in ("min", "max"))
    return [*ends, scale.number(row["mean_absolute"]), place]
