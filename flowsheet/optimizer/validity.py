"""Validity constraints, which keep an optimization among the states that a simulation can reach."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from pyomo.environ import ConstraintList, Param, value

from ...properties.base import BOILING_BAND
from ...properties.coverage import dry_fractions
from ...properties.errors import PropertyError
from ...properties.scaling import set_magnitude
from ..limits import measures as m
from ..limits.catalog import limit_named
from ..limits.constraints import probes_of
from ..model import Flowsheet
from ..nodes.base import LEAST_STEP

_FREEZING_MARGIN = 0.5  # K
_SATURATION_MARGIN = 0.01  # K
_NEARLY_PURE = 0.999  # a less pure stream condenses over a range wide enough to cross
_BINDING = 1e-5


class Validity:
    """Each constraint is an expression of order one that must stay positive, with its meaning."""

    def __init__(self, sheet: Flowsheet, block: Any) -> None:
        self._sheet, self._block = sheet, block
        self._rows: list[tuple[str, Any, Any]] = []
        block.validity = ConstraintList()
        self._set_points = [
            (unit, each, t)
            for unit in sheet.surface
            for each in unit.exchangers
            for t in sheet.time
            if dry_fractions(unit.fluid.at(t).fluid.composition)["CO2"] >= _NEARLY_PURE
        ]
        block.side = Param(range(len(self._set_points)), initialize=1, mutable=True)
        block.clearance = Param(range(len(self._set_points)), initialize=0, mutable=True)
        for i, (unit, exchanger, t) in enumerate(self._set_points):
            # h(p, T) jumps at saturation, so a set point stays on the side where it started.
            ended = m.beyond_critical(unit.probe(t, exchanger.properties_in[t], ""))
            margin = (block.side[i] * _superheat(exchanger, t) - block.clearance[i]) / 10
            self.add(f"the {exchanger.label} is set to saturation", (1 - ended) * margin + ended)
        closed = sheet.closed
        sheet.close_only(set())  # a later initialization may open any well
        for t in sheet.time:
            for unit in sheet.units.values():
                for meaning, margin in (*unit.validity(t), *_above_dry_ice(unit, t)):
                    unit.watch(t, self.add(meaning, margin))
            for meaning, margin in _forward(sheet, t):
                self.add(meaning, margin)
        sheet.close_only(closed)

    def add(self, meaning: str, margin: Any) -> Any:
        constraint = self._block.validity.add(margin >= 0)
        set_magnitude(constraint, 1.0)
        self._rows.append((meaning, margin, constraint))
        return constraint

    def take_sides(self) -> bool:
        """Choose each side of the phase boundary from the present values. True if any changed."""
        sheet, changed = self._sheet, False
        for i, (_, exchanger, t) in enumerate(self._set_points):
            superheat = value(_superheat(exchanger, t))
            side = 1 if superheat > 0 else -1
            changed |= side != self._block.side[i].value
            self._block.side[i] = side
            self._block.clearance[i] = min(_SATURATION_MARGIN, abs(superheat) * (1 - 1e-6))
        for name, limit in sheet.block.limits.items():
            for t in sheet.time if limit_named(name).measure.boiling == "phase" else ():
                for probe in {p.unit: p for p in reversed(probes_of(sheet, name, t))}.values():
                    edges = probe.fluid.lower_pressure(probe.temperature), probe.fluid.cricondenbar
                    is_vapor = probe.pressure.value < 0.9999 * min(map(value, edges))
                    limit.towards_vapor[probe.unit.name, t] = 1 if is_vapor else -1
        return changed

    @contextmanager
    def fenced(self) -> Iterator[None]:
        """Bound the pressure at each given set point, between its constraint and saturation.

        Ipopt's steps may break a constraint, and rarely recover from the jump. They keep to bounds.
        """
        self.take_sides()
        before = []
        for i, (_, exchanger, t) in enumerate(self._set_points):
            set_point, side = exchanger.outlet_temperature[t], self._block.side[i].value
            clearance, model = self._block.clearance[i].value, exchanger.fluid.at(t).fluid_model
            edge = set_point.value - side * clearance / 2
            if (
                set_point.fixed
                and clearance > 2 * BOILING_BAND
                and edge < model.critical_temperature
            ):
                before.append((pressure := exchanger.properties_in[t].pressure, pressure.bounds))
                with suppress(PropertyError):  # below the triple point
                    (pressure.setub if side > 0 else pressure.setlb)(model.dew_pressure(edge))
        try:
            yield
        finally:
            for pressure, bounds in before:
                pressure.bounds = bounds

    def at_saturation(self) -> list[tuple[Any, Any, float, int]]:
        """Each unit, exchanger and time whose set point binds; then 1 for vapour, −1 for liquid."""
        return [
            (*set_point, self._block.side[i].value)
            for i, set_point in enumerate(self._set_points)
            if value(self._rows[i][1]) < _BINDING
        ]

    def dying_wells(self) -> list[str]:
        """Those that only their constraint keeps flowing."""
        binding = self.binding()
        return [well.name for well in self._sheet.wells if well.dying in binding]

    def binding(self) -> list[str]:
        held = ((meaning, margin) for meaning, margin, row in self._rows if row.active)
        return list(dict.fromkeys(meaning for meaning, margin in held if value(margin) < _BINDING))


def _forward(sheet: Flowsheet, t: float) -> Iterator[tuple[str, Any]]:
    """A unit that is at rest already may have to stay so."""
    whole = value(sheet.rate(t))
    for unit in (sheet.units[name] for name in sheet.network.may_turn_back):
        if unit.flow(t).value > _BINDING * whole > 0:
            meaning = f"the flow of {unit.node.the} is about to reverse"
            yield meaning, unit.flow(t) / whole - LEAST_STEP


def _above_dry_ice(unit: Any, t: float) -> list[tuple[str, Any]]:
    fluid = unit.fluid.at(t).fluid_model
    coldest = fluid.freezing_temperature(fluid.triple_pressure) + _FREEZING_MARGIN
    return [
        (f"dry ice is about to form {p.place()}", (p.temperature - coldest) / 10 * m.tilt(p, 1))
        for p in (*unit.probes("tubing inlet", t), *unit.probes("outflow", t))
        if value(p.temperature) > coldest
    ]


def _superheat(exchanger: Any, t: float) -> Any:
    pressure = exchanger.properties_in[t].pressure
    return exchanger.outlet_temperature[t] - exchanger.fluid.at(t).dew_temperature(pressure)
