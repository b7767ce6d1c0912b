"""What a calibration returns, and how it is shown."""

from typing import TYPE_CHECKING, Any

from ...flowsheet.case.case import Case
from ...flowsheet.inputs.document import NAMED
from ...flowsheet.results.base import opening_keys
from ..report.parts import Parts, Table
from ..report.scales import Scale, UnitSystem
from ..result import StudyResult
from . import columns as c
from .feed import feed_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROLES = {c.DEVIATION: "standard deviation", c.HOLD_OUT: "marks held-out periods"}


def _scales(key: str, units: UnitSystem) -> tuple[Scale, Scale]:
    """Of a reading, and of an error in it. Both show a digit more than a design needs."""
    name = c.quantity_of(key).dimension.name.removeprefix("a ").replace(" ", "_")
    both = getattr(units, name), getattr(units, f"{name}_difference", getattr(units, name))
    return both[0]._replace(decimals=2), both[1]._replace(decimals=2)


def _words(key: str) -> str:
    steps = [step for step in key.split(".") if step not in ("streams", *NAMED)]
    return " ".join(steps).replace("gauges ", "").replace("_", " ")


class Calibration(StudyResult):
    """The keys of docs/reference/results.md.

    `case` holds the fitted values, and `table` has a row for each reading of each period.
    """

    case: Case

    def __init__(self, case: Case, **data: Any) -> None:
        super().__init__(case, opening_keys(case) | {"study": "calibration", **data})

    def _title(self) -> str:
        return "calibration"

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {name: period[name] for name in ("period", "label", "held_out")} | {"key": key} | found
            for period in self._data["periods"]
            for key, found in period["readings"].items()
        ]

    def _tables(self, units: UnitSystem) -> Parts:
        data = self._data
        yield "Fitted inputs", self._fitted(units)
        if len(keys := list(data["correlations"])) > 1:
            rows = [
                [f"{i}: {key}", *(f"{x:z.3f}" for x in list(row.values())[:i])]
                + [""] * len(keys[i:])
                for i, (key, row) in enumerate(data["correlations"].items(), 1)
            ]
            yield "Correlations", Table(["", *map(str, range(1, len(keys) + 1))], rows)
        yield "Errors, model less measured", self._errors(units)
        for key in data["errors"]:
            yield _scales(key, units)[0].label(key), self._readings(key, units)
        used = [
            [o["header"], _ROLES.get(o["role"], o["role"]), o["key"] or "", o["unit"]]
            for o in data["columns"]
            if o["role"] != c.IGNORED
        ]
        yield "Columns", Table(["Header", "Read as", "Key", "Unit"], used)

    def _fitted(self, units: UnitSystem) -> Table:
        rows = []
        for key, entry in self._data["fitted"].items():
            scale = units.of_key(key)
            start, value, low, high = (
                scale.number(entry[name], 4) for name in ("start", "value", "low", "high")
            )
            interval = f"{low} to {high}" if low else "not determined"
            bound = f"on its {entry['on_bound']} bound" if entry["on_bound"] else ""
            rows.append([key, start, value, interval, scale.unit, bound])
        interval = f"{100 * self._data['confidence']:g} % interval"
        return Table(["Input", "Start", "Fitted", interval, "Unit", ""], rows)

    def _errors(self, units: UnitSystem) -> Table:
        rows = []
        for key, stages in self._data["errors"].items():
            scale = _scales(key, units)[1]
            for stage, found in ((s, found) for s, found in stages.items() if found):
                numbers = [scale.number(found[name]) for name in ("mean", "rms", "largest")]
                rows.append([key, _words(stage), str(found["count"]), *numbers, scale.unit])
        return Table(["Result", "", "Readings", "Mean", "rms", "Largest", "Unit"], rows)

    def _readings(self, key: str, units: UnitSystem) -> Table:
        scale, difference = _scales(key, units)
        rows = [
            [
                *(str(period["period"]), period["label"]),
                *(scale.number(found[name]) for name in ("measured", "model")),
                *(difference.number(found[name]) for name in ("error", "sd")),
                "held out" * period["held_out"],
            ]
            for period in self._data["periods"]
            if (found := period["readings"].get(key))
        ]
        return Table(["Period", "", "Measured", "Model", "Error", "sd", ""], rows)

    def _figure(self, units: UnitSystem) -> "Figure":
        """Each result's errors by period, and against the rate, where a missing effect shows."""
        from matplotlib.ticker import MaxNLocator

        from ..report.canvas import GREY, canvas, colour, legend_below, literal, panels

        keys, periods = list(self._data["errors"]), self._data["periods"]
        rates = [_rate(period, feed_of(self.case).rates) for period in periods]
        sides = {"Period": [period["period"] for period in periods]}
        if None not in rates and len(set(rates)) > 1:
            sides[units.mass_flow.label("Rate")] = [units.mass_flow(rate) for rate in rates]
        drawn = canvas("Errors of the calibrated model", 9, 0.8 + 2.3 * len(keys))
        grid = panels(drawn, len(keys) * len(sides), len(sides), sharey="row")
        for i, axes in enumerate(grid):
            key, (label, places) = keys[i // len(sides)], list(sides.items())[i % len(sides)]
            scale = _scales(key, units)[1]
            axes.axhline(0, color=GREY, linewidth=0.8)
            for held_out, name, marker in ((False, "fitted", "o"), (True, "held out", "s")):
                points = [
                    (place, scale(found["error"]), scale(found["sd"]))
                    for place, period in zip(places, periods, strict=True)
                    if (found := period["readings"].get(key)) and found["model"] is not None
                    if period["held_out"] == held_out
                ]
                if points:
                    style = {"color": colour(held_out), "markersize": 5, "elinewidth": 0.8}
                    text = f"{name}, ± 1 sd"
                    axes.errorbar(*zip(*points, strict=True), fmt=marker, label=text, **style)
            axes.set_xlabel(label)
            if label == "Period":
                axes.xaxis.set_major_locator(MaxNLocator(integer=True))
                axes.set_title(literal(_words(key), 60), loc="left", fontsize=10)
                axes.set_ylabel(scale.label("Model − measured"))
        legend_below(drawn, grid)
        return drawn


def _rate(period: dict[str, Any], keys: tuple[str, ...]) -> Any:
    """The whole rate, if the table gives each of its parts."""
    known = period["inputs"] | {key: x["measured"] for key, x in period["readings"].items()}
    if set(keys) <= known.keys() and not any(key.endswith(".load") for key in known):
        return sum(known[key] for key in keys)
    return known.get("mass_flow")
