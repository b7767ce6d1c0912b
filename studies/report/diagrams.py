"""The stream's path on the p-h and p-T diagrams."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from ...properties.water.brine import ice_temperature
from ...properties.water.hydrate import hydrate_temperature
from . import paths
from .canvas import GREY, INK, Figure, canvas, colour, literal, logarithmic, panels, well_style
from .paths import PathPoint
from .reading import Solved, surface, wells, words, year
from .scales import UnitSystem, unit_system

_HYDRATE, _ICE = "#8e5bb5", "#7aa6d6"

_MOST_NUMBERED, _MOST_STREAMS = 4, 48  # wells, and streams along the path
_NEAR = 11.0  # points, within which streams share a label


def ph_figure(result: Any, units: str = "metric", period: int | None = None) -> Figure:
    """Pressure against enthalpy. Of a life it shows the first and last of `periods`, or one."""
    return _Diagram(Solved(result), unit_system(units), "enthalpy").drawn(period)


def pt_figure(result: Any, units: str = "metric", period: int | None = None) -> Figure:
    """Pressure against temperature. Of a life it shows the first and last of `periods`, or one."""
    return _Diagram(Solved(result), unit_system(units), "temperature").drawn(period)


class _Diagram:
    def __init__(self, solved: Solved, system: UnitSystem, across: str) -> None:
        self.solved, self.fluid, self.system, self.across = solved, solved.fluid, system, across
        self.scale = system.specific_energy if across == "enthalpy" else system.temperature
        self.figure = canvas(f"The stream's path: pressure against {across}", 10, 5.8)
        (self.axes,) = panels(self.figure, 1, 1)

    def xy(self, nodes: list[PathPoint]) -> tuple[Any, Any]:
        x = np.array([getattr(node, self.across) for node in nodes])
        return self.scale(x), self.system.pressure(np.array([node.pressure for node in nodes]))

    def drawn(self, period: int | None) -> Figure:
        points = self.solved.flowing_ends() if period is None else [self.solved.point(period)]
        nodes = [node for i, point in enumerate(points) for node in self.path(point, i > 0)]
        bubble, dew = paths.phase_boundary(self.fluid, self.across == "enthalpy")
        pressures = self.frame(nodes, bubble, dew)
        self.boundary(bubble, dew)
        self.solids(pressures)
        if self.across == "enthalpy":
            self.isotherms(nodes, pressures)
        else:
            self.dry_ice(pressures)
        self.number(points[0], nodes)
        return self.figure

    def path(self, point: Any, is_later: bool) -> list[PathPoint]:
        when = f", {year(point)}" if self.solved.has_life else ""
        style = (
            {"linewidth": 1.3, "dashes": (4, 2), "zorder": 1.9} if is_later else {"linewidth": 1.9}
        )
        nodes = paths.surface_path(self.fluid, point) if point["mass_flow"] else []
        if len(nodes) > 1:
            self.axes.plot(*self.xy(nodes), color=colour(0), label=f"Surface{when}", **style)
        manifold = paths.node([*surface(point).values()][-1])
        names = [well.name for well in wells(point)]
        for i, well in enumerate(wells(point)):
            nodes += (path := paths.well_path(self.fluid, manifold, well))
            shade, label = well_style(i, names)
            if path:
                self.axes.plot(*self.xy(path), color=shade, label=label + when, **style)
        return nodes or [manifold]

    def frame(self, nodes: list[PathPoint], bubble: list[PathPoint], dew: list[PathPoint]) -> Any:
        """Set the view on the path and the top of the phase boundary. Returns its pressures."""
        critical = self.fluid.critical_pressure
        top = [n for n in (*bubble, *dew) if n.temperature > 265 and n.pressure < 2 * critical]
        nodes = nodes + top
        low, high = min(n.pressure for n in nodes) / 1.3, max(n.pressure for n in nodes) * 1.12
        x = self.xy(nodes)[0]
        if self.across == "enthalpy":
            high *= 1.2
        else:
            low, x = 0.0, np.append(x, self.scale(263.15))
        self.axes.set_xlim(x.min() - 0.07 * np.ptp(x), x.max() + 0.07 * np.ptp(x))
        self.axes.set_ylim(self.system.pressure(low), self.system.pressure(high))
        self.axes.set_xlabel(self.scale.label(self.across.capitalize()))
        self.axes.set_ylabel(self.system.pressure.label("Pressure"))
        if self.across == "enthalpy":
            logarithmic(self.axes)
            return np.geomspace(low, high, 36)
        # The hydrate line bends most at low pressure.
        return np.geomspace(2e4, high, 90)

    def boundary(self, bubble: list[PathPoint], dew: list[PathPoint]) -> None:
        outline = self.xy(dew + bubble[::-1])
        is_line = self.across == "temperature" and not self.solved.is_mixture
        label = "Saturation" if is_line else "Phase boundary"
        self.axes.plot(*outline, color=INK, linewidth=1.1, label=label, zorder=1.8)
        if not is_line:
            region = self.xy(dew + bubble[::-1] + paths.cold_edge(self.fluid, bubble[0], dew[0]))
            self.axes.fill(*region, color=GREY, alpha=0.13, linewidth=0, label="Two phases")
        self.axes.plot(*self.xy(dew[-1:]), "D", color=INK, markersize=4, label="Critical point")

    def dry_ice(self, pressures: Any) -> None:
        """Only where the view reaches it."""
        x, y = self.xy([PathPoint(p, paths.dry_ice_temperature(p), 0.0) for p in pressures])
        if x.max() > self.axes.get_xlim()[0]:
            self.axes.plot(x, y, color=GREY, linestyle="-.", linewidth=1.1, label="Dry ice")

    def solids(self, pressures: Any) -> None:
        """The hydrate model is that of pure CO2 with free water."""
        brines = [salinity for salinity in self.solved.salinities if salinity]
        brines = sorted({*brines[:1], *brines[-1:]})
        kind = "Hydrate of pure CO₂" if self.solved.is_mixture else "Hydrate"
        lines = [(kind, hydrate_temperature, s, _HYDRATE) for s in (0.0, *brines)]
        lines.append(("Ice", ice_temperature, min(self.solved.salinities, default=0.0), _ICE))
        for (name, line, salinity, shade), dashes in zip(
            lines, ("-", "--", "-.", ":"), strict=False
        ):
            nodes = paths.line_at(self.fluid, partial(line, salinity=salinity), pressures)
            water = f"{salinity * 100:.3g} % NaCl" if salinity else "fresh water"
            style = {"linestyle": ":" if name == "Ice" else dashes, "linewidth": 1.2, "zorder": 1.7}
            x, y = self.xy(nodes)
            self.axes.plot(x, y, color=shade, label=f"{name}, {water}", **style)
            if name != "Ice" and self.across == "temperature":
                left = self.axes.get_xlim()[0]
                self.axes.fill_betweenx(y, left, x, x > left, color=shade, alpha=0.06, linewidth=0)

    def isotherms(self, nodes: list[PathPoint], pressures: Any) -> None:
        scale, (left, right) = self.system.temperature, self.axes.get_xlim()
        temperatures = [263.15, 313.15, *(node.temperature for node in nodes)]
        ends = scale(min(temperatures)), scale(max(temperatures))
        self.axes.grid(False)
        taken: list[float] = []
        for shown in ticker.MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]).tick_values(*ends):
            kelvin = shown * scale.size + scale.zero
            x, y = self.xy(paths.isotherm(self.fluid, kelvin, pressures))
            self.axes.plot(x, y, color="#c5ccd3", linewidth=0.6, zorder=1)
            room = 0.055 * (right - left)
            if len(x) and left < x[-1] < right and all(abs(x[-1] - at) > room for at in taken):
                taken.append(x[-1])
                self.axes.annotate(
                    f"{shown:zg} {scale.unit}",
                    (x[-1], 1.01),
                    xycoords=("data", "axes fraction"),
                    ha="center",
                    size=8,
                    color="#566270",
                )

    def number(self, point: Any, nodes: list[PathPoint]) -> None:
        """Mark the streams, each label on the side that has most room."""
        streams = [*surface(point).items()][:_MOST_STREAMS] if point["mass_flow"] else []
        flowing = [well for well in wells(point) if well.mass_flow]
        streams += [item for well in flowing[:_MOST_NUMBERED] for item in well.streams.items()]
        marks = [(name, paths.node(stream)) for name, stream in streams]
        numbers, axes = self.solved.numbers, self.axes
        x, y = self.xy([node for _, node in marks])
        axes.plot(x, y, "o", markersize=4, markerfacecolor="white", color=INK, zorder=3)

        entries = {
            label: line for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        handles, labels = list(entries.values()), list(entries)
        names = [name for name in numbers if name in dict(marks)]
        handles += [Line2D([], [], linestyle="", marker="") for _ in names]
        labels += [f"{numbers[name]}: {literal(words(name))}" for name in names]
        self.figure.legend(
            handles,
            labels,
            loc="outside right upper",
            frameon=False,
            fontsize=8.5,
            ncols=1 + (len(labels) - 1) // 29,
        )
        self.figure.draw_without_rendering()

        def in_points(x: Any, y: Any) -> Any:
            return axes.transData.transform(np.column_stack([x, y])) * 72 / self.figure.dpi

        groups: list[tuple[Any, int, set[int]]] = []
        for i, at in enumerate(in_points(x, y)):
            near = [group for group in groups if np.hypot(*(group[0] - at)) < _NEAR]
            if not near:
                groups.append((at, i, set()))
            (near or groups)[-1][2].add(numbers[marks[i][0]])
        path = in_points(*self.xy(nodes))
        crowd = np.vstack([path + share * (np.roll(path, 1, 0) - path) for share in (0, 0.5)])
        angles = np.arange(12) * np.pi / 6
        low, high = in_points(axes.get_xlim(), axes.get_ylim())
        for at, i, members in groups:
            text = ", ".join(map(str, sorted(members)))
            reach = np.array([8 + 2.6 * len(text), 11])
            offsets = np.column_stack([np.cos(angles), np.sin(angles)]) * reach
            room = [np.hypot(*((crowd - at - offset) / reach).T).min() for offset in offsets]
            is_inside = ((at + offsets - reach / 2 > low) & (at + offsets + reach / 2 < high)).all(
                1
            )
            offset = offsets[np.argmax(room + 100 * is_inside)]
            crowd = np.vstack([crowd, at + offset + np.outer([-0.5, 0, 0.5], [reach[0], 0])])
            axes.annotate(
                text,
                (x[i], y[i]),
                offset,
                textcoords="offset points",
                ha="center",
                va="center",
                size=9,
                weight="bold",
                color=INK,
                path_effects=[withStroke(linewidth=2.5, foreground="white")],
            ).set_in_layout(False)
