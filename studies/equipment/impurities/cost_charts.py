"""The costs of impurities as tables and as a figure."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from ...report.parts import Parts, tabulated
from ...report.plotting import new_figure
from ...report.scales import Scale, UnitSystem
from ...report.stream import composition_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Column(NamedTuple):
    label: str
    scale: Scale
    change: Scale


def _columns(system: UnitSystem) -> dict[str, _Column]:
    def pressure(label: str) -> _Column:
        return _Column(label, system.pressure, system.pressure_difference)

    def of_co2(label: str, scale: Scale) -> _Column:
        scale = scale._replace(unit=f"{scale.unit} CO2", decimals=2)
        return _Column(label, scale, scale)

    energy = Scale("kWh/t", 3600) if system.name == "metric" else system.specific_energy
    drop = system.pressure_difference.finer()
    return {
        "energy_per_co2": of_co2("Energy", energy),
        "cricondenbar": pressure("Cricondenbar"),
        "single_phase_pressure": pressure("One phase above"),
        "pipeline_inlet_pressure": pressure("Pipeline inlet"),
        "pipeline_pressure_drop": _Column("Pipeline drop", drop, drop),
        "wellhead_pressure": pressure("Wellhead"),
        "bottomhole_pressure": pressure("Bottomhole"),
        "co2_mass_flow": of_co2("Rate", system.mass_flow),
        "co2_capacity": of_co2("Capacity", system.mass),
    }


def _label(row: dict[str, Any]) -> str:
    impurities = {name: x for name, x in row["composition"].items() if name != "CO2"}
    return composition_text(impurities) or "pure CO2"


def _shown(rows: list[dict[str, Any]], system: UnitSystem) -> dict[str, _Column]:
    """Those that some stream fills, less the pressures that the case sets for all."""

    def tells(key: str) -> bool:
        numbers = [row[key] for row in rows if row[key] is not None]
        is_set = key.endswith("pressure") and numbers[1:] and max(numbers) - min(numbers) < 10
        return bool(numbers) and not is_set

    return {key: column for key, column in _columns(system).items() if tells(key)}


def tables(rows: list[dict[str, Any]], system: UnitSystem) -> Parts:
    shown, stream = _shown(rows, system).items(), ("By mole", None, _label)
    yield "Streams", tabulated(rows, stream, *((c.label, c.scale, key) for key, c in shown))
    changes = ((c.label, c.change.signed(), f"{key}_change") for key, c in shown)
    yield "Change from pure CO2", tabulated(rows[1:], stream, *changes)
    for row in rows:
        if row["message"]:
            message = system.restated(row["message"])
            yield "", f"{_label(row)}: no solution ({row['status']}). {message}"
        elif row["violated"]:
            yield "", f"{_label(row)}: violates {', '.join(row['violated'])}."


def warnings(rows: list[dict[str, Any]]) -> Iterator[str]:
    """Each once, with its streams unless all have it."""
    for text in dict.fromkeys(text for row in rows for text in row["warnings"] or ()):
        streams = [_label(row) for row in rows if text in (row["warnings"] or ())]
        yield text if len(streams) == len(rows) else f"{'; '.join(streams)}: {text}"


def figure_of(data: dict[str, Any], system: UnitSystem) -> "Figure":
    rows = data["rows"][1:]
    shown = {
        key: column
        for key, column in _shown(data["rows"], system).items()
        if any(row[f"{key}_change"] is not None for row in rows)
    }
    across = min(len(shown), 4)
    down = -(-len(shown) // across)
    figure = new_figure(2 + 2.4 * across, down * (1.3 + 0.32 * len(rows)) + 0.4)
    panels = list(figure.subplots(down, across, sharey=True, squeeze=False).flat)
    for axes, (key, column) in zip(panels, shown.items(), strict=False):
        for place, row in enumerate(rows):
            if (change := row[f"{key}_change"]) is not None:
                axes.barh(place, column.change(change), color="#2166ac")
            elif row["message"]:
                axes.text(0, place, f" {row['status']} ", va="center", style="italic", fontsize=8)
        axes.axvline(0, color="k", linewidth=0.8)
        axes.set(title=column.label, xlabel=column.change.unit.replace("CO2", "CO₂"))
        axes.locator_params(axis="x", nbins=4)
        axes.grid(alpha=0.25, axis="x")
    for axes in panels[len(shown) :]:
        axes.remove()
    panels[0].set_yticks(range(len(rows)), [_label(row).replace(", ", " +\n", 1) for row in rows])
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    figure.suptitle(f"{data['name'] or 'Case'}: change from pure CO₂", parse_math=False)
    return figure
