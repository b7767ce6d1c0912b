"""A study's figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas

from ...flowsheet.results.columns import key_and_unit
from ..report.canvas import (
    GREY,
    INK,
    RED,
    Figure,
    canvas,
    colour,
    legend_below,
    level,
    literal,
    panels,
)
from ..report.scales import UnitSystem
from .outputs import input_scale, scale_of, shown_for, title_of
from .table import ScenarioTable

_MOST_INPUTS, MOST_OUTPUTS, _MOST_BARS, _MOST_LINES = 4, 8, 15, 9


def of_study(study: ScenarioTable, wanted: Sequence[str] | None, system: UnitSystem) -> Figure:
    outputs = shown_for(study, wanted)
    if study.kind == "tradeoff" and not wanted:
        return curve(study, system)
    outputs = outputs if wanted else outputs[:MOST_OUTPUTS]
    return (distributions if study.kind == "sample" else responses)(study, outputs, system)


def _label(scale: Any, name: str) -> str:
    """On two lines if it is long."""
    text = literal(title_of(name), 44)
    if len(text) > 16:
        breaks = [i for i, sign in enumerate(text) if sign in "._ "]
        cut = min(breaks, key=lambda i: abs(i - len(text) / 2), default=22)
        text = f"{text[: cut + 1]}\n{text[cut + 1 :]}"
    return scale.label(text)


def responses(study: ScenarioTable, outputs: list[str], system: UnitSystem) -> Figure:
    """Each output against each input. A grid of two inputs gets a line for each of the second."""
    given = {name: study.given[name] for name in study.about["inputs"]}
    frame = study.frame([*given.values(), *outputs, "limits_met", "status"])
    solved = frame["limits_met"].notna()
    varied = [name for name, column in given.items() if frame[column].nunique() > 1]
    places, names = {}, {}
    for name in varied:
        column, scale = frame[given[name]], input_scale(system, name)
        numbers = pandas.to_numeric(column, errors="coerce")
        is_numeric = numbers[solved].notna().all() and column.dtype != bool
        places[name] = scale(numbers) if is_numeric else column.map(lambda x: literal(str(x), 14))
        names[name] = _label(scale, name)
    series = None
    if len(varied) == 2 and not frame.duplicated([given[name] for name in varied]).any():
        varied.sort(key=lambda name: -places[name].nunique())
        counts = [places[name].nunique() for name in varied]
        if counts[1] <= _MOST_LINES and counts[0] * counts[1] == len(frame):
            series = varied.pop()
    if not varied or (len(varied) > _MOST_INPUTS and study.kind != "sample"):
        varied, places[""], names[""] = [""], frame.index.to_series(), "scenario"
    elif len(varied) > _MOST_INPUTS:
        varied = _strongest(frame, places, outputs)
    is_single = len(varied) == 1
    columns = min(len(outputs), 2) if is_single else len(varied)
    rows = -(-len(outputs) * len(varied) // columns)
    drawn = canvas("Results against the inputs", 9.0, 0.7 + rows * (2.7 if is_single else 2.1))
    grid = panels(drawn, len(outputs) * len(varied), columns, sharey=False if is_single else "row")
    pairs = [(output, name) for output in outputs for name in varied]
    is_met = frame["limits_met"].eq(True)
    size = 26 if len(frame) <= 100 else 8
    for axes, (output, name) in zip(grid, pairs, strict=True):
        scale = scale_of(system, output)
        x, y = places[name], scale(frame[output].astype(float))
        if not (is_numeric := x.dtype.kind in "fi"):
            codes, titles = pandas.factorize(x)
            x = pandas.Series(codes, frame.index)
            axes.set_xticks(range(len(titles)), titles)
            axes.set_xlim(-0.5, len(titles) - 0.5)
        groups = frame.groupby(places[series]).groups.items() if series else [("", frame.index)]
        for i, (title, members) in enumerate(groups):
            if is_single and name and is_numeric and x[members].is_unique:
                order = x[members].sort_values().index
                text = f"{title:.5g}" if isinstance(title, float) else title
                label = series and f"{title_of(series)} = {text} {input_scale(system, series).unit}"
                axes.plot(x[order], y[order], color=colour(i), linewidth=1.3, label=label)
            own = frame.index.isin(members)
            label = f"{title}" if series and not is_numeric else None
            axes.scatter(x[own & is_met], y[own & is_met], size, colour(i), zorder=3, label=label)
        if (broken := solved & ~is_met).any():
            style = {"marker": "x", "linewidths": 1.1, "zorder": 3, "label": "a limit is violated"}
            axes.scatter(x[broken], y[broken], size, RED, **style)
        if (failed := frame["status"].eq("failed") & x.notna()).any():
            style = {"marker": "^", "label": "no solution", "transform": axes.get_xaxis_transform()}
            axes.plot(x[failed], np.full(failed.sum(), 0.02), linestyle="", color=GREY, **style)
        for points in axes.collections:
            points.set_rasterized(len(frame) > 300)  # or a page would hold megabytes of them
        _mark_zero(axes, output, y, axes.axhline)
        axes.set_xlabel(names[name])
        if is_single or name == varied[0]:
            axes.set_ylabel(_label(scale, output))
        level(axes, "y")
    legend_below(drawn, grid)
    return drawn


def _strongest(frame: Any, places: dict[str, Any], outputs: list[str]) -> list[str]:
    """The inputs with the highest rank correlation to any of the outputs."""
    ranks = frame[outputs].astype(float).rank()
    with np.errstate(invalid="ignore", divide="ignore"):
        merit = {k: np.nan_to_num(ranks.corrwith(x.rank()).abs().max()) for k, x in places.items()}
    return sorted(merit, key=lambda name: -merit[name])[:_MOST_INPUTS]


def _mark_zero(axes: Any, output: str, numbers: Any, line: Any) -> None:
    """A margin's zero, if it is near enough not to flatten the data."""
    low, high = np.nanmin(numbers), np.nanmax(numbers)
    if key_and_unit(output)[0].endswith(".margin") and 2 * low - high <= 0 <= 2 * high - low:
        line(0, color=RED, linewidth=1, linestyle="--", label="the limit")


