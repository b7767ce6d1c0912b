"""Figures of the rotor studies."""

import math
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from ....units.centrifugal.options import LOSSES
from ...report.plotting import axis_label, new_figure
from ...report.reading import machine_name
from ...report.scales import PERCENT, PLAIN, Scale, UnitSystem
from .tables import loss_scale

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Data = dict[str, Any]
_LABELS = {
    "outlet_pressure": "Outlet pressure",
    "efficiency": "Isentropic efficiency",
    "work": "Shaft work",
    "factor": "Speed or size, over the present one",
    "extra_work": "Work beyond that by speed",
}
_ROUTES = {"speed": "Speed up", "scale": "Scale every length", "diameter": "Diameter only"}


def figure_of(data: Data, system: UnitSystem) -> "Figure":
    if data["study"] == "size":
        return _impellers(data, system)
    draw = {"map": _map, "impurities": _impurities, "resize": _resize}[data["study"]]
    figure, title = draw(data, system)
    pressure, temperature = data["suction"]["pressure"], data["suction"]["temperature"]
    state = f"{system.pressure.text(pressure, 4)} and {system.temperature.text(temperature)}"
    heading = f"{data['name'] or 'Case'}, {machine_name(data)}: {title}, from {state}"
    figure.suptitle(heading, parse_math=False)
    return figure


def _scale(key: str, system: UnitSystem) -> Scale:
    if key.endswith("pressure"):
        return system.pressure
    others = {"work": system.specific_energy, "efficiency": PERCENT, "extra_work": PERCENT}
    return others.get(key) or getattr(system, key, PLAIN)


def _column(rows: list[Data], key: str, system: UnitSystem) -> Any:
    """Points without an answer leave a gap."""
    numbers = [math.nan if row.get(key) is None else row[key] for row in rows]
    return _scale(key, system)(np.array(numbers))


def _grouped(rows: list[Data], key: str) -> dict[Any, list[Data]]:
    return {name: list(group) for name, group in groupby(rows, lambda row: row[key])}


def _dress(panel: Any, key: str, system: UnitSystem, across: str = "") -> None:
    panel.set(ylabel=axis_label(_LABELS[key], _scale(key, system)), xlabel=across)
    panel.grid(alpha=0.3, axis="both" if across else "y")
    panel.set_axisbelow(True)


def _impellers(data: Data, system: UnitSystem) -> "Figure":
    """Each flow passage in section, between quarter ellipses that only join the known ends."""
    figure, turn = new_figure(11, 5.5), np.linspace(0, math.pi / 2, 30)
    panel, rows = figure.subplots(), data["rows"]
    unit = 1 / system.bore.size
    pitch = unit * max(max(row["impeller_diameter"] * 0.4, row["axial_length"]) for row in rows)
    labels = []
    for i, row in enumerate(rows):
        tip, hub = unit / 2 * row["impeller_diameter"], unit / 2 * row["eye_hub_diameter"]
        eye, width = unit / 2 * row["eye_tip_diameter"], unit * row["outlet_width"]
        length = max(unit * row["axial_length"], 1.2 * width)
        along = np.concatenate([length * np.sin(turn), (length - width) * np.sin(turn[::-1])])
        inward = np.concatenate([(tip - hub) * np.cos(turn), (tip - eye) * np.cos(turn[::-1])])
        for side in (1, -1):
            panel.fill(1.3 * pitch * i + along - length / 2, side * (tip - inward), color="C0")
        speed = "idle" if row["idle"] else system.rotor_speed.text(row["rotor_speed"])
        labels.append(
            f"{machine_name(row)}\n{system.bore.text(row['impeller_diameter'], 3)}\n{speed}"
        )
    panel.axhline(0, color="k", linestyle="-.", linewidth=0.6)
    panel.set_xticks(1.3 * pitch * np.arange(len(rows)), labels)
    panel.set_ylabel(axis_label("Radius", system.bore))
    panel.set_aspect("equal", adjustable="datalim")
    figure.suptitle(f"{data['name'] or 'Case'}: flow passages, to scale", parse_math=False)
    return figure


