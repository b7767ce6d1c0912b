"""A study's results: as tables, as files and as figures."""

import os
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any

from ...flowsheet.case.case import Case
from ...flowsheet.case.files import load_case
from ...flowsheet.errors import CaseError, NoSolution
from ...flowsheet.results import export
from ...flowsheet.results.result import Result
from ..report.parts import Note, Part, Parts, case_listing
from ..report.scales import UnitSystem, unit_system
from ..result import StudyResult
from . import findings, statistics
from .store import EXPORTS, FORMAT_VERSION, Store
from .table import ScenarioTable
from .tornado_result import Tornado
from .work import Record

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class Study(StudyResult):
    """The scenarios of a `sweep`, `sample` or `tradeoff`, which is its `kind`, numbered from 1.

    `case` is the case that they vary. The results stay on disk until they are asked for.
    """

    case: Case

    def __init__(self, store: Store) -> None:
        about = store.about()
        super().__init__(load_case(about["case"]), about)
        self._store = store
        self.kind: str = about["kind"]

    def __len__(self) -> int:
        return self._store.count()

    @cached_property
    def _scenarios(self) -> ScenarioTable:
        return ScenarioTable(self._store)

    @property
    def table(self) -> "pandas.DataFrame":
        """A row for each scenario: its inputs, `status`, and the results with their SI units."""
        return self._scenarios.frame(self._scenarios.headers[1:])

    @property
    def counts(self) -> dict[str, int]:
        """How many scenarios are "solved" or "optimal", "failed", and still "pending"."""
        return dict(self._scenarios.counts)

    @property
    def percentiles(self) -> "pandas.DataFrame":
        """P10, P50 and P90 of each result over the solved scenarios. P10 is the low value."""
        return statistics.frame(self._scenarios.statistics["percentiles"], "key")

    @property
    def risks(self) -> "pandas.DataFrame":
        """For each limit, how many of the solved scenarios break it, and the chance of that."""
        return statistics.frame(self._scenarios.statistics["risks"], "limit")

    def result(self, number: int) -> Result:
        """One scenario's whole result, with profiles. Raises NoSolution if it failed."""
        row, data = self._store.result(int(number))
        if row["status"] == "failed":
            if row["cause"] == "bad input":
                raise CaseError(row["message"])
            raise NoSolution(row["cause"], row["message"])
        if not 1 <= number <= len(self):
            raise CaseError(f"there is no scenario {number}: give one from 1 to {len(self)}")
        if row["status"] == "pending":
            raise CaseError(f"scenario {number} is not solved yet: run the study again")
        if data is None:
            raise CaseError("a JSON file holds only the table: load the study's folder")
        return Result(load_case(data.pop("case")), data)

    def _title(self) -> str:
        return f"{self.kind} of {len(self)} scenarios"

    def _document(self) -> dict[str, Any]:
        return super()._document() | {
            "counts": self.counts,
            **self._scenarios.statistics,
            "columns": self._scenarios.headers,
            "changes": (changes for _, changes, *_ in self._store.scenarios()),
            "rows": self._scenarios.rows(),
        }

    def _sheets(self) -> dict[str, export.Rows]:
        headers = self._scenarios.headers
        cells = ([row.get(name) for name in headers] for row in self._scenarios.rows())
        sheets: dict[str, export.Rows] = {"results": chain([headers], cells)}
        for name in ("percentiles", "risks") if self.kind == "sample" else ():
            if rows := self._scenarios.statistics[name]:
                sheets[name] = [list(rows[0]), *(list(row.values()) for row in rows)]
        return sheets

    def _export(self) -> None:
        """Bring the folder's files up to date. Those that are may have been edited, and stay."""
        if folder := self._store.folder:
            is_current = self._store.is_exported()
            for name in sorted(EXPORTS):
                if not (is_current and os.path.exists(folder / name)):
                    self.save(folder / name, overwrite=True)
            self._store.mark_exported()

    def plot(self, outputs: Sequence[str] | None = None, units: str = "metric") -> "Figure":  # type: ignore[override]
        """Results against the inputs, their distributions for a sample, or the trade-off curve.

        `outputs` are keys such as "specific_energy.total"; by default that and the limits' margins.
        """
        from . import plots

        return plots.of_study(self._scenarios, outputs, unit_system(units, self.case))

    def _figure(self, system: UnitSystem) -> "Figure":
        return self.plot(None, system.name)

    def _tables(self, system: UnitSystem) -> Parts:
        return findings.terminal_parts(self._scenarios, system)

    def report_parts(self, units: str = "metric") -> list[Part]:
        """For `write_report`: the findings, the scenarios, and the tightest of them in full."""
        from ..report.results import result_parts

        system = unit_system(units, self.case)
        parts = list(findings.page_parts(self._scenarios, system))
        if tightest := findings.tightest(self._scenarios):
            number, why = tightest
            with suppress(CaseError):  # a study from JSON has only its table
                for title, part in [("Verdict", why), *result_parts(self.result(number), system)]:
                    parts.append(
                        (title and f"Scenario {number}: {title[0].lower()}{title[1:]}", part)
                    )
        made = ", ".join(" ".join(pair) for pair in self._data["versions"].items())
        listing = case_listing(self.case.to_dict(), "The case that the scenarios vary")
        return [*parts, ("Inputs of the study", listing), ("", Note(f"Made with {made}."))]


def load_study(path: str | os.PathLike[str]) -> Study | Tornado:
    """A study from its folder, even while it runs, or from its JSON file. Raises CaseError."""
    if os.path.isdir(os.path.expanduser(path)):
        return Study(Store.opened(path))
    data = export.read_json(path, FORMAT_VERSION)
    if "kind" not in data:
        raise CaseError(f"{path} holds no study: for a single result, use Result.load")
    try:
        return _from_dict(data)
    except (KeyError, TypeError, AttributeError) as error:
        raise CaseError(f"{path} is damaged at {error}: load the study's folder") from None


def _from_dict(data: dict[str, Any]) -> Study | Tornado:
    if data["kind"] == "tornado":
        return Tornado(data)
    derived = ("counts", "percentiles", "risks", "columns", "changes", "rows")
    about = {key: entry for key, entry in data.items() if key not in derived}
    names = (*about["labels"], *about["inputs"])
    given = dict(zip(data["columns"][1:], names, strict=False))
    inputs, records = [], []
    for changes, row in zip(data["changes"], data["rows"], strict=False):
        inputs.append((changes, {given[name]: row.pop(name) for name in given if name in row}))
        records.append(Record(row.pop("number"), row))
    store = Store.prepared(None, about, inputs)
    store.add(records)
    return Study(store)
