"""A checked case: what the user wrote, its values in SI units, and its network."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import PrivateAttr

from ..errors import CaseError
from ..inputs.document import NAMED, Document, copied, entry_of, keyed, quote
from ..inputs.quantities import shown, unit_of
from ..network import DesignVariable, Network
from ..nodes.registry import unit_for
from . import keys, rules, shorthand, unit_tables, validation
from .editing import changed, read_table_files
from .expansion import Expansion
from .fluid import FluidSettings, composition_key, fluid_table, stream_of
from .sections import CHAIN, SUBSURFACE, Sections
from .settings import UnitLimits
from .validation import refuse, validated


class Case(Sections):
    """A checked case, as `load_case` returns it. Immutable.

    `case["units.line.length"]` or `case["well.depth"]` reads a key, in SI units. Each section is
    also an attribute, or None if the case lacks it.
    """

    _document: dict[str, Any] = PrivateAttr()
    _free: dict[str, DesignVariable] = PrivateAttr()
    _schedule: dict[str, list[Any]] = PrivateAttr()
    _network: Network = PrivateAttr()
    _units: dict[str, Any] = PrivateAttr()  # never built; the rules share their routes
    _compositions: dict[str, dict[str, float]] = PrivateAttr()
    _own_limits: dict[str, UnitLimits] = PrivateAttr()

    def to_dict(self) -> dict[str, Any]:
        """The case as written, units included. `load_case` takes it back."""
        return copied(self._document)

    def updated(self, changes: Mapping[str, Any]) -> "Case":
        """A copy with keys such as "heater.duty" set to values such as "5 MW". None removes one."""
        return read(self._document, changes) if changes else self

    def __getitem__(self, key: str) -> Any:
        """The SI value of a key, or None if the case lacks it."""
        table, name = key.rsplit(".", 1)
        if table in Sections.model_fields and (section := getattr(self, table)) is not None:
            return getattr(section, name)
        if table.startswith("limits."):
            own = self._own_limits.get(table.split(".")[1])
            return getattr(own, name) if own and name in own.model_fields_set else None
        for node, setting in self._network.followers.get(key, ()):
            return node[setting]
        return entry_of(self._document, key) if name in unit_tables.COMMON_KEYS else None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Case) and self._document == other._document

    def __reduce__(self) -> tuple[Any, ...]:
        return read, (self._document,)


def read(document: Document, changes: Mapping[str, Any] | None = None, folder: str = "") -> Case:
    """The case that parsed tables describe. Raises a CaseError that lists their faults."""
    try:
        # A table file that a change replaces is never opened.
        document = changed(document, changes or {}, folder)
        read_table_files(document)
        with stream_of(document):
            return checked(document)
    except RecursionError:
        raise CaseError("the tables are nested too deeply for a case: check the file") from None


def checked(document: dict[str, Any]) -> Case:
    case, own_limits = _sections(document)
    life = case.life
    times = np.linspace(0, life.duration, life.periods + 1).tolist() if life else [0.0]
    case._document, case._free = document, validation.design_variables(document)
    case._schedule = validation.schedules(document, len(times) - 1)
    expansion = Expansion(document, tuple(times), case._schedule, case._free)
    if "units" in document:
        case._network = network = unit_tables.expanded(expansion)
    else:
        case._network = network = shorthand.expanded(expansion, case)
    refuse([text for pair in own_limits.items() for text in rules.own_limit_faults(network, *pair)])
    case._own_limits = {
        owner: validated(UnitLimits, table, f"limits.{owner}.{{}}".format)
        for owner, table in own_limits.items()
    }
    case._compositions = _compositions(case, network)
    case._units = {name: unit_for(node, network) for name, node in network.nodes.items()}
    refuse(rules.faults(case))
    return case


def _sections(document: dict[str, Any]) -> tuple[Case, dict[str, dict[str, Any]]]:
    """A case of all that is no named table, and the [limits.NAME] tables."""
    shared = CHAIN if "units" in document else SUBSURFACE * shorthand.is_hub(document)
    plain = {name: entry for name, entry in document.items() if name not in (*NAMED, *shared)}
    own = {}
    if isinstance(limits := plain.get("limits"), dict):
        own = {name: table for name, table in limits.items() if isinstance(table, dict)}
        plain["limits"] = {name: entry for name, entry in limits.items() if name not in own}
    plain["fluid"] = fluid_table(document)
    moved = {"fluid.composition": composition_key(document)}
    return validated(Case, plain, lambda key: moved.get(key, key)), own


def _compositions(case: Case, network: Network) -> dict[str, dict[str, float]]:
    found, common = {}, composition_key(case._document)
    for node in network.of_type("source"):
        fluid, key = case.fluid, composition_key(case._document, node.table)
        if key != common:
            names = {"composition": key}
            table = fluid_table(case._document, node.table)
            fluid = validated(FluidSettings, table, lambda n, own=names: own.get(n, f"fluid.{n}"))  # type: ignore[misc]
        found[node.name] = fluid.composition or {"CO2": 1.0}
    return found


def compositions(case: Case) -> dict[str, dict[str, float]]:
    """Each source's mole fractions."""
    return case._compositions


def is_blend(case: Case) -> bool:
    """Whether the sources in service differ in composition."""
    first, *others = (case._compositions[node.name] for node in case._network.sources)
    return any(each != first for each in others)


def network_of(case: Case) -> Network:
    return case._network


def tables_of(case: Case) -> Document:
    """As `to_dict`, but not copied."""
    return case._document


def design_variables(case: Case) -> dict[str, DesignVariable]:
    return case._free


def schedules(case: Case) -> dict[str, list[Any]]:
    """Each scheduled key's SI values at the life's regular time points."""
    return case._schedule


def regular_times(case: Case) -> list[float]:
    return list(case._network.surface[0].times)


def is_given(case: Case, key: str) -> bool:
    """Whether a key has a value or a schedule, of its own or from a more general one."""
    followers = case._network.followers.get(key, ())
    return case[key] is not None or any(node.has(name) for node, name in followers)


def given_value(case: Case, key: str, time: float) -> Any:
    for node, name in case._network.followers.get(key, ()):
        return node.value_at(name, time)
    return case[key]


def own_limits(case: Case) -> list[str]:
    """As "A.max_mach", for each key of a [limits.NAME] table."""
    tables = case._document.get("limits", {})
    return [f"{owner}.{name}" for owner in case._own_limits for name in tables[owner]]


def quoted(case: Case, key: str) -> str:
    """A key with its value, or its schedule, as the user wrote it."""
    return quote(case._document, key)


def users_unit(case: Case, key: str) -> str:
    """The unit in which the user wrote a key, or its bounds."""
    general = [node.key(name) for node, name in case._network.followers.get(key, ())[:1]]
    entry = keyed(case._document, "optimize").get(key)
    for each in (key, *general):
        entry = entry or entry_of(case._document, each)
    while entry and isinstance(entry, list | dict):
        entry = next(iter(entry.values() if isinstance(entry, dict) else entry))
    return unit_of(entry, keys.numeric(case, key).dimension)


def in_users_unit(case: Case, key: str, number: float) -> str:
    return shown(number, keys.numeric(case, key).dimension, users_unit(case, key))
