"""Energy by unit, histories over a life, and the operating envelope."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...flowsheet.errors import CaseError
from . import canvas as c
from .canvas import GREY, INK, RED, Figure, canvas, colour, level, literal, panels
from .connections import links
from .network_tables import MOLE_PERCENT
from .reading import (
    END_OF_SEARCH,
    Solved,
    energies,
    reservoirs,
    steps,
    surface,
    trains,
    wells,
    words,
)
from .scales import Scale, UnitSystem, unit_system

_Series = dict[str, list[float | None]]


class _History(NamedTuple):
    """Panels that are `by_well` share their colours and one legend."""

    title: str
    scale: Scale
    series: _Series
    by_well: bool = True


def energy_figure(result: Any, units: str = "metric") -> Figure:
    """The specific energy of each unit and compressor stage; over a life, the mean by mass."""
    solved, scale = Solved(result), unit_system(units).specific_energy
    parts = energies(solved.data)
    if not parts:
        raise CaseError("the case has no compressor, pump or heater, so no energy to draw")
    drawn = canvas("Specific energy by unit", 10, 0.9 + 0.38 * len(parts))
    (axes,) = panels(drawn, 1, 1)
    heaters = {step.name for step in steps(solved.data) if step.kind == "heater"}
    shades = [colour(part in heaters) for part in parts]
    bars = axes.barh(range(len(parts)), [scale(e) for e in parts.values()], 0.62, color=shades)
    axes.set_yticks(range(len(parts)), [literal(words(part)) for part in parts])
    total = solved.data["specific_energy"]["total"]
    labels = [
        scale.number(e, 4 if scale(e) >= 100 else 3) + (f"  ({e / total:.0%})" if total else "")
        for e in parts.values()
    ]
    axes.bar_label(bars, labels, padding=5, size=9)
    for name, stages in () if solved.has_life else trains(solved.data).items():
        ends, row = np.cumsum([stage["work"] for stage in stages]), list(parts).index(name)
        if solved.is_network and ends[-1]:  # a stage's work is per kilogram of its own train's rate
            ends *= parts[name] / ends[-1]
        axes.vlines(scale(ends[:-1]), row - 0.31, row + 0.31, color="white", linewidth=1)
    axes.set_xlim(0, 1.17 * scale(max(parts.values())) or 1)
    axes.set_ylim(len(parts) - 0.4, -0.6)
    axes.grid(False, axis="y")
    axes.set_xlabel(scale.label("Specific energy" + ", mean over the life" * solved.has_life))
    return drawn


def _over_life(result: Any) -> Solved:
    if not (solved := Solved(result)).has_life:
        raise CaseError("the case has no [life], so no history to draw")
    return solved


def _histories(solved: Solved, system: UnitSystem) -> Iterator[_History]:
    points = solved.points
    by_well = {over[0].name: over for over in zip(*map(wells, points), strict=True)}
    rates: _Series = {name: [w.mass_flow for w in over] for name, over in by_well.items() if name}
    yield _History("Rate", system.mass_flow, {"": [p["mass_flow"] for p in points]} | rates)
    for title, key, scale in (
        ("CO₂ stored", "co2_stored", system.mass),
        ("Reservoir pressure", "reservoir_pressure", system.pressure),
    ):
        series: _Series = {
            name: [reservoirs(p)[name].get(key) for p in points] for name in reservoirs(points[0])
        }
        yield _History(title, scale, series, by_well=False)
    for stream, key in (
        *(("wellhead", "pressure"), ("bottomhole", "pressure")),
        *(("wellhead", "temperature"), ("near_well", "temperature")),
    ):
        series = {
            name: [well.streams.get(stream, {}).get(key) for well in over]
            for name, over in by_well.items()
        }
        yield _History(f"{words(stream).capitalize()} {key}", getattr(system, key), series)
    if solved.is_network:
        yield from _network_histories(solved, system)
    elif not by_well:
        for key in ("pressure", "temperature"):
            outlets = [[*surface(point).values()][-1][key] for point in points]
            yield _History(f"Outlet {key}", getattr(system, key), {"": outlets})
    series = {name: [well.injectivity for well in over] for name, over in by_well.items()}
    yield _History("Injectivity", system.injectivity, series)
    series = {
        words(part): [energies(p)[part] if p["mass_flow"] else None for p in points]
        for part in energies(points[0])
    }
    yield _History("Specific energy", system.specific_energy, series, by_well=False)


def _network_histories(solved: Solved, system: UnitSystem) -> Iterator[_History]:
    units = list(zip(*(links(solved, point) for point in solved.points), strict=True))
    for kind in ("source", "sink"):
        own = {over[0].name: over for over in units if over[0].kind == kind}
        rates: _Series = {name: [link.rate for link in over] for name, over in own.items()}
        if len(own) > 1 or kind == "sink":
            yield _History(f"{kind.capitalize()} rate", system.mass_flow, rates, by_well=False)
        pressures: _Series = {
            name: [(link.leaving or {}).get("pressure") for link in over]
            for name, over in own.items()
        }
        yield _History(f"{kind.capitalize()} pressure", system.pressure, pressures, by_well=False)
    if solved.is_blend:
        purities: _Series = {
            over[0].name: [link.composition["CO2"] if link.rate else None for link in over]
            for over in units
            if over[0].kind in ("well", "sink")
        }
        yield _History("Purity delivered", MOLE_PERCENT, purities, by_well=False)


def _time_panels(
    solved: Solved, system: UnitSystem, description: str, count: int
) -> tuple[Figure, list[Any], Any]:
    columns = min(count, 2 if count == 4 else 3)
    drawn = canvas(description, 10, 0.3 + 2.35 * math.ceil(count / columns))
    grid = panels(drawn, count, columns)
    for axes in grid:
        axes.set_xlabel(system.time.label("Time"))
    return drawn, grid, system.time(np.array([point["time"] for point in solved.points]))


def history_figure(result: Any, units: str = "metric") -> Figure:
    """Rates, pressures, temperatures and energy over a life."""
    solved, system = _over_life(result), unit_system(units)
    shown = [
        history
        for history in _histories(solved, system)
        if any(x is not None for numbers in history.series.values() for x in numbers)
    ]
    drawn, grid, years = _time_panels(solved, system, "Histories over the life", len(shown))
    names = [well.name for well in wells(solved.points[0])]
    marker, shared = "o" if len(years) <= 25 else "", []
    for axes, (title, scale, series, by_well) in zip(grid, shown, strict=True):
        for i, (name, numbers) in enumerate(series.items()):
            shade, label = colour(i), literal(name) or "total" * (len(series) > 1)
            if by_well and name:
                shade, label = c.well_style(names.index(name), names)
            values = scale(np.array(numbers, dtype=float))
            axes.plot(years, values, marker=marker, markersize=3, color=shade, label=label)
        axes.set_ylabel(scale.label(title))
        if title in ("Rate", "Injectivity"):
            axes.set_ylim(0, 1.08 * axes.dataLim.y1 or 1)
        level(axes, "y")
        if by_well:
            shared.append(axes)
        elif 1 < len(series) <= 8:
            axes.legend(fontsize=7.5, framealpha=0.8, edgecolor="none", labelspacing=0.25)
    c.legend_below(drawn, shared)
    return drawn


def margin_figure(result: Any, units: str = "metric") -> Figure:
    """Each limit's margin over a life. It is violated below zero."""
    solved, system = _over_life(result), unit_system(units)
    if not (limits := solved.data["limits"]):
        raise CaseError("the case has no [limits], so no margins to draw")
    drawn, grid, years = _time_panels(solved, system, "Margins over the life", len(limits))
    over_time = zip(*(point["limits"] for point in solved.points), strict=True)
    for axes, entries in zip(grid, over_time, strict=True):
        scale = system.of_limit(entries[0]["name"], difference=True)
        margins = scale(np.array([e["margin"] if e["applies"] else np.nan for e in entries]))
        broken = np.array([not entry["satisfied"] for entry in entries])
        axes.plot(years, margins, marker="o", markersize=3, color=colour(0))
        axes.plot(years[broken], margins[broken], "o", markersize=5, color=RED)
        axes.axhline(0, color=RED, linestyle=":", linewidth=1.3)
        if np.nan_to_num(abs(margins)).max() < 0.01 and not broken.any():
            axes.set_ylim(-0.1, 1)
        if np.isnan(margins).all():
            axes.text(0.5, 0.5, "does not apply", ha="center", color=GREY, transform=axes.transAxes)
        axes.set_xlim(-0.04 * years[-1], 1.04 * years[-1])
        axes.set_title(literal(entries[0]["name"], 40), size=9.5)
        axes.set_ylabel(scale.label("Margin"))
    return drawn


