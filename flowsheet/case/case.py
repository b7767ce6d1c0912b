"""A checked case: what the user wrote, and its values in SI units."""

import json
from collections.abc import Iterator, Mapping
from copy import deepcopy
from functools import partial
from typing import Any, NamedTuple

from pydantic import PrivateAttr, ValidationError

from ..errors import CaseError, nearest
from ..inputs.quantities import shown, unit_of, written
from . import keys
from .hub import Hub, by_name, surface_of
from .rules import faults, subsurface_faults
from .sections import PER_STAGE, Sections

_LONGEST_QUOTE = 200
_EXPECTED = {
    "model_type": "it must be a section, written once as [{key}]",
    "dict_type": "it must be a table of keys",
    "tuple_type": "it must be a list in square brackets",
    "bool_type": "it must be true or false",
    "string_type": "it must be text in quotes",
}


class Freedom(NamedTuple):
    """A free key's bounds and, if only certain values may be used, those."""

    low: float
    high: float
    choices: tuple[float, ...] | range | None


class Case(Sections):
    """Each section is an attribute, or None if absent, with its keys in SI units. Immutable."""

    _document: dict[str, Any] = PrivateAttr()
    _free: dict[str, Freedom] = PrivateAttr()
    _schedule: dict[str, list[Any]] = PrivateAttr()
    _hub: Hub | None = PrivateAttr(None)

    def to_dict(self) -> dict[str, Any]:
        """The case as written, units included. `load_case` takes it back."""
        return deepcopy(self._document)

    def updated(self, changes: Mapping[str, Any]) -> "Case":
        """A copy with keys such as "heater.duty" set to values such as "5 MW". None removes one."""
        from .files import load_case  # it imports this module

        return load_case(self, changes)

    def __getitem__(self, key: str) -> Any:
        """The SI value of "section.key", or None if the case lacks it."""
        section, name = key.rsplit(".", 1)
        if (table := getattr(self, section, None)) is not None:
            return getattr(table, name)
        return self._hub and self._hub.value(key)


def hub_of(case: Case) -> Hub | None:
    """The listed wells, if any. The case's own well, completion and reservoir are then None."""
    return case._hub


def input_keys(case: Case) -> list[str]:
    """The numeric keys of the equipment and the rock. A hub's come from general to particular."""
    return [*keys.inputs(), *(case._hub.inputs() if case._hub else ())]


def _entry(case: Case, key: str) -> Any:
    entry: Any = case._document
    for step in key.split("."):
        entry = entry.get(step) if isinstance(entry, dict) else None
    return entry


def quoted(case: Case, key: str) -> str:
    """A key with its value, or its schedule, as the user wrote it."""
    if series := case._document.get("life", {}).get("schedule", {}).get(key):
        return _assignment(f'life.schedule."{key}"', series)
    entry = _entry(case, key)
    return key if entry is None else _assignment(key, entry)


def _assignment(key: str, entry: Any) -> str:
    text = json.dumps(entry, ensure_ascii=False, default=str)
    return f"{key} = {text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + '...'}"


def users_unit(case: Case, key: str) -> str:
    """The unit in which the user wrote a key, or its bounds."""
    entry = case._document.get("optimize", {}).get("free", {}).get(key)
    entry = entry or _entry(case, key) or _entry(case, keys.generic(key))
    while entry and isinstance(entry, list | dict):
        entry = next(iter(entry.values() if isinstance(entry, dict) else entry))
    return unit_of(entry, keys.quantities()[key].dimension)


def in_users_unit(case: Case, key: str, number: float) -> str:
    return shown(number, keys.quantities()[key].dimension, users_unit(case, key))


def as_written(key: str, numbers: Any) -> Any:
    """An SI number, or nested lists of them, as a case file takes it."""
    if isinstance(numbers, list | tuple):
        return [as_written(key, number) for number in numbers]
    return written(numbers, keys.quantities()[key].dimension)


def freedoms(case: Case) -> dict[str, Freedom]:
    return case._free


def schedules(case: Case) -> dict[str, list[Any]]:
    """Each scheduled key's SI values at the life's regular time points."""
    return case._schedule


