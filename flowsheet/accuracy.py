"""How far a solution on meshes is from adaptive marching."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..units.base import Stream
from .completion import back_pressure
from .layout import is_hub, present
from .marching import through
from .results.readout import stream_states

# The error that a mesh may leave in a stream: a tenth of what the validation allows.
_RELATIVE_ERROR, _PRESSURE_ERROR, _ENTHALPY_ERROR, _TEMPERATURE_ERROR = 3e-4, 3e3, 100.0, 0.05
_ONE_UNITS_SHARE = 0.5  # of that


def stream_table(model: Any) -> Any:
    """Flow, pressure, enthalpy and temperature of every stream at every time."""
    fs = model.fs
    return _table(
        fs, [Stream.of(state) for t in fs.time for state in stream_states(fs, t).values()]
    )


def _table(fs: Any, streams: Sequence[Stream]) -> Any:
    return np.array([(*stream, fs.fluid.temperature.number(*stream[1:])) for stream in streams])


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


def fits_its_meshes(model: Any) -> bool:
    """Whether marching through each duct and the rock, from the solved streams, agrees with them.

    Never with hills, whose limits need nodes in places that depend on the solution.
    """
    fs = model.fs
    has_hills = any(duct.route.descent for duct in present(fs, "pipeline", "well"))
    if (
        is_hub(fs)
        or has_hills
        or not all(flow.value for flow in fs.source.outlet.flow_mass.values())
    ):
        return False
    pairs = [pair for t in fs.time for pair in _solved_and_marched(fs, t)]
    tables = (_table(fs, streams) for streams in zip(*pairs, strict=True))
    return not pairs or disagreement(*tables) <= _ONE_UNITS_SHARE


def _solved_and_marched(fs: Any, t: float) -> Iterator[tuple[Stream, Stream]]:
    for duct in present(fs, "pipeline", "well"):
        inlet, outlet = Stream.of(duct.properties_in[t]), Stream.of(duct.properties_out[t])
        marched = through(duct, t, inlet)
        is_held_below = duct.local_name == "well" and present(fs, "reservoir")
        if is_held_below and abs(miss := outlet.pressure - marched.pressure) > _PRESSURE_ERROR / 3:
            # The reservoir sets the bottom's pressure, so the error is the wellhead's: far less,
            # where the column boils.
            step = _RELATIVE_ERROR * inlet.pressure
            shifted = through(duct, t, inlet._replace(pressure=inlet.pressure + step))
            share = miss / (shifted.pressure - marched.pressure)
            yield inlet, inlet._replace(pressure=inlet.pressure + share * step)
            marched = Stream(*(a + share * (b - a) for a, b in zip(marched, shifted, strict=True)))
        yield outlet, marched
    for rock in present(fs, "perforations", "near_well")[:1]:
        inlet, far = Stream.of(rock.properties_in[t]), Stream.of(fs.reservoir.properties_in[t])
        yield inlet, inlet._replace(pressure=back_pressure(fs, t, far))


def coarse_mesh_warnings(error: float) -> list[str]:
    if error <= 1:
        return []
    return [
        f"The mesh is coarse: streams may be off by {error * _RELATIVE_ERROR:.2%} in pressure or "
        f"{error * _TEMPERATURE_ERROR:.2g} K. Raise or remove pipeline.segments and well.segments."
    ]
