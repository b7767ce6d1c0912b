"""A study's results: as tables, as files and as figures."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...flowsheet.case.files import load_case
from ...flowsheet.errors import CaseError
from ...flowsheet.results import export
from ...flowsheet.results.columns import key_and_unit
from ...flowsheet.results.result import Result
from ...units.errors import NoSolution
from . import statistics
from .store import EXPORTS, FORMAT_VERSION, Store
from .work import Record

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

    from .tornado import Tornado

_FIRST = ("status", "cause", "message", "limits_met", "violated")


class Study:
    """The scenarios of a `sweep`, `sample` or `tradeoff`, which is its `kind`, numbered from 1.

    `case` is the case that they vary. The results stay on disk until they are asked for.
    """

    def __init__(self, store: Store) -> None:
        self._store, self._about = store, store.about()
        self.kind: str = self._about["kind"]
        self.case = load_case(self._about["case"])

    def __len__(self) -> int:
        return self._store.count()

    def __repr__(self) -> str:
        return f"<Study of {self.case.name!r}: {self.kind} of {len(self)} scenarios>"

    @cached_property
    def _layout(self) -> tuple[dict[str, str], list[str], dict[str, int]]:
        """Each given column's header in the table, the results' headers, and the statuses."""
        results: dict[str, None] = dict.fromkeys(_FIRST)
        counts: Counter[str] = Counter()
        for *_, row in self._store.scenarios():
            results |= dict.fromkeys(row)
            counts[row["status"]] += 1
        taken = {"number", *(key_and_unit(name)[0] for name in results)}
        given = {
            name: f"input.{name}" if key_and_unit(name)[0] in taken else name
            for name in (*self._about["labels"], *self._about["inputs"])
        }
        ordered = sorted(results, key=lambda name: (name == "warnings", name.startswith("fluid.")))
        return given, ordered, dict(counts)

    @property
    def _headers(self) -> list[str]:
        return ["number", *self._layout[0].values(), *self._layout[1]]

    def _rows(self) -> Iterator[dict[str, Any]]:
        given = self._layout[0]
        for number, _, cells, row in self._store.scenarios():
            yield {"number": number} | {given[name]: x for name, x in cells.items()} | row

    def _frame(self, headers: Sequence[str]) -> "pandas.DataFrame":
        import pandas

        names = ["number", *headers]
        rows = [[row.get(name) for name in names] for row in self._rows()]
        return pandas.DataFrame(rows, columns=names).set_index("number")

    @property
    def table(self) -> "pandas.DataFrame":
        """A row for each scenario: its inputs, `status`, and the results with their SI units."""
        return self._frame(self._headers[1:])

    @property
    def counts(self) -> dict[str, int]:
        """How many scenarios are "solved" or "optimal", "failed", and still "pending"."""
        return dict(self._layout[2])

    @property
    def percentiles(self) -> "pandas.DataFrame":
        """P10, P50 and P90 of each result over the solved scenarios. P10 is the low value."""
        return statistics.frame(self._statistics["percentiles"], "key")

    @property
    def risks(self) -> "pandas.DataFrame":
        """For each limit, how many of the solved scenarios break it, and the chance of that."""
        return statistics.frame(self._statistics["risks"], "limit")

    @cached_property
    def _statistics(self) -> dict[str, Any]:
        return statistics.of(row for *_, row in self._store.scenarios())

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

    def _data(self) -> dict[str, Any]:
        return self._about | {
            "counts": self.counts,
            **self._statistics,
            "columns": self._headers,
            "changes": (changes for _, changes, *_ in self._store.scenarios()),
            "rows": self._rows(),
        }

    def to_dict(self) -> dict[str, Any]:
        """Plain dicts, lists, numbers and text, ready for JSON."""
        data = self._data() | {"case": self.case.to_dict()}
        return {key: list(x) if isinstance(x, Iterator) else x for key, x in data.items()}

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the table as .csv, or with inputs and versions as .xlsx or .json."""
        path, headers = export.export_path(path, overwrite), self._headers

        def table() -> Iterator[list[Any]]:
            yield headers
            yield from ([row.get(name) for name in headers] for row in self._rows())

        if path.suffix.lower() == ".json":
            export.write_json(path, self._data())
        elif path.suffix.lower() == ".csv":
            export.write_csv(path, table())
        else:
            sheets: dict[str, export.Rows] = {"results": table()}
            for name in ("percentiles", "risks") if self.kind == "sample" else ():
                if rows := self._statistics[name]:
                    sheets[name] = [list(rows[0]), *(list(row.values()) for row in rows)]
            about = {k: x for k, x in self._about.items() if k not in ("labels", "inputs")}
            export.write_xlsx(path, sheets | {"inputs": [("key", "value"), *export.listed(about)]})
        return path

    def _export(self) -> None:
        """Bring the folder's files up to date. Those that are may have been edited, and stay."""
        if folder := self._store.folder:
            is_current = self._store.is_exported()
            for name in sorted(EXPORTS):
                if not (is_current and os.path.exists(folder / name)):
                    self.save(folder / name, overwrite=True)
            self._store.mark_exported()

    def plot(self, outputs: Sequence[str] | None = None, units: str = "metric") -> "Figure":
        """Results against the inputs, their distributions for a sample, or the trade-off curve.

        `outputs` are keys such as "specific_energy.total"; by default that and the limits' margins.
        """
        from . import plots

        return plots.of_study(self, outputs, units)

    def report_parts(self, units: str = "metric") -> list[tuple[str, Any]]:
        from .findings import study_parts

        return study_parts(self, units)


def load_study(path: str | os.PathLike[str]) -> "Study | Tornado":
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


def _from_dict(data: dict[str, Any]) -> "Study | Tornado":
    if data["kind"] == "tornado":
        from .tornado import Tornado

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
