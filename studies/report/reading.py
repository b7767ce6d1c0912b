"""A result's dict, read alike whether it has one well, a hub of them, or none."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

from ...flowsheet.case.case import Case
from ...flowsheet.case.files import load_case
from ...flowsheet.case.keys import quantities
from ...flowsheet.errors import CaseError
from ...flowsheet.results.result import FORMAT_VERSION
from ...properties.constants import YEAR

Point = Mapping[str, Any]
DOWNHOLE = ("wellhead", "bottomhole", "sandface", "near_well")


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

    def __init__(self, result: Any, needs: str = "streams") -> None:
        self.data = data = result.to_dict() if hasattr(result, "to_dict") else result
        if not (isinstance(data, Mapping) and needs in data and "case" in data):
            source = "simulate or optimize" if needs == "streams" else "operating_envelope"
            raise TypeError(f"give a result of {source}, or its dict, not {type(result).__name__}")
        if data.get("format_version", 1) > FORMAT_VERSION:
            raise CaseError("the result comes from a later release of co2chain: upgrade to read it")
        self.case: Case = getattr(result, "case", None) or load_case(data["case"])
        self.points: list[Point] = data.get("periods") or [data]
        self.has_life = "periods" in data

    @cached_property
    def fluid(self) -> Any:
        from ...properties.fluid import Fluid

        return Fluid(self.case.fluid.composition, self.case.fluid.model)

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


def surface(point: Point) -> dict[str, Point]:
    return {name: stream for name, stream in point["streams"].items() if name not in DOWNHOLE}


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
            point["profiles"].get(f"wells.{name}" if name else "well"),
            entry.get("choke_pressure_drop"),
            entry.get("injectivity"),
            reservoir,
            reservoirs(point).get(reservoir, {}).get("reservoir_pressure"),
            entry,
        )

    if "wells" in point:
        return [well(name, entry, entry.get("count", 1)) for name, entry in point["wells"].items()]
    if "wellhead" not in point["streams"]:
        return []
    each = point.get("mass_flow_per_well")
    return [well("", point, round(point["mass_flow"] / each) if each else 1)]


def reservoirs(point: Point) -> Mapping[str, Point]:
    return point.get("reservoirs") or ({"": point} if "reservoir_pressure" in point else {})


def is_share(case: Case, key: str) -> bool:
    """Whether a design's key is a well's part of a whole. Other shares are weights, of any sum."""
    return bool(case.optimize and case.optimize.allocate) and key.endswith(".share")


def year(point: Point) -> str:
    return f"year {point.get('time', 0) / YEAR:.3g}"


def words(key: str) -> str:
    return key.replace("_", " ")


def phase(stream: Point) -> str:
    if stream["phase"] != "two-phase":
        return stream["phase"]
    return f"two-phase, {stream['vapor_fraction']:.0%} vapour"
