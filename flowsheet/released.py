"""The result keys and `model.fs` names that a case written in the chain's sections has always had.

Besides words in messages, nothing else after the reading of a case knows which form was written.
"""

from collections.abc import Iterator
from typing import Any

from .network import Network, Node

# The streams of a section, by the place in its unit.
_STREAMS = {
    "source": {"source": "outlet"},
    "compression": {"compression_outlet": "discharge", "cooler_outlet": "outlet"},
    "export_pump": {"export_pump_outlet": "outlet"},
    "pipeline": {"pipeline_inlet": "inlet", "pipeline_outlet": "outlet"},
    "injection_pump": {"injection_pump_outlet": "outlet"},
    "heater": {"heater_outlet": "outlet"},
    "choke": {"manifold": "outlet"},
}


def is_chain(network: Network) -> bool:
    """Whether it has [well] and [reservoir] alone, whose keys stand at the top of a result."""
    return bool(network.surface[0].section) and all(well.section for well in network.wells)


def is_hub(network: Network) -> bool:
    """Whether it has [wells] behind the chain's sections."""
    return bool(network.surface[0].section) and not is_chain(network)


def result_name(node: Node) -> str:
    return node.section or node.name


def block_name(node: Node) -> str:
    """A user's own name could be one that Pyomo has taken."""
    return node.section if node.section not in ("", "well") else f"unit_{node.name}"


def power_name(node: Node) -> str:
    return "boosters" if node.section == "pipeline" else result_name(node)


def profile_name(node: Node) -> str:
    return f"wells.{node.name}" if node.type == "well" and not node.section else result_name(node)


def well_prefix(well: Node) -> str:
    """Of a well's keys in a result."""
    return "" if well.section else f"wells.{well.name}."


def streams(unit: Any) -> Iterator[tuple[str, str]]:
    """The keys under `streams` that a unit on the path gives, each with its place."""
    for key, place in _STREAMS.get(unit.node.section, {}).items():
        is_absent = key == "cooler_outlet" and not unit.is_cooled
        if not (is_absent or (key == "manifold" and is_chain(unit.network))):
            yield key, place


def add_result_keys(sheet: Any, point: dict[str, Any], stream: Any) -> None:
    """To one time point. `stream(unit, place)` describes a state."""
    if not sheet.surface[0].node.section:
        return
    point["streams"] = {key: stream(u, place) for u in sheet.surface for key, place in streams(u)}
    for entry in (point["units"][unit.name] for unit in sheet.surface):
        point |= {key: entry[key] for key in ("stages", "boosters") if key in entry}
        if "rotors" in entry:
            point["rotors"] = point.get("rotors", []) + entry["rotors"]
        if "pressure_drop" in entry:
            point["choke_pressure_drop"] = entry["pressure_drop"]
    if is_chain(sheet.network):
        point.pop("reservoirs", None)
        for well in point.pop("wells", {}).values():
            point["streams"] |= well.pop("streams")
            point["choke_pressure_drop"] += well.pop("choke_pressure_drop")
            lacking = ["reservoir", "count", "shut_in", "mass_flow"]
            lacking += ["injectivity"] * (not sheet.reservoirs)
            lacking += ["mass_flow_per_well"] * (not sheet.wells[0].has_tubing)
            point |= {key: entry for key, entry in well.items() if key not in lacking}


def add_model_names(sheet: Any) -> None:
    from idaes.core.util.misc import add_object_reference as alias
    from pyomo.environ import Block, Reference

    fs = sheet.block
    for limit in fs.limits.values():
        alias(limit, "leeway", limit.slack)
    if is_chain(sheet.network):
        names = ("well", "perforations", "near_well")
        for part in (part for well in sheet.wells for part in well.block.parts(*names)):
            alias(fs, part.local_name, part)
    elif sheet.wells:
        alias(fs, "wells", Reference({well.name: well.block for well in sheet.wells}, ctype=Block))
        fs.reservoirs = Block([result_name(unit.node) for unit in sheet.reservoirs])
        for holder, unit in zip(fs.reservoirs.values(), sheet.reservoirs, strict=True):
            alias(holder, "reservoir", unit.block)
            if (inflow := unit.block.component("inflow")) is not None:
                alias(holder, "inflow", inflow)