def distributions(study: ScenarioTable, outputs: list[str], system: UnitSystem) -> Figure:
    """Each output's cumulative distribution over the solved scenarios."""
    frame, columns = study.frame(outputs), min(len(outputs), 2)
    drawn = canvas("Distributions", 9.0, 0.5 + 2.7 * -(-len(outputs) // columns))
    grid = panels(drawn, len(outputs), columns)
    for axes, output in zip(grid, outputs, strict=True):
        scale = scale_of(system, output)
        numbers = np.sort(scale(frame[output].dropna().astype(float)))
        axes.plot(numbers, np.linspace(0, 100, len(numbers)), color=colour(0))
        for share in (10, 50, 90):
            at = np.percentile(numbers, share)
            axes.plot(at, share, "o", color=INK, markersize=4)
            is_left = at > (numbers[0] + numbers[-1]) / 2
            axes.annotate(
                f"P{share} {round(at, 9):.4g}",
                (at, share),
                (-6, 3) if is_left else (6, -9),
                textcoords="offset points",
                ha="right" if is_left else "left",
                fontsize=8.5,
            )
        _mark_zero(axes, output, numbers, axes.axvline)
        axes.set(xlabel=scale.label(literal(title_of(output), 50)), ylabel="Chance of less [%]")
        level(axes, "x")
    legend_below(drawn, grid)
    return drawn


def curve(study: ScenarioTable, system: UnitSystem) -> Figure:
    """One objective against the other, with each point's number."""
    names = shown_for(study, [f"objectives.{n}" for n in study.about["settings"]["objectives"]])
    frame = study.frame(names).dropna()
    drawn = canvas("Trade-off", 7.5, 4.5)
    (axes,) = panels(drawn, 1, 1)
    (y, y_scale), (x, x_scale) = ((frame[name], scale_of(system, name)) for name in names)
    axes.plot(x_scale(x), y_scale(y), "o-", color=colour(0))
    for number in frame.index:
        at = x_scale(x[number]), y_scale(y[number])
        axes.annotate(str(number), at, (-4, 7), textcoords="offset points", fontsize=9)
    axes.set(xlabel=x_scale.label(title_of(names[1])), ylabel=y_scale.label(title_of(names[0])))
    axes.margins(0.08)
    for side in "xy":
        level(axes, side)
    return drawn


def tornado_figure(output: str, rows: list[dict[str, Any]], system: UnitSystem) -> Figure:
    """`rows` are the output's bars, the widest first."""
    rows = [row for row in rows if row["swing"] > 1e-3 * rows[0]["swing"]][:_MOST_BARS] or rows[:1]
    scale = scale_of(system, output)
    drawn = canvas(f"Tornado of {title_of(output)}", 9.0, 1.3 + 0.32 * len(rows))
    (axes,) = panels(drawn, 1, 1)
    places, labels = -np.arange(len(rows)), []
    for row in rows:
        own = system.of_key(row["input"])
        ends = f"{own.number(row['low'], 4)} to {own.text(row['high'], 4)}"
        labels.append(f"{literal(row['input'], 48)}   {ends}")
    if rows:
        base = scale(rows[0]["base"])
        for i, side in enumerate(("low", "high")):
            widths = [scale(row[f"at_{side}"]) - base for row in rows]
            axes.barh(places, widths, 0.65, base, color=colour(i), label=f"at the {side} value")
        axes.axvline(base, color=INK, linewidth=1)
        reached = [scale(row[side]) for row in rows for side in ("at_low", "at_high")]
        _mark_zero(axes, output, reached, axes.axvline)
    axes.use_sticky_edges = False
    axes.set_yticks(places, labels)
    axes.grid(False, axis="y")
    axes.set_xlabel(scale.label(literal(title_of(output), 60)))
    level(axes, "x")
    legend_below(drawn, [axes])
    return drawn
