"""Whether a network has just enough settings to decide its rates and its pressures.

With a random resistance in every line, it is a linear circuit in the junctions' pressures and the
units' flows. The settings suffice if that has one solution.
"""

from collections.abc import Hashable, Iterator, Mapping
from random import Random
from typing import Any, NamedTuple

from ..errors import listed
from ..network import ROUNDING, Network, given_flow
from ..nodes.base import Role
from ..zones import distinct, zones_of
from .rank import PRIME, dependent, null_vector, product

_OF_AN_END = ("mass_flow", "pressure")
_PER_SHARE = ("rate", "per share")  # the other unknowns are junctions' numbers and units' names


class _Equation(NamedTuple):
    """With the unit and the setting that it stands for, if any, and whether that is given."""

    terms: dict[Hashable, int]
    unit: Any = None
    setting: str = ""
    is_given: bool = True


def faults(network: Network, every_unit: Mapping[str, Any]) -> Iterator[str]:
    units = {name: unit for name, unit in every_unit.items() if network.in_service(unit.node)}
    shut = [node for node in network.nodes.values() if node.is_shut]
    keys = listed(node.key("shut_in") for node in shut) if shut else ""
    if not units:
        if shut == network.wells:
            yield "every well has shut_in = true: open one"
        else:
            yield f"with {keys}, no stream is left from a source to a well or a sink: open one"
        return
    wells = [unit for unit in units.values() if unit.node.type == "well"]
    found = list(_wells(network, wells)) or list(_settings(network, units))
    cause = f"with {keys}, " if shut and not network.is_path else ""
    yield from (cause + text for text in found or _overdrawn(network))


def _overdrawn(network: Network) -> Iterator[str]:
    """In a part whose sources all have a rate, the sinks cannot draw more."""
    for ends in () if network.is_path else network.ends_by_part.values():
        sources = [node for node in ends if node.type == "source"]
        drawn = [node for node in ends if node.type == "sink" and node.has("mass_flow")]
        if any(not node.has("mass_flow") or node.free for node in (*sources, *drawn)):
            continue
        for time in ends[0].times:
            supply, draw = (sum(given_flow(n, time) for n in each) for each in (sources, drawn))
            if draw > supply * ROUNDING:
                keys = listed(node.key("mass_flow") for node in drawn)
                yield (
                    f"{keys} draw{'s' * (not drawn[1:])} {draw:.4g} kg/s, but only {supply:.4g} "
                    f"kg/s come from {listed(node.name for node in sources)}: lower that"
                )
                break


def _settings(network: Network, units: Mapping[str, Any]) -> Iterator[str]:
    equations = list(_equations(network, units))
    given = [each for each in equations if each.is_given]
    rows, unknowns = [each.terms for each in given], [*network.junctions]
    unknowns_of = (key for each in equations for key in each.terms if not isinstance(key, int))
    undecided = null_vector(rows, everything := dict.fromkeys([*unknowns, *unknowns_of]))
    if undecided or len(rows) > len(everything):
        # A surplus among the pressures alone, or among the rates, has the fewest settings to name.
        for kinds in ({True}, {False}, {True, False}):
            some = [each for each in given if _kinds(each) <= kinds]
            if surplus := [some[i] for i in dependent([each.terms for each in some])]:
                yield _too_many(network, surplus)
                break
        if undecided:
            yield _too_few(network, units, equations, undecided)


def _equations(network: Network, units: Mapping[str, Any]) -> Iterator[_Equation]:
    """Those that hold, and those that another setting would add."""
    inlet, outlet, draw = network.topology.inlet, network.topology.outlet, Random(0).randrange
    for number, (feeders, takers) in network.junctions.items():
        balance: dict[Hashable, int] = {**dict.fromkeys(feeders, 1), **dict.fromkeys(takers, -1)}
        yield _Equation(balance, is_given=number not in network.open_ends)
    for name, unit in units.items():
        node, resistance = unit.node, draw(1, PRIME)
        if node.type == "well":
            if unit.control == "open":
                inflow: dict[Hashable, int] = {inlet[name]: 1, name: -resistance * unit.resists}
                yield _Equation(inflow, unit, "reservoir", unit.has_reservoir)
            held: dict[Hashable, int] = {name: 1}
            held |= {_PER_SHARE: -resistance} if unit.control == "share" else {}
            if unit.has_reservoir and unit.control != "open":
                yield _Equation(held, unit, unit.control)
        elif node.type in ("source", "sink"):
            pressure = (outlet if node.type == "source" else inlet)[name]
            for setting, unknown in zip(_OF_AN_END, (name, pressure), strict=True):
                yield _Equation({unknown: 1}, unit, setting, node.has(setting))
        elif node.type != "reservoir":
            terms = {outlet[name]: 1, name: resistance * unit.resists}
            if unit.passes:
                yield _Equation(terms | {inlet[name]: -1})
            else:
                setting = "boosters" if unit.role is Role.PASSES else "outlet_pressure"
                yield _Equation(terms, unit, setting, unit.role is not Role.FOLLOWS)
    for zone in distinct(zones_of(network, units)):
        yield _Equation({zone.junctions[0]: 1}, is_given=bool(zone.throttles))


