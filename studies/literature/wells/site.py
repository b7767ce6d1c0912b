"""One well of a case, as the well studies see it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ....flowsheet.case.case import Case, as_written
from ....flowsheet.errors import CaseError
from ....flowsheet.results.result import Result
from ....properties.coverage import has_glide
from ....properties.errors import PropertyError
from ....properties.fluid import Fluid
from ....properties.model import State
from ....units.errors import NoSolution
from .inputs import Points
from .route import Hole
from .tables import source_is_wellhead

_OF_THE_FIELD = ("count", "wellhead_pressure")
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
        assert case.well
        self.case, self.section = case, case.well
        self.depth, self.hole = case.well.depth, Hole(case)
        self.fluid = Fluid(case.fluid.composition, case.fluid.model)
        self.source_is_wellhead = source_is_wellhead(case)

    @cached_property
    def solved(self) -> Result:
        from ...simulation import simulate

        return simulate(self.case)

    @cached_property
    def flow(self) -> float:
        """Of one well, at the start of the life."""
        if self.case.source.mass_flow and not self.case.life:
            return self.case.source.mass_flow / self.section.count
        if not (flow := self.solved["mass_flow_per_well"]):
            raise CaseError("source.mass_flow is zero at the start: this study needs a flow")
        return flow

    @cached_property
    def head(self) -> State:
        """The state at the flowing wellhead."""
        if not self.source_is_wellhead:
            stream = self.solved["streams"]["wellhead"]
            return self.fluid.state(pressure=stream["pressure"], enthalpy=stream["enthalpy"])
        source = self.case.source
        try:
            return self.fluid.state(
                pressure=source.pressure,
                temperature=source.temperature,
                vapor_fraction=source.vapor_fraction,
            )
        except PropertyError as error:
            raise no_state(error, 0) from None

    @property
    def well(self) -> Well:
        section = self.section
        return Well(
            self.fluid, self.depth, section.diameter, section.roughness, self.flow, self.head
        )

    @property
    def reservoir_pressure(self) -> float | None:
        """At the start of the life."""
        if not self.case.reservoir:
            return None
        if self.case.reservoir.pressure and not self.case.life:
            return self.case.reservoir.pressure
        return self.solved["reservoir_pressure"]

    def temperatures_at_rest(self) -> Points:
        """The sea's and rock's, if the case gives them, and otherwise the wellhead's throughout."""
        return self.hole.temperatures() or [(z, self.head.temperature) for z in (0.0, self.depth)]

    def warnings(self, is_stepwise: bool = False) -> Iterator[str]:
        """What the study, or its stepwise methods, leave aside."""
        if is_stepwise and self.hole.exchanges_heat():
            yield (
                "Only the rigorous wellbore exchanges heat with the rock; the others ignore the "
                "rock, well.heat_transfer_coefficient and the construction."
            )
        if is_stepwise and self.section.slip != "none":
            yield "Only the rigorous wellbore has well.slip; in the others, two phases move as one."
        if self.section.gauges:
            yield "This study does not read well.gauges: a run of the case does."

    def case_of(self, well: Well) -> dict[str, Any]:
        """A case of this `well` alone, in the same rock."""
        head, document = well.head, self.case.to_dict()
        source = {"mass_flow": well.flow, "pressure": head.pressure}
        if is_saturated(well):
            source["vapor_fraction"] = float(head.vapor_fraction or 0)
        else:
            source["temperature"] = head.temperature
        tubing = {k: v for k, v in document["well"].items() if k not in _OF_THE_FIELD}
        for key, start in self.hole.scheduled.items():
            if (name := key.removeprefix("well.")) not in _OF_THE_FIELD:
                tubing[name] = as_written(key, start)
        return {
            "fluid": document.get("fluid", {}) | {"model": well.fluid.model},
            "source": {key: as_written(f"source.{key}", number) for key, number in source.items()},
            "well": tubing
            | {key: as_written(f"well.{key}", getattr(well, key)) for key in _OF_THE_TUBING},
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
