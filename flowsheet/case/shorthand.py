"""A case written as the usual chain's sections, with one [well] or with listed [wells]."""

from collections.abc import Iterator
from typing import Any

from ..errors import CaseError
from ..inputs import fields as f
from ..network import ROUNDING, Network, Node, too_many
from ..nodes.completion import CompletionSettings
from ..nodes.pipe.settings import TubingSettings
from ..nodes.registry import unit_for
from ..nodes.reservoir import ReservoirSettings, RockSettings
from ..nodes.valve import ValveSettings
from ..nodes.well import WellSettings
from .expansion import MOST_WELLS, Expansion
from .sections import SUBSURFACE, SURFACE, Sections
from .validation import missing, named_tables

# What each well takes from these sections.
_OF_WELLS = {
    "well": TubingSettings.model_fields,
    "completion": CompletionSettings.model_fields,
    "reservoir": RockSettings.model_fields,
}


def is_hub(document: Any) -> bool:
    return "wells" in document or "reservoirs" in document


def expanded(expansion: Expansion, sections: Sections) -> Network:
    """Before the wells stands a valve: the chain's choke, or the one before a hub's manifold."""
    if not sections.source:
        raise CaseError("source is missing: add a [source] section, or describe [units.NAME]")
    if sections.sources:
        raise CaseError("[sources] is for several [units.NAME] of that type: use source.mass_flow")
    if is_hub(expansion.document):
        _check_hub(expansion)
    last: list[str] = []
    for section, kind in SURFACE.items():
        if settings := getattr(sections, section):
            name, homes = expansion.unused_name(section), [(section, type(settings).model_fields)]
            marks = {"section": section, "standby": section == "injection_pump"}
            expansion.add(name, kind, last, section.replace("_", " "), homes, settings, **marks)
            last = [name]
    if is_hub(expansion.document):
        valve = expansion.unused_name("choke")
        expansion.add(valve, "valve", last, "choke", [], ValveSettings(), section="choke")
        wells = dict.fromkeys(expansion.document["wells"], (valve,))
        expansion.add_named_wells("wells", wells, _OF_WELLS)
    elif sections.well or sections.reservoir:
        _add_sole_well(expansion, sections, last)
    _bypass(expansion)
    return expansion.network()


def _check_hub(expansion: Expansion) -> None:
    document = expansion.document
    if not named_tables(document, "wells", MOST_WELLS):
        raise CaseError("a hub needs wells: add [wells.NAME], or use [well] and [reservoir] alone")
    for section in SUBSURFACE:
        if not isinstance(document.get(section, {}), dict):
            raise CaseError(f"{section} must be a section, written once as [{section}]")
        valid = ReservoirSettings.model_fields if section == "reservoir" else _OF_WELLS[section]
        expansion.check_keys(section, valid)
    if not (named_tables(document, "reservoirs", MOST_WELLS) or "reservoir" in document):
        raise CaseError("[wells] need somewhere to inject: add [reservoir] or [reservoirs.NAME]")


def _add_sole_well(expansion: Expansion, sections: Sections, last: list[str]) -> None:
    """The valve holds its wellhead pressure, and its own choke is open."""
    pressure = sections.well.wellhead_pressure if sections.well else None
    choke = ValveSettings.model_construct(outlet_pressure=pressure)
    keys = {"outlet_pressure": ("well.wellhead_pressure",)} if sections.well else {}
    expansion.add("choke", "valve", last, "choke", [], choke, section="choke", keys=keys)

    homes = [
        (section, [name for name in names if name != "wellhead_pressure"])
        for section, names in _OF_WELLS.items()
        if getattr(sections, section)
    ]
    values: dict[str, Any] = dict.fromkeys(("depth", "diameter", "roughness"))
    written = set()
    for section, names in homes:
        values |= {name: getattr(getattr(sections, section), name) for name in names}
        written |= getattr(sections, section).model_fields_set.intersection(names)
    well = WellSettings.model_construct(written, **values)
    expansion.add("well", "well", ["choke"], "well", homes, well, section="well")
    if reservoir := sections.reservoir:
        own = [("reservoir", ReservoirSettings.model_fields)]
        expansion.add(
            "reservoir", "reservoir", ["well"], "reservoir", own, reservoir, section="reservoir"
        )


def sections_of(well: Node, reservoir: Node | None) -> dict[str, Any]:
    """The sections of a case that has only this well, with an open choke, and its reservoir."""
    found = {section: well.written(names) for section, names in _OF_WELLS.items()}
    found["well"].pop("wellhead_pressure", None)
    if not reservoir:
        return {"well": found["well"]}
    found["reservoir"] = reservoir.written(ReservoirSettings.model_fields) | found["reservoir"]
    return {section: table for section, table in found.items() if table}


def _by_section(network: Network) -> dict[str, Node]:
    return {node.section: node for node in network.surface}


def _bypass(expansion: Expansion) -> None:
    """The injection pump idles and the valve opens where nothing asks a pressure of them."""
    network = expansion.network()
    pump, valve = (_by_section(network).get(name) for name in ("injection_pump", "choke"))
    is_set = bool(pump and pump.has("outlet_pressure"))
    follows = bool(pump and not (is_set or unit_for(pump, network).at_given_speed))
    has_target = bool(valve and valve.has("outlet_pressure"))
    if pump and follows and not (has_target or network.reservoirs):
        expansion.mark(pump.name, bypassed=True)
    wells = [unit_for(well, network) for well in network.wells if network.in_service(well)]
    takes_surplus = network.has_rate and not is_set and any(w.control == "open" for w in wells)
    if valve and not (has_target or (network.reservoirs and (follows or takes_surplus))):
        expansion.mark(valve.name, bypassed=True)


def faults(network: Network) -> Iterator[str]:
    """What a network could do, but the chain's sections do not offer."""
    nodes = _by_section(network)
    inlet, name = network.surface[0], "pressure"
    for machine in filter(None, map(nodes.get, ("compression", "export_pump"))):
        unit = unit_for(machine, network)
        if machine.has("outlet_pressure"):
            pairs = zip(inlet.series(name), machine.series("outlet_pressure"), strict=True)
            if any(before > after * ROUNDING for before, after in pairs):
                yield (
                    f"{machine.quoted('outlet_pressure')} is below its inlet, "
                    f"{inlet.quoted(name)}: raise it, or remove [{machine.section}]"
                )
            inlet, name = machine, "outlet_pressure"
        elif not unit.is_centrifugal:
            yield missing(machine.key("outlet_pressure"), f.quantity_of(f.Pressure))
        elif not unit.at_given_speed:
            pressure, speed, size = map(
                machine.key, ("outlet_pressure", "rotor_speed", "impeller_diameter")
            )
            yield f"too few specifications: add {pressure}, or give both {speed} and {size}"
    both = [nodes.get("injection_pump"), nodes.get("choke")]
    if (
        len(given := [n.quoted("outlet_pressure") for n in both if n and n.has("outlet_pressure")])
        > 1
    ):
        yield too_many(*given)


def unused(sections: Sections, network: Network) -> Iterator[str]:
    if sections.completion and not sections.reservoir:
        yield "[completion] is not used without a [reservoir]."
    document = network.surface[0].document
    for section in SUBSURFACE if is_hub(document) else ():
        for key in (f"{section}.{name}" for name in document.get(section, ())):
            if key not in network.followers:
                yield f"{key} is not used: each well or reservoir has its own."
