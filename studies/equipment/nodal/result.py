"""What a nodal analysis returns, and how it is shown."""

from typing import TYPE_CHECKING, Any

from ...field_result import FieldStudy, Listed
from ...report.scales import UnitSystem

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

_PRESSURES = ("wellhead_pressure", "reservoir_pressure")


class NodalAnalysis(FieldStudy):
    """The keys of docs/reference/results.md."""

    _STUDY = "nodal"

    @property
    def table(self) -> "pandas.DataFrame":
        """A row for each point of each curve."""
        import pandas

        return pandas.DataFrame(
            {key: curve[key] for key in _PRESSURES} | point
            for curve in self._data["curves"]
            for point in curve["points"]
        )

    def _name(self, curve: dict[str, Any], units: UnitSystem) -> str:
        name = f"wellhead {units.pressure.text(curve['wellhead_pressure'])}"
        if len({other["reservoir_pressure"] for other in self._data["curves"]}) > 1:
            name += f", reservoir {units.pressure.text(curve['reservoir_pressure'])}"
        return name

    def _tables(self, units: UnitSystem) -> list[Listed]:
        curves, rate, pressure = self._data["curves"], units.mass_flow, units.pressure
        rows = []
        for curve in curves:
            end = curve["end"] or {}
            for point in curve["operating_points"] or [{}]:
                note = "none" * bool(curve["reservoir_pressure"])
                if point:
                    is_own = point.items() >= (self._data["case_point"] or {"": 0}).items()
                    note = ("stable" if point["stable"] else "unstable") + ", the case" * is_own
                rows.append(
                    [
                        *(pressure.number(curve[key]) for key in _PRESSURES),
                        rate.number(point.get("mass_flow")),
                        pressure.number(point.get("bottomhole_pressure")),
                        units.temperature.number(point.get("bottomhole_temperature")),
                        note,
                        rate.number(end.get("mass_flow")),
                        end.get("cause", ""),
                    ]
                )
        headers = [
            *(f"{name}\n{pressure.unit}" for name in ("wellhead", "reservoir")),
            *(f"rate\n{rate.unit}", f"bottomhole\n{pressure.unit}"),
            *(f"bottomhole\n{units.temperature.unit}", "<crossing"),
            *(f"curve ends\n{rate.unit}", "<because"),
        ]
        title = f"Operating points{self._subject(' of ')}"
        return [Listed(title, headers, rows)] + [
            self._curve(curve, units) for curve in curves if curve["points"]
        ]

    def _subject(self, lead: str) -> str:
        name, count = self._data["well"], self._data["count"]
        parts = [f"well {name}"] * bool(name) + [f"all {count} wells"] * (count > 1)
        return lead + ", ".join(parts) if parts else ""

    def _curve(self, curve: dict[str, Any], units: UnitSystem) -> Listed:
        shown = {
            "mass_flow": ("rate", units.mass_flow),
            "tubing_pressure": ("tubing delivers", units.pressure),
            "injectivity_pressure": ("rock needs", units.pressure),
            "wellhead_temperature": ("wellhead", units.temperature),
            "bottomhole_temperature": ("bottomhole", units.temperature),
        }
        if not curve["reservoir_pressure"]:
            del shown["injectivity_pressure"]
        rows = [
            [scale.number(p[key]) for key, (_, scale) in shown.items()] for p in curve["points"]
        ]
        headers = [f"{name}\n{scale.unit}" for name, scale in shown.values()]
        return Listed(f"Curves at {self._name(curve, units)}", headers, rows)

    def _figure(self, units: UnitSystem) -> "Figure":
        from ...report.canvas import INK, canvas, colour, legend_below, literal, panels

        drawn = canvas("Bottomhole pressure against rate", 9, 5.8)
        (axes,) = panels(drawn, 1, 1)
        rate, pressure, own = units.mass_flow, units.pressure, self._data["case_point"]
        curves = [curve for curve in self._data["curves"] if curve["points"]]
        marks: dict[str, list[tuple[float, float]]] = {}
        for i, curve in enumerate(curves):
            points, end = curve["points"], curve["end"]
            x = [rate(point["mass_flow"]) for point in points]
            y = [pressure(point["tubing_pressure"]) for point in points]
            axes.plot(x, y, color=colour(i), label=f"tubing, {self._name(curve, units)}")
            if end and points[-1]["mass_flow"] > 0.95 * end["mass_flow"]:
                marks.setdefault(f"end: {end['cause']}", []).append((x[-1], y[-1]))
            for point in (p for p in curve["operating_points"] if p["mass_flow"] <= self._top()):
                place = rate(point["mass_flow"]), pressure(point["bottomhole_pressure"])
                marks.setdefault("stable" if point["stable"] else "unstable", []).append(place)
        # The rock's need can soar, and would flatten all else.
        low, high = axes.get_ylim()
        rocks = [(i, curve) for i, curve in enumerate(curves) if curve["reservoir_pressure"]]
        for i, curve in rocks:
            x = [0.0] + [rate(point["mass_flow"]) for point in curve["points"]]
            needs = [curve["reservoir_pressure"]]
            needs += [point["injectivity_pressure"] for point in curve["points"]]
            axes.plot(x, [pressure(need) for need in needs], "--", color=colour(i), linewidth=1.1)
            low, high = min(low, pressure(needs[0])), max(high, 1.05 * pressure(needs[0]))
        if rocks:
            axes.plot([], [], "--", color=INK, linewidth=1.1, label="injectivity")
            axes.set_ylim(max(low - 0.04 * (high - low), 0), high + 0.1 * (high - low))
        if own and own["mass_flow"] <= self._top():
            marks["the case"] = [(rate(own["mass_flow"]), pressure(own["bottomhole_pressure"]))]
        styles: dict[str, dict[str, Any]] = {
            "stable": {"marker": "o"},
            "unstable": {"marker": "o", "markerfacecolor": "white"},
            "the case": {"marker": "s", "markerfacecolor": "none", "markersize": 12},
        }
        for name, places in marks.items():
            style = styles.get(name, {"marker": "x" if "choked" in name else "|", "markersize": 8})
            axes.plot(*zip(*places, strict=True), linestyle="", color=INK, label=name, **style)
        axes.set_xlim(left=0)
        axes.set_xlabel(rate.label(literal(f"Rate{self._subject(' of ')}", 90)))
        axes.set_ylabel(pressure.label("Bottomhole pressure"))
        legend_below(drawn, [axes])
        return drawn

    def _top(self) -> float:
        rates = (point["mass_flow"] for curve in self._data["curves"] for point in curve["points"])
        return 1.01 * max(rates, default=0.0)