def envelope_figure(envelope: Any, units: str = "metric") -> Figure:
    """The feasible rates against reservoir pressure, with what sets each edge."""
    solved, system = Solved(envelope, "points"), unit_system(units)
    points = sorted(solved.data["points"], key=lambda point: point["reservoir_pressure"])
    drawn = canvas("Feasible rates against reservoir pressure", 10, 5)
    (axes,) = panels(drawn, 1, 1)
    rate, pressure, green = system.mass_flow, system.pressure, "#1b7f4b"
    for pair in pairwise(points):
        if len(pair[0]["windows"]) == len(pair[1]["windows"]):
            x = [pressure(point["reservoir_pressure"]) for point in pair]
            for windows in zip(*(point["windows"] for point in pair), strict=True):
                edges = ([rate(w[side]) for w in windows] for side in ("min_rate", "max_rate"))
                axes.fill_between(x, *edges, color=green, alpha=0.12, lw=0, label="interpolated")
    causes: dict[str, str] = {}
    rates: list[float] = []
    lowest: list[float] = []
    for point in points:
        x0 = pressure(point["reservoir_pressure"])
        for window in point["windows"]:
            ends = window["min_rate"], window["max_rate"]
            axes.plot([x0, x0], rate(np.array(ends)), color=green, linewidth=2.5, label="feasible")
            rates += ends
            for end, side, marker in zip(ends, ("min", "max"), "v^", strict=True):
                cause = window[f"{side}_rate_limit"]
                if cause == END_OF_SEARCH:
                    style = {"marker": marker, "color": GREY, "markerfacecolor": "white"}
                else:
                    shade = causes.setdefault(cause, colour(len(causes) + (len(causes) > 1)))
                    style = {"marker": "o", "color": shade}
                    lowest.append(end)
                axes.plot(x0, rate(end), linestyle="", label=literal(cause, 70), zorder=3, **style)
        if not point["windows"]:
            label = literal(f"no rate: {point['closed_by']}", 70)
            shade = causes.setdefault(label, colour(len(causes) + (len(causes) > 1)))
            axes.axvline(x0, color=shade, linestyle="--", linewidth=1.2, label=label)
    if given := solved.given_rate:
        axes.axhline(rate(given), color=INK, linestyle=":", linewidth=1, label="the case's rate")
    if rates and max(rates) > 20 * min([*lowest, given or math.inf]):
        c.logarithmic(axes)
    else:
        axes.set_ylim(bottom=0)
    axes.set(xlabel=pressure.label("Reservoir pressure"), ylabel=rate.label("Rate"))
    c.legend_below(drawn, [axes])
    return drawn
