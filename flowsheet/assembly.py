"""A case's units, joined into one Pyomo model with no degrees of freedom."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any

from idaes.core import FlowsheetBlock
from pyomo.environ import Block, ConcreteModel, Constraint, TransformationFactory, Var
from pyomo.environ import units as u
from pyomo.network import Arc

from .. import units
from ..properties import Fluid, FluidParameterBlock
from ..properties.constants import PRESSURE_SCALE
from ..units.numerics.smooth import SHARP, positive_part
from . import ducts, manifold, rotors
from .case.case import Case, freedoms, hub_of, input_keys
from .case.duct_rules import exchanges_heat
from .case.hub import Hub
from .case.hub_rules import setting
from .case.keys import generic
from .case.rotors import centrifugal, runs_at_given_speed
from .case.sections import PER_ROTOR, PER_STAGE, RATE
from .case.timeline import given_value, is_given, regular_times
from .completion import add_rock
from .layout import SURFACE, UNITS, is_hub, member, paths, present


def variables(model: Any, key: str, t: float) -> list[Any]:
    """The variable that holds a key at one time, or one for each stage or well that it sets."""
    held = model.inputs[key]
    return [v[t] if v.is_indexed() else v for v in (held if isinstance(held, list) else [held])]


def set_input(model: Any, key: str, t: float, numbers: Any) -> None:
    numbers = numbers if key in PER_STAGE else [numbers]
    held = variables(model, key, t)
    numbers = list(numbers) * len(held) if len(numbers) == 1 else numbers
    for variable, number in zip(held, numbers, strict=True):
        variable.fix(number, skip_validation=True)


def set_time(model: Any, t: float, seconds: float) -> None:
    """Let the point `t` stand for another time in the life."""
    model.fs.elapsed[t] = seconds
    for well in present(model.fs, "well"):
        if well.component("elapsed") is not None:
            opened = member(well).listing.open_from if member(well) else 0
            well.elapsed[t] = max(seconds - opened, 0)


def assemble(case: Case, times: Sequence[float] | None = None, refinement: int = 1) -> Any:
    """The model with its inputs fixed, but no first guess. `refinement` multiplies the meshes."""
    model = ConcreteModel(name=case.name or "co2chain")
    model.case, model.refinement = case, refinement
    model.fs = fs = FlowsheetBlock(
        dynamic=False, time_set=list(times or regular_times(case)), time_units=u.s
    )
    fs.fluid = FluidParameterBlock(fluid=Fluid(case.fluid.composition, case.fluid.model))
    fs.doubts = {}
    fs.elapsed = {}
    fs.smoothing = Var(doc="Rounding of the on-off switches")
    fs.smoothing.fix(SHARP)
    _add_surface_units(fs, case, refinement)
    hub = hub_of(case)
    if hub:
        _add_hub(fs, case, hub, refinement)
    else:
        _add_well(fs, case, refinement)
        _add_reservoir(fs, case)
    for block in [fs, *(paths(fs) if hub else ())]:
        held = [unit for name in UNITS if (unit := block.component(name)) is not None]
        for before, after in pairwise(held):
            arc = Arc(source=before.outlet, destination=after.inlet)
            block.add_component(f"to_{after.local_name}", arc)
    TransformationFactory("network.expand_arcs").apply_to(model)

    rate_is_set = is_given(case, RATE)
    pump_follows = _specify_wellhead(fs, case, rate_is_set)
    if hub:
        manifold.join(fs, rate_is_set, pump_follows)
    found = {key: _variable_of(fs, key) for key in input_keys(case) if is_given(case, key)}
    model.inputs = {key: held for key, held in found.items() if held is not None}
    for key in model.inputs:
        for t in fs.time:
            set_input(model, key, t, given_value(case, key, t))
    for t in fs.time:
        set_time(model, t, t)
    _shut_in_at_zero_flow(fs, case)
    return model


def _add_surface_units(fs: Any, case: Case, refinement: int) -> None:
    fluid, switching = {"property_package": fs.fluid}, {"smoothing": fs.smoothing}
    state = "temperature" if is_given(case, "source.temperature") else "vapor_fraction"
    fs.source = units.Source(**fluid, given=state)
    if case.compression:
        is_centrifugal = "compression" in centrifugal(case)
        fs.compression = (
            partial(rotors.train, case) if is_centrifugal else units.CompressionTrain
        )(
            **fluid,
            shared=switching,
            stages=case.compression.stages,
            equal_ratios=not is_given(case, "compression.pressure_ratios"),
            equal_coolers=is_given(case, "compression.cooler_temperature"),
        )
    if case.export_pump:
        fs.export_pump = rotors.pump(case, "export_pump", **fluid)
    if case.pipeline:
        ducts.add_pipeline(fs, case, refinement)
    if case.injection_pump:
        fs.injection_pump = rotors.pump(case, "injection_pump", **fluid)
    if case.heater:
        given = "duty" if is_given(case, "heater.duty") else "outlet_temperature"
        fs.heater = units.Heater(**fluid, shared=switching, given=given)
    if case.well or case.reservoir or hub_of(case):
        fs.choke = units.Choke(**fluid)


def _add_hub(fs: Any, case: Case, hub: Hub, refinement: int) -> None:
    wells = hub.in_use()
    fs.wells = Block(list(wells))
    fs.reservoirs = Block(list(dict.fromkeys(well.reservoir for well in wells.values())))
    for name, well in wells.items():
        path, store = fs.wells[name], fs.reservoirs[well.reservoir]
        path.title, path.case, path.listing = f"well {name}", well.case, well.listing
        path.feeds, path.setting = well.reservoir, setting(case, name)
        path.choke = units.Choke(property_package=fs.fluid)
        _add_well(path, well.case, refinement)
        if store.component("reservoir") is None:
            store.title = f"reservoir {well.reservoir}" if hub.reservoirs else "reservoir"
            store.case = well.case
            _add_reservoir(store, well.case)


def _add_well(path: Any, case: Case, refinement: int) -> None:
    if case.well:
        ducts.add_well(path, case, refinement)
    if case.reservoir:
        add_rock(path, case, refinement)


def _add_reservoir(block: Any, case: Case) -> None:
    fluid = block.model().fs.fluid
    if is_given(case, "reservoir.pressure"):
        block.reservoir = units.Aquifer(property_package=fluid)
    elif tank := case.reservoir:
        block.reservoir = units.TankReservoir(
            property_package=fluid,
            dissolution=tank.dissolution,
            residual_gas=tank.residual_gas or "CH4",
        )


def _variable_of(fs: Any, key: str) -> Any:
    """The variable for a key that the case gives, or None if the model has no use for it.

    A key that several of a hub's wells follow has a list.
    """
    if not (hub := hub_of(fs.model().case)) or key.split(".")[0] in SURFACE:
        return _held_in(fs, fs, key)
    paths_set = [fs.wells[name] for name in hub.governed(key) if name in fs.wells]
    found = (_held_in(path, fs.reservoirs[path.feeds], generic(key)) for path in paths_set)
    distinct = list({id(held): held for held in found if held is not None}.values())
    return distinct if distinct[1:] else next(iter(distinct), None)


def _held_in(path: Any, store: Any, key: str) -> Any:
    section, name = key.split(".")
    match section, name:
        case "source", "mass_flow":
            return path.source.outlet.flow_mass
        case ("source", "pressure") | (_, "outlet_pressure"):
            return path.component(section).outlet.pressure
        case "well", "wellhead_pressure":
            return path.choke.outlet.pressure
        case "compression", "pressure_ratios":
            return [stage.pressure_ratio for stage in path.compression.stage.values()][:-1]
        case "compression", "cooler_temperatures":
            return [cooler.outlet_temperature for cooler in path.compression.cooler.values()]
        case "compression", _ if name in PER_ROTOR:
            return rotors.stage_variables(path, name)
        case "reservoir", "co2_stored":
            return store.reservoir.co2_stored[store.reservoir.time.first()]
    homes = {
        "completion": present(path, "near_well", "perforations"),
        "reservoir": [*present(store, "reservoir"), *present(path, "near_well")],
        "wells": [path],
    }
    found = (unit.component(name) for unit in homes.get(section, present(path, section)))
    return next((variable for variable in found if isinstance(variable, Var)), None)


def _specify_wellhead(fs: Any, case: Case, rate_is_set: bool) -> bool:
    """The pump makes up a shortfall of pressure at the wellhead, or the choke drops a surplus.

    Returns whether a pump does so. A hub's manifold stands for the wellhead.
    """
    pump, choke = fs.component("injection_pump"), fs.component("choke")
    if runs_at_given_speed(case, "injection_pump") or is_given(
        case, "injection_pump.outlet_pressure"
    ):
        pump = None
    if is_hub(fs):
        has_target = pump is not None
    else:
        has_target = is_given(case, "well.wellhead_pressure") or bool(
            case.reservoir and rate_is_set
        )
        if choke is not None and not has_target:
            choke.pressure_drop.fix(0)
    if pump is None:
        return False
    if not has_target:
        pump.pressure_ratio.fix(1)
        return False

    @fs.Constraint(fs.time)
    def pump_or_choke(fs: Any, t: float) -> Any:
        shortfall = choke.properties_out[t].pressure - pump.properties_in[t].pressure
        width = fs.smoothing * PRESSURE_SCALE * u.Pa
        return pump.pressure_rise(t) == positive_part(shortfall, width)

    return True


def _shut_in_at_zero_flow(fs: Any, case: Case) -> None:
    """An adiabatic well needs no such care: its column is the limit of a slow flow."""
    if not (case.reservoir and exchanges_heat(case)):
        return
    times = [t for t in fs.time if given_value(case, RATE, t) == 0]
    if times and RATE not in freedoms(case):
        fs.well.shut_in(times)
        # The rate may no longer be changed at these times, since the equations assume it.
        fs.no_flow = Constraint(times, rule=lambda fs, t: fs.source.outlet.flow_mass[t] == 0)
        for t in times:
            fs.choke.energy_balance[t].deactivate()
