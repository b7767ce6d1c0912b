"""The one view of a result: tables, sentences and figures learn its shape only from here.

A point is a steady result, or one of a life's periods.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

from ...flowsheet.case.case import Case
from ...flowsheet.case.files import load_case
from ...flowsheet.case.keys import quantities
from ...flowsheet.errors import CaseError
from ...flowsheet.results.base import FORMAT_VERSION
from ...properties.constants import YEAR

Point = Mapping[str, Any]
DOWNHOLE = ("wellhead", "bottomhole", "sandface", "near_well")
END_OF_SEARCH = "end of the search"


class Well(NamedTuple):
    """One well, or several alike, at one time. `name` is empty outside a hub."""

    name: str
    count_alike: int
    mass_flow: float
    streams: Mapping[str, Point]
    profile: Point | None
    choke_pressure_drop: float | None
    injectivity: float | None
    reservoir: str
    reservoir_pressure: float | None
    entry: Point  # all its keys


class Solved:
    """A result or an envelope, from the object or from its `to_dict()`."""

    def __init__(self, result: Any, needs: str = "limits") -> None:
        self.data = data = result.to_dict() if hasattr(result, "to_dict") else result
        if not (isinstance(data, Mapping) and needs in data and "case" in data):
            source = "simulate or optimize" if needs == "limits" else "operating_envelope"
            raise TypeError(f"give a result of {source}, or its dict, not {type(result).__name__}")
        if data.get("format_version", 1) > FORMAT_VERSION:
            raise CaseError("the result comes from a later release of co2chain: upgrade to read it")
        self.case: Case = getattr(result, "case", None) or load_case(data["case"])
        self.points: list[Point] = data.get("periods") or [data]
        self.has_life = "periods" in data
        self.at_start = " at the start" * self.has_life

    @property
    def violated(self) -> list[str]:
        return [limit["name"] for limit in self.data["limits"] if not limit["satisfied"]]

    @cached_property
    def fluid(self) -> Any:
        from ...properties.fluid import Fluid

        return Fluid(self.case.fluid.composition, self.case.fluid.model)

    @cached_property
    def fluid_entry(self) -> Point:
        """The result's `fluid`, which an envelope does not hold."""
        if "fluid" in self.data:
            return self.data["fluid"]
        from ...flowsheet.results.fluid import fluid_entry

        return fluid_entry(self.fluid)

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Each stream's number in the drawing, the diagrams and the tables."""
        found = {name for point in self.points for well in wells(point) for name in well.streams}
        numbers, last = {}, 0
        for name in (*surface(self.points[0]), *(name for name in DOWNHOLE if name in found)):
            numbers[name] = last = last + (name != "pipeline_inlet")  # it is the one before
        return numbers

    @cached_property
    def salinities(self) -> list[float]:
        """Those of the reservoirs. A hub's [reservoir] holds what they share."""
        shared, listed = self.data["case"].get("reservoir"), self.data["case"].get("reservoirs")
        tables = [(shared or {}) | own for own in listed.values()] if listed else [shared]
        read = quantities()["reservoir.salinity"].read
        return sorted({read(table.get("salinity", 0)) for table in tables if table})

    @cached_property
    def is_mixture(self) -> bool:
        """A trace of water leaves the states those of pure CO2."""
        return bool(set(self.fluid.composition) - {"CO2", "H2O"})

    def point(self, period: int) -> Point:
        if not -len(self.points) <= period < len(self.points):
            raise CaseError(f"period = {period}: give one from 0 to {len(self.points) - 1}")
        return self.points[period]

    def ends(self) -> list[Point]:
        """The first and last points of a life, or the only one."""
        return [self.points[0], *self.points[1:][-1:]]

    def flowing_ends(self) -> list[Point]:
        """The same among those with a flow, if any has."""
        points = [point for point in self.points if point["mass_flow"]] or self.points
        return [points[0], *points[1:][-1:]]


def streams(point: Point) -> Mapping[str, Point]:
    """In the order of the flow. Those of a hub's wells are with each of `wells`."""
    return point["streams"]


def surface(point: Point) -> dict[str, Point]:
    return {name: stream for name, stream in streams(point).items() if name not in DOWNHOLE}


def trains(point: Point) -> Mapping[str, list[Point]]:
    """The stages of each compression train, under its name in `energies`."""
    return {"compression": point["stages"]} if "stages" in point else {}


def rotors(point: Point) -> list[Point]:
    return point.get("rotors", [])


def boosters(point: Point) -> Mapping[str, Point]:
    return point.get("boosters", {})


def energies(point: Point) -> dict[str, float]:
    """The specific energy of each unit that counts in the total."""
    found = point["specific_energy"].items()
    return {unit: energy for unit, energy in found if unit not in ("total", "cooling")}


def valve_drops(point: Point) -> dict[str, float]:
    """The pressure drop of each surface valve that throttles, under its title."""
    title = "Valve before the manifold" if is_hub(point) else "Choke"
    return {title: drop} if (drop := point.get("choke_pressure_drop")) else {}


def pipelines(point: Point) -> dict[str, Point]:
    """Each pipeline's profile."""
    found = point["profiles"].items()
    return {name: line for name, line in found if name != "well" and not name.startswith("wells.")}


def is_hub(point: Point) -> bool:
    """Whether its wells and reservoirs have names."""
    return "wells" in point


def wells(point: Point) -> list[Well]:
    def well(name: str, entry: Point, count: int) -> Well:
        reservoir = entry.get("reservoir") or ""
        return Well(
            name,
            count,
            entry["mass_flow"],
            {
                key: entry["streams"][key]
                for key in DOWNHOLE
                if (entry.get("streams") or {}).get(key)
            },
            point.get("profiles", {}).get(f"wells.{name}" if name else "well"),
            entry.get("choke_pressure_drop"),
            entry.get("injectivity"),
            reservoir,
            reservoirs(point).get(reservoir, {}).get("reservoir_pressure"),
            entry,
        )

    if is_hub(point):
        return [well(name, entry, entry.get("count", 1)) for name, entry in point["wells"].items()]
    if "wellhead" not in streams(point):
        return []
    each = point.get("mass_flow_per_well")
    return [well("", point, round(point["mass_flow"] / each) if each else 1)]


def reservoirs(point: Point) -> Mapping[str, Point]:
    return point.get("reservoirs") or ({"": point} if "reservoir_pressure" in point else {})


def windows(envelope: Point) -> list[dict[str, Any]]:
    """Each window of rates with its reservoir pressure, and each pressure that has none."""
    return [
        {key: entry for key, entry in point.items() if key != "windows"} | window
        for point in envelope["points"]
        for window in point["windows"] or [{}]
    ]


def is_share(case: Case, key: str) -> bool:
    """Whether a design's key is a well's part of a whole. Other shares are weights, of any sum."""
    return bool(case.optimize and case.optimize.allocate) and key.endswith(".share")


def year(point: Point) -> str:
    return f"year {point.get('time', 0) / YEAR:.3g}"


def words(key: str) -> str:
    return key.replace("_", " ")


def machine_name(rotor: Point) -> str:
    """As "stage 2" or "export pump", from the keys `machine` and `stage`."""
    return (
        f"stage {rotor['stage']}" if rotor["machine"] == "compression" else words(rotor["machine"])
    )


def phase(stream: Point) -> str:
    if stream["phase"] != "two-phase":
        return stream["phase"]
    return f"two-phase, {stream['vapor_fraction']:.0%} vapour"
