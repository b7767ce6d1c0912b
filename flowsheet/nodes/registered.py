"""Any IDAES unit model as a unit type."""

import math
from collections.abc import Iterator
from contextlib import suppress
from types import SimpleNamespace
from typing import Any, ClassVar

from idaes.core import StateBlockData
from pyomo.environ import (
    Block,
    Constraint,
    Reference,
    check_optimal_termination,
)

from ...properties.errors import PropertyError
from ...units.base import rows_at
from ...units.energy import energy_flows, specific_energies
from ...units.errors import NoSolution
from ...units.stream import Pass, Stream, located
from ..inputs.fields import keys_of
from ..solver import IpoptSolver
from .base import NO_FLOW, Probe, Role, Unit, number
from .specimen import STATE, Undecided, in_si, own_variables, schema_of, specify, undecided

# Of a unit's change in enthalpy: IDAES's pump, for one, takes the fluid as incompressible.
_ROUGH = 0.03
_INDEX_BY_TIME = "its block must index each equation by time"


def unit_type_of(name: str, block_class: Any, options: dict[str, Any]) -> type[Unit]:
    schema, raises = schema_of(name, block_class, options)
    members = {"block_class": staticmethod(block_class), "block_options": options}
    return type(name, (Registered,), members | {"schema": schema, "raises": raises})


