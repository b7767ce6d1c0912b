"""A study's scenarios as one wide table, read from its store row by row."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ...flowsheet.results.columns import key_and_unit
from . import statistics
from .store import Store

if TYPE_CHECKING:
    import pandas

_FIRST = ("status", "cause", "message", "limits_met", "violated")


class ScenarioTable:
    """`given` has the header in this table of each of the study's labels and inputs."""

    def __init__(self, store: Store) -> None:
        self._store, self.about = store, store.about()
        self.kind: str = self.about["kind"]
        results: dict[str, None] = dict.fromkeys(_FIRST)
        self.counts: Counter[str] = Counter()
        for _, row in self.outcomes():
            results |= dict.fromkeys(row)
            self.counts[row["status"]] += 1
        taken = {"number", *(key_and_unit(name)[0] for name in results)}
        self.given = {
            name: f"input.{name}" if key_and_unit(name)[0] in taken else name
            for name in (*self.about["labels"], *self.about["inputs"])
        }
        ordered = sorted(results, key=lambda name: (name == "warnings", name.startswith("fluid.")))
        if "units" not in self.about["case"]:  # there they only repeat the streams
            ordered.sort(key=lambda name: name.startswith("units."))
        self.headers = ["number", *self.given.values(), *ordered]

    def __len__(self) -> int:
        return self.counts.total()

    def outcomes(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each scenario's number, and its row without the given columns."""
        return ((number, row) for number, *_, row in self._store.scenarios())

    def rows(self) -> Iterator[dict[str, Any]]:
        for number, _, cells, row in self._store.scenarios():
            yield {"number": number} | {self.given[name]: x for name, x in cells.items()} | row

    def frame(self, headers: Sequence[str]) -> "pandas.DataFrame":
        import pandas

        names = ["number", *headers]
        rows = [[row.get(name) for name in names] for row in self.rows()]
        return pandas.DataFrame(rows, columns=names).set_index("number")

    @cached_property
    def statistics(self) -> dict[str, Any]:
        return statistics.of(row for _, row in self.outcomes())
