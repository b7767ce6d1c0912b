"""Any IDAES unit model as a unit type. A specimen of its block tells its keys."""

import math
import re
from collections.abc import Iterator
from functools import cache
from types import SimpleNamespace
from typing import Annotated, Any, ClassVar

from idaes.core import FlowsheetBlock, StateBlockData
from pydantic import Field, create_model
from pyomo.contrib.incidence_analysis import IncidenceGraphInterface, IncidenceMethod
from pyomo.environ import (
    Block,
    ConcreteModel,
    Constraint,
    Reference,
    Var,
    check_optimal_termination,
)
from pyomo.environ import units as u
from pyomo.network import Port

from ...properties.errors import PropertyError
from ...properties.package import FluidParameterBlock
from ...units.base import rows_at
from ...units.energy import energy_flows, per_mass
from ...units.errors import NoSolution
from ...units.stream import Stream, located
from ..inputs import fields as f
from ..inputs import quantities as q
from ..solver import IpoptSolver
from .base import Probe, Role, Unit, is_variable, number

_STATE = ("flow_mass", "pressure", "enth_mass")
_OUTLET = {"outlet_pressure": f.Pressure, "outlet_temperature": f.Temperature}
_DIMENSIONS = (
    *(q.NUMBER, q.POWER, q.PRESSURE, q.TEMPERATURE, q.LENGTH, q.MASS, q.MASS_FLOW, q.TIME),
    *(q.VELOCITY, q.SPECIFIC_ENERGY, q.HEAT_TRANSFER, q.CONDUCTIVITY, q.INJECTIVITY, q.GRADIENT),
)
# Units do not tell whether "30 degC" or "5 barg" has a zero to add.
_DIFFERENCE = re.compile(r"delta|drop|rise|diff|approach|margin|loss|^d_?[pt]$", re.IGNORECASE)
_DIFFERENCES = {q.PRESSURE: q.PRESSURE_DIFFERENCE, q.TEMPERATURE: q.TEMPERATURE_DIFFERENCE}


def _own_variables(block: Any) -> dict[str, Any]:
    """Those with one value, or one for each time."""
    times = list(block.flowsheet().time)
    return {
        name: held
        for name, held in vars(block).items()
        if is_variable(held) and not name.startswith("_") and name not in ("type", "from")
        if not held.is_indexed() or list(held) == times
    }


def _first(variable: Any) -> Any:
    return next(iter(variable.values())) if variable.is_indexed() else variable


def _in_si(variable: Any) -> Any:
    """One of the variable's own units, as a pint quantity in base units."""
    unit = u.get_units(_first(variable))
    one = u.pint_registry.Quantity(1.0, "" if unit is None else str(unit))
    if u.pint_registry.Quantity(0.0, one.units).to_base_units().magnitude:
        raise ValueError(f"{variable.local_name} is in {unit}, which has a zero of its own: use K")
    return one.to_base_units()


def _dimension(name: str, variable: Any) -> q.Dimension:
    unit = _in_si(variable)
    if name in ("heat_duty", "work_mechanical"):
        return q.POWER
    for known in _DIMENSIONS:
        if u.pint_registry.Quantity(1.0, known.si).dimensionality == unit.dimensionality:
            return _DIFFERENCES.get(known, known) if _DIFFERENCE.search(name) else known
    si = str(u.get_units(_first(variable))) if unit.magnitude == 1 else f"{unit.units:~C}"
    si = si.replace("**", "^")
    return q.Dimension(f"a quantity in {si}", si, si)


def _operating(kind: Any) -> Any:
    return f.Operating[kind]  # type: ignore[misc]


def _field(name: str, variable: Any) -> tuple[Any, Any]:
    """A variable that the block fixes itself has that value by default."""
    first, size = _first(variable), _in_si(variable).magnitude
    quantity = f.Quantity(
        _dimension(name, variable),
        least=-math.inf if first.lb is None else size * first.lb,
        most=math.inf if first.ub is None else size * first.ub,
    )
    kind: Any = Annotated[float, quantity]
    default = size * first.value if first.fixed and first.value is not None else None
    field = Field(default, description=variable.doc or "")
    return (_operating(kind) if variable.is_indexed() else kind) | None, field


