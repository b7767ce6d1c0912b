"""A case written as [units.NAME] tables."""

from typing import Any

from ..errors import CaseError, nearest
from ..inputs.document import assignment
from ..network import Network
from ..nodes.registry import type_names, unit_type
from .expansion import MOST_UNITS, MOST_WELLS, Expansion
from .keys import advice_among
from .sections import CHAIN
from .validation import named_tables, refuse

# These stand beside the units' names in the result's `power`, and in its `cost`.
_TAKEN, _TAKEN_IN_COSTS = ("total", "cooling"), ("wells", "maintenance", "electricity", "heat")
_ONE_PATH = "a network is one path from one source, and only wells branch from its end"


def expanded(expansion: Expansion) -> Network:
    document = expansion.document
    if mixed := [name for name in (*CHAIN, "wells") if name in document]:
        table = "reservoirs.NAME" if mixed[0] == "reservoir" else "units.NAME"
        raise CaseError(
            f"[{mixed[0]}] and [units] are two ways to write a case: use one, and write "
            f"[{mixed[0]}] as [{table}]"
        )
    tables = named_tables(document, "units", MOST_UNITS)
    named_tables(document, "reservoirs", MOST_WELLS)
    taken = (*_TAKEN, *_TAKEN_IN_COSTS * ("cost" in document))
    refuse(
        [
            f"[units.{name}]: results use that name; choose another"
            for name in taken
            if name in tables
        ]
    )
    refuse([fault for name in tables if (fault := _fault(name, tables))])
    path, wells = _ordered(tables)
    kinds: dict[str, Any] = {name: unit_type(tables[name]["type"]) for name in path}
    for name, kind in kinds.items():
        expansion.check_keys(f"units.{name}", [*kind.schema.model_fields, "type", "from"])
    for name, kind in kinds.items():
        noun = tables[name]["type"]
        title = name if name == noun else f"{noun.replace('_', ' ')} {name}"
        homes = [(f"units.{name}", kind.schema.model_fields)]
        expansion.add(name, noun, _feeds(tables[name]), title, homes, kind.schema)
    expansion.add_named_wells("units", dict.fromkeys(wells, path[-1]), {})
    return expansion.network()


def _feeds(table: dict[str, Any]) -> list[Any]:
    given = table.get("from", [])
    return given if isinstance(given, list) else [given]


def _fault(name: str, tables: dict[str, dict[str, Any]]) -> str | None:
    """In a unit's `type` or `from`."""
    table, key = tables[name], f"units.{name}"
    kind, feeds = table.get("type"), _feeds(table)
    if kind is None:
        typed = [other for other in tables if "type" in tables[other]]
        if "from" not in table and (advice := nearest(name, typed)).startswith("did"):
            return f"[{key}] has no type, and so is no unit; {advice}"
        return f"{key}.type is missing: give one of {', '.join(type_names())}"
    if not unit_type(kind):
        advice = advice_among(str(kind), type_names())
        advice += "" if advice.startswith("did") else ", or register or install that type"
        return f"{assignment(f'{key}.type', kind)}: unknown type; {advice}"
    quoted = assignment(f"{key}.from", table.get("from"))
    if kind == "source":
        return f"{quoted}: nothing feeds a source; remove it" if feeds else None
    if not feeds:
        return f"{key}.from is missing: name the unit that feeds it"
    for feed in feeds:
        if not isinstance(feed, str) or feed not in tables:
            others = [other for other in tables if other != name]
            advice = nearest(str(feed), others) if others else "add that unit"
            return f"{quoted}: there is no unit {feed}; {advice}"
        if tables[feed].get("type") in ("well", "sink"):
            return f"{quoted}: the stream ends in {feed}; name a unit before it"
    return f"{quoted}: {_ONE_PATH}. Name one unit" if len(set(feeds)) > 1 else None


def _ordered(tables: dict[str, dict[str, Any]]) -> tuple[list[str], list[str]]:
    """The path from the source, and the wells at its end."""
    sources = [name for name, table in tables.items() if table["type"] == "source"]
    if not sources:
        raise CaseError('[units] has no source: add one, with type = "source"')
    if sources[1:]:
        raise CaseError(f"{' and '.join(sources)} are sources: {_ONE_PATH}. Keep one")
    fed: dict[str, list[str]] = {name: [] for name in tables}
    for name, table in tables.items():
        for feed in _feeds(table)[:1]:
            fed[feed].append(name)
    path = sources
    while not all(tables[name]["type"] == "well" for name in fed[path[-1]]):
        if len(branches := fed[path[-1]]) > 1:
            raise CaseError(
                f"{' and '.join(branches)} all come from {path[-1]}: {_ONE_PATH}. Change their "
                "`from`"
            )
        path += branches
    wells = fed[path[-1]]
    if stray := [name for name in tables if name not in {*path, *wells}]:
        raise CaseError(
            f"no stream reaches {', '.join(stray)}, since `from` leads round in a circle: have one "
            f"of them come from {path[-1]}"
        )
    if len(wells) > MOST_WELLS:
        raise CaseError(f"[units] has {len(wells)} wells, over {MOST_WELLS}: group them with count")
    return path, wells
