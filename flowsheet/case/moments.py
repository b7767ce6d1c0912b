"""A case at one moment of its life."""

from typing import Any

from ..nodes.registry import unit_for
from ..nodes.reservoir import TANK_KEYS
from ..nodes.well import is_open_at
from .case import Case, given_value, network_of, own_limits, schedules
from .keys import as_written


def _settings_at(case: Case, time: float) -> dict[str, Any]:
    """The changes that put each schedule's value in place of the life."""
    moment = min(time, case.life.duration) if case.life else time
    values = {key: given_value(case, key, moment) for key in schedules(case)}
    changes = {key: as_written(case, key, x) for key, x in values.items() if x is not None}
    return changes | dict.fromkeys(("life", "cost"))


def first_point(case: Case) -> Case:
    """Of a life, without the limits that only end it."""
    full = "max_reservoir_pressure"
    ending = [full, *(name for name in own_limits(case) if name.endswith(full))]
    return case.updated(_settings_at(case, 0.0) | {f"limits.{name}": None for name in ending})


def at_time(case: Case, time: float = 0.0) -> Case:
    """The steady case at a time in its life, without limits. A tank keeps its first contents."""
    changes, network = _settings_at(case, time), network_of(case)
    for well in network.wells:
        sections = unit_for(well, network).route.sections if well["depth"] and time else ()
        if any("rock" in section.layers for section in sections):
            key = well.key("injection_time")
            changes[key] = as_written(case, key, well["injection_time"] + time)
        changes |= {well.key(n): None for n in ("open_from", "open_until") if well.is_written(n)}
        if not is_open_at(well, time):
            changes[well.key("shut_in")] = True
    return case.updated(changes | dict.fromkeys(("limits", "optimize")))


def held_at(case: Case, key: str, pressure: float) -> dict[str, Any]:
    """The changes that set a reservoir's pressure, whether it is an aquifer or a tank."""
    table = key.rpartition(".")[0]
    nodes = [node for node, _ in network_of(case).followers.get(key, ())]
    tank = [k for node in nodes for name in TANK_KEYS for k in (node.key(name), f"{table}.{name}")]
    # A key that several reservoirs share stays for the others.
    tank = [k for k in tank if k.startswith(f"{table}.") or len(network_of(case).reservoirs) == 1]
    return dict.fromkeys(tank) | {key: as_written(case, key, pressure)}
