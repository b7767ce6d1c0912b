"""What flowsheet drawings are made of: units, their captions and states. Lengths are inches."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from matplotlib import patches

from ...flowsheet.nodes.registry import BUILT_IN
from .canvas import GREY, INK, RED, Figure, literal
from .connections import Mark
from .reading import Point, Solved, Step, words, year
from .scales import Scale, UnitSystem

WIDTH, EDGE, LINE = 10.0, 0.12, 0.16  # of the page, of its margin, and of a line of text
FADED = "#9aa4af"
_AMBER = "#a85f00"
_STEEL, _ROCK = "#e9edf1", "#eadfc8"
_PHASES = {"gas": "#fff6dc", "liquid": "#dcecfa", "dense": "#dcecfa", "two-phase": "#fbd9d3"}
_SUPERCRITICAL = "#e6e0f5"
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


class Symbol(NamedTuple):
    """`title` and `notes` are ready to draw. `outlet` is a stream with its number."""

    kind: str
    title: str
    notes: list[str]
    outlet: tuple[int, Point] | None = None
    marks: Sequence[Mark] = ()
    is_shut: bool = False

    def caption(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """The lines below it, with their styles."""
        ink = GREY if self.is_shut else INK
        yield self.title, {"size": 9, "weight": "bold", "color": ink}
        yield from ((note, {"size": 8.5, "color": ink}) for note in self.notes)
        for mark in self.marks:
            style = {"size": 8, "weight": "bold", "color": _shade([mark])}
            yield from ((line, style) for line in textwrap.wrap(words(mark.text), 17))

    @property
    def depth(self) -> float:
        """How far its caption reaches below its centre."""
        return 0.3 + LINE * len(list(self.caption()))


def _shade(marks: Sequence[Mark]) -> str:
    return RED if any(mark.is_violated for mark in marks) else _AMBER


def sheet(solved: Solved, point: Point, system: UnitSystem, size: Any, remark: str) -> Any:
    """The axes of a drawing, with its heading. They run right and down from the top left."""
    width, height = size
    drawn = Figure(figsize=size)
    drawn.set_label("The flowsheet, with the state of each stream")
    axes = drawn.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(-height, 0))
    axes.set_axis_off()
    when = year(point).capitalize() if solved.has_life else "Rate"
    heading = f"{when}: {system.mass_flow.text(point['mass_flow'])}{remark}"
    axes.text(EDGE, -0.08, heading, va="top", size=10, weight="bold", color=INK)
    return axes


def duty_notes(step: Step, point: Point, system: UnitSystem) -> list[str]:
    """What a unit at the surface does."""
    notes = [] if step.kind in BUILT_IN else [literal(words(step.kind), 18)]
    if step.power is not None:
        scale = system.heat if step.kind in ("heater", "cooler") else system.power
        scale = Scale("kW", 1e3) if scale.unit == "MW" and abs(step.power) < 1e6 else scale
        notes.append(scale.text(step.power, 4) if step.power else "idle")
    if step.stages:
        notes.append(counted(len(step.stages), "stage"))
    elif step.kind == "cooler" and point.get("stages", [])[1:]:
        notes.append("in all coolers")
    elif step.kind == "valve":
        notes.append(setting(step.pressure_drop, system))
    elif step.profile:
        notes = [system.distance.text(step.profile["distance"][-1])]
        notes += [counted(len(step.boosters), "booster")] * bool(step.boosters)
    return notes


def setting(drop: float | None, system: UnitSystem) -> str:
    return f"drops {system.pressure_difference.text(drop, 3)}" if drop else "open"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def draw_state(
    axes: Any, x: float, y: float, lines: Sequence[str], phase: str, width: float
) -> None:
    """A box in the colour of the phase, which stands on `y`."""
    height, fill = LINE * len(lines) - 0.05, _PHASES.get(phase, _SUPERCRITICAL)
    style: dict[str, Any] = {"facecolor": fill, "edgecolor": GREY, "lw": 0.6, "zorder": 2.5}
    corner = x - width / 2, y + 0.05
    axes.add_artist(patches.FancyBboxPatch(corner, width, height, "round,pad=0.05", **style))
    for i, line in enumerate(lines, start=1):
        axes.text(
            x,
            y + 0.1 + LINE * (len(lines) - i),
            line,
            ha="center",
            va="center",
            size=8.5,
            color=INK,
        )


def draw_arrow(axes: Any, x: float, y: float, way: int = 1) -> None:
    head = [(x, y - 0.04), (x, y + 0.04), (x + 0.1 * way, y)]
    axes.add_artist(patches.Polygon(head, color=INK, linewidth=0, zorder=2))


def draw_symbol(axes: Any, x: float, y: float, unit: Symbol, way: int = 1) -> None:
    """`way` is -1 for a stream from right to left."""

    def moved(corners: Any) -> list[tuple[float, float]]:
        return [(x + way * dx, y + dy) for dx, dy in corners]

    kind = unit.kind
    style: dict[str, Any] = {"edgecolor": FADED if unit.is_shut else INK, "lw": 1.0, "zorder": 2}
    if unit.marks:
        style |= {"edgecolor": _shade(unit.marks), "lw": 2.2}
    fill = {"heater": "#fde3cf", "cooler": "#d9eef7"}.get(
        kind, _ROCK if kind in _HATCHES else _STEEL
    )
    fill = "white" if unit.is_shut else fill
    if kind in ("pump", "heater", "cooler"):
        axes.add_artist(patches.Circle((x, y), 0.2, facecolor=fill, **style))
        inside = [(-0.2, 0), (-0.11, 0), (-0.05, 0.1), (0.05, -0.1), (0.11, 0), (0.2, 0)]
        inside = [(0, 0.2), (0.2, 0), (0, -0.2)] if kind == "pump" else inside
        axes.add_artist(patches.Polygon(moved(inside), closed=False, fill=False, **style))
    else:
        style |= {"facecolor": fill, "hatch": _HATCHES.get(kind)}
        axes.add_artist(patches.Polygon(moved(_OUTLINES.get(kind, _BOX)), **style))
    for i, (line, lettering) in enumerate(unit.caption()):
        axes.text(x, y - 0.41 - LINE * i, line, ha="center", **lettering)
