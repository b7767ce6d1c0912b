"""What the rotor, well and impurity studies return in common."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable
from copy import deepcopy
from typing import TYPE_CHECKING, Any

from .report.parts import Parts, Verdict
from .report.plotting import save_figure
from .report.scales import UnitSystem, unit_system

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class Study(ABC):
    """Keys in SI units, as `study["rows"]` or through `to_dict`.

    `units` is "metric" or "field". A kind of study supplies its title, tables and figure, which
    serve both the terminal and the report.
    """

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data

    def __getitem__(self, key: str) -> Any:
        return deepcopy(self._data[key])

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.name!r}>"

    @property
    def name(self) -> str:
        """The case's name, and what was studied."""
        return f"{self._data.get('name') or 'Case'}: {self._title()}"

    def to_dict(self) -> dict[str, Any]:
        """Plain dicts, lists, numbers and text, ready for JSON."""
        return deepcopy(self._data)

    @property
    def table(self) -> "pandas.DataFrame":
        """The study's `rows`."""
        import pandas

        return pandas.DataFrame(self["rows"])

    def figure(self, units: str = "metric") -> "Figure":
        """The study as a new matplotlib figure."""
        return self._figure(unit_system(units))

    def plot(self, path: str | os.PathLike[str], units: str = "metric") -> None:
        """Draw `figure` into a file, PNG, SVG or PDF by its suffix."""
        save_figure(self.figure(units), path)

    def report_parts(self, units: str = "metric") -> list[tuple[str, Any]]:
        """For `write_report`: the warnings, the figure, the tables and the case."""
        from .report.results import case_listing

        system = unit_system(units)
        warnings = [Verdict(system.restated(text), "warning") for text in self._warnings()]
        parts: list[tuple[str, Any]] = [("Warnings", warning) for warning in warnings]
        parts = [*parts, ("Overview", self._figure(system)), *self._tables(system)]
        if case := self._data.get("case"):
            return [*parts, ("Inputs", case_listing(case))]
        return parts

    def _warnings(self) -> Iterable[str]:
        return self._data.get("warnings", ())

    @abstractmethod
    def _title(self) -> str: ...

    @abstractmethod
    def _tables(self, system: UnitSystem) -> Parts:
        """Tables with their titles, and the sentences that go with them."""

    @abstractmethod
    def _figure(self, system: UnitSystem) -> "Figure": ...
