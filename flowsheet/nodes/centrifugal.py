"""One centrifugal stage in a flowsheet: its results, and where its equations hold."""

from collections.abc import Callable, Iterator
from typing import Any

from ...units.centrifugal.options import DEEP_SURGE, DIMENSIONS, LOSSES, NESTED

# What is usual for a centrifugal stage.
_RANGES: tuple[tuple[str, str, Callable[[Any], float], float, float], ...] = (
    ("a tip speed", " m/s", lambda line: line.outlet.blade, 0, 500),
    ("a flow coefficient", "", lambda line: line.flow_coefficient, 0.005, 0.2),
)
_SNUGGEST = 0.85  # of a dimension, for one that must fit inside it
_LEAST_CHOKE_MARGIN, _LEAST_RATIO = 0.01, 1.001


def described(point: Any) -> dict[str, Any]:
    """The result keys of one operating point."""
    line, inlet, outlet = point
    return {
        "rotor_speed": line.duty.speed,
        **{name: float(getattr(line.impeller, name)) for name in DIMENSIONS},
        "outlet_pressure": float(outlet.pressure),
        "pressure_ratio": outlet.pressure / inlet.pressure,
        "tip_speed": line.outlet.blade,
        "flow_coefficient": line.flow_coefficient,
        "euler_work": line.euler_work,
        "head": line.head,
        "work": line.work,
        "efficiency": line.head / line.work,
        "losses": {name: line.losses.get(name, 0.0) for name in LOSSES},
        "eye_mach": line.eye_mach,
        "surge_margin": line.surge_margin(),
        "choke_margin": line.choke_margin(inlet.pressure),
    }


def operating_point(stage: Any, t: float) -> dict[str, Any]:
    """An idle pump keeps only its dimensions."""
    entry, kept = described(stage.point(t)), (*DIMENSIONS, "outlet_pressure", "pressure_ratio")
    if stage.is_idle(t):
        entry = {key: x if key in kept else None for key, x in entry.items()}
    return {"idle": stage.is_idle(t)} | entry


def oddities(stage: Any) -> Iterator[str]:
    lines = [stage.point(t).line for t in stage.time if not stage.is_idle(t)]
    for what, unit, read, low, high in _RANGES:
        if odd := [x for line in lines if not low <= (x := read(line)) <= high]:
            yield (
                f"The {stage.label} has {what} of {odd[0]:.3g}{unit}. Such stages are seldom "
                f"built, and the losses are a guess beyond {min(max(odd[0], low), high)}{unit}."
            )


def stays_buildable(stage: Any) -> Iterator[tuple[str, Any]]:
    for names in NESTED:
        small, large = (getattr(stage, name) for name in names)
        if not (small.fixed and large.fixed):
            room = max(_SNUGGEST, min(small.value / large.value, 0.999)) - small / large
            yield f"the {names[0]} of the {stage.label} fills its {names[1]}", room


def stays_stable(stage: Any, t: float) -> Iterator[tuple[str, Any]]:
    line = stage.lines[t]
    choke = line.choke_margin(stage.properties_in[t].pressure) - _LEAST_CHOKE_MARGIN
    yield f"the {stage.label} is about to choke", choke
    if not stage.config.bypass:
        yield f"the {stage.label} is idle", stage.pressure_ratio[t] - _LEAST_RATIO
    yield f"the {stage.label} is about to surge", line.surge_margin(1.02 * DEEP_SURGE)
