"""The flowsheet drawing of a network that is no single path. Lengths are inches."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any

from matplotlib.collections import LineCollection

from .canvas import INK, Figure, literal
from .connections import Junction, Link, junctions, links, marks
from .layout import Bar, Edge, Span, laid_out
from .reading import Point, Solved, reservoirs, steps, wells
from .scales import UnitSystem
from .symbols import (
    EDGE,
    FADED,
    LINE,
    WIDTH,
    Symbol,
    counted,
    draw_arrow,
    draw_state,
    draw_symbol,
    duty_notes,
    sheet,
)

_MOST_WELLS = 40  # beyond it, those from one junction into one reservoir are drawn as one
_LEAST_PITCH, _MOST_PITCH, _LETTER, _LONGEST_NAME = 1.25, 1.9, 0.083, 22
_LANE = 0.1


def network_figure(solved: Solved, point: Point, system: UnitSystem) -> Figure:
    units = links(solved, point)
    meeting = junctions(units)
    symbols, edges = zip(*_symbols(solved, point, units, system), strict=True)
    spans, bars = laid_out(edges)
    labels = {name: _label(each, solved.is_blend, system) for name, each in meeting.items()}

    columns = max(max(span.start, span.end) for span in spans)
    widest = max(len(symbol.title) for symbol in symbols) * _LETTER + 0.15
    pitch = max(_LEAST_PITCH, widest, min(_MOST_PITCH, (WIDTH - 2 * EDGE) / columns))
    levels, height = _levels(symbols, spans, [(bars[name], labels[name]) for name in labels])
    # A junction on a circuit, or one that no unit takes from, can have its label at the very edge.
    taken = {bar.column for bar in bars.values()}
    left, right = (EDGE + 0.4 * (column in taken) for column in (0, columns))
    width = max(WIDTH, left + columns * pitch + right)
    axes = sheet(solved, point, system, (width, height), "")

    def x_of(name: Hashable) -> float:
        return left + bars[name].column * pitch + bars[name].lane * _LANE

    lines: dict[bool, list[Any]] = {False: [], True: []}  # by whether they are shut
    for symbol, edge, span in zip(symbols, edges, spans, strict=True):
        y, way = levels[span.row], -1 if span.end < span.start else 1
        x = left + (span.start + way / 2) * pitch
        start, end = (x if name is None else x_of(name) for name in edge[:2])
        lines[symbol.is_shut].append([(start, y), (x, y), (end, y)])
        draw_symbol(axes, x, y, symbol, way)
        if edge.weight and edge.end is not None:
            draw_arrow(axes, end - way * 0.17, y, way)
    axes.add_collection(LineCollection(lines[False], colors=INK, linewidths=1.2, zorder=1))
    axes.add_collection(
        LineCollection(lines[True], colors=FADED, linewidths=1.2, linestyles="--", zorder=1)
    )

    flowing = {name for edge in edges if edge.weight for name in edge[:2]}
    for name, bar in bars.items():
        x, ys = x_of(name), [levels[row] for row in bar.rows]
        ink = INK if name in flowing else FADED
        # The white casing shows that a line which crosses without a dot is not joined.
        axes.plot([x, x], [ys[0], ys[-1]], color="white", lw=5, solid_capstyle="butt", zorder=1.1)
        axes.plot([x] * len(ys), ys, "o-", color=ink, lw=2, markersize=4, zorder=1.2)
    for name, junction in meeting.items():
        x, y = x_of(name), levels[bars[name].rows[0]]
        if junction.state:
            axes.plot([x, x], [y, y + 0.13], color=FADED, linewidth=0.6, zorder=1)
            draw_state(axes, x, y + 0.13, labels[name], junction.state["phase"], 0.7)
        else:
            axes.text(x, y + 0.13, name, ha="center", size=8.5, color=FADED)
    return axes.figure


def _label(junction: Junction, is_blend: bool, system: UnitSystem) -> list[str]:
    if not (state := junction.state):
        return [junction.name]
    lines = [junction.name, system.pressure.text(state["pressure"])]
    lines.append(system.temperature.text(state["temperature"]))
    if state["phase"] == "two-phase":
        lines.append(f"{state['vapor_fraction']:.0%} vapour")
    if is_blend and junction.feeders:
        lines.append(f"{100 * junction.composition['CO2']:.4g}% CO₂")
    return lines


def _levels(
    symbols: tuple[Symbol, ...], spans: list[Span], labels: list[tuple[Bar, list[str]]]
) -> tuple[list[float], float]:
    """Each row's height on the sheet, and the sheet's. A row gets the room that its words need."""
    count = max(span.row for span in spans) + 1
    above, below = [0.3] * count, [0.0] * count
    for symbol, span in zip(symbols, spans, strict=True):
        below[span.row] = max(below[span.row], symbol.depth)
    for bar, lines in labels:
        above[bar.rows[0]] = max(above[bar.rows[0]], 0.23 + LINE * len(lines))
    levels, y = [], 0.35
    for up, down in zip(above, below, strict=True):
        levels.append(-y - up)
        y += up + down
    return levels, y + 0.1


def _symbols(
    solved: Solved, point: Point, units: list[Link], system: UnitSystem
) -> Iterator[tuple[Symbol, Edge]]:
    """A reservoir has a junction of its own, at which its wells end."""
    marked, surface = marks(solved, point), {step.name: step for step in steps(point)}
    counts = {well.name: well.count_alike for well in wells(point)}
    groups: dict[Hashable, list[Link]] = defaultdict(list)
    for link in units:
        is_grouped = len(counts) > _MOST_WELLS and link.name in counts and link.name not in marked
        groups[(link.start, link.reservoir, link.idleness) if is_grouped else link.name].append(
            link
        )

    for link, *others in groups.values():
        rate = link.rate + sum(other.rate for other in others)
        title, notes = link.name, [link.idleness or system.mass_flow.text(rate)]
        if others:
            title = counted(sum(counts[each.name] for each in (link, *others)), "well")
        elif counts.get(link.name, 1) > 1:
            notes.append(f"in {counts[link.name]} wells")
        elif link.name in surface and link.leaving:
            notes += duty_notes(surface[link.name], point, system)
            notes += ["reversed"] * link.is_reversed
        is_shut = link.idleness in ("shut in", "cut off")
        own = marked.get(link.name, ())
        yield (
            Symbol(link.kind, literal(title, _LONGEST_NAME), notes, None, own, is_shut),
            Edge(link.start, ("into", link.reservoir) if link.reservoir else link.end, rate),
        )

    # One whose wells are all shut is not in the result.
    for name in dict.fromkeys(link.reservoir for link in units if link.reservoir):
        entry = reservoirs(point).get(name, {})
        rate, pressure = entry.get("mass_flow", 0.0), entry.get("reservoir_pressure")
        notes = [system.mass_flow.text(rate), system.pressure.text(pressure)]
        title, own = literal(name, _LONGEST_NAME), marked.get(name, ())
        yield (
            Symbol("reservoir", title, notes, None, own, not rate),
            Edge(("into", name), None, rate),
        )
