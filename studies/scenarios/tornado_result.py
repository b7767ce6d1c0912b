"""What `tornado` returns, and how it is shown."""

from typing import TYPE_CHECKING, Any

from ...flowsheet.case.case import Case
from ...flowsheet.case.files import load_case
from ...flowsheet.results.columns import header
from ...flowsheet.results.result import Result
from ..report.parts import Note, Part, Parts, Table
from ..report.scales import UnitSystem, unit_system
from ..result import StudyResult
from .outputs import chosen, scale_of, title_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LISTED_BARS = 8
_LINEAR = Note(
    "The bars follow the slopes at the case as given. Where a phase changes or a pump starts "
    "within a range, the true change differs: check it with a sweep."
)


class Tornado(StudyResult):
    """Each input's effect on some results. `case` and `result` are those at the centre.

    `table` has a row for each output and input, the widest swing first, in SI units.
    """

    kind = "tornado"
    case: Case

    def __init__(self, data: dict[str, Any]) -> None:
        super().__init__(load_case(data["case"]), data)
        self.result = Result(self.case, data["result"])

    def plot(self, output: str | None = None, units: str = "metric") -> "Figure":  # type: ignore[override]
        """The tornado of one of the outputs, by default the first."""
        from .plots import tornado_figure

        outputs = self._data["settings"]["outputs"]
        name = chosen(outputs, [output], {})[0] if output else outputs[0]
        return tornado_figure(name, self._bars(name), unit_system(units, self.case))

    def report_parts(self, units: str = "metric") -> list[Part]:
        """The report of the case at the centre, with the tornados after its verdict."""
        from ..report.results import result_parts

        system = unit_system(units, self.case)
        centre = list(result_parts(self.result, system))
        cut = next(i for i, (title, _) in enumerate(centre) if title not in ("", "Verdict"))
        parts: list[Part] = [("Sensitivities", _LINEAR)]
        for output in filter(self._bars, self._data["settings"]["outputs"]):
            title, table = self._table(output, system)
            if table.rows:
                parts += [(title, self.plot(output, units)), ("", table)]
            else:
                parts.append((title, "None of the inputs changes it."))
        return [*centre[:cut], *parts, *centre[cut:]]

    def _title(self) -> str:
        return self.kind

    def _figure(self, system: UnitSystem) -> "Figure":
        return self.plot(None, system.name)

    def _tables(self, system: UnitSystem) -> Parts:
        for output in filter(self._bars, self._data["settings"]["outputs"]):
            title, table = self._table(output, system)
            yield title, table if table.rows else f"{title}; no input changes it"
        yield "", _LINEAR

    def _bars(self, output: str) -> list[dict[str, Any]]:
        return [r for r in self._data["rows"] if header(r["output"], r["output_unit"]) == output]

    def _table(self, output: str, system: UnitSystem) -> tuple[str, Table]:
        bars, rows = self._bars(output), []
        scale, step = scale_of(system, output), scale_of(system, output, difference=True)
        for bar in [bar for bar in bars if bar["swing"]][:_LISTED_BARS]:
            own, own_step = (system.of_key(bar["input"], is_step) for is_step in (False, True))
            span = f"{own.number(bar['low'], 4)} to {own.text(bar['high'], 4)}"
            ends = (scale.number(bar[side], 4) for side in ("at_low", "at_high"))
            slope = step.text(bar["derivative"] * own_step.size, 4)
            rows.append([bar["input"], span, *ends, f"{slope} per {own_step.unit or 'unit'}"])
        title = f"{title_of(output)}: {scale.text(bars[0]['base'], 4)}"
        return title, Table(["Input", "Range", "At low", "At high", "Slope"], rows)
