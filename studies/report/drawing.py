"""The flowsheet drawing: rows of surface units, and a row for each well. Lengths are inches."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from matplotlib import patches

from ...flowsheet.nodes.registry import BUILT_IN
from .canvas import GREY, INK, Figure, literal
from .reading import Point, Solved, Well, steps, wells, words, year
from .scales import Scale, UnitSystem, unit_system

_WIDTH, _ROW, _PITCH, _EDGE = 10.0, 1.85, 1.75, 0.12
_MOST_WELLS, _MOST_UNITS, _MOST_ACROSS = 8, 48, 8
_STEEL, _ROCK = "#e9edf1", "#eadfc8"
_PHASES = {"gas": "#fff6dc", "liquid": "#dcecfa", "dense": "#dcecfa", "two-phase": "#fbd9d3"}
_SUPERCRITICAL = "#e6e0f5"
# The part of a well that each stream leaves.
_MAKERS = {
    "wellhead": "valve",
    "bottomhole": "well",
    "sandface": "perforations",
    "near_well": "formation",
}
_OUTLINES = {
    "compression": [(-0.2, -0.21), (-0.2, 0.21), (0.2, 0.1), (0.2, -0.1)],
    "pipeline": [(-0.36, -0.06), (-0.36, 0.06), (0.36, 0.06), (0.36, -0.06)],
    "valve": [(-0.2, -0.13), (-0.2, 0.13), (0.2, -0.13), (0.2, 0.13)],
    "well": [
        *((-0.06, -0.24), (-0.06, 0.14), (-0.15, 0.14), (-0.15, 0.22)),
        *((0.15, 0.22), (0.15, 0.14), (0.06, 0.14), (0.06, -0.24)),
    ],
    "reservoir": [
        (-0.36, -0.2),
        (-0.3, 0.06),
        (-0.12, 0.2),
        (0.12, 0.2),
        (0.3, 0.06),
        (0.36, -0.2),
    ],
    "sink": [(0.22, -0.14), (0.22, 0.14), (-0.22, 0.14), (-0.1, 0), (-0.22, -0.14)],
    "source": [(-0.22, -0.14), (-0.22, 0.14), (0.08, 0.14), (0.22, 0), (0.08, -0.14)],
}
_BOX = [(-0.22, -0.18), (-0.22, 0.18), (0.22, 0.18), (0.22, -0.18)]
_HATCHES = {"perforations": "---", "formation": "...", "reservoir": "..."}


class _Unit(NamedTuple):
    kind: str
    title: str
    notes: list[str]
    outlet: tuple[int, Point] | None


def flowsheet_figure(result: Any, units: str = "metric", period: int = 0) -> Figure:
    """The network with each stream's state and each unit's duty, at one of a life's `periods`."""
    solved, system = Solved(result), unit_system(units)
    point = solved.point(period)
    path, count = list(_surface_units(solved, point, system)), len(steps(point))
    across = math.ceil(len(path) / math.ceil(len(path) / _MOST_ACROSS))
    rows = [path[i : i + across] for i in range(0, len(path), across)]
    listed = sorted(wells(point), key=lambda well: not well.mass_flow)
    branches = [list(_well_units(solved, well, system)) for well in listed[:_MOST_WELLS]]
    if len(branches) == 1 and len(rows[-1]) + len(branches[0]) <= 6:
        rows[-1] += branches.pop()
    last_of_path = len(rows) - 1
    rows += branches

    height = _ROW * len(rows) + 0.3
    drawn = Figure(figsize=(_WIDTH, height))
    drawn.set_label("The flowsheet, with the state of each stream")
    axes = drawn.add_axes((0, 0, 1, 1), xlim=(0, _WIDTH), ylim=(-height, 0))
    axes.set_axis_off()
    heading = f"{system.mass_flow.text(point['mass_flow'])}"
    heading = f"{year(point).capitalize()}: {heading}" if solved.has_life else f"Rate: {heading}"
    heading += f". Drawn are {_MOST_WELLS} of the {len(listed)} wells" * (len(listed) > _MOST_WELLS)
    heading += f". Drawn are the first {len(path)} of {count} units" * (count > len(path))
    axes.text(_EDGE, -0.08, heading, va="top", size=10, weight="bold", color=INK)

    for i, row in enumerate(rows):
        y, start = -1.3 - i * _ROW, 0.95 if i else 0.45
        pitch = min(_PITCH, (_WIDTH - start + 0.1) / len(row))
        for j, unit in enumerate(row):
            x = start + j * pitch
            if unit.outlet or j < len(row) - 1:
                end = min(x + pitch, _WIDTH - _EDGE)
                _pipe(axes, [x, end], [y, y])
            if unit.outlet:
                _stream(axes, x + pitch / 2, y, *unit.outlet, system)
            _symbol(axes, x, y, unit)
        if i:
            _pipe(axes, [_EDGE, start], [y, y])
        if below := 1 if i < last_of_path else len(branches) * (i == last_of_path):
            turn, last = y - 0.86, y - _ROW * below
            _pipe(axes, [end, end, _EDGE, _EDGE], [y, turn, turn, last])
    return drawn


