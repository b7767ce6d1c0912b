"""What a specimen of an IDAES block tells: its keys, and whether settings decide its outlet."""

import math
import re
from functools import cache
from typing import Annotated, Any, NamedTuple

from idaes.core import FlowsheetBlock
from pydantic import Field, create_model
from pyomo.contrib.incidence_analysis import IncidenceGraphInterface, IncidenceMethod
from pyomo.environ import (
    ConcreteModel,
    Constraint,
    Var,
)
from pyomo.environ import units as u
from pyomo.network import Port

from ...properties.package import FluidParameterBlock
from ...units.energy import energy_flows
from ..inputs import fields as f
from ..inputs import quantities as q
from .base import is_variable

STATE = ("flow_mass", "pressure", "enth_mass")
_OUTLET = {"outlet_pressure": f.Pressure, "outlet_temperature": f.Temperature}
_DIMENSIONS = (
    *(q.NUMBER, q.POWER, q.PRESSURE, q.TEMPERATURE, q.LENGTH, q.MASS, q.MASS_FLOW, q.TIME),
    *(q.VELOCITY, q.SPECIFIC_ENERGY, q.HEAT_TRANSFER, q.CONDUCTIVITY, q.INJECTIVITY, q.GRADIENT),
)
# Units do not tell whether "30 degC" or "5 barg" has a zero to add.
_DIFFERENCE = re.compile(r"delta|drop|rise|diff|approach|margin|loss|^d_?[pt]$", re.IGNORECASE)
_DIFFERENCES = {q.PRESSURE: q.PRESSURE_DIFFERENCE, q.TEMPERATURE: q.TEMPERATURE_DIFFERENCE}


def own_variables(block: Any) -> dict[str, Any]:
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


def in_si(variable: Any) -> Any:
    """One of the variable's own units, as a pint quantity in base units."""
    unit = u.get_units(_first(variable))
    one = u.pint_registry.Quantity(1.0, "" if unit is None else str(unit))
    if u.pint_registry.Quantity(0.0, one.units).to_base_units().magnitude:
        raise ValueError(f"{variable.local_name} is in {unit}, which has a zero of its own: use K")
    return one.to_base_units()


def _dimension(name: str, variable: Any) -> q.Dimension:
    unit = in_si(variable)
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
    first, size = _first(variable), in_si(variable).magnitude
    quantity = f.Quantity(
        _dimension(name, variable),
        least=-math.inf if first.lb is None else size * first.lb,
        most=math.inf if first.ub is None else size * first.ub,
    )
    kind: Any = Annotated[float, quantity]
    default = size * first.value if first.fixed and first.value is not None else None
    field = Field(default, description=variable.doc or "")
    return (_operating(kind) if variable.is_indexed() else kind) | None, field


def _specimen(block_class: Any, options: dict[str, Any], times: int) -> Any:
    model = ConcreteModel()
    model.fs = FlowsheetBlock(dynamic=False, time_set=[t / 2 for t in range(times)], time_units=u.s)
    model.fs.fluid = FluidParameterBlock()
    model.fs.unit = block = block_class(property_package=model.fs.fluid, **options)
    block._model = [model]  # a block holds its parent only weakly
    return block


def specify(block: Any, settings: tuple[str, ...]) -> dict[str, Any]:
    """The variable of each setting in SI units. Where the block has none such, it gains one."""
    time, own, found = block.flowsheet().time, own_variables(block), {}
    for held in own.values():
        held.unfix()
    for name in settings:
        if name in own and (size := in_si(own[name]).magnitude) != 1:
            held, index = own[name], [time] * own[name].is_indexed()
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
                rule=lambda _, t, o=outlet, k=kelvin, fluid=fluid: (
                    o.enth_mass[t] == fluid.at(t).enthalpy(o.pressure[t], k[t])
                ),
            )
    return found


class Undecided(NamedTuple):
    """The degrees of freedom, the settings that could take them up, and whether some equations
    have too many.
    """

    freedom: int
    names: list[str]
    has_too_many: bool


@cache
def undecided(kind: Any, settings: tuple[str, ...], times: int = 1) -> Undecided:
    """In a unit type's block with an inlet and these settings."""
    block = _specimen(kind.block_class, kind.block_options, times)
    candidates = own_variables(block) | {"outlet_pressure": block.outlet.pressure}
    candidates.setdefault("outlet_temperature", block.outlet.enth_mass)
    for held in (*block.inlet.vars.values(), *specify(block, settings).values()):
        held.fix(1, skip_validation=True)
    graph = IncidenceGraphInterface(
        block, include_inequality=False, method=IncidenceMethod.identify_variables
    )
    variables, rows = graph.dulmage_mendelsohn()
    # An outlet variable that stands in no equation is missing from the graph.
    known = {id(variable) for variable in graph.variables}
    outlets = (x for held in block.outlet.vars.values() for x in held.values())
    absent = [x for x in outlets if not (x.fixed or id(x) in known)]
    free = {id(x) for x in (*variables.unmatched, *variables.underconstrained, *absent)}
    names = [name for name, held in candidates.items() if id(_first(held)) in free]
    return Undecided(len(variables.unmatched) + len(absent), names, bool(rows.unmatched))


def schema_of(name: str, block_class: Any, options: dict[str, Any]) -> tuple[type[f.Schema], bool]:
    """Also whether it raises the pressure, as a machine. Raises ValueError if it cannot serve."""
    try:
        block = _specimen(block_class, options, 2)
    except Exception as error:
        given = ", ".join(["property_package", *options])
        raise ValueError(
            f"{name}: {block_class!r} cannot be built with {given}: {error}. Give the class that "
            "declare_process_block_class names, and options that it has"
        ) from error
    for side in ("inlet", "outlet"):
        port = getattr(block, side, None)
        if not isinstance(port, Port) or set(port.vars) != set(STATE):
            raise ValueError(f"{name}: the block needs a port named {side}, on a state block")
    own = own_variables(block)
    fields: dict[str, Any] = {key: (_operating(x) | None, None) for key, x in _OUTLET.items()}
    fields |= {key: _field(key, held) for key, held in own.items()}
    most_work = _first(own["work_mechanical"]).ub if "work_mechanical" in own else None
    expands = getattr(block.config, "compressor", None) is False or most_work == 0
    raises = "pump" in energy_flows(block, 0.0) and not expands
    return create_model(f"{name} settings", __base__=f.Schema, **fields), raises
