"""What a nodal analysis returns, and how it is shown."""

from typing import TYPE_CHECKING, Any

from ....flowsheet.case.case import Case
from ....flowsheet.results.base import opening_keys
from ...report.parts import Column, Parts, tabulated
from ...report.scales import UnitSystem
from ...result import StudyResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PRESSURES = ("wellhead_pressure", "reservoir_pressure")


class NodalAnalysis(StudyResult):
    """The keys of docs/reference/results.md. `table` has a row for each point of each curve."""

    case: Case

    def __init__(self, case: Case, **data: Any) -> None:
        super().__init__(case, opening_keys(case) | {"study": "nodal", **data})

    def _title(self) -> str:
        return "nodal analysis"

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {key: curve[key] for key in _PRESSURES} | point
            for curve in self._data["curves"]
            for point in curve["points"]
        ]

    def _name(self, curve: dict[str, Any], units: UnitSystem) -> str:
        name = f"wellhead {units.pressure.text(curve['wellhead_pressure'])}"
        if len({other["reservoir_pressure"] for other in self._data["curves"]}) > 1:
            name += f", reservoir {units.pressure.text(curve['reservoir_pressure'])}"
        return name

    def _tables(self, units: UnitSystem) -> Parts:
        curves, rate, pressure = self._data["curves"], units.mass_flow, units.pressure
        crossings = tabulated(
            (
                point | curve | {"crossing": self._crossing(curve, point)}
                for curve in curves
                for point in curve["operating_points"] or [{}]
            ),
            ("Wellhead", pressure, "wellhead_pressure"),
            ("Reservoir", pressure, "reservoir_pressure"),
            ("Rate", rate, "mass_flow"),
            ("Bottomhole", pressure, "bottomhole_pressure"),
            ("Bottomhole", units.temperature, "bottomhole_temperature"),
            ("Crossing", None, "crossing"),
            ("Curve ends", rate, lambda row: (row["end"] or {}).get("mass_flow")),
            ("Because", None, lambda row: (row["end"] or {}).get("cause")),
        )
        yield f"Operating points{self._subject(' of ')}", crossings
        columns: list[Column] = [
            ("Rate", rate, "mass_flow"),
            ("Tubing delivers", pressure, "tubing_pressure"),
            ("Rock needs", pressure, "injectivity_pressure"),
            ("Wellhead", units.temperature, "wellhead_temperature"),
            ("Bottomhole", units.temperature, "bottomhole_temperature"),
        ]
        for curve in curves:
            if curve["points"]:
                yield f"Curves at {self._name(curve, units)}", tabulated(curve["points"], *columns)

    def _crossing(self, curve: dict[str, Any], point: dict[str, Any]) -> str:
        if not point:
            return "none" * bool(curve["reservoir_pressure"])
        is_own = point.items() >= (self._data["case_point"] or {"": 0}).items()
        return ("stable" if point["stable"] else "unstable") + ", the case" * is_own

    def _subject(self, lead: str) -> str:
        name, count = self._data["well"], self._data["count"]
        parts = [f"well {name}"] * bool(name) + [f"all {count} wells"] * (count > 1)
        return lead + ", ".join(parts) if parts else ""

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
