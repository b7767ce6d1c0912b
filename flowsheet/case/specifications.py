"""Whether a network has just enough settings to decide its rate and its pressures."""

from collections.abc import Iterator
from typing import Any

from ..errors import CaseError
from ..network import ROUNDING, Network
from ..nodes.base import Role
from ..nodes.registry import units_of
from ..regulators import pressure_setting, regulators_of


def faults(network: Network) -> Iterator[str]:
    units = units_of(network)
    path, wells = units[: len(network.path)], [u for u in units if u.node.type == "well"]
    if network.wells and not wells:
        yield "every well has shut_in = true: open one"
        return
    try:
        last = next((each for each in regulators_of(path) if each.serves_the_end), None)
    except CaseError as error:
        yield str(error)
        return
    yield from list(_wells(network, wells)) or _end(network, path, wells, last)


def _wells(network: Network, wells: list[Any]) -> Iterator[str]:
    """How they divide the rate."""

    def holding(*controls: str) -> list[Any]:
        return [well.node for well in wells if well.control in controls]

    rate = network.metered
    if not network.reservoirs:
        if network.wells[1:] or holding("mass_flow", "share"):
            yield (
                "too few specifications: only a reservoir lets wells divide the rate, or a choke "
                f"hold one. Add [reservoirs.NAME], and name it as {wells[0].node.key('reservoir')}"
            )
        return
    for shared in holding("share")[:1]:
        for other in holding("open", "wellhead_pressure")[:1]:
            yield (
                f"{shared.key('share')} divides the rate, so that {other.title} needs a share or a "
                "mass_flow too: give it one, or remove the shares"
            )
        yield from rate.needs(shared.key("share"), "mass_flow")
    if not (network.has_rate and wells):
        return
    if not holding("open", "share"):
        yield (
            f"too many specifications: {rate.quoted('mass_flow')}, and a mass_flow or "
            "wellhead_pressure for every well. Remove the first, or leave one well to take the rest"
        )
    series = [node.series("mass_flow") for node in (rate, *holding("mass_flow"))]
    if any(sum(held) > total * ROUNDING for total, *held in zip(*series, strict=True)):
        names = ", ".join(node.name for node in holding("mass_flow"))
        yield (
            f"the mass_flow of wells {names} adds up to more than {rate.quoted('mass_flow')}: "
            "lower it"
        )


def _end(network: Network, path: list[Any], wells: list[Any], regulator: Any) -> Iterator[str]:
    """An end that takes the stream at its own pressure decides the rate, or else a regulator."""
    rate, end, is_shorthand = network.rate_key, path[-1].node, bool(path[0].node.section)
    choices = " or ".join(regulator.choices()) if regulator else ""
    is_choked = bool(wells) and all(well.control != "open" for well in wells)
    has_sink_pressure = end.type == "sink" and end.has("pressure")
    if not (has_sink_pressure or (wells and network.reservoirs)):
        cure = "a [reservoir]" if is_shorthand else "a well's reservoir or a sink's pressure"
        cure = end.key("pressure") if end.type == "sink" and network.metered is not end else cure
        if not network.has_rate:
            yield f"too few specifications: add {rate}, or {cure} to decide the rate"
        elif regulator and not is_choked:
            yield f"too few specifications: add {choices}, or {cure} to decide that pressure"
        return
    if is_choked:
        return
    setter = max(i for i, unit in enumerate(path) if unit.role is not Role.PASSES)
    if network.has_rate and not regulator:
        pressure = path[setter].node.quoted(pressure_setting(path[setter]))
        held = end.quoted("pressure") if has_sink_pressure else _reservoirs(network)
        yield (
            f"too many specifications: {network.metered.quoted('mass_flow')}, {pressure} and "
            f"{held}. Any two decide the third: remove one"
            + ", or add a valve without a setting"
            * (not is_shorthand)
        )
    elif regulator and not network.has_rate:
        yield f"too few specifications: add {rate}, or {choices}"
    elif not (regulator or any(unit.resists for unit in (*path[setter:], *wells))):
        cure = "a [well]" if is_shorthand else f"a pipeline after the {path[setter].node.title}"
        yield f"too few specifications: add {rate}, or {cure} to resist the flow"


def _reservoirs(network: Network) -> str:
    tables = {node.table for node in network.reservoirs}
    return f"[{tables.pop() if len(tables) == 1 else 'reservoirs'}]"
