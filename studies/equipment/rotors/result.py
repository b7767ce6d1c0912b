"""What a rotor study returns."""

from typing import TYPE_CHECKING, Any

from ....flowsheet.case.case import Case
from ....flowsheet.results.base import opening_keys
from ...report.parts import Parts
from ...report.scales import UnitSystem
from ...result import StudyResult
from .tables import tables

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class RotorStudy(StudyResult):
    """The keys of docs/reference/results.md, in SI units, as `study["rows"]` or by `to_dict`."""

    case: Case

    def __init__(self, case: Case, study: str, **data: Any) -> None:
        super().__init__(case, opening_keys(case) | {"study": study, **data})

    @property
    def table(self) -> "pandas.DataFrame":
        """The study's `rows`, with nested keys joined by dots."""
        import pandas

        return pandas.json_normalize(self["rows"])

    def _title(self) -> str:
        titles = {"size": "impellers", "map": "performance map", "resize": "resize or speed up"}
        return titles.get(self._data["study"], "impurities")

    def _tables(self, system: UnitSystem) -> Parts:
        return tables(self._data, system)

    def _figure(self, system: UnitSystem) -> "Figure":
        from .plots import figure_of

        return figure_of(self._data, system)
