"""Along a single path: the units whose setting is aimed at in marching, and to where."""

from typing import Any, NamedTuple

from .nodes.base import Role, Unit


class Regulator(NamedTuple):
    """A source or a machine without a setting, a valve without one, or a machine with a valve.

    Of a machine and a valve, only one works at a time. `units` lead from its first unit to where
    the pressure is needed: the end of the path, or the inlet of a valve that has a setting.
    """

    machine: Any
    valve: Any
    units: list[Any]
    serves_the_end: bool

    @property
    def members(self) -> list[Any]:
        return [unit for unit in (self.machine, self.valve) if unit]


def pressure_setting(unit: Unit) -> str:
    return "pressure" if unit.node.type == "source" else "outlet_pressure"


def regulators_of(path: list[Any]) -> list[Regulator]:
    """In the order of the flow."""
    found, start = [], 0
    machine: Any = None
    valve: Any = None
    for i, unit in enumerate(path):
        if unit.role is Role.PASSES:
            continue
        is_pair = machine and machine.direction > 0 and not valve and unit.direction < 0
        if unit.role is Role.FOLLOWS:
            start = start if is_pair else i
            machine, valve = (machine, unit) if unit.direction < 0 else (unit, None)
        elif is_pair:
            found.append(Regulator(machine, unit, path[start:i], False))
            machine = None
    return [*found, Regulator(machine, valve, path[start:], True)] if machine or valve else found
