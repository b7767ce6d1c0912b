"""What the results of calibration and nodal analysis share."""

import os
from copy import deepcopy
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, NamedTuple

from ..flowsheet.case.case import Case
from ..flowsheet.results.result import FORMAT_VERSION
from .report.scales import UnitSystem, unit_system

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Listed(NamedTuple):
    """A table for the terminal or a report. A header that starts with "<" heads text."""

    title: str
    headers: list[str]
    rows: list[list[str]]


class FieldStudy:
    """The study's keys in SI units, as `study["warnings"]` or through `to_dict`."""

    _STUDY: str

    def __init__(self, case: Case, **data: Any) -> None:
        self.case = case
        self._data = {
            "format_version": FORMAT_VERSION,
            "co2chain_version": version("co2chain"),
            "name": case.name,
            "status": "solved",
            "study": self._STUDY,
            **data,
            "case": case.to_dict(),
        }

    def __getitem__(self, key: str) -> Any:
        return deepcopy(self._data[key])

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.case.name!r}>"

    def to_dict(self) -> dict[str, Any]:
        """Plain dicts, lists, numbers and text, ready for JSON."""
        return deepcopy(self._data)

    def figure(self, units: str = "metric") -> "Figure":
        """The study as a new matplotlib figure, in "metric" or "field" units."""
        return self._figure(unit_system(units))

    def plot(self, path: str | os.PathLike[str], units: str = "metric") -> None:
        """Draw the study into a file, PNG, SVG or PDF by its suffix."""
        from .report.plotting import save_figure

        save_figure(self.figure(units), path)

    def report_parts(self, units: str = "metric") -> list[tuple[str, Any]]:
        """For `write_report`."""
        import tomli_w

        from .report.page import Listing, Table, Verdict

        system = unit_system(units)
        first, *others = (
            (title, Table([header.lstrip("<") for header in headers], rows))
            for title, headers, rows in self._tables(system)
        )
        return [
            first,
            *(("", Verdict(system.restated(text), "warning")) for text in self._data["warnings"]),
            ("", self._figure(system)),
            *others,
            ("Case", Listing("The case file", tomli_w.dumps(self._data["case"]))),
        ]

    def _tables(self, units: UnitSystem) -> list[Listed]:
        raise NotImplementedError

    def _figure(self, units: UnitSystem) -> "Figure":
        raise NotImplementedError
