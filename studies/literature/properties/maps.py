"""A property comparison as error maps, or as charts along the saturation line."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ....properties.fluid import Fluid
from ....properties.solid import TRIPLE_TEMPERATURE
from ...report.plotting import axis_label, new_figure
from ...report.scales import UnitSystem
from .inputs import MEASURES, model_title
from .tables import error_scale

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def error_figure(comparison: Any, name: str | None, system: UnitSystem) -> "Figure":
    """Of one property of a PropertyComparison, or else the first, or at saturation all."""
    names = [name] if name else list(comparison.errors)
    if comparison.pressures is None:
        return _lines(comparison, names, system)
    return _maps(comparison, system.pressure(comparison.pressures), names[0], system)


def _panels(count: int, most_columns: int) -> tuple["Figure", list[Any]]:
    rows = math.ceil(count / most_columns)
    columns = math.ceil(count / rows)
    figure = new_figure(max(3.7 * columns + 1, 7), max(3.1 * rows + 0.6, 4.6))
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def _levels(largest: float) -> list[float]:
    """Steps of 1, 2 and 5 either side of zero, so that small errors show beside large ones."""
    top = math.ceil(math.log10(max(largest, 1e-9)))
    steps = [step * 10.0**power for power in range(top - 3, top + 1) for step in (1, 2, 5)]
    last = next(i for i, step in enumerate(steps) if step >= largest)
    positive = steps[max(last - 6, 0) : last + 1]
    return [-step for step in reversed(positive)] + positive


def _maps(comparison: Any, pressures: Any, name: str, system: UnitSystem) -> "Figure":
    from matplotlib import colormaps
    from matplotlib.colors import BoundaryNorm

    measure, temperatures = MEASURES[name], system.temperature(comparison.temperatures)
    scale = error_scale(name, system)
    errors = {model: scale(each) for model, each in comparison.errors[name].items()}
    levels = _levels(max(np.nan_to_num(abs(each)).max() for each in errors.values()))
    colors = colormaps["RdBu_r"].with_extremes(bad="0.7")
    norm = BoundaryNorm(levels, colors.N)
    reference = Fluid()
    boiling = np.linspace(TRIPLE_TEMPERATURE, reference.critical_temperature, 80)
    saturated = [system.pressure(reference.bubble_pressure(t)) for t in boiling]
    line = system.temperature(boiling), saturated

    figure, panels = _panels(len(errors), 4 if len(errors) > 6 else 3)
    for axes, (model, each) in zip(panels, errors.items(), strict=True):
        # Cells, not contours: interpolation would smear the jump at the saturation line.
        mesh = axes.pcolormesh(
            temperatures, pressures, each, cmap=colors, norm=norm, rasterized=True
        )
        axes.plot(*line, "k-o", linewidth=1, markersize=4, markevery=[-1])
        span = "no values"
        if np.isfinite(each).any():
            span = f"{np.nanmin(each):+.3g} to {np.nanmax(each):+.3g} {scale.unit}"
        axes.set_title(f"{model_title(model)}\n{span}", fontsize=10)
        axes.set(
            xlabel=axis_label("Temperature", system.temperature),
            ylabel=axis_label("Pressure", system.pressure),
        )
        axes.set(xlim=temperatures[[0, -1]], ylim=pressures[[0, -1]])
    label = f"Error ({scale.unit})"
    if any(np.isnan(each).any() for each in errors.values()):
        label += "; grey is out of range"
    figure.colorbar(mesh, ax=panels, ticks=levels, format="%g", label=label, aspect=30)
    title = f"{measure.label} against Span-Wagner: {comparison.title.lower()}"
    if any(
        temperatures[0] < t < temperatures[-1] and pressures[0] < p < pressures[-1]
        for t, p in zip(*line, strict=True)
    ):
        title += "\nThe black line is Span-Wagner's saturation line"
    figure.suptitle(title)
    return figure


def _lines(comparison: Any, names: list[str], system: UnitSystem) -> "Figure":
    figure, panels = _panels(len(names), 4)
    temperatures = system.temperature(comparison.temperatures)
    drawn: dict[str, Any] = {}
    for axes, name in zip(panels, names, strict=True):
        for model, errors in comparison.errors[name].items():
            color = drawn[model].get_color() if model in drawn else f"C{len(drawn)}"
            style = "--" if model in ("wagner", "dippr") else "-"
            (drawn[model],) = axes.plot(temperatures, errors, style, color=color, linewidth=1.3)
        axes.axhline(0, color="k", linewidth=0.6)
        axes.set(
            title=MEASURES[name].label,
            xlabel=axis_label("Temperature", system.temperature),
            ylabel="Error (%)",
        )
        axes.grid(alpha=0.3)
    labels = [model_title(model) for model in drawn]
    figure.legend(list(drawn.values()), labels, loc="outside lower center", ncols=4, frameon=False)
    figure.suptitle("Saturated CO₂ against Span-Wagner")
    return figure