def changed(document: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    document = _normalized(document)
    for key, entry in changes.items():
        *path, name = key.replace('"', "").replace("'", "").strip().split(".", 2)
        if not all((*path, name)):
            raise CaseError(f'"{key}" is no key: write it as section.key')
        table = document
        for step in path:
            table = table.setdefault(step, {}) if entry is not None else table.get(step, {})
            if not isinstance(table, dict):
                raise CaseError(f"{key} cannot be set, as {step} is no section: set {step} itself")
        if entry is not None:
            table[name] = entry
        elif name not in table and keys.generic(name) not in (
            known := _known_under(path) or list(table)
        ):
            advice = f"; {nearest(name, known)}" if known else ""
            raise CaseError(f"{key} cannot be removed, because the case has no such key{advice}")
        else:
            table.pop(name, None)
    return document


def _known_under(path: list[str]) -> list[str]:
    if not path:
        return [*Sections.model_fields, "wells", "reservoirs"]
    if path[1:] == [keys.KEYED.get(path[0])]:
        return list(keys.quantities())
    if path[0] == "wells" and path[1:]:
        return list(keys.well_keys())
    kind = keys.sections().get(keys.generic(".".join([*path, ""]))[:-1])
    return list(kind.model_fields) if kind else []


def _plain(entry: Any) -> Any:
    """A copy in TOML's types. Scripts also pass tuples, NumPy numbers and None."""
    if isinstance(entry, Mapping):
        return {str(key): _plain(inner) for key, inner in entry.items() if inner is not None}
    if isinstance(entry, list | tuple):
        return [_plain(inner) for inner in entry]
    if hasattr(entry, "units"):  # a pint quantity
        return f"{entry.magnitude} {entry.units:~C}"
    return entry.tolist() if hasattr(entry, "tolist") else entry


def _normalized(document: Mapping[str, Any]) -> dict[str, Any]:
    document = _plain(document)
    for section, name in keys.KEYED.items():
        table = document.get(section)
        if isinstance(table, dict) and isinstance(table.get(name), dict):
            table[name] = keys.flattened(table[name])
    for section in ("wells", "reservoirs"):
        if isinstance(document.get(section), list):
            document[section] = by_name(section, document[section])
    return document


def checked(document: Mapping[str, Any]) -> Case:
    """The case that a parsed file describes, or a CaseError that lists its faults."""
    document = _normalized(document)
    is_hub = "wells" in document or "reservoirs" in document
    case = _validated(surface_of(document) if is_hub else document)
    case._document = document
    if is_hub:
        case._hub = Hub(document, _validated, _explained)
    allowed = list(dict.fromkeys(input_keys(case)))
    case._free = _read_table(case.optimize.free, "optimize.free", allowed, _freedom)
    if life := case.life:
        operating = list(filter(keys.is_operating, allowed))
        case._schedule = _read_table(
            life.schedule, "life.schedule", operating, partial(_series, periods=life.periods)
        )
    found = []
    if hub := case._hub:
        hub.spread(case._schedule)
        wells = {name: well.case for name, well in hub.wells.items()}
        found = hub.merged({name: _worded(subsurface_faults, w) for name, w in wells.items()})
    if found := list(dict.fromkeys([*_worded(faults, case), *found])):
        raise CaseError("\n".join(found))
    return case


def _validated(document: dict[str, Any]) -> Case:
    """A case whose keys are each valid, but may not fit together."""
    try:
        case = Case.model_validate(document)
    except ValidationError as error:
        raise CaseError("\n".join(_explained(error.errors()))) from None
    case._document, case._free, case._schedule = document, {}, {}
    return case


def _worded(rule: Any, case: Case) -> list[str]:
    return [text.format_map(_Quoting(case)) for text in rule(case)]


class _Quoting(dict[str, Any]):
    """Fills "{well[depth]}" in a message with the key and its value as written."""

    def __init__(self, case: Case) -> None:
        self._case = case

    def __missing__(self, section: str) -> dict[str, str]:
        names = keys.sections()[section].model_fields
        return {name: quoted(self._case, f"{section}.{name}") for name in names}


def _explained(errors: list[Any]) -> Iterator[str]:
    # A misspelt key also leaves the right one missing; saying so twice would only confuse.
    advice = {
        error["loc"]: keys.advice_on(error["loc"], isinstance(error["input"], dict))
        for error in errors
        if error["type"] == "extra_forbidden"
    }
    for error in errors:
        path, kind = error["loc"], error["type"]
        key = ".".join(step for step in path if isinstance(step, str))
        if kind == "extra_forbidden":
            is_section = isinstance(error["input"], dict) and len(path) == 1
            subject = f"[{key}]" if is_section else _assignment(key, error["input"])
            yield f"{subject}: unknown {'section' if is_section else 'key'}; {advice[path]}"
        elif kind == "missing":
            if not any(p[:-1] == path[:-1] and f" {path[-1]}?" in a for p, a in advice.items()):
                yield f"{key} is missing: add {_wanted(key)}"
        else:
            reason = _EXPECTED.get(kind, "").format(key=key) or error["msg"]
            reason = reason.removeprefix("Value error, ").replace("Input should", "it must")
            yield f"{_assignment(key, error['input'])}: {reason}"


def _wanted(key: str) -> str:
    if quantity := keys.quantities().get(key):
        dimension = quantity.dimension
        return dimension.name + (f', in a unit such as "{dimension.usual}"' if dimension.si else "")
    return f"a [{key}] section"


def _read_table(table: dict[str, Any], name: str, allowed: Any, read: Any) -> dict[str, Any]:
    found, problems = {}, []
    for key, entry in table.items():
        try:
            if key not in allowed:
                raise ValueError(_misplaced(key, allowed))
            found[key] = read(key, entry)
        except ValueError as error:
            problems.append(f"""{_assignment(f'{name}."{key}"', entry)}: {error}""")
    if problems:
        raise CaseError("\n".join(problems))
    return found


def _misplaced(key: str, allowed: Any) -> str:
    if key.startswith(("wells.", "reservoirs.")) and key.count(".") == 2:
        section, owner, _ = key.split(".")
        known = dict.fromkeys(k.split(".")[1] for k in allowed if k.startswith(f"{section}."))
        if owner not in known:
            return f"there is no [{section}.{owner}]" + f"; {nearest(owner, known)}" * bool(known)
    if not keys.quantity(key):
        full = [name for name in allowed if name.endswith(f".{key}")]
        advice = f"did you mean {' or '.join(full)}?" if full else nearest(key, allowed)
        return f"this is no numeric key; {advice}"
    if all(map(keys.is_operating, allowed)):
        return f"this key holds for the whole life; schedule only {', '.join(allowed)}"
    return "only the keys of the equipment and the rock can be free: remove it"


def _freedom(key: str, entry: Any) -> Freedom:
    quantity = keys.quantities()[key]
    is_table = isinstance(entry, dict) and list(entry) == ["choices"]
    listed = entry["choices"] if is_table else entry
    if not isinstance(listed, list) or len(listed) < (1 if is_table else 2):
        raise ValueError("give its bounds as [low, high], or a list as { choices = [...] }")
    numbers = [quantity.read(number) for number in listed]
    if is_table or len(numbers) > 2:
        if key in PER_STAGE:
            raise ValueError("give its bounds as [low, high]")
        return Freedom(min(numbers), max(numbers), tuple(sorted(set(numbers))))
    low, high = numbers
    if low > high:
        raise ValueError("the lower bound must come first")
    return Freedom(low, high, range(int(low), int(high) + 1) if quantity.whole else None)


def _series(key: str, entry: Any, periods: int) -> list[Any]:
    if not isinstance(entry, list) or len(entry) != periods + 1:
        raise ValueError(
            f"give a list of {periods + 1} values: one for the start, and one for the end of each "
            "of life.periods"
        )
    read = keys.quantities()[key].read
    if key not in PER_STAGE:
        return [read(point) for point in entry]
    if key == "compression.rotor_speed":
        entry = [point if isinstance(point, list) else [point] for point in entry]
    if not all(isinstance(point, list) for point in entry):
        raise ValueError("give a list of the stages' values for each time point")
    return [tuple(map(read, point)) for point in entry]