def _map(data: Data, system: UnitSystem) -> tuple["Figure", str]:
    figure, lines = new_figure(13, 4.8), _grouped(data["rows"], "speed_factor").values()
    panels = figure.subplots(1, 3)
    for panel, key in zip(panels, ("outlet_pressure", "efficiency", "work"), strict=True):
        for rows in lines:
            label = system.rotor_speed.text(rows[0]["rotor_speed"])
            panel.plot(_column(rows, "mass_flow", system), _column(rows, key, system), label=label)
        for end, style, label in ((0, "k--", "Surge line"), (-1, "k:", "Choke, or no head")):
            rows = [line[end] for line in lines]
            panel.plot(
                _column(rows, "mass_flow", system), _column(rows, key, system), style, label=label
            )
        flow = system.mass_flow(data["suction"]["mass_flow"])
        duty = flow, _column([data["operating_point"]], key, system)
        panel.plot(*duty, "k*", markersize=11, label="The case's duty")
        _dress(panel, key, system, axis_label("Mass flow", system.mass_flow))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    return figure, "performance map"


def _name_bars(panel: Any, names: list[str]) -> None:
    panel.set_xticks(range(len(names)), names, rotation=35, ha="right")


def _impurities(data: Data, system: UnitSystem) -> tuple["Figure", str]:
    figure, streams = new_figure(14, 8.5), _grouped(data["rows"], "stream")
    panels = figure.subplot_mosaic("aabbcc;dddeee")
    gases = list(dict.fromkeys(name.split()[-1] for name in streams))
    shares = list(dict.fromkeys(name.split()[0] for name in streams))
    for letter, key in zip("abc", ("outlet_pressure", "work", "efficiency"), strict=True):
        for name, rows in streams.items():
            colour = f"C{gases.index(name.split()[-1]) - 1}" if name != "CO2" else "k"
            dashes = ("-", "--", ":", "-.")[max(shares.index(name.split()[0]) - 1, 0) % 4]
            at = _column(rows, "rotor_speed", system), _column(rows, key, system)
            panels[letter].plot(*at, color=colour, linestyle=dashes, marker=".", label=name)
        _dress(panels[letter], key, system, "Speed (rpm), with the flow in proportion")
    figure.legend(*panels["a"].get_legend_handles_labels(), loc="outside right center")

    last = [rows[-1] for rows in streams.values()]
    places, pressures, losses = np.arange(len(last)), panels["d"], panels["e"]
    fastest = last[0]["speed_factor"] * data["operating_point"]["rotor_speed"]
    speed, scale = f"At {system.rotor_speed.text(fastest)}", loss_scale(system)
    pressures.bar(places, _column(last, "outlet_pressure", system), color="0.7", label="Outlet")
    pressures.plot(places, _column(last, "critical_pressure", system), "rD", label="Critical")
    pressures.set(ylabel=axis_label("Pressure", system.pressure), title=speed)
    below = np.zeros(len(last))
    for name in LOSSES:
        if (loss := scale(np.array([row.get("losses", {}).get(name, 0.0) for row in last]))).any():
            losses.bar(places, loss, bottom=below, label=name.replace("_", " ").capitalize())
            below += loss
    losses.set(ylabel=axis_label("Loss", scale), title=speed, ylim=(0, 1.2 * below.max() or 1))
    for panel in (pressures, losses):
        _name_bars(panel, list(streams))
        if panel.get_legend_handles_labels()[0]:
            panel.legend(loc="upper left", ncols=3)
    pressures.margins(y=0.15)
    return figure, "impurities"


def _resize(data: Data, system: UnitSystem) -> tuple["Figure", str]:
    from matplotlib.patches import Patch

    figure, names = new_figure(13, 5.2), list(_grouped(data["rows"], "stream"))
    for panel, key in zip(figure.subplots(1, 3), ("factor", "work", "extra_work"), strict=True):
        for i, route in enumerate(_ROUTES):
            rows = [row for row in data["rows"] if row["route"] == route]
            hatches = ["//" if row["status"] == "surge" else "" for row in rows]
            places = np.arange(len(rows)) + 0.27 * (i - 1)
            panel.bar(places, _column(rows, key, system), 0.27, color=f"C{i}", hatch=hatches)
        _dress(panel, key, system)
        _name_bars(panel, names)
    keys = [Patch(color=f"C{i}", label=label) for i, label in enumerate(_ROUTES.values())]
    keys.append(Patch(facecolor="w", edgecolor="k", hatch="//", label="Beyond the surge line"))
    figure.legend(handles=keys, loc="outside lower center", ncols=4)
    return figure, f"three ways to {system.pressure.text(data['target_pressure'], 4)}"
