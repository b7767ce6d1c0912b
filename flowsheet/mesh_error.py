"""How far a solution on meshes is from the exact one."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..units.stream import Stream
from .model import Flowsheet

# The error that a mesh may leave in a stream: a tenth of what the validation allows.
_RELATIVE_ERROR, _PRESSURE_ERROR, _ENTHALPY_ERROR, _TEMPERATURE_ERROR = 3e-4, 3e3, 100.0, 0.05
_ONE_UNITS_SHARE = 0.5  # of that
# A segment's error goes with its width to the fourth power. This much more of it is left once
# every second edge has moved by half a segment.
SKEWED_ERROR = (1.5**4 + 0.5**4) / 2 - 1


def stream_table(sheet: Flowsheet) -> Any:
    """Flow, pressure, enthalpy and temperature after every unit, and along every well."""
    return _table(
        sheet,
        [
            Stream.of(unit.state(place, t))
            for t in sheet.time
            for unit in (*sheet.path, *sheet.wells)
            for place in (unit.streams if unit in sheet.wells else ["outlet"])
            if unit.is_open(t)
        ],
    )


def _table(sheet: Flowsheet, streams: Sequence[Stream]) -> Any:
    temperature = sheet.fluid.temperature.number
    return np.array([(*stream, temperature(*stream[1:])) for stream in streams])


def disagreement(first: Any, second: Any) -> float:
    """The largest difference between two stream tables, over what a mesh may leave.

    Flows count against the largest: that of a well which all but stops is ill determined.
    """
    if first.shape != second.shape:  # a well flows in one only
        return np.inf
    allowed = np.maximum(
        np.abs(first) * [0, _RELATIVE_ERROR, 0, 0],
        [
            max(1e-6, _RELATIVE_ERROR * first[:, 0].max()),
            _PRESSURE_ERROR,
            _ENTHALPY_ERROR,
            _TEMPERATURE_ERROR,
        ],
    )
    return float((np.abs(first - second) / allowed).max())


def fits_its_meshes(sheet: Flowsheet) -> bool:
    """Whether marching through each pipe and the rock, from the solved streams, agrees with them.

    Never with hills, whose limits need nodes in places that depend on the solution.
    """
    has_hills = any(unit.route.descent for unit in sheet.pipes)
    if sheet.divides or has_hills or not all(sheet.rate(t).value for t in sheet.time):
        return False
    pairs = [pair for t in sheet.time for pair in _solved_and_marched(sheet, t)]
    tables = (_table(sheet, streams) for streams in zip(*pairs, strict=True))
    return not pairs or disagreement(*tables) <= _ONE_UNITS_SHARE


def _solved_and_marched(sheet: Flowsheet, t: float) -> Iterator[tuple[Stream, Stream]]:
    for unit in sheet.pipes:
        inlet, outlet = (
            Stream.of(unit.pipe.properties_in[t]),
            Stream.of(unit.pipe.properties_out[t]),
        )
        marched = unit.through(t, inlet, keep=False)
        is_held_below = unit in sheet.wells and unit.reservoir
        if is_held_below and abs(miss := outlet.pressure - marched.pressure) > _PRESSURE_ERROR / 3:
            # The reservoir sets the bottom's pressure, so the error is the wellhead's: far less,
            # where the column boils.
            step = _RELATIVE_ERROR * inlet.pressure
            shifted = unit.through(t, inlet._replace(pressure=inlet.pressure + step), keep=False)
            share = miss / (shifted.pressure - marched.pressure)
            yield inlet, inlet._replace(pressure=inlet.pressure + share * step)
            marched = Stream(*(a + share * (b - a) for a, b in zip(marched, shifted, strict=True)))
        yield outlet, marched
    for well in (well for well in sheet.wells if well.block.rock):
        bottom, far = (Stream.of(well.state(place, t)) for place in ("outlet", "near_well"))
        yield bottom, bottom._replace(pressure=well.block.needed_pressure(t, far))


def skew_meshes(sheet: Flowsheet) -> bool:
    """Make every mesh worse by `SKEWED_ERROR`. False if one has too few segments for that."""
    zones = [zone for well in sheet.wells for rock in well.block.rock for zone in rock.zones()]
    meshes = [block.mesh for block in (*(unit.pipe for unit in sheet.pipes), *zones)]
    return all([mesh.skew(t) for mesh in meshes for t in sheet.time])  # noqa: C419


def coarse_mesh_warnings(sheet: Flowsheet, error: float) -> list[str]:
    if error <= 1:
        return []
    keys = " and ".join(dict.fromkeys(unit.node.key("segments") for unit in sheet.pipes))
    return [
        f"The mesh is coarse: streams may be off by {error * _RELATIVE_ERROR:.2%} in pressure or "
        f"{error * _TEMPERATURE_ERROR:.2g} K. Raise or remove {keys}."
    ]
