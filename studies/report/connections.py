"""A network at one time: its units the way that they flow, its junctions, and where limits bind."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from ...flowsheet.case.case import network_of
from .reading import Point, Solved, is_at_bound

Fractions = Mapping[str, float]
_NOISE = 1e-8  # kg/s. The solver leaves less than this circling in a ring at rest


class Link(NamedTuple):
    """A unit, from the junction and the state at which the stream enters to those where it leaves.

    `idleness` says why nothing flows, if so. A unit that is out of service has no states.
    """

    name: str
    kind: str
    start: str | None
    end: str | None
    reservoir: str | None
    rate: float
    is_reversed: bool
    idleness: str
    entering: Point | None
    leaving: Point | None
    composition: Fractions


class Junction(NamedTuple):
    """`state` and `composition` are those after mixing. Only links that flow are listed."""

    name: str
    state: Point | None
    composition: Fractions
    feeders: list[Link]
    takers: list[Link]


class Mark(NamedTuple):
    """A limit that is violated, or else at its bound."""

    limit: str
    is_violated: bool

    @property
    def text(self) -> str:
        return f"{self.limit} {'VIOLATED' if self.is_violated else 'binds'}"


def links(solved: Solved, point: Point) -> list[Link]:
    network, found = network_of(solved.case), []
    for name, unit in point["units"].items():
        node, flow = network.nodes[name], unit["mass_flow"] * (abs(unit["mass_flow"]) > _NOISE)
        numbers = network.topology.inlet.get(name), network.topology.outlet.get(name)
        way = -1 if flow < 0 else 1
        start, end = [None if n is None else f"J{n + 1}" for n in numbers][::way]
        entering, leaving = [unit["inlet"], unit["outlet"]][::way]
        if flow:
            idleness = ""
        elif not (node.is_shut or network.in_service(node)):
            idleness = "cut off"
        else:
            idleness = "at rest" if leaving and node.type != "well" else "shut in"
        found.append(
            Link(
                name,
                node.type,
                start,
                end,
                point.get("wells", {}).get(name, {}).get("reservoir"),
                abs(flow),
                flow < 0,
                idleness,
                entering,
                leaving,
                unit["composition"],
            )
        )
    return found


def junctions(units: list[Link]) -> dict[str, Junction]:
    """In the order of their numbers."""
    feeders: dict[str, list[Link]] = defaultdict(list)
    takers: dict[str, list[Link]] = defaultdict(list)
    for link in units:
        for name, side in ((link.start, takers), (link.end, feeders)):
            if name:
                side[name].append(link)

    def junction(name: str) -> Junction:
        # What leaves has been mixed. A shut-in well stands behind its closed choke.
        ends = [(link, link.entering) for link in takers[name] if link.rate or link.kind != "well"]
        ends += [(link, link.leaving) for link in feeders[name]]
        link, state = max(ends, key=lambda end: (bool(end[0].rate), bool(end[1])))
        flowing = ([each for each in side[name] if each.rate] for side in (feeders, takers))
        return Junction(name, state, link.composition if state else {}, *flowing)

    return {name: junction(name) for name in sorted({*feeders, *takers}, key=lambda j: int(j[1:]))}


def marks(solved: Solved, point: Point) -> dict[str, list[Mark]]:
    """By the name of the unit or reservoir at which each limit is tightest."""
    priced = {entry["name"] for entry in solved.data.get("binding", ()) if entry["kind"] == "limit"}
    tightest = {limit["name"]: limit["margin"] for limit in solved.data["limits"]}
    found: dict[str, list[Mark]] = {}
    for limit in point["limits"]:
        name, is_violated = limit["name"], not limit["satisfied"]
        owner, _, kind = name.rpartition(".")
        binds = is_at_bound(limit) or (name in priced and limit["margin"] <= tightest[name])
        # Earlier releases saved no `unit`.
        if limit["applies"] and (is_violated or binds) and (unit := limit.get("unit") or owner):
            found.setdefault(unit, []).append(Mark(kind, is_violated))
    return found


def tightest_point(solved: Solved) -> Point | None:
    """The first with most violated limits, or else with most that bind, if any has."""

    def severity(point: Point) -> tuple[int, int]:
        found = [mark for own in marks(solved, point).values() for mark in own]
        return sum(mark.is_violated for mark in found), len(found)

    point = max(solved.points, key=severity)
    return point if any(severity(point)) else None


def streams_of_blend(units: list[Link]) -> list[tuple[Fractions, list[Link]]]:
    """Each composition that flows, with its units: the least pure, and then by rate."""
    found: dict[tuple[tuple[str, float], ...], list[Link]] = defaultdict(list)
    for link in [link for link in units if link.rate] or [link for link in units if link.leaving]:
        rounded = ((formula, round(x, 5)) for formula, x in sorted(link.composition.items()))
        found[tuple(pair for pair in rounded if pair[1])].append(link)
    groups = sorted(found.values(), key=lambda group: -max(link.rate for link in group))
    worst = min(groups, key=lambda group: group[0].composition["CO2"])
    groups.sort(key=lambda group: group is not worst)
    return [(group[0].composition, group) for group in groups]
