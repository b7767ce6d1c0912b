"""One period simulated afresh: its readings, and their exact slopes against the inputs."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.environ import value

from ...flowsheet import performance
from ...flowsheet.case.case import Case
from ...flowsheet.case.keys import as_written
from ...flowsheet.case.rules import unused
from ...flowsheet.errors import CaseError
from ...flowsheet.model import Flowsheet
from ...flowsheet.nodes.base import Probe
from ...flowsheet.simulator import Simulator
from ...flowsheet.solver.linearization import Linearization
from ...properties.errors import PropertyError
from ...properties.fluid import Fluid
from ...units.errors import NoSolution
from .columns import places
from .feed import feed_of
from .periods import Period

NOW = 0.0
_HEAT_CAPACITY = 2000.0  # J/kg/K; typical, to state an enthalpy in kelvin
_NEAR_SATURATION = 1.0  # K
_HEADROOM = 2e7  # Pa, above twice the wellhead's pressure


def is_near_saturation(fluid: Fluid, pressure: float, temperature: float) -> bool:
    """Whether a small error in the temperature would put the stream in another phase."""
    colder, warmer = (
        fluid.state(pressure=pressure, temperature=temperature + step)
        for step in (-_NEAR_SATURATION, _NEAR_SATURATION)
    )
    return colder.phase == "liquid" and warmer.phase not in ("liquid", "two-phase")


def feed_from_wellhead(case: Case, period: Period) -> None:
    """Have the source deliver the enthalpy that was measured after the choke.

    It does so at a pressure that leaves the wellhead's free to follow from the rate. On the
    saturation line the readings fix no enthalpy, so the temperature is only compared.
    """
    known, feed = period.inputs | period.measured, feed_of(case)
    fluid = Fluid(case.fluid.composition, case.fluid.model)  # a sole source feeds the well
    reading = f"{feed.wellhead}.temperature"
    pressure = known.get(f"{feed.wellhead}.pressure") or known.get(feed.choke)
    temperature = period.inputs[reading]
    try:
        if not pressure or is_near_saturation(fluid, pressure, temperature):
            period.measured[reading] = period.inputs.pop(reading)
            return
        supply = 2 * pressure + _HEADROOM

        def upstream(kelvin: float) -> float:
            enthalpy = fluid.state(pressure=pressure, temperature=kelvin).enthalpy
            return fluid.state(pressure=supply, enthalpy=enthalpy).temperature

        source = {feed.pressure: supply, feed.temperature: upstream(temperature)}
        if deviation := period.deviations.get(reading):
            slope = (upstream(temperature + 0.01) - source[feed.temperature]) / 0.01
            period.deviations[feed.temperature] = deviation * slope
    except PropertyError as error:
        raise CaseError(f"the wellhead of {period.title}: {error}. Check its units") from None
    period.changes |= {key: as_written(case, key, number) for key, number in source.items()}
    period.changes[feed.vapor_fraction] = None


class Run:
    """Raises NoSolution. `expressions` and `readings` follow the order of `period.measured`.

    A temperature in `enthalpies` is read as its distance from that enthalpy, which has a slope
    in two phases as well.
    """

    def __init__(
        self, case: Case, period: Period, fitted: Sequence[str], enthalpies: Mapping[str, float]
    ) -> None:
        self.period, self._fitted = period, fitted
        own = period.case(case)
        result = (simulator := Simulator(own)).solve()
        self.sheet: Flowsheet = simulator.model.flowsheet
        remarks = set(unused(own))
        self.warnings = [text for text in result["warnings"] if text not in remarks]
        self.states: dict[str, Probe] = {}  # where each temperature is measured
        self.expressions = [self._reading(key) for key in period.measured]
        for i, (key, measured) in enumerate(period.measured.items()):
            if key in enthalpies:
                excess = self.states[key].enthalpy - enthalpies[key]
                self.expressions[i] = measured + excess / _HEAT_CAPACITY
        self.readings = np.array([value(expression) for expression in self.expressions])
        self.errors = self.readings - list(period.measured.values())
        self.uncertain = [
            key for key in period.deviations if key not in period.measured and self.held(key)
        ]

    def held(self, key: str) -> list[Any]:
        """The variables of an input; none if this period does not use it."""
        return self.sheet.variables(key, NOW) if key in self.sheet.inputs else []

    def _reading(self, key: str) -> Any:
        sheet, (table, _, name) = self.sheet, key.rpartition(".")
        if table == "power":
            if name not in (energies := performance.energies(sheet, NOW)):
                raise CaseError(f"{key} cannot be compared: that unit takes no work or heat")
            return sheet.rate(NOW) * energies[name]
        if not table:
            return (
                sheet.rate(NOW) if name == "mass_flow" else sheet.reservoirs[0].block.pressure[NOW]
            )
        owner, place = places(sheet.network).get(table) or (table.partition(".")[2], "inlet")
        if not (unit := sheet.units.get(owner)):
            why = {
                "reservoir": "no open well feeds that reservoir",
                "well": "the case shuts that well in",
            }.get(sheet.network.nodes[owner].type, "the case takes that unit out of service")
            raise CaseError(f"{key} cannot be compared: {why}")
        if not unit.is_open(NOW):
            raise NoSolution("no injection", f"Well {owner} takes nothing in the model.")
        state = unit.state(place, NOW)
        if name != "temperature":
            return state.flow_mass if name == "mass_flow" else state.pressure
        self.states[key] = unit.probe(NOW, state, place)
        return self.states[key].temperature

    def boiling(self) -> list[str]:
        """The measured temperatures that lie in two phases."""
        return [
            key
            for key, at in self.states.items()
            if at.fluid.fluid_model.state(at.pressure(), at.enthalpy()).phase == "two-phase"
        ]

    @cached_property
    def _slopes(self) -> Any:
        try:
            linear = Linearization(self.sheet.model, self.expressions)
        except ValueError:
            message = f"The solution of {self.period.title} has no slopes: leave that period out."
            raise NoSolution("not converged", message) from None
        inputs = [set(map(id, self.held(key))) for key in (*self._fitted, *self.uncertain)]
        steps = [[id(variable) in held for held in inputs] for variable in linear.variables]
        return linear.of_outputs @ linear.response(np.array(steps))

    @property
    def slopes(self) -> Any:
        """A row for each reading, and a column for each fitted input."""
        return self._slopes[:, : len(self._fitted)]

    def covariance(self, assumed: Mapping[str, float]) -> Any:
        """Of the errors: the readings' own, and what uncertain inputs add."""
        stated = self.period.deviations
        own = np.array([stated.get(key) or assumed[key] for key in self.period.measured])
        if not self.uncertain:
            return np.diag(own**2)
        passed = self._slopes[:, len(self._fitted) :] * [stated[key] for key in self.uncertain]
        return np.diag(own**2) + passed @ passed.T
