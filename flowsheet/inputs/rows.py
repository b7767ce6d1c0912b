"""Keys that take a list of rows, each with a few quantities."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic_core import core_schema

from ..errors import nearest
from .fields import Quantity

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class RowFormat:
    """Marks a field as rows, read into dictionaries in SI units.

    A column holds a Quantity, one of several words, or any text (None). Each group in `required`
    needs one of its columns. `rising` columns must grow from row to row. A table with `bare`
    columns also takes rows without names, and one that is `lenient` passes over unknown columns.
    """

    columns: Mapping[str, Quantity | tuple[str, ...] | None]
    example: str
    synonyms: Mapping[str, str] = field(default_factory=dict)
    required: Sequence[Sequence[str]] = ()
    rising: Sequence[str] = ()
    bare: Sequence[str] = ()
    lenient: bool = False

    def read(self, written: Any) -> tuple[Row, ...]:
        if isinstance(written, Mapping):
            written = [written]
        if not isinstance(written, list | tuple):
            raise ValueError(f"give a list of rows, such as [{self.example}], or a table's path")
        rows: list[Row] = []
        latest: dict[str, tuple[int, float, Any]] = {}
        for number, entry in enumerate(written, 1):
            cells = self._cells(entry, number)
            rows.append(row := {name: self._cell(name, cells[name], number) for name in cells})
            for name in (name for name in self.rising if name in row):
                if name in latest and row[name] <= latest[name][1]:
                    earlier, _, cell = latest[name]
                    raise ValueError(
                        f"in row {number}, {name} = {_shown(cells[name])} is not beyond row "
                        f"{earlier}'s {_shown(cell)}: put the rows in order, each once"
                    )
                latest[name] = number, row[name], cells[name]
        return tuple(rows)

    def _cells(self, entry: Any, number: int) -> Row:
        if not isinstance(entry, Mapping):
            listed = entry if isinstance(entry, list | tuple) else [entry]
            if not self.bare or len(listed) != len(self.bare):
                raise ValueError(f"write row {number} like {self.example}")
            entry = dict(zip(self.bare, listed, strict=True))
        cells: Row = {}
        unknown = []
        for written, cell in entry.items():
            name = re.sub(r"[\s-]+", "_", written.strip().lower())
            name = name if name in self.columns else self.synonyms.get(name, name)
            if name in cells:
                raise ValueError(f"row {number} gives {name} twice: remove {written}")
            if name in self.columns:
                cells[name] = cell
            elif name not in ("name", "comment", "comments", "note", "notes", "description"):
                unknown.append(written)
        missing = next((group for group in self.required if not cells.keys() & set(group)), None)
        if unknown and not self.lenient:
            advice = nearest(unknown[0], self.columns)
            raise ValueError(f'row {number} has the unknown column "{unknown[0]}"; {advice}')
        if missing:
            others = f" (it has {', '.join(unknown)})" if unknown else ""
            raise ValueError(
                f"row {number} lacks {' or '.join(missing)}{others}: write it like {self.example}"
            )
        return cells

    def _cell(self, name: str, cell: Any, number: int) -> Any:
        kind = self.columns[name]
        try:
            if isinstance(kind, Quantity):
                return kind.read(cell)
            if kind is None:
                return str(cell).strip()
            if (word := str(cell).strip().lower()) not in kind:
                raise ValueError(nearest(word, kind))
            return word
        except ValueError as error:
            raise ValueError(f"in row {number}, {name} = {_shown(cell)}: {error}") from None

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return core_schema.no_info_plain_validator_function(self.read)


def _shown(cell: Any) -> str:
    return json.dumps(cell, ensure_ascii=False, default=str)
