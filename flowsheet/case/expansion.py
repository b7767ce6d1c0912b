"""From a case's tables to the nodes of its network."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..errors import CaseError, nearest
from ..inputs.document import Document, entry_of, is_stated
from ..inputs.fields import Schema
from ..network import DesignVariable, Network, Node
from ..nodes.reservoir import ReservoirSettings, RockSettings
from ..nodes.well import WellSettings
from .validation import refuse, unknown_keys, validated

MOST_UNITS, MOST_WELLS = 2000, 500
# A table, with the settings that a node may take from it.
Home = tuple[str, Iterable[str]]


class Expansion:
    """Collects nodes in the order of the flow, and the faults in their tables."""

    def __init__(
        self,
        document: Document,
        times: tuple[float, ...],
        schedule: Mapping[str, list[Any]],
        free: Mapping[str, DesignVariable],
    ) -> None:
        self.document, self._times, self._schedule, self._free = document, times, schedule, free
        self._varied = {*schedule, *free}
        self.nodes: dict[str, Node] = {}
        self._problems: list[str] = []

    def keys(self, homes: Sequence[Home]) -> dict[str, tuple[str, ...]]:
        """For each setting, its keys in the homes' order, up to the first that is stated."""
        found: dict[str, tuple[str, ...]] = {}
        settled = set()
        for path, names in homes:
            table = entry_of(self.document, path) or {}
            for name in (name for name in names if name not in settled):
                found[name] = (*found.get(name, ()), key := f"{path}.{name}")
                if name in table or key in self._varied:
                    settled.add(name)
        return found

    def check_keys(self, path: str, valid: Iterable[str]) -> None:
        self._problems += unknown_keys(path, entry_of(self.document, path) or {}, list(valid))

    def add(
        self,
        name: str,
        kind: str,
        upstream: Sequence[str],
        title: str,
        homes: Sequence[Home],
        settings: Schema | type[Schema],
        **marks: Any,
    ) -> None:
        """`settings` are checked already, or are the schema to read them from the homes with."""
        keys = marks.pop("keys", None) or self.keys(homes)
        if isinstance(settings, type):
            if self._problems and any("unknown key" in text for text in self._problems):
                return  # which also leaves the right one missing
            table: dict[str, Any] = {}
            for path, names in reversed(homes):
                given = entry_of(self.document, path) or {}
                table |= {each: given[each] for each in names if each in given}
            try:
                settings = validated(settings, table, lambda each: self._key(keys[each]))
            except CaseError as error:
                self._problems += str(error).split("\n")
                return
        self.nodes[name] = Node(
            name,
            kind,
            tuple(dict.fromkeys(upstream)),
            settings,
            title,
            homes[0][0] if homes else name,
            keys,
            self._times,
            {each: self._schedule[k[-1]] for each, k in keys.items() if k[-1] in self._schedule},
            {each: self._free[k[-1]] for each, k in keys.items() if k[-1] in self._free},
            self.document,
            **marks,
        )

    def _key(self, keys: tuple[str, ...]) -> str:
        """That which holds a faulty value, or should hold a missing one."""
        stated = [key for key in keys if is_stated(self.document, key)]
        return (stated or keys)[0]

    def add_named_wells(
        self,
        section: str,
        wells: Mapping[str, Sequence[str]],
        shared: Mapping[str, Iterable[str]],
    ) -> None:
        """With their reservoirs. `wells` maps each to the units that feed it, and `shared` holds
        the tables from which they take what they lack.
        """
        listed, has_sole = list(self.document.get("reservoirs", ())), "reservoir" in self.document
        if twice := {*wells, *self.document.get("units", ())} & set(listed):
            kind = "well" if min(twice) in wells else "unit"
            raise CaseError(f'"{min(twice)}" names a {kind} and a reservoir: rename one')
        own = [*WellSettings.model_fields, *["type", "from"] * (section == "units")]
        fed: dict[str | None, list[str]] = {name: [] for name in listed}
        for name in wells:
            self.check_keys(f"{section}.{name}", own)
        for name in listed:
            self.check_keys(f"reservoirs.{name}", ReservoirSettings.model_fields)
        for name, upstream in wells.items():
            table = f"{section}.{name}"
            fed.setdefault(reservoir := self._reservoir(table, listed, has_sole), []).append(name)
            homes: list[Home] = [(table, WellSettings.model_fields)]
            homes += [(f"reservoirs.{reservoir}", RockSettings.model_fields)] * bool(listed)
            self.add(
                name, "well", upstream, f"well {name}", [*homes, *shared.items()], WellSettings
            )
        fields = ReservoirSettings.model_fields
        common = [("reservoir", fields)] * bool(shared)
        for name in listed:
            homes = [(f"reservoirs.{name}", fields), *common]
            self.add(name, "reservoir", fed[name], f"reservoir {name}", homes, ReservoirSettings)
        if has_sole and not listed:
            name = self.unused_name("reservoir")
            arguments = name, "reservoir", fed[None], "reservoir", common, ReservoirSettings
            self.add(*arguments, section="reservoir")

    def _reservoir(self, table: str, listed: list[str], has_sole: bool) -> str | None:
        wanted = entry_of(self.document, f"{table}.reservoir")
        if wanted is None and len(listed) > 1:
            raise CaseError(f"{table}.reservoir is missing: name one of {', '.join(listed)}")
        if wanted is not None and wanted not in (listed or ["reservoir"] * has_sole):
            advice = nearest(str(wanted), listed) if listed else f"add [reservoirs.{wanted}]"
            raise CaseError(f'{table}.reservoir = "{wanted}": unknown reservoir; {advice}')
        return (wanted or listed[0]) if listed else None

    def unused_name(self, name: str) -> str:
        """A section's own, unless the case has given that to a well or a reservoir."""
        while any(name in self.document.get(section, ()) for section in ("wells", "reservoirs")):
            name += "_"
        return name

    def mark(self, name: str, **marks: bool) -> None:
        self.nodes[name] = replace(self.nodes[name], **marks)  # type: ignore[arg-type]

    def network(self) -> Network:
        """Raises CaseError."""
        refuse(self._problems)
        return Network(dict(self.nodes))
