"""Results to and from files. Each is written whole or not at all, and text stays text."""

import csv
import json
import math
import os
import re
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import pydantic_core

from ..errors import CaseError
from ..inputs.sheets import decoded

SUFFIXES = (".json", ".csv", ".xlsx")
_LIBRARIES = ("pyomo", "idaes-pse", "casadi", "cyipopt-wheels", "cyipopt", "numpy", "scipy")
_COOLPROP = "8.1.0"  # the release whose coefficients co2chain ships
# What XML forbids, and what a terminal would obey.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

Rows = Iterable[Sequence[Any]]  # the first is the header


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text)


def versions() -> dict[str, str]:
    found = {"co2chain": version("co2chain"), "CoolProp": _COOLPROP}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    return found


def export_path(path: str | os.PathLike[str], overwrite: bool = False) -> Path:
    """The path if results can go there, or a CaseError."""
    path = Path(os.path.expanduser(path))
    if path.suffix.lower() not in SUFFIXES:
        raise CaseError(f"{path}: end the file's name in one of {', '.join(SUFFIXES)}")
    if os.path.lexists(path) and not overwrite:
        raise CaseError(f"{path} exists already: remove it, or give a new file's name")
    if not os.path.isdir(path.parent):
        raise CaseError(f"{path}: the folder {path.parent} does not exist; create it")
    return path


def draft_beside(path: Path) -> Path:
    return path.with_name(f".co2chain-{uuid.uuid4().hex}")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which then takes the path's place."""
    draft = draft_beside(path)
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        raise CaseError(
            f"{path} cannot be written: {error.strerror}. Close any program that has it open, or "
            "choose another"
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def to_json(data: Any) -> bytes:
    """In UTF-8. Pydantic writes and reads numbers several times as fast as `json`."""
    try:
        return pydantic_core.to_json(data, inf_nan_mode="constants")
    except ValueError:  # it refuses the lone surrogates that stand for undecodable input
        return json.dumps(data).encode()


def from_json(text: str | bytes) -> Any:
    try:
        return pydantic_core.from_json(text)
    except ValueError:  # as in `to_json`
        return json.loads(text)


def write_json(path: Path, data: Mapping[str, Any]) -> None:
    """A value that is an iterator becomes a list, without being held in memory."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8") as file:
        for i, (key, entry) in enumerate(data.items()):
            file.write(f"{',' if i else '{'}\n{json.dumps(key)}: ")
            if isinstance(entry, Iterator):
                file.write("[")
                file.writelines(f"{',' * bool(k)}\n{_ascii(x)}" for k, x in enumerate(entry))
                file.write("\n]")
            else:
                file.write(_ascii(entry))
        file.write("\n}\n")


def _ascii(data: Any) -> str:
    """JSON that reads the same in whatever encoding a script opens it."""
    return text.decode() if (text := to_json(data)).isascii() else json.dumps(data)


def read_json(path: str | os.PathLike[str], newest: int) -> dict[str, Any]:
    """A saved result of a format up to `newest`."""
    try:
        content = Path(os.path.expanduser(path)).read_bytes()
        data = json.loads(decoded(content, os.fspath(path), "the result as JSON"))
    except OSError as error:
        raise CaseError(f"{path} cannot be read: {error.strerror}") from None
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict) or not isinstance(data.get("case"), dict):
        raise CaseError(f"{path} is no saved result: give a JSON file that co2chain wrote")
    require_format(data, newest, path)
    return data


def require_format(data: Mapping[str, Any], newest: int, source: Any) -> None:
    if data.get("format_version") not in range(1, newest + 1):
        raise CaseError(
            f"{source} has format_version {data.get('format_version')}, and this release reads up "
            f"to {newest}: upgrade co2chain"
        )


def write_csv(path: Path, rows: Rows) -> None:
    """In UTF-8 with the mark by which Excel knows it."""

    def cell(entry: Any) -> Any:
        if not isinstance(entry, str):
            return entry
        text = printable(entry)
        # A spreadsheet would run these as formulas. The apostrophe makes them text.
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text

    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(map(cell, row) for row in rows)


def write_xlsx(path: Path, sheets: Mapping[str, Rows]) -> None:
    """A number that is not finite leaves its cell empty."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    def fill(sheet: Any, rows: Rows) -> None:
        sheet.freeze_panes(1, 0)
        for i, row in enumerate(rows):
            if i >= sheet.xls_rowmax or len(row) > sheet.xls_colmax:  # it would drop the rest
                raise CaseError(f"{path}: the table is too large for a workbook; use CSV or JSON")
            if not i:
                sheet.set_column(0, len(row) - 1, 24)
            for k, entry in enumerate(row):
                if isinstance(entry, float):
                    if math.isfinite(entry):
                        sheet.write_number(i, k, entry)
                elif isinstance(entry, str) and entry:  # `write` would find formulas and links
                    sheet.write_string(i, k, printable(entry))
                else:
                    sheet.write(i, k, entry)

    with replacing(path) as draft, draft.open("wb") as file:
        try:
            with Workbook(file, {"constant_memory": True, "use_zip64": True}) as book:
                for title, rows in sheets.items():
                    fill(book.add_worksheet(title), rows)
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError


def frame_rows(frame: Any) -> Rows:
    """A DataFrame's header and rows, with its index if that has a name."""
    frame = frame.reset_index() if frame.index.name else frame
    rows = frame.astype(object).where(frame.notna(), None).values.tolist()
    return [list(frame.columns), *([_single(entry) for entry in row] for row in rows)]


def _single(entry: Any) -> Any:
    is_nested = isinstance(entry, list | tuple | dict)
    return json.dumps(entry, ensure_ascii=False) if is_nested else entry


def listed(document: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested inputs as pairs of a dotted key and its value as written."""
    for key, entry in document.items():
        if isinstance(entry, Mapping):
            yield from listed(entry, f"{prefix}{key}.")
        elif isinstance(entry, list) and entry and all(isinstance(x, dict) for x in entry):
            yield from listed(dict(enumerate(entry, 1)), f"{prefix}{key}.")  # type: ignore[arg-type]
        else:
            yield f"{prefix}{key}", _single(entry)
