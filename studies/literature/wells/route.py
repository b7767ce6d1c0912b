"""What the well studies make of a survey, a tubing string, the surroundings and a choke."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ....flowsheet.errors import CaseError
from ....flowsheet.network import Node
from ....flowsheet.nodes.pipe.routes import well_route
from .inputs import Points

CHOKE_DROP, CHOKE_BORE = "downhole_choke_pressure_drop", "downhole_choke_diameter"
_LEVEL = 1e-3  # m; less of a descent is horizontal, and a jump in temperature takes this much
_SAME_TEMPERATURE = 0.05  # K


class Piece(NamedTuple):
    """Tubing of one bore and one slope, between two vertical depths."""

    top: float
    bottom: float
    volume: float


class Hole:
    """The case's well at the start of its life."""

    def __init__(self, well: Node) -> None:
        self._well, self._route, self._depth = well, well_route(well), well["depth"]
        self._length = self._route.length or self._depth

    def _given(self, name: str) -> Any:
        return self._well.value_at(name, 0.0)

    def _depth_at(self, position: float) -> float:
        descent = self._route.descent
        return min(descent(position), self._depth) if descent else position * self._depth

    def _corners(self, *others: float) -> list[float]:
        descent = self._route.descent
        return sorted({0.0, 1.0, *(descent.positions.tolist() if descent else ()), *others})

    def _bore(self, section: Any) -> float:
        return section.values.get("diameter", self._well["diameter"])

    def present(self) -> Iterator[str]:
        """The settings that make it more than a vertical pipe of one bore and roughness."""
        if self._route.descent:
            yield "survey" if self._well["survey"] else "measured_depth"
        if any({"diameter", "roughness"} & set(s.values) for s in self._route.sections):
            yield "tubing"
        yield from (key for key in (CHOKE_DROP, CHOKE_BORE) if self._given(key) is not None)

    def refuse(self, why: str, names: Iterable[str] | None = None) -> None:
        """Raise CaseError if any of `names` is `present`; by default, if any at all is."""
        if found := [self._well.key(n) for n in self.present() if names is None or n in names]:
            raise CaseError(f"{' and '.join(found)} cannot be used here: {why}")

    def exchanges_heat(self) -> bool:
        return any(
            s.layers or s.values.get(s.coefficient, self._well[s.coefficient])
            for s in self._route.sections
        )

    def pieces(self) -> list[Piece]:
        """For a column at rest, whose state depends on the vertical depth alone."""
        self.refuse("a choke that holds its drop has no state of rest. Remove it", [CHOKE_DROP])
        descent, sections = self._route.descent, self._route.sections
        if descent and (np.maximum.accumulate(descent.values) - descent.values).max() > _LEVEL:
            raise CaseError(
                f"{self._well.key('survey')} climbs, and a column at rest could trap gas there: "
                f"end the well at its deepest point, with {self._well.key('measured_depth')}"
            )
        found = []
        for start, end in pairwise(self._corners(*(section.end for section in sections))):
            bore = self._bore(next(s for s in sections if s.end >= end))
            volume = math.pi / 4 * bore**2 * (end - start) * self._length
            top, bottom = self._depth_at(start), self._depth_at(end)
            found.append(Piece(top, bottom if bottom - top > _LEVEL else top, volume))
        return found

    def temperatures(self) -> Points | None:
        """Of the undisturbed sea and rock against vertical depth, if the case gives any."""
        if self._route.temperature:
            return self._from_profile(self._route.temperature)
        mudline = self._route.mudline
        names = ["surface_temperature", "geothermal_gradient", *["sea_temperature"] * (mudline > 0)]
        given = {self._well.key(name): self._given(name) for name in names}
        missing = [key for key, value in given.items() if value is None]
        if len(missing) == len(given):
            return None
        if missing:
            raise CaseError(
                f"the temperatures at rest need {' and '.join(missing)} too: add that, or give the "
                "study a temperature"
            )
        surface, gradient, *sea = given.values()
        bottom = (self._depth, surface + gradient * (self._depth - mudline))
        if sea:
            return [(0.0, sea[0]), (mudline, sea[0]), (mudline + _LEVEL, surface), bottom]
        return [(0.0, surface), bottom]

    def _from_profile(self, line: Any) -> Points:
        points = [(0.0, line(0.0))]
        for position in self._corners(*line.positions.tolist())[1:]:
            depth, temperature = self._depth_at(position), line(position)
            if depth - points[-1][0] > _LEVEL:
                points.append((depth, temperature))
            elif abs(temperature - points[-1][1]) > _SAME_TEMPERATURE:
                raise CaseError(
                    f"{self._well.key('temperature_profile')} has two temperatures at a vertical "
                    f"depth of {depth:.0f} m, where a column at rest takes one: list it by "
                    "vertical_depth, or give the study a temperature"
                )
        return [*points[:-1], (self._depth, points[-1][1])]
