"""One stage of a case, taken out of its chain with its geometry and suction state."""

from collections.abc import Callable, Mapping
from typing import Any

from ....flowsheet.case.case import Case
from ....flowsheet.design.sizing import for_hardest_duty, matched
from ....flowsheet.nodes.centrifugal import described
from ....properties import Fluid
from ....properties.errors import PropertyError
from ....units.centrifugal.matching import Matcher, OperatingPoint
from ....units.errors import NoSolution
from ....units.stream import Stream, located
from .inputs import caveats, centrifugal
from .result import RotorStudy

Row = dict[str, Any]


class IsolatedStage:
    """The stage as it runs at the case's first time point."""

    def __init__(self, case: Case, machine: str, stage: int) -> None:
        self.case, self.machine, self.stage = case, machine, stage
        machines = centrifugal(case)
        sheet = matched(for_hardest_duty(case), (each.name for each in machines.values()))
        unit = sheet.units[machines[machine].name].rotors[stage - 1]
        if unit.is_idle(0.0):
            message = f"The {unit.label} is idle at the start, so it has no duty to study."
            raise NoSolution("out of range", f"{message} Raise the pressure that it delivers.")
        self.label, self.fluid, self.point = unit.label, unit.fluid.at(0.0).fluid, unit.point(0.0)
        self.impeller, self.speed = self.point.line.impeller, self.point.line.duty.speed
        inlet = self.point.inlet
        self.suction = self.fluid.state(pressure=inlet.pressure, enthalpy=inlet.enthalpy)

    def fluid_of(self, composition: Mapping[str, float]) -> Fluid:
        """On the case's property model, unless that is the one for pure CO2."""
        model = self.case["fluid.model"]
        return Fluid(composition, None if model == "span-wagner" else model)

    def matcher(self, fluid: Fluid | None = None, flow: float | None = None) -> Matcher:
        """Another fluid enters at the same pressure, temperature and mass flow."""
        state = self.suction
        with located(f"at the suction of the {self.label}"):
            if fluid:
                state = fluid.state(pressure=state.pressure, temperature=state.temperature)
            if state.phase == "two-phase":
                raise NoSolution("out of range", f"Two phases enter the {self.label}.")
            inlet = Stream(flow or self.point.inlet.flow, state.pressure, state.enthalpy)
            model, physics = (fluid or self.fluid)._model, self.point.line.physics
            return Matcher(model, inlet, self.impeller, physics, self.label)

    def row(self, find: Callable[[], OperatingPoint], fluid: Fluid | None = None) -> Row:
        """A point's result keys and `status`. Without a point, the status and a `failure`."""
        try:
            point = find()
            _, pressure, enthalpy = point.outlet
            state, drops = (fluid or self.fluid).state, point.line.eye_drops
            outlet = state(pressure=pressure, enthalpy=enthalpy)
            eye = state(pressure=point.inlet[1] - drops[0], enthalpy=point.inlet[2] - drops[1])
        except NoSolution as error:
            return {"status": error.cause, "failure": str(error)}
        except PropertyError as error:
            return {"status": "out of range", "failure": f"No fluid state exists: {error}."}
        row = described(point)
        row |= {"outlet_temperature": outlet.temperature, "outlet_phase": outlet.phase}
        row["eye_phase"] = eye.phase
        return {"status": "solved" if row["surge_margin"] > -1e-9 else "surge", **row}

    def result(self, study: str, rows: list[Row], *notes: str, **data: Any) -> RotorStudy:
        suction = {"pressure": self.suction.pressure, "temperature": self.suction.temperature}
        if count := sum(row.get("eye_phase") == "two-phase" for row in rows):
            notes += (
                f"Two phases at the eye: {count} of {len(rows)} points. The equations leave out "
                "what condensation or cavitation costs there.",
            )
        return RotorStudy(
            self.case,
            study,
            machine=self.machine,
            stage=self.stage,
            suction=suction | {"mass_flow": self.point.inlet.flow},
            operating_point=self.row(lambda: self.point),
            rows=rows,
            **data,
            warnings=[*caveats(self.case), *notes],
        )