def _new_flowsheet(times: list[float]) -> Any:
    model = ConcreteModel()
    model.fs = FlowsheetBlock(dynamic=False, time_set=times, time_units=u.s)
    model.fs.fluid = FluidParameterBlock()
    return model


def unit_type_of(name: str, block_class: Any, options: dict[str, Any]) -> type[Unit]:
    model = _new_flowsheet([0.0, 0.5])
    try:
        model.fs.unit = block = block_class(property_package=model.fs.fluid, **options)
    except Exception as error:
        raise ValueError(
            f"{name}: {block_class!r} cannot be built with a property_package: {error}"
        ) from error
    for side in ("inlet", "outlet"):
        if not isinstance(port := getattr(block, side, None), Port) or set(port.vars) != set(
            _STATE
        ):
            raise ValueError(f"{name}: the block needs a port named {side}, on a state block")
    fields: dict[str, Any] = {key: (_operating(x) | None, None) for key, x in _OUTLET.items()}
    fields |= {key: _field(key, held) for key, held in _own_variables(block).items()}
    members = {
        "schema": create_model(f"{name} settings", __base__=f.Schema, **fields),
        "block_class": staticmethod(block_class),
        "block_options": options,
        # An IDAES turbine has work too.
        "raises": "pump" in energy_flows(block, 0.0) and block.config.get("compressor", True),
    }
    return type(name, (Registered,), members)


def _specify(block: Any, settings: tuple[str, ...]) -> dict[str, Any]:
    """The variable of each setting in SI units. Where the block has none such, it gains one."""
    time, own, found = block.flowsheet().time, _own_variables(block), {}
    for name in settings:
        if name in own and (size := _in_si(own[name]).magnitude) != 1:
            held, index = own[name], [time] * own[name].is_indexed()
            held.unfix()
            block.add_component(f"_{name}_in_si", si := Var(*index))
            rule = lambda _, t=None, a=held, b=si, x=size: x * a[t] == b[t]  # noqa: E731
            block.add_component(f"_{name}_link", Constraint(*index, rule=rule))
            found[name] = si
        elif name in own:
            found[name] = own[name]
        elif name == "outlet_pressure":
            found[name] = block.outlet.pressure
        else:
            outlet, fluid = block.outlet, block.config.property_package
            block._set_temperature = found[name] = kelvin = Var(time, units=u.K)
            block._set_point = Constraint(
                time,
                rule=lambda _, t, o=outlet, k=kelvin, h=fluid.enthalpy: (
                    o.enth_mass[t] == h(o.pressure[t], k[t])
                ),
            )
    return found


@cache
def _undecided(kind: Any, settings: tuple[str, ...]) -> tuple[int, list[str], bool]:
    """With an inlet and these settings: the degrees of freedom, the settings that could take
    them up, and whether some equations have too many.
    """
    model = _new_flowsheet([0.0])
    model.fs.unit = block = kind.block_class(property_package=model.fs.fluid, **kind.block_options)
    candidates = _own_variables(block) | {"outlet_pressure": block.outlet.pressure}
    candidates.setdefault("outlet_temperature", block.outlet.enth_mass)
    for held in (*block.inlet.vars.values(), *_specify(block, settings).values()):
        held.fix(1, skip_validation=True)
    graph = IncidenceGraphInterface(
        block, include_inequality=False, method=IncidenceMethod.identify_variables
    )
    variables, rows = graph.dulmage_mendelsohn()
    # An outlet variable that stands in no equation is missing from the graph.
    known = {id(variable) for variable in graph.variables}
    absent = [x for x in map(_first, block.outlet.vars.values()) if not (x.fixed or id(x) in known)]
    free = {id(x) for x in (*variables.unmatched, *variables.underconstrained, *absent)}
    names = [name for name, held in candidates.items() if id(_first(held)) in free]
    return len(variables.unmatched) + len(absent), names, bool(rows.unmatched)


