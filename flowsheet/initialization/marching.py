"""Marching along the path, in which a regulator's setting is aimed at or searched for."""

import math
from collections.abc import Sequence
from typing import Any

from ...units.stream import Pass, Stream
from ..model import Flowsheet
from ..regulators import Regulator
from ..zones import Zone
from .shooting import CLOSE_ENOUGH, LOWEST_PRESSURE, TOO_LOW, Shots, outward

# Where searches start that have nothing better: in a dense phase, and for a boiling source.
_DENSE, _BOILING = 1e7, 3e6
_ROUGHLY = 0.01  # of a target
_FIRST_RATIO = 1.2  # of a machine that must run


def march(sheet: Flowsheet, t: float, units: Sequence[Any], how: Pass = Pass.TRIAL) -> Stream:
    """From the source through these, the first units of the path."""
    stream = Stream(sheet.rate(t).value, math.nan, math.nan)
    inner = {r.machine.name: r for r in sheet.regulators if not r.serves_the_end}
    passed: Sequence[Any] = ()
    for unit in units:
        if regulator := inner.get(unit.name):
            target = regulator.valve.state("outlet", t).pressure.value
            stream, passed = deliver(regulator, t, stream, target, how), regulator.units
        elif unit not in passed:
            stream = unit.march(t, stream, how)
    return stream


def arrival(sheet: Flowsheet, t: float, how: Pass = Pass.TRIAL) -> Stream:
    """What reaches the regulator that serves the end of the path or, without one, that end."""
    served = len(sheet.regulator.units) if sheet.regulator else 0
    return march(sheet, t, sheet.surface[: len(sheet.surface) - served], how)


def at_aim(
    regulator: Regulator, t: float, inlet: Stream, aim: float, how: Pass = Pass.TRIAL
) -> Stream:
    """Through a regulator's units, with one number for its setting.

    That is its outlet pressure. Where a machine may idle, an aim below the inlet's pressure has
    the valve keep that share of its own.
    """
    machine, valve, stream = regulator.machine, regulator.valve, inlet
    for unit in regulator.units:
        if unit is machine:
            unit.aim(t, max(aim, inlet.pressure) if unit.is_switched else aim)
        elif unit is valve:
            unit.aim(t, stream.pressure * min(aim / inlet.pressure, 1) if machine else aim)
        stream = unit.march(t, stream, how)
    return stream


def present_aim(regulator: Regulator, t: float) -> float:
    """The one that the variables' values stand for."""
    first, *valve = (unit for unit in regulator.members if unit in regulator.units)
    aim = first.state("outlet", t).pressure.value
    for unit in valve:
        aim *= unit.state("outlet", t).pressure.value / unit.state("inlet", t).pressure.value
    return aim


def first_aim(regulator: Regulator, inlet: Stream) -> float:
    machine = regulator.machine
    if machine and not machine.direction:
        return _DENSE if machine.node.has("temperature") else _BOILING
    return inlet.pressure * (_FIRST_RATIO if machine and not machine.is_switched else 1)


def first_pressure(sheet: Flowsheet, zone: Zone, t: float) -> float:
    """A zone's level, to try before anything is known of the flows."""
    ends = (name for number in zone.junctions for name in sheet.network.junctions[number].feeders)
    units = [
        *map(sheet.units.__getitem__, ends),
        *(u for u in zone.takers if u.node.type == "sink"),
    ]
    pressures = (unit.state("outlet", t).pressure for unit in units)
    if given := [pressure.value for pressure in pressures if pressure.fixed]:
        return sum(given) / len(given)
    return _BOILING if any(unit.node.has("vapor_fraction") for unit in zone.suppliers) else _DENSE


def _is_isobaric(regulator: Regulator) -> bool:
    return all(unit.is_isobaric for unit in regulator.units if unit not in regulator.members)


def deliver(
    regulator: Regulator, t: float, inlet: Stream, target: float, how: Pass, is_near: bool = False
) -> Stream:
    """With the aim that ends at this pressure, or above it where a machine can only idle.

    `is_near` says that the last march at this time had a similar target.
    """
    if _is_isobaric(regulator):
        return at_aim(regulator, t, inlet, target, how)
    close = _ROUGHLY * target if how is Pass.ROUGH else CLOSE_ENOUGH
    target += CLOSE_ENOUGH  # so that no valve after it comes out reversed
    shots = Shots(
        lambda aim: at_aim(regulator, t, inlet, aim, how.trial).pressure - target, TOO_LOW, close
    )
    if is_near and (found := shots.near(present_aim(regulator, t), 1.0)):
        return at_aim(regulator, t, inlet, found[0], how)
    can_drop = regulator.valve in regulator.units or not regulator.machine.is_switched
    aim, _, is_found = shots.pressure(target, 0.1, LOWEST_PRESSURE if can_drop else inlet.pressure)
    if not is_found and (can_drop or shots.at(aim) < 0):
        raise shots.unbalanced(aim, regulator.units[-1].node.title)
    return at_aim(regulator, t, inlet, aim, how)


def first_target(sheet: Flowsheet, t: float, upstream: Stream, how: Pass) -> float:
    """A pressure that the path can deliver, to try before the wells' needs are known."""
    if not sheet.regulator:
        return upstream.pressure
    start = first_aim(sheet.regulator, upstream) if _is_isobaric(sheet.regulator) else _DENSE
    shots = Shots(lambda target: supply(sheet, t, upstream, target, how).pressure, TOO_LOW)
    return next((x for x in (start, *outward(start, 4 * _DENSE)) if shots.at(x) > 0), start)


def supply(
    sheet: Flowsheet,
    t: float,
    upstream: Stream,
    target: float | None,
    how: Pass = Pass.TRIAL,
    is_near: bool = False,
) -> Stream:
    """At the end of the path, from the `arrival`. Without a target, the regulator idles."""
    if not (regulator := sheet.regulator):
        return upstream
    if target is not None:
        return deliver(regulator, t, upstream, target, how, is_near)
    if regulator.machine is sheet.sources[0]:
        raise sheet.sources[0].undecided()
    return at_aim(regulator, t, upstream, upstream.pressure, how)
