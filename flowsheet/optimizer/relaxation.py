"""On-off switches as inequalities, which an optimizer follows far better than their corners.

Each relaxed form is checked at its optimum, which is then an optimum of the exact model too.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyomo.environ import Block, ConstraintList, value

from ...properties.constants import ENTHALPY_SCALE, PRESSURE_SCALE
from ...properties.scaling import set_magnitude
from ..model import Flowsheet
from ..regulation import Switch

_NEGLIGIBLE = 3e3  # Pa, both pumped and choked: it warms the stream by under 5 mK
_IDLE, _CLEARANCE = 1.0, 0.05  # J/kg; K


class _PumpOrChoke:
    """Neither runs backwards. That also admits pumping only to choke, for heat."""

    def __init__(self, switch: Switch, t: float, rows: Any) -> None:
        self._switch, self._t = switch, t
        self.exact = [equation[t] for equation in switch.equations]
        chokes = dict.fromkeys(unit for way in switch.ways for unit in way)
        self._rows = [(unit, rows.add(unit.rise(t) >= 0)) for unit in switch.zone.machines]
        self._rows += [(unit, rows.add(unit.drop(t) >= 0)) for unit in chokes]
        for _, row in self._rows:
            set_magnitude(row, PRESSURE_SCALE)

    def relaxed(self) -> list[Any]:
        """None while the wells after it are shut in, since nothing then asks for a pressure."""
        if not all(row.active for row in self.exact):
            return []
        return [row for unit, row in self._rows if unit.is_open(self._t)]

    def _drop(self, way: list[Any]) -> Any:
        return sum(unit.drop(self._t) for unit in way if unit.is_open(self._t))

    def waste(self) -> Any:
        ways = self._switch.ways
        return sum(map(self._drop, ways)) / (len(ways) * 10 * PRESSURE_SCALE)

    def is_exact(self) -> bool:
        drops = [self._drop(way) for way in self._switch.ways if way[-1].is_open(self._t)]
        rises = [unit.rise(self._t) for unit in self._switch.zone.machines]
        return min(map(value, (*drops, *rises))) < _NEGLIGIBLE


def free_set_points(sheet: Flowsheet) -> list[Any]:
    """The blocks of the heaters and coolers whose temperature is a design variable."""
    blocks = (block for unit in sheet.surface for block in unit.exchangers if block is unit.block)
    return [block for block in blocks if not block.outlet_temperature[sheet.time.first()].fixed]


class _SetPoint:
    """The stream leaves at the set point, which follows the inlet while the exchanger is idle.

    That also holds an idle one's inlet off saturation and within the set point's bound.
    """

    def __init__(self, block: Any, t: float, rows: Any) -> None:
        self._block, self._t = block, t
        self.exact = [block.set_point[t]]
        outlet = block.properties_out[t]
        target = block.fluid.at(t).enthalpy(outlet.pressure, block.outlet_temperature[t])
        self._rows = [rows.add(outlet.enth_mass == target), rows.add(block.specific_duty(t) >= 0)]
        for row in self._rows:
            set_magnitude(row, ENTHALPY_SCALE)

    def relaxed(self) -> list[Any]:
        return self._rows if self.is_exact() else []

    def waste(self) -> float:
        return 0.0

    def is_exact(self) -> bool:
        block, fluid = self._block, self._block.fluid.at(self._t)
        if value(block.specific_duty(self._t)) > _IDLE:
            return True
        inlet, set_point = block.properties_in[self._t], block.outlet_temperature[self._t]
        arriving = fluid.temperature.number(pressure := inlet.pressure(), inlet.enth_mass())
        lines = fluid.bubble_temperature, fluid.dew_temperature
        is_clear = all(abs(arriving - line.number(pressure)) > _CLEARANCE for line in lines)
        bound = set_point.ub if block.direction > 0 else set_point.lb
        return is_clear and block.direction * (bound - arriving) > _CLEARANCE


class Relaxation:
    """Of pump or choke, and of a heater or cooler whose set point is free."""

    def __init__(self, sheet: Flowsheet, block: Any) -> None:
        block.relaxed = Block()
        block.relaxed.directions = rows = ConstraintList()
        self._count = len(sheet.time)
        self._switches: list[Any] = [
            *(_PumpOrChoke(each, t, rows) for each in sheet.switches for t in sheet.time),
            *(_SetPoint(each, t, rows) for each in free_set_points(sheet) for t in sheet.time),
        ]
        self._in_place: list[Any] = []
        for row in rows.values():
            row.deactivate()

    @property
    def applies(self) -> bool:
        return any(switch.relaxed() for switch in self._switches)

    @contextmanager
    def in_place(self) -> Iterator[Any]:
        """Yields the waste: an expression of order one that grows with what the chokes drop."""
        relaxed = {switch: rows for switch in self._switches if (rows := switch.relaxed())}
        self._in_place = list(relaxed)
        _swap(relaxed, True)
        try:
            yield sum(switch.waste() for switch in relaxed) / self._count
        finally:
            _swap(relaxed, False)

    def is_exact(self) -> bool:
        return all(switch.is_exact() for switch in self._in_place)


def _swap(relaxed: dict[Any, list[Any]], is_relaxed: bool) -> None:
    for switch, rows in relaxed.items():
        for row in rows if is_relaxed else switch.exact:
            row.activate()
        for row in switch.exact if is_relaxed else rows:
            row.deactivate()
