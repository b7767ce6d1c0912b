"""The flowsheet drawing. A path lies in rows, with a row for each well. Lengths are inches."""

import math
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from matplotlib import patches

from .canvas import GREY, INK, Figure, literal
from .connections import Mark, marks
from .network_drawing import network_figure
from .reading import Point, Solved, Well, steps, wells
from .scales import UnitSystem, unit_system
from .symbols import (
    EDGE,
    WIDTH,
    Symbol,
    draw_arrow,
    draw_state,
    draw_symbol,
    duty_notes,
    setting,
    sheet,
)

_PITCH = 1.75
_ABOVE, _BELOW = 0.99, 0.86  # a row's room: for its streams, and at least for captions
_MOST_WELLS, _MOST_UNITS, _MOST_ACROSS = 8, 48, 8
# The part of a well that each stream leaves.
_MAKERS = {
    "wellhead": "valve",
    "bottomhole": "well",
    "sandface": "perforations",
    "near_well": "formation",
}
_Marks = dict[str, list[Mark]]


def flowsheet_figure(result: Any, units: str = "metric", period: int = 0) -> Figure:
    """The network with each stream's state and each unit's duty, at one of a life's `periods`."""
    solved, system = Solved(result), unit_system(units)
    draw = network_figure if solved.is_network else _path_figure
    return draw(solved, solved.point(period), system)


def _path_figure(solved: Solved, point: Point, system: UnitSystem) -> Figure:
    marked = marks(solved, point)
    path, count = list(_surface_units(solved, point, marked, system)), len(steps(point))
    across = math.ceil(len(path) / math.ceil(len(path) / _MOST_ACROSS))
    rows = [path[i : i + across] for i in range(0, len(path), across)]
    listed = sorted(wells(point), key=lambda well: (well.name not in marked, not well.mass_flow))
    shown = {well.name for well in listed[:_MOST_WELLS]}
    branches = [
        list(_well_units(solved, well, marked, system))
        for well in sorted(wells(point), key=lambda well: not well.mass_flow)
        if well.name in shown
    ]
    if len(branches) == 1 and len(rows[-1]) + len(branches[0]) <= 6:
        rows[-1] += branches.pop()
    last_of_path = len(rows) - 1
    rows += branches

    depths = [max(_BELOW, *(unit.depth + 0.05 for unit in row)) for row in rows]
    levels = list(accumulate((-depth - _ABOVE for depth in depths), initial=-1.3))
    remark = f". Drawn are {_MOST_WELLS} of the {len(listed)} wells" * (len(listed) > _MOST_WELLS)
    remark += f". Drawn are the first {len(path)} of {count} units" * (count > len(path))
    axes = sheet(solved, point, system, (WIDTH, -levels[-1] - 1), remark)

    for i, row in enumerate(rows):
        y, start = levels[i], 0.95 if i else 0.45 + 0.2 * bool(row[0].marks)
        pitch = min(_PITCH, (WIDTH - start + 0.1) / len(row))
        for j, unit in enumerate(row):
            x = start + j * pitch
            if unit.outlet or j < len(row) - 1:
                end = min(x + pitch, WIDTH - EDGE)
                _pipe(axes, [x, end], [y, y])
            if unit.outlet:
                _stream(axes, x + pitch / 2, y, *unit.outlet, system)
            draw_symbol(axes, x, y, unit)
        if i:
            _pipe(axes, [EDGE, start], [y, y])
        if below := 1 if i < last_of_path else len(branches) * (i == last_of_path):
            turn = y - depths[i]
            _pipe(axes, [end, end, EDGE, EDGE], [y, turn, turn, levels[i + below]])
    return axes.figure


def _surface_units(
    solved: Solved, point: Point, marked: _Marks, system: UnitSystem
) -> Iterator[Symbol]:
    for step in steps(point)[:_MOST_UNITS]:
        outlet = None if step.kind == "sink" else (solved.numbers[step.stream], step.outlet)
        notes = duty_notes(step, point, system)
        yield Symbol(step.kind, literal(step.title, 16), notes, outlet, marked.get(step.name, ()))


def _well_units(solved: Solved, well: Well, marked: _Marks, system: UnitSystem) -> Iterator[Symbol]:
    # A well that is shut in for good has no streams.
    for name in well.streams or ("wellhead", "bottomhole"):
        kind, notes = _MAKERS[name], []
        title = kind.capitalize()
        if kind == "valve":
            title = "Choke"
            notes.append(setting(well.choke_pressure_drop, system) if well.mass_flow else "shut")
        elif kind == "well":
            title, count = literal(well.name, 18) or title, well.count_alike
            rate = system.mass_flow.text(well.mass_flow / count)
            notes.append(
                (f"{count} × {rate}" if count > 1 else rate) if well.mass_flow else "shut in"
            )
            if well.profile:
                notes.append(f"{system.length.text(well.profile['distance'][-1])} long")
        outlet = (solved.numbers[name], well.streams[name]) if well.streams else None
        own = marked.get(well.name or "well", ()) if kind == "well" else ()
        yield Symbol(kind, title, notes, outlet, own, is_shut=not well.mass_flow)
    if well.reservoir_pressure is not None:
        title = "Reservoir" if well.reservoir in ("", "reservoir") else literal(well.reservoir, 18)
        notes = [system.pressure.text(well.reservoir_pressure)]
        yield Symbol("reservoir", title, notes, marks=marked.get(well.reservoir or "reservoir", ()))


def _pipe(axes: Any, x: list[float], y: list[float]) -> None:
    axes.plot(x, y, color=INK, linewidth=1.2, zorder=1)


def _stream(axes: Any, x: float, y: float, number: int, stream: Point, system: UnitSystem) -> None:
    state = stream["phase"]
    lines = [
        system.pressure.text(stream["pressure"]),
        system.temperature.text(stream["temperature"]),
        f"{stream['vapor_fraction']:.0%} vapour" if state == "two-phase" else state,
    ]
    draw_state(axes, x, y + 0.29, lines, state, 0.78)
    axes.plot([x, x], [y, y + 0.29], color=GREY, linewidth=0.6, zorder=1)
    axes.add_patch(patches.Circle((x, y), 0.1, facecolor="white", edgecolor=INK, lw=0.8, zorder=2))
    axes.text(x, y - 0.008, str(number), ha="center", va="center", size=7.5, color=INK)
    draw_arrow(axes, x + 0.16, y)
