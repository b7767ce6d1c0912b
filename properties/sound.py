"""The speed of sound in equilibrium, c² = (∂p/∂ρ)_s, where along the isentrope dh = dp/ρ."""

from collections.abc import Callable, Sequence
from typing import Any

_STEP = 1e-4  # of the pressure


def isentropic_slope(density: Sequence[float]) -> float:
    """(∂ρ/∂p)_s = 1/c², exactly, from the density and its first derivatives in (p, h)."""
    return density[1] + density[2] / density[0]


def isentropic_step(
    density: Callable[[Any, Any], Any], pressure: Any, enthalpy: Any, direction: int
) -> tuple[Any, Any, Any]:
    """A small change of pressure, up (1) or down (−1), and the densities before and after it.

    It stands for the slope in Pyomo expressions, which cannot hold a function's derivative. The
    direction matters at saturation, where the slope jumps.
    """
    step, before = direction * _STEP * pressure, density(pressure, enthalpy)
    return step, before, density(pressure + step, enthalpy + step / before)


def speed_of_sound(density: Callable[[Any, Any], Any], pressure: Any, enthalpy: Any) -> Any:
    """Of a compression, for floats and Pyomo expressions alike. `density` takes (p, h)."""
    step, before, after = isentropic_step(density, pressure, enthalpy, 1)
    return (step / (after - before)) ** 0.5
