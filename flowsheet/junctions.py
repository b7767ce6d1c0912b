"""The equations between units: where their ends meet, and what their regulators deliver."""

from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

from pyomo.environ import Constraint, TransformationFactory, Var
from pyomo.environ import units as u
from pyomo.network import Arc

from ..properties.constants import PRESSURE_SCALE
from ..properties.package import MASS_FLOW
from ..units.numerics.smooth import positive_part
from .model import Flowsheet


class Switch(NamedTuple):
    """A machine that runs only while nothing is choked: neither its `valve`, nor all `wells`."""

    machine: Any
    valve: Any
    wells: list[Any]
    equations: list[Any]


def join(sheet: Flowsheet) -> None:
    fs = sheet.block
    for reservoir in sheet.reservoirs:
        for well in (well for well in sheet.wells if well.name in reservoir.node.upstream):
            well.reservoir = reservoir
    in_series = sheet.path if sheet.divides else list(sheet.units.values())
    for before, after in pairwise(unit.block for unit in in_series):
        fs.add_component(
            f"to_{after.local_name}", Arc(source=before.outlet, destination=after.inlet)
        )
    TransformationFactory("network.expand_arcs").apply_to(sheet.model)
    if sheet.divides:
        _divide(sheet)
    for regulator in sheet.regulators:
        _regulate(sheet, regulator)
    # A column at rest has equations that assume it, so the rate may no longer be changed then.
    if resting := [t for well in sheet.wells for t in well.resting_times]:
        fs.no_flow = Constraint(resting, rule=lambda _, t: sheet.rate(t) == 0)
    for t in sheet.time:
        sheet.update_rest(t)


def _holds(block: Any, name: str, equation: Any) -> Any:
    """Add an equation for each time."""
    time = block.model().fs.time
    block.add_component(name, rows := Constraint(time, rule=lambda _, t: equation(t)))
    return rows


def _divide(sheet: Flowsheet) -> None:
    """Every well draws the state at the path's end. An open choke drops nothing, so the rate
    divides by physics; any other holds a rate, a share or a wellhead pressure.
    """
    fs, end = sheet.block, sheet.path[-1]
    if any(well.control == "share" for well in sheet.wells):
        fs.rate_per_share = Var(sheet.time, initialize=1.0, units=MASS_FLOW)

    def connect(well: Any) -> None:
        """In the well's own block, so that they lapse while it is closed."""
        block, reservoir = well.block, well.reservoir.block
        inlet, outlet = block.properties_in, block.properties_out
        _holds(
            block, "supply_pressure", lambda t: inlet[t].pressure == end.state("outlet", t).pressure
        )
        _holds(
            block,
            "supply_enthalpy",
            lambda t: inlet[t].enth_mass == end.state("outlet", t).enth_mass,
        )
        _holds(block, "back_pressure", lambda t: outlet[t].pressure == reservoir.pressure[t])
        if well.control == "share":
            _holds(
                block,
                "held_share",
                lambda t: well.inflow(t) == block.share[t] * fs.rate_per_share[t],
            )

    def balance(block: Any, name: str, unit: Any, wells: list[Any]) -> None:
        _holds(
            block,
            name,
            lambda t: unit.state("outlet", t).flow_mass == sum(w.inflow(t) for w in wells),
        )

    for well in sheet.wells:
        connect(well)
    balance(fs, "manifold_balance", end, sheet.wells)
    for unit in sheet.reservoirs:
        balance(
            unit.block, "inflow", unit, [well for well in sheet.wells if well.reservoir is unit]
        )


def _regulate(sheet: Flowsheet, regulator: Any) -> None:
    """A lone regulator before an open well or a sink needs no equation: it takes up theirs."""
    fs, (machine, valve, _, serves_the_end), end = sheet.block, regulator, sheet.path[-1]
    width = fs.smoothing * PRESSURE_SCALE * u.Pa
    is_machine = bool(machine and machine.direction)
    wells = sheet.wells if serves_the_end else []
    choked = wells if all(well.control != "open" for well in wells) else []

    def net_rise(t: float) -> Any:
        return sum(unit.rise(t) for unit in regulator.members)

    def shortfall(t: float) -> Any:
        """Of the path's end, against the well that needs most."""
        needs = [well.state("wellhead", t).pressure * well.block.is_flowing[t] for well in choked]
        most = reduce(lambda a, b: a + positive_part(b - a, width), needs)
        return most - end.state("outlet", t).pressure

    def highest_need(t: float) -> Any:
        if is_machine and not valve:  # the wells' chokes take what it cannot
            return machine.rise(t) == positive_part(machine.rise(t) + shortfall(t), width)
        return shortfall(t) == 0

    equations = []
    if is_machine and valve:
        name = "pump_or_choke" + f"_{valve.name}" * (not valve.node.section)
        equations += [
            _holds(fs, name, lambda t: machine.rise(t) == positive_part(net_rise(t), width))
        ]
    if choked:
        equations += [_holds(fs, "highest_need", highest_need)]
    if is_machine and equations:
        sheet.switches.append(Switch(machine, valve, choked, equations))
    for unit in (*choked, *(regulator.members if is_machine and equations else ())):
        unit.is_switched = True
    if any(well.may_close or well.resting_times for well in wells) and (is_machine or valve):
        _holds(fs, "at_rest", lambda t: net_rise(t) == 0)
