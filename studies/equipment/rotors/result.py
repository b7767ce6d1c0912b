"""What a rotor study returns."""

from typing import TYPE_CHECKING, Any

from ....flowsheet.case.case import Case
from ....flowsheet.results.result import FORMAT_VERSION
from ...report.parts import Parts
from ...report.scales import UnitSystem
from ...study import Study

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


def part_name(data: dict[str, Any]) -> str:
    """As "stage 2" or "export pump", from the keys `machine` and `stage`."""
    machine = data["machine"]
    return f"stage {data['stage']}" if machine == "compression" else machine.replace("_", " ")


class RotorStudy(Study):
    """The keys of docs/reference/results.md, in SI units, as `study["rows"]` or by `to_dict`."""

    def __init__(self, case: Case, study: str, **data: Any) -> None:
        self.case = case
        head = {"format_version": FORMAT_VERSION, "name": case.name, "status": "solved"}
        super().__init__({**head, "study": study, **data, "case": case.to_dict()})

    @property
    def table(self) -> "pandas.DataFrame":
        """The study's `rows`, with nested keys joined by dots."""
        import pandas

        return pandas.json_normalize(self["rows"])

    def _title(self) -> str:
        titles = {"size": "impellers", "map": "performance map", "resize": "resize or speed up"}
        return titles.get(self._data["study"], "impurities")

    def _tables(self, system: UnitSystem) -> Parts:
        from .tables import tables

        return tables(self._data, system)

    def _figure(self, system: UnitSystem) -> "Figure":
        from .plots import figure_of

        return figure_of(self._data, system)
