"""What every result is: keys in SI units, a case, and files."""

import os
from collections.abc import Iterator
from copy import deepcopy
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..case.case import Case, tables_of
from . import export

FORMAT_VERSION = 1
_INPUTS = ("format_version", "co2chain_version", "versions", "kind", "name", "case", "settings")


def opening_keys(case: Case | None = None) -> dict[str, Any]:
    """The keys that a result begins with."""
    made = {"format_version": FORMAT_VERSION, "co2chain_version": version("co2chain")}
    return made if case is None else made | {"name": case.name, "status": "solved"}


class BaseResult:
    """Keys in SI units, as `result["name"]` or through `to_dict`.

    `case` is the case that was solved, or None for a study of the fluid alone.
    """

    def __init__(self, case: Case | None, data: dict[str, Any]) -> None:
        self.case = case
        self._data = data

    def __getitem__(self, key: str) -> Any:
        return _copied((self._data if key in self._data else self._document())[key])

    def __contains__(self, key: str) -> bool:
        return key in self._data or key in self._document()

    def __repr__(self) -> str:
        subject = "" if self.case is None else f" of {self.case.name!r}"
        return f"<{type(self).__name__}{subject}: {self._title()}>"

    def to_dict(self) -> dict[str, Any]:
        """Plain dicts, lists, numbers and text, ready for JSON."""
        return {key: _copied(entry) for key, entry in self._document().items()}

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write all keys as .json, the table as .csv, or the tables and inputs as .xlsx."""
        path = export.export_path(path, overwrite)
        if path.suffix.lower() == ".json":
            export.write_json(path, self._document())
        elif path.suffix.lower() == ".csv":
            export.write_csv(path, self._csv())
        else:
            inputs = [("key", "value"), *export.listed(self._inputs())]
            export.write_xlsx(path, self._sheets() | {"inputs": inputs})
        return path

    def _title(self) -> str:
        """What was done with the case."""
        return self._data["status"]

    def _document(self) -> dict[str, Any]:
        """All keys, not copied. A list too long to hold in memory may be an iterator."""
        return self._data if self.case is None else self._data | {"case": tables_of(self.case)}

    def _sheets(self) -> dict[str, export.Rows]:
        """The workbook's tables, of which "results" is the main one."""
        raise NotImplementedError

    def _csv(self) -> export.Rows:
        return self._sheets()["results"]

    def _inputs(self) -> dict[str, Any]:
        """What it takes to compute the result again."""
        return {key: self[key] for key in _INPUTS if key in self}


def _copied(entry: Any) -> Any:
    return list(entry) if isinstance(entry, Iterator) else deepcopy(entry)