class Registered(Unit):
    """Marching solves the block alone."""

    block_class: ClassVar[Any]
    block_options: ClassVar[dict[str, Any]]
    raises: ClassVar[bool]

    @property
    def _settings(self) -> tuple[str, ...]:
        return tuple(filter(self.node.has, self.schema.model_fields))

    @property
    def _undecided(self) -> tuple[int, list[str], bool]:
        kind: Any = type(self)
        return _undecided(kind, self._settings)

    @property
    def role(self) -> Role:
        count, names, _ = self._undecided
        if count == 1 and "outlet_pressure" in names:
            return Role.FOLLOWS
        return Role.SETS if self.node.has("outlet_pressure") else Role.PASSES

    @property
    def direction(self) -> int:  # type: ignore[override]
        return 0 if self.role is Role.PASSES else 1 if self.raises else -1

    def faults(self) -> Iterator[str]:
        node = self.node
        count, names, has_too_many = self._undecided
        if has_too_many:
            given = " and ".join(map(node.quoted, self._settings))
            advice = (
                f"{given}. Remove one" if given else "its block has more equations than unknowns"
            )
            yield f"too many specifications for [{node.table}]: {advice}"
        elif count and self.role is not Role.FOLLOWS:
            keys = ", ".join(map(node.key, names))
            advice = f"add {count} of {keys}" if names else "its block lacks an equation"
            yield f"too few specifications for [{node.table}]: {advice}"

    def new_block(self, fs: Any, refinement: int) -> Any:
        return self.block_class(property_package=fs.fluid, **self.block_options)

    def build(self, fs: Any, name: str, refinement: int) -> None:
        super().build(fs, name, refinement)
        self._variables = _specify(self.block, self._settings)
        self._alone: dict[float, tuple[Any, IpoptSolver]] = {}

    def variables(self, setting: str) -> list[Any]:
        return [self._variables[setting]]

    def state(self, place: str, t: float) -> Any:
        port = getattr(self.block, place)
        return SimpleNamespace(**{name: port.vars[name][t] for name in _STATE})

    def _equations(self, t: float) -> Any:
        """Those of the block that concern one time, as a model of their own."""
        times = self.block.flowsheet().time
        others = {id(row) for other in times if other != t for row in rows_at(self.block, other)}
        rows = self.block.component_data_objects(Constraint, active=True)
        model = Block(concrete=True)
        model.rows = Reference([row for row in rows if row.equality and id(row) not in others])
        return model

    def march(self, t: float, inlet: Stream, keep: bool = False) -> Stream:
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
        model, solver = self._alone[t]
        try:
            for variable in held:
                variable.fix(variable.value, skip_validation=True)
            is_solved = check_optimal_termination(solver.solve(model))
        except PropertyError:
            is_solved = False
        finally:
            for variable in held:
                variable.unfix()
        if not is_solved:
            raise NoSolution(
                "not converged",
                f"The equations of the {self.node.title} have no solution for the "
                f"{inlet.flow:.4g} kg/s that enter at {inlet.pressure / 1e5:.4g} bar. Check its "
                "settings, and the starting values of its variables.",
            )
        self.check(t)
        return Stream.of(outlet)

    def check(self, t: float) -> None:
        inlet, outlet = (Stream.of(self.state(end, t)) for end in ("inlet", "outlet"))
        with located(f"after the {self.node.title}"):
            self.fluid.temperature.number(outlet.pressure, outlet.enthalpy)
        if not math.isclose(inlet.flow, outlet.flow, rel_tol=1e-6, abs_tol=1e-6):
            raise NoSolution(
                "out of range",
                f"The {self.node.title} takes {inlet.flow:.6g} kg/s and gives {outlet.flow:.6g}. "
                "A unit must keep the flow: give its block a mass balance.",
            )

    def probes(self, kind: str, t: float) -> list[Probe]:
        return super().probes("outlet" if kind == "discharge" and self.raises else kind, t)

    def energies(self, t: float) -> dict[str, Any]:
        return per_mass(self.block, t, self.state("inlet", t).flow_mass)

    def power(self, t: float) -> Any:
        return sum(energy_flows(self.block, t).values())

    def read(self, t: float) -> dict[str, Any]:
        values = {
            name: (held[t] if held.is_indexed() else held, _in_si(held).magnitude)
            for name, held in _own_variables(self.block).items()
        }
        known = {
            name: size * number(x) for name, (x, size) in values.items() if x.value is not None
        }
        return {"variables": known}