class Registered(Unit):
    """Marching solves the block alone."""

    block_class: ClassVar[Any]
    block_options: ClassVar[dict[str, Any]]
    raises: ClassVar[bool]

    def _undecided(self, settings: tuple[str, ...], times: int = 1) -> Undecided:
        kind: Any = type(self)
        return undecided(kind, settings, times)

    @property
    def _settings(self) -> tuple[str, ...]:
        """A default gives way to the keys that are stated, if it is clear which one should."""
        node, keys = self.node, keys_of(self.schema)
        given = tuple(filter(node.has, keys))
        if not self._undecided(given).has_too_many:
            return given
        stated = {*node.settings.model_fields_set, *node.schedule, *node.free}
        others = {name: tuple(n for n in given if n != name) for name in set(given) - stated}
        spare = [name for name, rest in others.items() if not self._undecided(rest).has_too_many]
        spare = [name for name in spare if keys[name].is_operating] or spare
        return others[spare[0]] if len(spare) == 1 else given

    def structure(self) -> Any:
        return self._settings

    @property
    def role(self) -> Role:
        count, names, _ = self._undecided(self._settings)
        if count == 1 and "outlet_pressure" in names:
            return Role.FOLLOWS
        return Role.SETS if self.node.has("outlet_pressure") else Role.PASSES

    @property
    def direction(self) -> int:  # type: ignore[override]
        return 0 if self.role is Role.PASSES else 1 if self.raises else -1

    def faults(self) -> Iterator[str]:
        node = self.node
        count, names, has_too_many = self._undecided(settings := self._settings)
        if has_too_many:
            given = " and ".join(node.quoted(name) for name in settings if node.is_written(name))
            advice = f"{given}. Remove one" if given else "its block has too many equations"
            yield f"too many specifications for [{node.table}]: {advice}"
        elif count and self.role is not Role.FOLLOWS:
            keys = ", ".join(map(node.key, names))
            advice = f"add {count} of {keys}" if names else "its block lacks an equation"
            yield f"too few specifications for [{node.table}]: {advice}"
        elif node.times[1:] and self._undecided(settings, 2)[::2] != (2 * count, False):
            lasting = (name for name, key in keys_of(self.schema).items() if not key.is_operating)
            keys = " and ".join(node.key(name) for name in lasting if name not in settings)
            advice = f"give {keys}, since one value holds for all" if keys else _INDEX_BY_TIME
            yield f"[{node.table}] cannot be solved at each time of a [life]: {advice}"

    def new_block(self, fs: Any, refinement: int) -> Any:
        return self.block_class(property_package=self.fluid, **self.block_options)

    def build(self, fs: Any, name: str, refinement: int) -> None:
        super().build(fs, name, refinement)
        self._variables = specify(self.block, self._settings)
        self._alone: dict[float, tuple[Any, IpoptSolver]] = {}

    def variables(self, setting: str) -> list[Any]:
        return [self._variables[setting]] if setting in self._variables else []

    def state(self, place: str, t: float) -> Any:
        port = getattr(self.block, place)
        return SimpleNamespace(**{name: port.vars[name][t] for name in STATE})

    def _equations(self, t: float) -> Any:
        """Those of the block that concern one time, as a model of their own."""
        times = self.block.flowsheet().time
        others = {id(row) for other in times if other != t for row in rows_at(self.block, other)}
        rows = self.block.component_data_objects(Constraint, active=True)
        model = Block(concrete=True)
        model.rows = Reference([row for row in rows if row.equality and id(row) not in others])
        return model

    def march(self, t: float, inlet: Stream, how: Pass = Pass.TRIAL) -> Stream:
        """A search may pass the bounds of its variables on the way, but must not end there."""
        if not self._solves(t, inlet):
            own = [(name, x) for name, x in self._own(t).items() if not x.fixed]
            bounds = [x.bounds for _, x in own]
            for _, variable in own:
                variable.bounds = None, None
            try:
                is_solved = self._solves(t, inlet)
            finally:
                for (_, variable), ends in zip(own, bounds, strict=True):
                    variable.bounds = ends
            if not is_solved:
                raise NoSolution(
                    "not converged",
                    f"The equations of the {self.node.title} have no solution for the "
                    f"{inlet.flow:.4g} kg/s that enter at {inlet.pressure / 1e5:.4g} bar. Check "
                    f"{', '.join(map(self.node.key, self._settings)) or 'its equations'}, and the "
                    "starting values of its variables.",
                )
            for name, x in own if how is Pass.EXACT else ():
                if x.value is not None and not _is_within(x):
                    raise NoSolution(
                        "out of range",
                        f"The {self.node.title} would need a {name} of {x.value:.4g}, outside its "
                        f"bounds of {x.bounds}. Change its other settings, or its duty.",
                    )
        self._check_stream(t)
        return Stream.of(self.state("outlet", t))

    def _own(self, t: float) -> dict[str, Any]:
        return {
            name: x[t] if x.is_indexed() else x for name, x in own_variables(self.block).items()
        }

    def _solves(self, t: float, inlet: Stream) -> bool:
        """After a failure, its own variables are as they were."""
        entry, outlet = self.state("inlet", t), self.state("outlet", t)
        held = [*vars(entry).values(), *[outlet.pressure] * (self.role is Role.FOLLOWS)]
        aim, held = outlet.pressure.value, [variable for variable in held if not variable.fixed]
        for state in self.block.block_data_objects():
            if isinstance(state, StateBlockData) and state.index() == t:
                inlet.write_to(state)
        if self.role is Role.FOLLOWS:
            self.aim(t, aim)
        if t not in self._alone:
            self._alone[t] = self._equations(t), IpoptSolver({"max_iter": 60})
        (model, solver), before = self._alone[t], [(x, x.value) for x in self._own(t).values()]
        try:
            for variable in held:
                variable.fix(variable.value, skip_validation=True)
            with suppress(PropertyError):
                if check_optimal_termination(solver.solve(model)):
                    return True
        finally:
            for variable in held:
                variable.unfix()
        for variable, start in before:
            variable.set_value(start, skip_validation=True)
        return False

    def _ends(self, t: float) -> tuple[Stream, Stream]:
        return Stream.of(self.state("inlet", t)), Stream.of(self.state("outlet", t))

    def _check_stream(self, t: float) -> None:
        inlet, outlet = self._ends(t)
        with located(f"after the {self.node.title}"):
            self.fluid.at(t).temperature.number(outlet.pressure, outlet.enthalpy)
        if not math.isclose(inlet.flow, outlet.flow, rel_tol=1e-6, abs_tol=1e-6):
            raise NoSolution(
                "out of range",
                f"The {self.node.title} takes {inlet.flow:.6g} kg/s and gives {outlet.flow:.6g}. "
                "A unit must keep the flow: give its block a mass balance.",
            )

    def _heat(self, t: float) -> tuple[float, float]:
        """Per mass: what the stream gains besides work, and how much of that the block declares."""
        (inlet, outlet), energies = self._ends(t), self.energies(t)
        work, heat, cooling = (number(energies.get(k, 0)) for k in ("pump", "heater", "cooling"))
        gain = outlet.enthalpy - inlet.enthalpy - work
        return (gain, heat - cooling) if inlet.flow > NO_FLOW else (0.0, 0.0)

    def check(self, t: float) -> None:
        """Stock units have no bounds against, say, an efficiency above one. The second law has."""
        self._check_stream(t)
        inlet, outlet = self._ends(t)
        gain = self.fluid.at(t).entropy.number(*outlet[1:]) - self.fluid.at(t).entropy.number(
            *inlet[1:]
        )
        allowed = _ROUGH * abs(outlet.enthalpy - inlet.enthalpy) + 1.0
        is_adiabatic = inlet.flow > NO_FLOW and abs(self._heat(t)[0]) < 1.0
        if is_adiabatic and gain * self.fluid.at(t).temperature.number(*inlet[1:]) < -allowed:
            raise NoSolution(
                "out of range",
                f"The {self.node.title} lowers the entropy without giving off heat. Check its "
                "efficiency, and whether it is to raise or to lower the pressure.",
            )

    def warnings(self) -> Iterator[str]:
        for t in self.block.flowsheet().time:
            gain, declared = self._heat(t)
            if abs(gain - declared) > 1.0 + 1e-3 * abs(gain):
                watts = (gain - declared) * self._ends(t)[0].flow
                yield (
                    f"The stream gains {watts / 1e3:.4g} kW in the {self.node.title} that are not "
                    "its work_mechanical or heat_duty, and so not in the power."
                )
                return

    def probes(self, kind: str, t: float) -> list[Probe]:
        return super().probes("outlet" if kind == "discharge" and self.raises else kind, t)

    def energies(self, t: float) -> dict[str, Any]:
        return specific_energies(self.block, t, self.state("inlet", t).flow_mass)

    def power(self, t: float) -> Any:
        return sum(energy_flows(self.block, t).values())

    def read(self, t: float) -> dict[str, Any]:
        own = self._own(t).items()
        return {
            "variables": {n: in_si(x).magnitude * x.value for n, x in own if x.value is not None}
        }


def _is_within(variable: Any) -> bool:
    low, high = variable.bounds
    return (low is None or variable.value >= low) and (high is None or variable.value <= high)
