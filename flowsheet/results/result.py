"""A solved case's numbers."""

import os
import re
from typing import TYPE_CHECKING, Any

from ..case.case import Case
from ..case.files import load_case
from ..errors import CaseError
from . import export
from .base import FORMAT_VERSION, BaseResult
from .columns import flattened, header, key_and_unit, unit_of

if TYPE_CHECKING:
    import pandas


class Result(BaseResult):
    """The keys of docs/reference/results.md, in SI units, as `result["streams"]` or by `to_dict`.

    `case` is the case that was solved; after an optimization it holds the design found. A saved
    CSV file has a row for each single value, and a workbook adds the profiles and the history.
    """

    case: Case

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Result":
        """Read what `save` wrote as JSON, or a command printed with `--json`. Raises CaseError."""
        data = export.read_json(path, FORMAT_VERSION)
        if not {"status", "power", "limits", "warnings"} <= data.keys():
            raise CaseError(f"{path} holds no single result: for a study, use load_study")
        return cls(load_case(data.pop("case")), data)

    @property
    def profiles(self) -> dict[str, "pandas.DataFrame"]:
        """A table for each pipeline and well, with a row for each node and time."""
        import pandas

        frames: dict[str, list[pandas.DataFrame]] = {}
        for period in self._data.get("periods", [self._data | {"time": 0.0}]):
            for name, columns in period["profiles"].items():
                frame = pandas.DataFrame(columns).assign(time=period["time"])
                frames.setdefault(name, []).append(frame)
        return {name: pandas.concat(each, ignore_index=True) for name, each in frames.items()}

    @property
    def history(self) -> "pandas.DataFrame":
        """A row for each time point of a life, with nested keys joined by dots."""
        import pandas

        periods = self._data.get("periods", [])
        nested = ("profiles", "limits", "stages", "rotors")
        rows = [
            {key: entry for key, entry in period.items() if key not in nested}
            | {"margin": {limit["name"]: limit["margin"] for limit in period["limits"]}}
            for period in periods
        ]
        frame = pandas.json_normalize(rows)
        of_units = frame.filter(regex=r"^units\.[^.]+\.(from|stages|rotors)$")
        return frame.drop(columns=of_units.columns)

    def _values(self) -> list[tuple[Any, ...]]:
        flat = flattened(self._data, self.case)
        values = [(*key_and_unit(name), entry) for name, entry in flat.items()]
        return [("key", "value", "unit"), *((key, entry, unit) for key, unit, entry in values)]

    def _csv(self) -> export.Rows:
        return [*self._values(), *((*pair, "") for pair in export.listed(self._inputs()))]

    def _sheets(self) -> dict[str, export.Rows]:
        import pandas

        sheets: dict[str, export.Rows] = {"results": self._values()}
        if periods := self._data.get("periods"):
            rows = [flattened(period, self.case) for period in periods]
            sheets["history"] = export.frame_rows(pandas.DataFrame(rows))
        for i, (duct, frame) in enumerate(self.profiles.items(), 1):
            # A sheet's title is short, and takes few signs.
            title = re.sub(r"[^\w .-]", "_", f"profile {i} {duct}")[:31]
            frame.columns = [header(key, unit_of(key, self._data) or "") for key in frame.columns]
            sheets[title] = export.frame_rows(frame)
        return sheets

    def _with(self, case: Case | None = None, warnings: Any = (), **data: Any) -> "Result":
        merged = self._data | data | {"warnings": [*self._data["warnings"], *warnings]}
        return Result(case or self.case, merged)
