"""The equations that decide a zone's pressure where no setting and no open well does."""

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

from pyomo.environ import Param
from pyomo.environ import units as u

from ..properties.constants import PRESSURE_SCALE
from ..units.numerics.smooth import positive_part
from .junctions import holds
from .model import Flowsheet, Regulation
from .zones import Zone, distinct


class Switch(NamedTuple):
    """The machines of a `zone` run only while one of its `ways` out has no choke that drops."""

    zone: Zone
    ways: list[list[Any]]
    equations: list[Any]


def regulate(sheet: Flowsheet) -> None:
    """A supplier to an open well or a sink needs no equation: it takes up theirs."""
    zones, outlet = distinct(sheet.zones), sheet.network.topology.outlet
    valves = [unit.name for zone in zones for unit in zone.throttles if unit.name in outlet]
    sheet.block.asks = Param(valves, sheet.time, initialize=1, mutable=True)
    needs = {}
    for zone in (zone for zone in zones if zone.suppliers):
        needs[zone.junctions[0]] = rows = _least_pressure(sheet, zone) if zone.throttles else None
        devices = [unit for unit in zone.suppliers if unit.direction]
        ends = sheet.ends_of(zone)
        may_rest = ends and all(well.may_close or well.resting_times for well in ends)
        if devices and may_rest:
            sheet.regulations.append(Regulation(zone, rows, _at_rest(sheet, zone, devices)))
    for zone in (zone for zone in zones if zone.machines and zone.throttles):
        switch = Switch(zone, [], [needs[zone.junctions[0]]])
        for unit in zone.throttles:
            after = sheet.zones[outlet[unit.name]] if unit.name in outlet else None
            if after and after.throttles and after.suppliers == [unit]:
                switch.ways.extend([unit, well] for well in after.throttles)
                switch.equations.append(needs[after.junctions[0]])
            else:
                switch.ways.append([unit])
        sheet.switches.append(switch)
    for t in sheet.time:
        sheet.update_rest(t)


def _holds(sheet: Flowsheet, zone: Zone, name: str, equation: Any) -> Any:
    is_taken = sheet.block.component(name) is not None
    return holds(sheet.block, name + f"_{zone.suppliers[0].name}" * is_taken, equation)


def _greatest(sheet: Flowsheet, terms: Sequence[Any]) -> Any:
    width = sheet.block.smoothing * PRESSURE_SCALE * u.Pa
    return reduce(lambda a, b: a + positive_part(b - a, width), terms)


def _least_pressure(sheet: Flowsheet, zone: Zone) -> Any:
    """One throttle is fully open, or one machine idle, and none runs backwards."""
    for unit in (*zone.throttles, *zone.machines):
        unit.is_switched = True

    def shortfall(unit: Any, t: float) -> Any:
        """A closed one asks for no pressure."""
        if unit.node.type == "well":
            need = unit.state("wellhead", t).pressure * unit.block.is_flowing[t]
        else:
            need = unit.state("outlet", t).pressure * sheet.block.asks[unit.name, t]
        return need - sheet.supply(unit, t).pressure

    def equation(t: float) -> Any:
        terms = [shortfall(unit, t) for unit in zone.throttles]
        return _greatest(sheet, [*terms, *(-unit.rise(t) for unit in zone.machines)]) == 0

    has_wells = any(unit.node.type == "well" for unit in zone.throttles)
    return _holds(sheet, zone, "highest_need" if has_wells else "pump_or_choke", equation)


def _at_rest(sheet: Flowsheet, zone: Zone, devices: Sequence[Any]) -> Any:
    def equation(t: float) -> Any:
        return _greatest(sheet, [-unit.direction * unit.rise(t) for unit in devices]) == 0

    return _holds(sheet, zone, "at_rest", equation)
