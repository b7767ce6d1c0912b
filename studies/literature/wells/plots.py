"""Figures of the well studies, with depth running down the page."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps

from ...report.plotting import axis_label, new_figure
from ...report.scales import UnitSystem
from .labels import change_label, method_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Data = dict[str, Any]
_KEYS = ("pressure", "temperature", "density")
_PHASE_COLOURS = {
    "gas": "#fff7db",
    "two-phase": "#dff2d8",
    "liquid": "#cfe3f7",
    "dense": "#dcd9f2",
    "supercritical": "#f9e0dc",
}
_LEAST_TEMPERATURE_SPAN = 2.0  # K, so that an isotherm's rounding does not fill the panel


def figure_of(data: Data, system: UnitSystem) -> "Figure":
    return {
        "static": _static,
        "comparison": _comparison,
        "sensitivity": _sensitivity,
        "filling": _filling,
        "passage": _passage,
    }[data["study"]](data, system)


def _panels(data: Data, system: UnitSystem, keys: Sequence[str]) -> tuple["Figure", Any]:
    figure = new_figure(10, 6)
    panels = figure.subplots(1, len(keys), sharey=True)
    for panel, key in zip(panels, keys, strict=True):
        panel.set_xlabel(axis_label(key.capitalize(), getattr(system, key)))
        panel.grid(alpha=0.3)
        panel.ticklabel_format(useOffset=False)
    panels[0].set_ylabel(axis_label("Vertical depth", system.length))
    if data["profiles"]:
        panels[0].set_ylim(1.03 * system.length(max(data["profiles"][0]["depth"])), 0)
    return figure, panels


def _line(panel: Any, system: UnitSystem, key: str, profile: Data, **style: Any) -> None:
    values = getattr(system, key)(np.array(profile[key]))
    panel.plot(values, system.length(np.array(profile["depth"])), **style)
    if key == "temperature":
        half = _LEAST_TEMPERATURE_SPAN / 2
        panel.update_datalim([(values[0] - half, 0), (values[0] + half, 0)])


def _legend(figure: "Figure", panel: Any, title: str | None = None) -> None:
    figure.legend(*panel.get_legend_handles_labels(), loc="outside right center", title=title)


def _static(data: Data, system: UnitSystem) -> "Figure":
    figure, panels = _panels(data, system, _KEYS)
    for panel, key in zip(panels, _KEYS, strict=True):
        _line(panel, system, key, data["profiles"][0], color="black")
        named = set()
        for zone in data["rows"]:
            phase = zone["phase"]
            span = system.length(np.array([zone["top_depth"], zone["bottom_depth"]]))
            label = None if phase in named else phase
            panel.axhspan(
                *span,
                color=_PHASE_COLOURS[phase],
                label=label,
                linewidth=0,
            )
            named.add(phase)
    _legend(figure, panels[0], f"Holds {system.inventory.text(data['mass'], 4)}")
    return figure


def _comparison(data: Data, system: UnitSystem) -> "Figure":
    keys = ("pressure", "temperature")
    figure, panels = _panels(data, system, keys)
    styles = {
        "rigorous": {"color": "black", "linewidth": 2.5},
        "constant-internal-energy-as-described": {"linestyle": ":", "linewidth": 2.5},
    }
    commercial = [row for row in data["rows"] if row["kind"] == "commercial"]
    for panel, key in zip(panels, keys, strict=True):
        for profile in data["profiles"]:
            method = profile["method"]
            _line(panel, system, key, profile, label=method_label(method), **styles.get(method, {}))
        for row, marker in zip(commercial, "osD^v<", strict=False):
            if value := row[f"published_{key}"]:
                bottom = system.length(data["profiles"][0]["depth"][-1])
                place = getattr(system, key)(value), bottom
                label = f"{row['method']} (published)"
                panel.plot(*place, marker, color="dimgray", fillstyle="none", label=label)
    for row in data["rows"]:
        if row["message"]:
            panels[0].plot([], [], " ", label=f"{method_label(row['method'])}: {row['status']}")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.set_size_inches(10, 7)
    return figure


def _sensitivity(data: Data, system: UnitSystem) -> "Figure":
    """Each change's bottomhole pressure, as a bar from that of the base."""
    methods = list(dict.fromkeys(row["method"] for row in data["rows"]))
    across = min(len(methods), 2)
    down = -(-len(methods) // across)
    figure = new_figure(max(8.0, 6.0 * across), 4.8 * down)
    for number, method in enumerate(methods, 1):
        panel = figure.add_subplot(down, across, number)
        rows = [row for row in data["rows"] if row["method"] == method]
        base = system.pressure(rows[0]["bottomhole_pressure"] or 0)
        for place, row in enumerate(rows):
            if row["message"]:
                text = row["status"]
            else:
                pressure = system.pressure(row["bottomhole_pressure"])
                panel.barh(place, pressure - base, left=base, color="tab:blue")
                text = f"{pressure:.1f}"
            panel.text(1.01, place, text, transform=panel.get_yaxis_transform(), va="center")
        quoted = [
            (system.pressure(p), i)
            for i, row in enumerate(rows)
            if (p := row["published_pressure"])
        ]
        if quoted:
            label = f"published (base: {data['published']['model']})"
            panel.plot(
                *zip(*quoted, strict=True), "o", color="black", fillstyle="none", label=label
            )
            panel.legend(loc="upper right")
        panel.axvline(base, color="black", linewidth=0.8)
        panel.use_sticky_edges = False
        panel.set_yticks(range(len(rows)), [change_label(row, system) for row in rows])
        panel.set_ylim(len(rows) - 0.4, -0.6)
        panel.set_title(method_label(method))
        panel.set_xlabel(axis_label("Bottomhole pressure", system.pressure))
        panel.grid(axis="x", alpha=0.3)
    return figure


def _shades(count: int) -> Any:
    return colormaps["viridis"](np.linspace(0.85, 0, count))


def _filling(data: Data, system: UnitSystem) -> "Figure":
    figure, panels = _panels(data, system, ["pressure"] * 2)
    panels[1].sharex(panels[0])
    for panel, (distribution, time) in zip(panels, data["opening_time"].items(), strict=True):
        profiles = [p for p in data["profiles"] if p["distribution"] == distribution]
        for profile, colour in zip(profiles, _shades(len(profiles)), strict=True):
            _line(
                panel, system, "pressure", profile, color=colour, label=f"{profile['time']:.0f} s"
            )
        valve = system.pressure(data["opening_pressure"]), system.length(profiles[0]["depth"][-1])
        panel.plot(*valve, "v", color="tab:red", label="valve opens")
        panel.set_title(f"{distribution.capitalize()}: opens after {time:.0f} s")
        panel.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=4)
    return figure


def _passage(data: Data, system: UnitSystem) -> "Figure":
    keys = ("pressure", "temperature")
    figure, panels = _panels(data, system, keys)
    for profile, colour in zip(data["profiles"], _shades(len(data["profiles"])), strict=True):
        fraction = profile["time_fraction"]
        end = {0: ", at rest", 1: f", {method_label(data['method'])}"}.get(fraction, "")
        for panel, key in zip(panels, keys, strict=True):
            _line(panel, system, key, profile, color=colour, label=f"{fraction:g}{end}")
    _legend(figure, panels[0], "Time fraction")
    return figure
