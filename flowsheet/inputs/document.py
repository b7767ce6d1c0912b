"""A case's tables as the user wrote them, read by dotted key."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

Document = Mapping[str, Any]

# The table in each of these sections whose keys are "section.key".
KEYED = {"optimize": "free", "life": "schedule"}
# The sections that hold a table for each name.
NAMED = ("units", "wells", "reservoirs")
_LONGEST_QUOTE = 200


def copied(entry: Any) -> Any:
    """A deep copy of tables and lists, whose other values are immutable."""
    if isinstance(entry, dict):
        return {name: copied(inner) for name, inner in entry.items()}
    return [copied(inner) for inner in entry] if isinstance(entry, list) else entry


def entry_of(document: Any, key: str) -> Any:
    """What is written under a key, or None."""
    for step in key.split("."):
        if not isinstance(document, dict):
            return None
        document = document.get(step)
    return document


def keyed(document: Document, section: str) -> Mapping[str, Any]:
    """The design variables or the schedules, by their keys."""
    table = entry_of(document, f"{section}.{KEYED[section]}")
    return table if isinstance(table, dict) else {}


def is_stated(document: Document, key: str) -> bool:
    """Whether a key is written, freed or scheduled."""
    return entry_of(document, key) is not None or any(key in keyed(document, s) for s in KEYED)


def assignment(key: str, entry: Any) -> str:
    text = json.dumps(entry, ensure_ascii=False, default=str)
    return f"{key} = {text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + '...'}"


def quote(document: Document, key: str) -> str:
    """A key with its value, or its schedule."""
    if series := keyed(document, "life").get(key):
        return assignment(f'life.schedule."{key}"', series)
    entry = entry_of(document, key)
    return key if entry is None else assignment(key, entry)


def leaves(document: Document, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each dotted key with its value."""
    for name, entry in document.items():
        if isinstance(entry, Mapping) and entry:
            yield from leaves(entry, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", entry