def _surface_units(solved: Solved, point: Point, system: UnitSystem) -> Iterator[_Unit]:
    for step in steps(point)[:_MOST_UNITS]:
        notes = [] if step.kind in BUILT_IN else [literal(words(step.kind), 18)]
        if step.power is not None:
            scale = system.heat if step.kind in ("heater", "cooler") else system.power
            scale = Scale("kW", 1e3) if scale.unit == "MW" and abs(step.power) < 1e6 else scale
            notes.append(scale.text(step.power, 4) if step.power else "idle")
        if step.stages:
            notes.append(_counted(len(step.stages), "stage"))
        elif step.kind == "cooler" and point.get("stages", [])[1:]:
            notes.append("in all coolers")
        elif step.kind == "valve":
            notes.append(_setting(step.pressure_drop, system))
        elif step.profile:
            notes = [system.distance.text(step.profile["distance"][-1])]
            notes += [_counted(len(step.boosters), "booster")] * bool(step.boosters)
        outlet = None if step.kind == "sink" else (solved.numbers[step.stream], step.outlet)
        yield _Unit(step.kind, literal(step.title, 16), notes, outlet)


def _well_units(solved: Solved, well: Well, system: UnitSystem) -> Iterator[_Unit]:
    # A well that is shut in for good has no streams.
    for name in well.streams or ("wellhead", "bottomhole"):
        kind, notes = _MAKERS[name], []
        title = kind.capitalize()
        if kind == "valve":
            title = "Choke"
            notes.append(_setting(well.choke_pressure_drop, system) if well.mass_flow else "shut")
        elif kind == "well":
            title, count = literal(well.name, 18) or title, well.count_alike
            rate = system.mass_flow.text(well.mass_flow / count)
            notes.append(
                (f"{count} × {rate}" if count > 1 else rate) if well.mass_flow else "shut in"
            )
            if well.profile:
                notes.append(f"{system.length.text(well.profile['distance'][-1])} long")
        outlet = (solved.numbers[name], well.streams[name]) if well.streams else None
        yield _Unit(kind, title, notes, outlet)
    if well.reservoir_pressure is not None:
        title = "Reservoir" if well.reservoir in ("", "reservoir") else literal(well.reservoir, 18)
        yield _Unit("reservoir", title, [system.pressure.text(well.reservoir_pressure)], None)


def _setting(drop: float | None, system: UnitSystem) -> str:
    return f"drops {system.pressure_difference.text(drop, 3)}" if drop else "open"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _pipe(axes: Any, x: list[float], y: list[float]) -> None:
    axes.plot(x, y, color=INK, linewidth=1.2, zorder=1)


def _stream(axes: Any, x: float, y: float, number: int, stream: Point, system: UnitSystem) -> None:
    state = stream["phase"]
    lines = [
        system.pressure.text(stream["pressure"]),
        system.temperature.text(stream["temperature"]),
        f"{stream['vapor_fraction']:.0%} vapour" if state == "two-phase" else state,
    ]
    fill = _PHASES.get(state, _SUPERCRITICAL)
    frame = patches.FancyBboxPatch(
        (x - 0.39, y + 0.34), 0.78, 0.43, "round,pad=0.05", facecolor=fill, edgecolor=GREY, lw=0.6
    )
    axes.add_patch(frame)
    for i, line in enumerate(lines):
        axes.text(x, y + 0.71 - 0.16 * i, line, ha="center", va="center", size=8.5, color=INK)
    axes.plot([x, x], [y, y + 0.29], color=GREY, linewidth=0.6, zorder=1)
    axes.add_patch(patches.Circle((x, y), 0.1, facecolor="white", edgecolor=INK, lw=0.8, zorder=2))
    axes.text(x, y - 0.008, str(number), ha="center", va="center", size=7.5, color=INK)
    head = [(x + 0.16, y - 0.04), (x + 0.16, y + 0.04), (x + 0.26, y)]
    axes.add_patch(patches.Polygon(head, color=INK, linewidth=0))


def _symbol(axes: Any, x: float, y: float, unit: _Unit) -> None:
    def moved(corners: Any) -> list[tuple[float, float]]:
        return [(x + dx, y + dy) for dx, dy in corners]

    kind = unit.kind
    style: dict[str, Any] = {"edgecolor": INK, "linewidth": 1.0, "zorder": 2}
    if kind in ("pump", "heater", "cooler"):
        fill = {"heater": "#fde3cf", "cooler": "#d9eef7"}.get(kind, _STEEL)
        axes.add_patch(patches.Circle((x, y), 0.2, facecolor=fill, **style))
        inside = [(-0.2, 0), (-0.11, 0), (-0.05, 0.1), (0.05, -0.1), (0.11, 0), (0.2, 0)]
        inside = [(0, 0.2), (0.2, 0), (0, -0.2)] if kind == "pump" else inside
        axes.add_patch(patches.Polygon(moved(inside), closed=False, fill=False, **style))
    else:
        style |= {"facecolor": _ROCK if kind in _HATCHES else _STEEL, "hatch": _HATCHES.get(kind)}
        axes.add_patch(patches.Polygon(moved(_OUTLINES.get(kind, _BOX)), **style))
    axes.text(x, y - 0.41, unit.title, ha="center", size=9, weight="bold", color=INK)
    for i, note in enumerate(unit.notes):
        axes.text(x, y - 0.58 - 0.16 * i, note, ha="center", size=8.5, color=INK)
