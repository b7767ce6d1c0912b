"""One period simulated afresh: its readings, and their exact slopes against the inputs."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.environ import Constraint, value
from scipy import sparse
from scipy.sparse.linalg import splu

from ...flowsheet import ducts, performance
from ...flowsheet.assembly import variables
from ...flowsheet.case.case import Case, as_written
from ...flowsheet.case.rules import unused
from ...flowsheet.errors import CaseError
from ...flowsheet.layout import is_open, present
from ...flowsheet.junctions import inflow
from ...flowsheet.results.readout import stream_states
from ...flowsheet.solver.program import Program
from ...properties.errors import PropertyError
from ...properties.fluid import Fluid
from ...units.errors import NoSolution
from ..simulation import simulated
from .columns import SET_PRESSURES, WELLHEAD_PRESSURE, WELLHEAD_TEMPERATURE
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


def feed_from_wellhead(fluid: Fluid, period: Period) -> None:
    """Have the source deliver the enthalpy that was measured after the choke.

    It does so at a pressure that leaves the wellhead's free to follow from the rate. On the
    saturation line the readings fix no enthalpy, so the temperature is only compared.
    """
    known = period.inputs | period.measured
    pressure = known.get(WELLHEAD_PRESSURE) or known.get(SET_PRESSURES[0])
    temperature = period.inputs[WELLHEAD_TEMPERATURE]
    try:
        if not pressure or is_near_saturation(fluid, pressure, temperature):
            period.measured[WELLHEAD_TEMPERATURE] = period.inputs.pop(WELLHEAD_TEMPERATURE)
            return
        supply = 2 * pressure + _HEADROOM

        def upstream(kelvin: float) -> float:
            enthalpy = fluid.state(pressure=pressure, temperature=kelvin).enthalpy
            return fluid.state(pressure=supply, enthalpy=enthalpy).temperature

        source = {"source.pressure": supply, "source.temperature": upstream(temperature)}
        if deviation := period.deviations.get(WELLHEAD_TEMPERATURE):
            slope = (upstream(temperature + 0.01) - source["source.temperature"]) / 0.01
            period.deviations["source.temperature"] = deviation * slope
    except PropertyError as error:
        raise CaseError(f"the wellhead of {period.title}: {error}. Check its units") from None
    period.changes |= {key: as_written(key, number) for key, number in source.items()}
    period.changes["source.vapor_fraction"] = None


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
        self.model, result = simulated(own)
        remarks = set(unused(own))
        self.warnings = [text for text in result["warnings"] if text not in remarks]
        self.states: dict[str, tuple[Any, Any]] = {}
        self.expressions = [self._reading(key) for key in period.measured]
        for i, (key, measured) in enumerate(period.measured.items()):
            if key in enthalpies:
                excess = self.states[key][1] - enthalpies[key]
                self.expressions[i] = measured + excess / _HEAT_CAPACITY
        self.readings = np.array([value(expression) for expression in self.expressions])
        self.errors = self.readings - list(period.measured.values())
        self.uncertain = [
            key for key in period.deviations if key not in period.measured and self.held(key)
        ]

    def held(self, key: str) -> list[Any]:
        """The variables of an input; none if this period does not use it."""
        return variables(self.model, key, NOW) if key in self.model.inputs else []

    def _reading(self, key: str) -> Any:
        fs = path = self.model.fs
        *place, name = key.split(".")
        if place[:1] == ["power"]:
            return fs.source.properties_out[NOW].flow_mass * performance.energies(fs, NOW)[name]
        if name == "reservoir_pressure":
            if place and place[1] not in fs.reservoirs:
                raise CaseError(f"{key} cannot be compared: no open well feeds that reservoir")
            tank = fs.reservoirs[place[1]].reservoir if place else present(fs, "reservoir")[0]
            return tank.pressure[NOW]
        if place[:1] == ["wells"]:
            if place[1] not in fs.wells:
                raise CaseError(f"{key} cannot be compared: the case shuts that well in")
            if not is_open(path := fs.wells[place[1]], NOW):
                raise NoSolution("no injection", f"Well {place[1]} takes nothing in the model.")
        if name == "mass_flow":
            return inflow(path, NOW) if place else fs.source.properties_out[NOW].flow_mass
        if place[-2] == "gauges":
            state = ducts.gauge_states(path.well, NOW)[place[-1]]
        elif block := stream_states(fs, NOW).get(".".join([*place[:-2], place[-1]])):
            state = block.pressure, block.enth_mass
        else:
            raise CaseError(f"{key} cannot be compared: the case has no such stream")
        if name == "pressure":
            return state[0]
        self.states[key] = state
        return fs.fluid.temperature(*state)

    def boiling(self) -> list[str]:
        """The measured temperatures that lie in two phases."""
        state = self.model.fs.fluid.fluid_model.state
        return [k for k, (p, h) in self.states.items() if state(p(), h()).phase == "two-phase"]

    @cached_property
    def _slopes(self) -> Any:
        """With F(x, θ) = 0 and readings y(x, θ): dy/dθ = y_θ − y_x F_x⁻¹ F_θ."""
        inputs = [self.held(key) for key in (*self._fitted, *self.uncertain)]
        owners = {id(variable): j for j, held in enumerate(inputs) for variable in held}
        equations = [row.body for row in self.model.component_data_objects(Constraint, active=True)]
        rows, freed = [*equations, *self.expressions], [v for held in inputs for v in held]
        for variable in freed:
            variable.unfix()
        program = Program(rows, rows)
        for variable in freed:
            variable.fix(variable.value, skip_validation=True)
        program.read_parameters()
        program.move_to(point := np.array([v.value for v in program.variables], dtype=float))
        entries = program.jacobian(), (program.jacobian_rows, program.jacobian_columns)
        jacobian = sparse.csr_array(entries, shape=(len(rows), len(point)))
        owner = np.array([owners.get(id(variable), -1) for variable in program.variables])
        by_inputs = jacobian @ (owner[:, None] == np.arange(len(inputs))).astype(float)
        by_states = (jacobian @ sparse.diags_array(np.maximum(np.abs(point), 1)))[:, owner < 0]
        largest = abs(by_states[: len(equations)]).max(axis=1).toarray().ravel()
        kept = np.flatnonzero(largest)
        try:
            factors = splu((sparse.diags_array(1 / largest[kept]) @ by_states[kept]).tocsc())
        except (RuntimeError, ValueError):
            message = f"The solution of {self.period.title} has no slopes: leave that period out."
            raise NoSolution("not converged", message) from None
        response = factors.solve(by_inputs[kept] / largest[kept, None])
        return by_inputs[len(equations) :] - by_states[len(equations) :] @ response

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
