"""The state along the pipeline and down the wells."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps

from ...flowsheet.errors import CaseError, nearest
from .canvas import (
    GREY,
    RED,
    Figure,
    canvas,
    colour,
    legend_below,
    level,
    literal,
    panels,
    well_style,
)
from .connections import links
from .reading import Point, Solved, pipelines, wells, year
from .scales import PLAIN, Scale, UnitSystem, unit_system

_MOST_TIMES = 5
_OUTSIDE = "outside_temperature"
_OUTSIDE_STYLE: dict[str, Any] = {
    "color": GREY,
    "linestyle": "-.",
    "linewidth": 1,
    "label": "outside",
}
_STATE = ("pressure", "temperature", "density", "velocity")
# The limits that hold all along a duct, by the column that they bound.
_LIMITS = {
    "pipeline": {
        "min_pipeline_pressure": "pressure",
        "max_pipeline_pressure": "pressure",
        "max_velocity": "velocity",
    },
    "well": {"min_tubing_temperature": "temperature", "max_velocity": "velocity"},
}


class _Curve(NamedTuple):
    profile: Point
    style: dict[str, Any]


def pipeline_names(solved: Solved) -> list[str]:
    """Those that are in service at some time."""
    return list(dict.fromkeys(name for point in solved.points for name in pipelines(point)))


def pipeline_figure(result: Any, units: str = "metric", pipeline: str | None = None) -> Figure:
    """The state along the first pipeline, or the one named, at up to five times of a life."""
    solved, system = Solved(result), unit_system(units)
    if not (names := pipeline_names(solved)):
        raise CaseError("the case has no [pipeline] to draw")
    if (line := pipeline or names[0]) not in names:
        raise CaseError(f'there is no pipeline "{line}"; {nearest(line, names)}')
    curves = list(_over_time(solved, lambda point: pipelines(point).get(line)))
    columns = _columns(curves, system)
    if np.ptp(curves[0].profile.get("elevation", [0])):
        columns["elevation"] = "Elevation", system.length
    across = 2 if len(columns) == 4 else 3
    drawn = canvas("The state along the pipeline", 10, 5.2)
    grid = panels(drawn, len(columns), across)
    distance = "Distance"
    if solved.is_network:
        over = [each for at in solved.points for each in links(solved, at) if each.name == line]
        start, end = (over[0].start, over[0].end)[:: -1 if over[0].is_reversed else 1]
        distance = f"Distance from {start} to {end}"
        if any(link.is_reversed for link in over):
            text = f"Where its velocity is negative, the stream flows from {end} to {start}"
            drawn.suptitle(text, size=9.5)
    for axes, (key, (name, scale)) in zip(grid, columns.items(), strict=True):
        for profile, style in _drawn(curves, key):
            axes.plot(
                system.distance(_array(profile, "distance")), scale(_array(profile, key)), **style
            )
        if key == "temperature" and (outside := _outside(curves)):
            x, y = system.distance(_array(outside, "distance")), _array(outside, _OUTSIDE)
            axes.plot(x, scale(y), **_OUTSIDE_STYLE)
        axes.set(xlabel=system.distance.label(distance), ylabel=scale.label(name))
        axes.margins(x=0)
        _finish(solved, axes, "y", "pipeline", key, scale, [line])
    legend_below(drawn, grid)
    return drawn


def well_figure(result: Any, units: str = "metric", well: str | None = None) -> Figure:
    """The state down the tubing: of all wells, or of the one of a hub that is named."""
    solved, system = Solved(result), unit_system(units)
    found = (each.name for point in solved.points for each in wells(point) if each.profile)
    names = list(dict.fromkeys(found))
    if not names:
        raise CaseError("the case has no [well] to draw")
    if well is not None and well not in names:
        advice = nearest(well, names) if names[0] else "the case names none, so leave it out"
        raise CaseError(f'there is no well "{well}"; {advice}')
    if well is None and len(wells(solved.points[0])) > 1:
        curves = list(_over_wells(solved))
    else:
        name = well or names[0]
        curves = list(_over_time(solved, lambda at: {w.name: w.profile for w in wells(at)}[name]))
    columns = _columns(curves, system)
    is_deviated = any(
        not np.allclose(profile.get("vertical_depth", profile["distance"]), profile["distance"])
        for profile, _ in curves
    )
    if is_deviated:
        columns["vertical_depth"] = "Vertical depth", system.length
    drawn = canvas("The state down the well", 10, 4.8)
    grid = panels(drawn, len(columns), len(columns), sharey=True)
    for axes, (key, (title, scale)) in zip(grid, columns.items(), strict=True):
        for profile, style in curves:
            axes.plot(
                scale(_array(profile, key)), system.length(_array(profile, "distance")), **style
            )
        if key == "temperature" and (outside := _outside(curves)):
            x, y = _array(outside, _OUTSIDE), system.length(_array(outside, "distance"))
            axes.plot(scale(x), y, **_OUTSIDE_STYLE)
        axes.set_xlabel(scale.label(title))
        axes.locator_params(axis="x", nbins=4 if len(columns) < 6 else 3)
        _finish(solved, axes, "x", "well", key, scale, [well] if well else names)
    deepest = max(profile["distance"][-1] for profile, _ in curves)
    grid[0].set_ylim(system.length(deepest), 0)
    grid[0].set_ylabel(system.length.label("Measured depth" if is_deviated else "Depth"))
    legend_below(drawn, grid)
    return drawn


def _array(profile: Point, key: str) -> Any:
    if key == "vertical_depth" and key not in profile:
        key = "distance"
    return np.array(profile[key], dtype=float)  # None becomes a gap


def _drawn(curves: list[_Curve], key: str) -> list[_Curve]:
    """The route is the same at all times."""
    return [_Curve(curves[0].profile, {"color": GREY})] if key == "elevation" else curves


def _outside(curves: list[_Curve]) -> Point | None:
    """A profile whose outside temperature holds for all, if there is one."""
    first, *others = (profile for profile, _ in curves)
    ends = [
        [*p.get(_OUTSIDE, [None])[:: len(p["distance"]) - 1], p["distance"][-1]]
        for p in (first, *others)
    ]
    is_known = any(first.get(_OUTSIDE, ()))
    return first if is_known and all(end == ends[0] for end in ends) else None


def _over_time(solved: Solved, profile_of: Callable[[Point], Any]) -> Iterator[_Curve]:
    points = [point for point in solved.points if profile_of(point)]
    last, first = len(points) - 1, profile_of(points[0])
    states = [
        [profile_of(point)[key][end] for key in _STATE for end in (0, -1)] for point in points
    ]
    if np.allclose(states, states[0], rtol=1e-5):
        yield _Curve(first, {"color": colour(0), "label": "at all times" * solved.has_life})
        return
    for i in np.unique(np.linspace(0, last, _MOST_TIMES).round().astype(int)):
        point = points[i]
        style = {"color": colormaps["viridis"](0.85 * i / max(last, 1)), "label": year(point)}
        yield _Curve(profile_of(point), style)


def _over_wells(solved: Solved) -> Iterator[_Curve]:
    for point, dashes in zip(solved.flowing_ends(), ("-", "--"), strict=False):
        names = [well.name for well in wells(point)]
        for i, well in enumerate(wells(point)):
            shade, label = well_style(i, names)
            label += f", {year(point)}" * solved.has_life
            if well.profile:
                style = {"color": shade, "linestyle": dashes, "label": label}
                yield _Curve(well.profile, style)


def _columns(curves: list[_Curve], system: UnitSystem) -> dict[str, tuple[str, Scale]]:
    columns = {key: (key.capitalize(), getattr(system, key)) for key in _STATE}
    if any("two-phase" in profile["phase"] for profile, _ in curves):
        columns["vapor_fraction"] = "Vapour, by mass", PLAIN
    return columns


def _finish(
    solved: Solved,
    axes: Any,
    side: str,
    duct: str,
    key: str,
    scale: Scale,
    drawn: Sequence[str],
) -> None:
    """Draw the limits that are near enough not to flatten the curves."""
    level(axes, side)
    if key == "vapor_fraction":
        axes.set(**{f"{side}lim": (-0.03, 1.03)})
    low, high = getattr(axes, f"get_{side}lim")()
    signs = [1]
    if (duct, key) == ("pipeline", "velocity") and axes.dataLim.y0 < -1e-6:  # it holds either way
        signs = [-1, 1] if axes.dataLim.y1 > 1e-6 else [-1]
    for limit in solved.data["limits"]:
        *owner, kind = limit["name"].split(".")  # a unit may have limits of its own
        if _LIMITS[duct].get(kind) == key and set(owner) <= set(drawn):
            reach, label = 2 * (high - low), literal(limit["name"], 50)
            is_broken_here = not limit["satisfied"] and (
                not solved.is_network or limit.get("unit") in drawn
            )
            for bound in (sign * scale(limit["bound"]) for sign in signs):
                if low - reach < bound < high + reach or is_broken_here:
                    draw = axes.axhline if side == "y" else axes.axvline
                    draw(bound, color=RED, linestyle=":", linewidth=1.3, label=label)
                    axes.autoscale(axis=side)
