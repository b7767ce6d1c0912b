"""One well of a case, as the well studies see it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ....flowsheet.case.case import Case, is_blend, network_of
from ....flowsheet.case.fluid import FluidSettings
from ....flowsheet.case.keys import as_written
from ....flowsheet.case.shorthand import sections_of
from ....flowsheet.errors import CaseError
from ....flowsheet.nodes.well import CHOKE_SETTINGS
from ....flowsheet.results.result import Result
from ....properties.coverage import has_glide
from ....properties.errors import PropertyError
from ....properties.fluid import Fluid
from ....properties.model import State
from ....units.errors import NoSolution
from ...equipment.streams import fluid_in
from ...report import reading
from .inputs import Points, well_of
from .route import Hole
from .tables import source_is_wellhead

_OF_THE_TUBING = ("depth", "diameter", "roughness")


@dataclass(frozen=True)
class Well:
    """A vertical tubing with its own flow, and the state in which that enters."""

    fluid: Fluid
    depth: float
    diameter: float
    roughness: float
    flow: float
    head: State

    @property
    def area(self) -> float:
        return math.pi / 4 * self.diameter**2


def no_state(error: PropertyError, depth: float) -> NoSolution:
    from ....units.stream import unreachable

    return unreachable(error, f"in the well at a depth of {depth:.0f} m")


class Site:
    """What a case says about its well. The chain is solved only if that is needed to tell."""

    def __init__(self, case: Case) -> None:
        self.case, self.node, self._network = case, well_of(case), network_of(case)
        self.depth, self.hole = self.node["depth"], Hole(self.node)
        result = self.solved.to_dict() if is_blend(case) else {}
        self._fluid_table = fluid_in(case, self.node.name, result)
        self.stream = FluidSettings.model_validate(self._fluid_table)
        self.fluid = Fluid(self.stream.composition, self.stream.model)
        self.source_is_wellhead = source_is_wellhead(case)

    @cached_property
    def solved(self) -> Result:
        from ...simulation import simulate

        return simulate(self.case)

    @cached_property
    def flow(self) -> float:
        """Of one well, at the start of the life."""
        network = self._network
        if network.is_path and (rate := network.metered["mass_flow"]) and not self.case.life:
            return rate / self.node["count"]
        if not (rate := self.solved["units"][self.node.name]["mass_flow"]):
            key = network.rate_key if network.is_path else f"the rate of {self.node.the}"
            raise CaseError(f"{key} is zero at the start: this study needs a flow")
        return rate / self.node["count"]

    @cached_property
    def head(self) -> State:
        """The state at the flowing wellhead."""
        if not self.source_is_wellhead:
            if not (stream := reading.wells(self.solved.to_dict())[0].streams.get("wellhead")):
                raise CaseError(
                    f"{self.node.the} is closed at the start, so its wellhead has no state: raise "
                    "the pressure that reaches it, or give the study a pressure and a temperature"
                )
            return self.fluid.state(pressure=stream["pressure"], enthalpy=stream["enthalpy"])
        names = ("pressure", "temperature", "vapor_fraction")
        try:
            return self.fluid.state(**{name: self._network.surface[0][name] for name in names})
        except PropertyError as error:
            raise no_state(error, 0) from None

    @property
    def well(self) -> Well:
        diameter, roughness = self.node["diameter"], self.node["roughness"]
        return Well(self.fluid, self.depth, diameter, roughness, self.flow, self.head)

    @property
    def reservoir_pressure(self) -> float | None:
        """At the start of the life."""
        for node in self._network.reservoirs:
            return (not self.case.life and node["pressure"]) or self.solved["reservoir_pressure"]
        return None

    def temperatures_at_rest(self) -> Points:
        """The sea's and rock's, if the case gives them, and otherwise the wellhead's throughout."""
        return self.hole.temperatures() or [(z, self.head.temperature) for z in (0.0, self.depth)]

    def warnings(self, is_stepwise: bool = False) -> Iterator[str]:
        """What the study, or its stepwise methods, leave aside."""
        if is_stepwise and self.hole.exchanges_heat():
            yield (
                "Only the rigorous wellbore exchanges heat with the rock; the others ignore the "
                f"rock, {self.node.key('heat_transfer_coefficient')} and the construction."
            )
        if is_stepwise and self.node["slip"] != "none":
            key = self.node.key("slip")
            yield f"Only the rigorous wellbore has {key}; in the others, two phases move as one."
        if self.node["gauges"]:
            yield f"This study does not read {self.node.key('gauges')}: a run of the case does."

    def case_of(self, well: Well) -> dict[str, Any]:
        """A case of this `well` alone, in the same rock."""
        head = well.head
        source = {"mass_flow": well.flow, "pressure": head.pressure}
        if is_saturated(well):
            source["vapor_fraction"] = float(head.vapor_fraction or 0)
        else:
            source["temperature"] = head.temperature
        tubing = sections_of(self.node, None)["well"] | {"count": None}
        numbers = {name: series[0] for name, series in self.node.schedule.items()}
        numbers = {name: x for name, x in numbers.items() if name not in CHOKE_SETTINGS}
        numbers |= {name: getattr(well, name) for name in _OF_THE_TUBING}
        return {
            "fluid": self._fluid_table | {"model": well.fluid.model},
            "source": {key: as_written({}, f"source.{key}", x) for key, x in source.items()},
            "well": tubing | {key: as_written({}, f"well.{key}", x) for key, x in numbers.items()},
        }


def is_saturated(well: Well) -> bool:
    """Whether the wellhead's temperature leaves its state open."""
    if has_glide(well.fluid.composition):
        return False
    if well.head.phase == "two-phase":
        return True
    try:
        boiling = well.fluid.bubble_pressure(well.head.temperature)
    except PropertyError:
        return False
    return math.isclose(boiling, well.head.pressure, rel_tol=1e-9)
