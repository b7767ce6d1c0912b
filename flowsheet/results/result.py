"""A solved case's numbers."""

import os
import re
from copy import deepcopy
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..case.case import Case
from ..case.files import load_case
from ..errors import CaseError
from . import export
from .columns import flattened, header, key_and_unit, unit_of

if TYPE_CHECKING:
    import pandas

FORMAT_VERSION = 1


class Result:
    """The keys of docs/reference/results.md, in SI units, as `result["streams"]` or by `to_dict`.

    `case` is the case that was solved; after an optimization it holds the design found.
    """

    def __init__(self, case: Case, data: dict[str, Any]) -> None:
        self.case = case
        self._data = data

    def __getitem__(self, key: str) -> Any:
        return self.to_dict()[key] if key == "case" else deepcopy(self._data[key])

    def __contains__(self, key: str) -> bool:
        return key == "case" or key in self._data

    def __repr__(self) -> str:
        return f"<Result of {self.case.name!r}: {self._data['status']}>"

    def to_dict(self) -> dict[str, Any]:
        """Plain dicts, lists, numbers and text, ready for JSON."""
        return deepcopy(self._data) | {"case": self.case.to_dict()}

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write a .json file, which `Result.load` reads, or a .csv or .xlsx file with units.

        The CSV file has a row for each single value. The workbook adds profiles and history.
        """
        path = export.export_path(path, overwrite)
        if path.suffix.lower() == ".json":
            export.write_json(path, self.to_dict())
            return path
        values = [(*key_and_unit(name), entry) for name, entry in flattened(self._data).items()]
        rows = [("key", "value", "unit"), *((key, entry, unit) for key, unit, entry in values)]
        about = {key: self._data[key] for key in ("format_version", "co2chain_version")}
        inputs = list(export.listed(about | {"case": self.case.to_dict()}))
        if path.suffix.lower() == ".csv":
            export.write_csv(path, [*rows, *((*pair, "") for pair in inputs)])
            return path
        sheets: dict[str, export.Rows] = {"results": rows}
        if periods := self._data.get("periods"):
            import pandas

            sheets["history"] = export.frame_rows(pandas.DataFrame(map(flattened, periods)))
        for i, (duct, frame) in enumerate(self.profiles.items(), 1):
            # A sheet's title is short, and takes few signs.
            title = re.sub(r"[^\w .-]", "_", f"profile {i} {duct}")[:31]
            frame.columns = [header(key, unit_of(key, self._data) or "") for key in frame.columns]
            sheets[title] = export.frame_rows(frame)
        export.write_xlsx(path, sheets | {"inputs": [("key", "value"), *inputs]})
        return path

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Result":
        """Read what `save` wrote as JSON, or a command printed with `--json`. Raises CaseError."""
        data = export.read_json(path, FORMAT_VERSION)
        if not {"status", "streams", "limits", "warnings"} <= data.keys():
            raise CaseError(f"{path} holds no single result: for a study, use load_study")
        return cls(load_case(data.pop("case")), data)

    @property
    def profiles(self) -> dict[str, "pandas.DataFrame"]:
        """A table for "pipeline" and one for "well", with a row for each node and time."""
        import pandas

        periods = self._data.get("periods", [self._data | {"time": 0.0}])
        return {
            duct: pandas.concat(
                [pandas.DataFrame(p["profiles"][duct]).assign(time=p["time"]) for p in periods],
                ignore_index=True,
            )
            for duct in self._data["profiles"]
        }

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
        return pandas.json_normalize(rows)

    def _with(self, case: Case | None = None, warnings: Any = (), **data: Any) -> "Result":
        merged = self._data | data | {"warnings": [*self._data["warnings"], *warnings]}
        return Result(case or self.case, merged)
