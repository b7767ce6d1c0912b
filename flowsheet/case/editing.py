"""A case's tables in their plain form, with changes applied and with table files read in."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from ..errors import CaseError, nearest
from ..inputs.document import KEYED, NAMED, Document
from ..inputs.tables import read_table
from ..nodes.pipe.settings import TABLE_KEYS
from . import keys
from .sections import Sections


def changed(document: Document, changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy. None removes a key."""
    document = _normalized(document)
    for key, entry in changes.items():
        key = key.replace('"', "").replace("'", "").strip()
        *path, name = key.split(".", 3 if key.startswith("units.") else 2)
        if not all((*path, name)):
            raise CaseError(f'"{key}" is no key: write it as section.key')
        table = document
        for step in path:
            table = table.setdefault(step, {}) if entry is not None else table.get(step, {})
            if not isinstance(table, dict):
                raise CaseError(f"{key} cannot be set, as {step} is no section: set {step} itself")
        if entry is not None:
            table[name] = entry
        elif name not in table and name not in (known := _names_under(document, path) or [*table]):
            advice = f"; {nearest(name, known)}" if known else ""
            raise CaseError(f"{key} cannot be removed, because the case has no such key{advice}")
        else:
            table.pop(name, None)
    return _normalized(document)


def _names_under(document: Document, path: list[str]) -> list[str]:
    if not path:
        return [*Sections.model_fields, *NAMED]
    if path[1:] == [KEYED.get(path[0])]:
        return keys.inputs(document)
    schema = keys.schema_of(document, ".".join(path))
    return list(schema.model_fields) if schema else []


def _plain(entry: Any) -> Any:
    """A copy in TOML's types. Scripts also pass tuples, NumPy numbers and None."""
    if isinstance(entry, Mapping):
        return {str(key): _plain(inner) for key, inner in entry.items() if inner is not None}
    if isinstance(entry, list | tuple):
        return [_plain(inner) for inner in entry]
    if hasattr(entry, "units"):  # a pint quantity
        return f"{entry.magnitude} {entry.units:~C}"
    return entry.tolist() if hasattr(entry, "tolist") else entry


def _normalized(given: Document) -> dict[str, Any]:
    document = _plain(given)
    for section, name in KEYED.items():
        table = document.get(section)
        if isinstance(table, dict) and isinstance(table.get(name), dict):
            table[name] = keys.flattened(table[name])
    for section in NAMED:
        if isinstance(document.get(section), list):
            document[section] = _by_name(section, document[section])
    return document


def _by_name(section: str, entries: list[Any]) -> dict[str, Any]:
    """[[wells]] tables, each with a name, as [wells.NAME] tables."""
    named: dict[str, Any] = {}
    for row, entry in enumerate(entries, start=1):
        if not isinstance(entry, dict) or not isinstance(entry.get("name"), str | int):
            raise CaseError(f'{section}, entry {row}, has no name: add one, such as name = "A"')
        if (name := str(entry["name"])) in named:
            raise CaseError(f'{section}, entry {row}: name = "{name}" is taken; choose another')
        named[name] = {key: inner for key, inner in entry.items() if key != "name"}
    return named


def _each_table_file(document: Document, change: Callable[[str, str], Any]) -> Any:
    """A copy in which each table's path is replaced by `change(key, path)`."""

    def copied(entry: Any, path: tuple[str, ...]) -> Any:
        if isinstance(entry, Mapping):
            return {name: copied(inner, (*path, str(name))) for name, inner in entry.items()}
        if isinstance(entry, list):
            return [copied(inner, (*path, str(i))) for i, inner in enumerate(entry, 1)]
        if isinstance(entry, str | os.PathLike) and len(path) > 1 and path[-1] in TABLE_KEYS:
            is_number = keys.quantity(document, key := ".".join(path))  # as cost.tubing is
            return entry if is_number else change(key, os.fspath(entry))
        return entry

    return copied(document, ())


def located(document: Document, folder: str) -> Any:
    """With the paths of its table files taken as relative to a folder."""

    def joined(_: str, name: str) -> str:
        return os.path.join(folder, os.path.expanduser(name.strip().replace("\\", "/")))

    return _each_table_file(document, joined)


def with_rows(document: Document) -> Any:
    """The rows stand in place of their files, so that a saved case is whole."""

    def rows(key: str, name: str) -> list[dict[str, str]]:
        try:
            return list(read_table(name).rows)
        except CaseError as error:
            raise CaseError(f"{key}: {error}") from None

    return _each_table_file(document, rows)