def _kinds(equation: _Equation) -> set[bool]:
    """True for a pressure among its unknowns, and False for a flow."""
    return {isinstance(key, int) for key, factor in equation.terms.items() if factor}


def _too_many(network: Network, equations: list[_Equation]) -> str:
    stated = [each for each in equations if each.unit]
    named = [e.unit.node.quoted(e.setting) for e in stated if e.setting != "reservoir"]
    wells = (each.unit.node for each in stated if each.setting == "reservoir")
    if tables := {node.table for well in wells if (node := network.reservoir_of(well))}:
        named.append(f"[{tables.pop() if len(tables) == 1 else 'reservoirs'}]")
    in_rates = [each.setting in ("mass_flow", "share", "wellhead_pressure") for each in stated]
    if not any(in_rates):
        cure = "a [well]" if network.surface[0].section else "a pipeline"
        if not named:
            parallel = listed(name for e in equations for name in _between(network, e))
            return f"{parallel} lie in parallel: add {cure} to each way, to divide the flow"
        return (
            f"too many specifications: {listed(named)} decide the same pressure. Remove one, or "
            f"add {cure} between them to resist the flow"
        )
    rule = "Any two decide the third" if len(named) == 3 else "Each follows from the others"
    may_choke = not (all(in_rates) or network.surface[0].section)
    cure = "remove one" + ", or add a valve without a setting" * may_choke
    return f"too many specifications: {listed(named)}. {rule}: {cure}"


def _between(network: Network, equation: _Equation) -> Iterator[str]:
    return (key for key in equation.terms if isinstance(key, str) and key in network.nodes)


def _too_few(
    network: Network,
    units: Mapping[str, Any],
    equations: list[_Equation],
    undecided: Mapping[Hashable, int],
) -> str:
    helpful = [e for e in equations if not e.is_given and e.unit and product(e.terms, undecided)]
    # A chain's section may lack the setting, and a sink takes only one of its two.
    keys = [
        each.unit.node.key(each.setting)
        for each in sorted(helpful, key=lambda each: each.setting != "mass_flow")
        if each.setting in each.unit.node.keys
        and each.setting != "reservoir"
        and not (each.unit.node.type == "sink" and any(map(each.unit.node.has, _OF_AN_END)))
    ]
    flows = [name for name in units if name in undecided]
    ends = (network.topology.inlet[e.unit.name] for e in helpful if e.setting == "reservoir")
    if any(flows or end in undecided for end in (*network.open_ends, *ends)):
        is_chain = network.surface[0].section
        keys.append("a [reservoir]" if is_chain else "a well's reservoir or a sink's pressure")
    after = (name for j, each in network.junctions.items() if j in undecided for name in each[0])
    what = f"the rate of {listed(flows)}" if flows else f"the pressure after {listed(after)}"
    what = "the rate" if flows and network.is_path else what
    cure = ", or ".join(keys if len(keys) < 4 else [listed(keys, "or")]) or "a pipeline in each way"
    return f"too few specifications: add {cure} to decide {what}"


def _wells(network: Network, wells: list[Any]) -> Iterator[str]:
    """How they divide the rate. At the end of a path, the cure can be named more closely."""

    def holding(*controls: str) -> list[Any]:
        return [well.node for well in wells if well.control in controls]

    rate = network.metered
    if not network.reservoirs:
        part, inlet = network.topology.parts(network.topology.names), network.topology.inlet
        is_divided = len({part[inlet[node.name]] for node in network.wells}) < len(network.wells)
        if is_divided or holding("mass_flow", "share"):
            yield (
                "too few specifications: only a reservoir lets wells divide the rate, or a choke "
                f"hold one. Add [reservoirs.NAME], and name it as {wells[0].node.key('reservoir')}"
            )
        return
    if not network.is_path:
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
