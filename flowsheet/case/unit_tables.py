"""A case written as [units.NAME] tables."""

from typing import Any

from ..errors import CaseError, nearest
from ..inputs.document import assignment
from ..network import Network
from ..nodes.registry import type_names, unit_type
from ..nodes.source import SourcesSection
from . import connections
from .expansion import MOST_UNITS, MOST_WELLS, Expansion
from .fluid import stream_of
from .keys import advice_among
from .sections import CHAIN
from .validation import named_tables, refuse

# These stand beside the units' names in the result's `power`, and in its `cost`.
_TAKEN, _TAKEN_IN_COSTS = ("total", "cooling"), ("wells", "maintenance", "electricity", "heat")
# What any unit has, beside the keys of its type.
COMMON_KEYS = ("type", "from", "shut_in")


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
    wells = {name: _feeds(table) for name, table in tables.items() if table["type"] == "well"}
    if len(wells) > MOST_WELLS:
        raise CaseError(f"[units] has {len(wells)} wells, over {MOST_WELLS}: group them with count")
    surface = (name for name in _ordered(tables) if name not in wells)
    kinds: dict[str, Any] = {name: unit_type(tables[name]["type"]) for name in surface}
    for name, kind in kinds.items():
        expansion.check_keys(f"units.{name}", [*kind.schema.model_fields, *COMMON_KEYS])
    for name, kind in kinds.items():
        noun = tables[name]["type"]
        title = name if name == noun else f"{noun.replace('_', ' ')} {name}"
        homes = [(f"units.{name}", kind.schema.model_fields)]
        homes += [("sources", SourcesSection.model_fields)] * (noun == "source")
        with stream_of(document, f"units.{name}"):
            expansion.add(name, noun, _feeds(tables[name]), title, homes, kind.schema)
    expansion.add_named_wells("units", wells, {})
    refuse(list(connections.faults(network := expansion.network())))
    return network


def _feeds(table: dict[str, Any]) -> list[Any]:
    given = table.get("from", [])
    return given if isinstance(given, list) else [given]


def _fault(name: str, tables: dict[str, dict[str, Any]]) -> str | None:
    """In one of the `COMMON_KEYS`."""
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
    if not isinstance(is_shut := table.get("shut_in", False), bool):
        return f"{assignment(f'{key}.shut_in', is_shut)}: it must be true or false"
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
        if feed == name:
            return f"{quoted}: a unit cannot feed itself; name another"
    return None


def _ordered(tables: dict[str, dict[str, Any]]) -> list[str]:
    """Each unit after those that feed it, as far as loops allow. Otherwise the tables' order."""
    found: dict[str, None] = {}
    seen = set()
    for name in tables:
        waiting = [name]
        while waiting:
            seen.add(waiting[-1])
            if feed := next((x for x in _feeds(tables[waiting[-1]]) if x not in seen), None):
                waiting.append(feed)
            else:
                found[waiting.pop()] = None
    sources = [name for name in tables if tables[name]["type"] == "source"]
    if not sources:
        raise CaseError('[units] has no source: add one, with type = "source"')
    return list(dict.fromkeys([sources[0], *found]))
