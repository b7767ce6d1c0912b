"""What `operating_envelope` returns."""

from typing import Any

from ...flowsheet.case.case import Case
from ...flowsheet.results.base import opening_keys
from .. import report
from ..report.parts import Part, Parts
from ..report.reading import windows
from ..report.scales import UnitSystem, unit_system
from ..report.tables import envelope_table
from ..result import StudyResult


class Envelope(StudyResult):
    """`envelope["points"]` has each `reservoir_pressure` with its `windows` of feasible rates.

    `table` has a row for each window, and one without rates for a pressure that has none.
    """

    case: Case

    def __init__(self, case: Case, points: list[dict[str, Any]]) -> None:
        super().__init__(case, opening_keys(case) | {"points": points})

    def report_parts(self, units: str = "metric") -> list[Part]:
        from ..report.results import envelope_parts

        return list(envelope_parts(self, unit_system(units)))

    def _title(self) -> str:
        return "operating envelope"

    def _rows(self) -> list[dict[str, Any]]:
        return windows(self._data)

    def _tables(self, system: UnitSystem) -> Parts:
        yield "", envelope_table(self._data, system.finer())

    def _figure(self, system: UnitSystem) -> Any:
        return report.envelope_figure(self, system.name)
