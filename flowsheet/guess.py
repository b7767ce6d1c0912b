"""The first guess: march from the source, and shoot for the reservoir's pressure.

Marching also finds where an impossible case fails, which the simultaneous solve cannot say.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..units.base import Stream, guess
from ..units.errors import NoSolution
from . import ducts, rotors
from .assembly import variables
from .completion import back_pressure
from .division import divide
from .layout import is_hub, is_open, present
from .marching import (
    TOO_FAST,
    TOO_LOW,
    check_directions,
    surplus,
    through,
    to_choke,
    transport,
    wellhead_pressure,
)
from .shooting import Shots, outward

_HIGHEST_FLUX = 1e5  # kg/m²/s: liquid at 100 m/s
_HIGHEST_RATE, _LOWEST_RATE = 1e4, 1e-3


@contextmanager
def inputs_fixed(model: Any) -> Iterator[None]:
    """Hold every input at its value, also those that an optimization has freed."""
    freed = [
        variable
        for key in model.inputs
        for t in model.fs.time
        for variable in variables(model, key, t)
        if not variable.fixed
    ]
    for variable in freed:
        variable.fix()
    try:
        yield
    finally:
        for variable in freed:
            variable.unfix()


def initialize(model: Any) -> Any:
    """Guess all variables from the inputs, and lay the meshes. Raises NoSolution if impossible."""
    with inputs_fixed(model):
        for t in model.fs.time:
            guess_time(model.fs, t)
    return model


def guess_time(fs: Any, t: float) -> None:
    """Where marching comes close but finds no solution, `fs.doubts[t]` holds the likely reason."""
    doubt = divide(fs, t) if is_hub(fs) else _guess_chain(fs, t)
    rotors.check(fs, t)
    if doubt and _is_at_an_edge(fs, t):
        raise doubt
    fs.doubts[t] = doubt


def _guess_chain(fs: Any, t: float) -> NoSolution | None:
    flow, doubt = fs.source.properties_out[t].flow_mass, None
    if not flow.fixed:
        rate, doubt = _find_rate(fs, t)
        guess(flow, rate)
    arrival = transport(fs, t, keep=True)
    if not flow.value and any(t in well.resting_times for well in present(fs, "well")):
        stream = _rest(fs, t, arrival)
    else:
        if flow.fixed and present(fs, "reservoir"):
            pressure, doubt = _find_wellhead_pressure(fs, t, arrival)
            guess(fs.choke.properties_out[t].pressure, pressure)
        stream = _inject(fs, t, arrival, keep=True)
    for reservoir in present(fs, "reservoir"):
        try:
            reservoir.march(t, stream)
            back_pressure(fs, t, Stream.of(reservoir.properties_in[t]), keep=True)
        except NoSolution as failure:
            raise (doubt if doubt and _is_at_an_edge(fs, t) else failure) from None
    return doubt


def _is_at_an_edge(fs: Any, t: float) -> bool:
    """Whether the last good shot all but fails too, as its neighbour did."""
    freezing = fs.fluid.fluid_model.freezing_temperature

    return not present(fs, "well") or any(
        row["mach"] > 0.9 or row["temperature"] < freezing(row["pressure"]) + 0.1
        for duct in present(fs, "pipeline", "well")
        if is_open(duct, t)
        for row in duct.profile(t)
    )


def _rest(fs: Any, t: float, arrival: Stream) -> Stream:
    """A shut-in well stands on the reservoir's pressure, behind its closed choke."""
    top, bottom = fs.well.guess_column(t, fs.reservoir.fill(t, 0.0))
    top.write_to(fs.choke.properties_out[t])
    supply = to_choke(fs, t, arrival)
    supply.write_to(fs.choke.properties_in[t])
    guess(fs.choke.pressure_drop[t], supply.pressure - top.pressure)
    return bottom


def _inject(fs: Any, t: float, stream: Stream, keep: bool = False) -> Stream:
    """From the pipeline's end to the bottom of the well, at the wellhead pressure's value."""
    stream = to_choke(fs, t, stream)
    for choke in present(fs, "choke"):
        stream = choke.march(t, stream)
    check_directions(fs, t)
    for well in present(fs, "well"):
        stream = through(well, t, stream, keep)
    return stream


def _hint(fs: Any, t: float, variable: Any) -> tuple[float, float] | None:
    """Where an earlier guess or solve suggests starting a search, and with what step."""
    if t in fs.doubts:
        return variable[t].value, 1e-4
    return None if t == fs.time.first() else (variable[fs.time.prev(t)].value, 0.02)


def _find_wellhead_pressure(fs: Any, t: float, arrival: Stream) -> tuple[float, NoSolution | None]:
    reservoir_pressure = fs.reservoir.fill(t, arrival.flow)

    def shot(pressure: float) -> float:
        guess(fs.choke.properties_out[t].pressure, pressure)
        return surplus(fs, t, _inject(fs, t, arrival), reservoir_pressure)

    highest = None if present(fs, "pump_or_choke") else to_choke(fs, t, arrival).pressure
    start, step = _hint(fs, t, fs.choke.outlet.pressure) or (arrival.pressure, 0.3)
    return wellhead_pressure(Shots(shot, TOO_LOW), start, step, highest)


def _find_rate(fs: Any, t: float) -> tuple[float, NoSolution | None]:
    """The highest rate that balances. A lower one, if any, is unstable."""

    def shot(rate: float) -> float:
        guess(fs.source.properties_out[t].flow_mass, rate)
        arrival, reservoir_pressure = transport(fs, t), fs.reservoir.fill(t, rate)
        return surplus(fs, t, _inject(fs, t, arrival), reservoir_pressure)

    hint = _hint(fs, t, fs.source.outlet.flow_mass)
    shots = Shots(shot, TOO_FAST)
    last = _HIGHEST_FLUX * ducts.tubing_area(fs.well) if present(fs, "well") else _HIGHEST_RATE
    if hint and shots.at(above := 1.2 * hint[0] + _LOWEST_RATE) < 0:
        last = above
    if shots.at(last) >= 0:
        raise NoSolution("out of range", f"Nothing holds the rate below {last:.0f} kg/s.")
    for aim in outward(last, _LOWEST_RATE):
        if shots.at(aim) >= 0:
            return shots.between(last, aim)
        last = aim
    if not shots.balances:
        raise shots.failures[last]
    raise NoSolution(
        "no injection",
        "The wellhead pressure is too low to inject: at best, it falls "
        f"{-max(shots.balances) / 1e5:.3g} bar short at the reservoir. Raise it.",
    )
