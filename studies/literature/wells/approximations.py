"""Sugianto's (2007) stepwise well models. For comparison only: no flowsheet uses them.

All are adiabatic, were written for one phase, and share a first-order pressure step that has
neither friction nor acceleration, with the density at the top of each segment:

    p₂ = p₁ + ρ₁ g Δz
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise

from ....properties.errors import PropertyError
from ....properties.model import State
from ....units.errors import NoSolution
from ....units.pipe.friction import friction_derivatives
from .site import Well, no_state

Profile = list[tuple[float, State]]
# From a segment's top state, its length and g Δz, to its bottom state.
_Step = Callable[[State, float, float], State]


def gravity_at(depth: float) -> float:
    """g = 9.81 + 3.086e-6 z, the free-air gradient carried below ground (Sugianto 2007)."""
    return 9.81 + 3.086e-6 * depth


def _pressure_below(pressure: float, density: float, work: float) -> float:
    return pressure + density * work


def _static(well: Well) -> _Step:
    """At rest, at the wellhead's temperature."""

    def step(top: State, length: float, work: float) -> State:
        pressure = _pressure_below(top.pressure, top.density, work)
        return well.fluid.state(pressure=pressure, temperature=well.head.temperature)

    return step


def _isenthalpic(well: Well) -> _Step:
    """Free fall at constant enthalpy: V₂² = V₁² + 2 g Δz.

    The pressure step takes ρ = G/V, which contradicts the equation of state.
    """
    flux = well.flow / well.area
    velocity = flux / well.head.density

    def step(top: State, length: float, work: float) -> State:
        nonlocal velocity
        pressure = _pressure_below(top.pressure, flux / velocity, work)
        velocity = math.sqrt(velocity**2 + 2 * work)
        return well.fluid.state(pressure=pressure, enthalpy=well.head.enthalpy)

    return step


def _bernoulli(well: Well, lost: bool, heats: bool) -> _Step:
    """Bernoulli's equation for the volume v₂, and the enthalpy from it:

        p₂ v₂ + (G v₂)²/2 = p₁ v₁ + (G v₁)²/2 + g Δz − E        E = f (Δz/D) (G v₁)²/2
        h₂ = h₁ + E + p₂ v₂ − p₁ v₁

    E stands in the first equation if `lost`, and in the second if `heats`. The next segment starts
    from the equation of state's density, not from v₂.
    """
    flux = well.flow / well.area

    def step(top: State, length: float, work: float) -> State:
        pressure = _pressure_below(top.pressure, top.density, work)
        flow_work, kinetic = top.pressure / top.density, (flux / top.density) ** 2 / 2
        reynolds = flux * well.diameter / top.viscosity
        factor = (
            float(friction_derivatives(reynolds, well.roughness / well.diameter)[0, 0]) / reynolds
        )
        friction = factor * length / well.diameter * kinetic
        left = flow_work + kinetic + work - lost * friction
        if left <= 0:
            raise NoSolution(
                "out of range",
                "Friction takes more energy in one segment than the stream has. Shorten the "
                "segments, or lower the rate.",
            )
        volume = 2 * left / (pressure + math.sqrt(pressure**2 + 2 * flux**2 * left))
        enthalpy = top.enthalpy + heats * friction + pressure * volume - flow_work
        return well.fluid.state(pressure=pressure, enthalpy=enthalpy)

    return step


_STEPS: dict[str, Callable[[Well], _Step]] = {
    "static": _static,
    "isenthalpic": _isenthalpic,
    "friction": partial(_bernoulli, lost=True, heats=True),
    # The published numbers need the friction work to vanish, though the text sets it to zero.
    "constant-internal-energy": partial(_bernoulli, lost=True, heats=False),
    "constant-internal-energy-as-described": partial(_bernoulli, lost=False, heats=False),
}


def march(
    well: Well, method: str, segment: float, gravity: Callable[[float], float] = gravity_at
) -> Profile:
    """The state at the end of each segment; the last may be shorter. Raises NoSolution."""
    step, profile = _STEPS[method](well), [(0.0, well.head)]
    for number in range(1, math.ceil(well.depth / segment * (1 - 1e-12)) + 1):
        (top, state), bottom = profile[-1], min(number * segment, well.depth)
        work = gravity((top + bottom) / 2) * (bottom - top)
        try:
            profile.append((bottom, step(state, bottom - top, work)))
        except PropertyError as error:
            raise no_state(error, bottom) from None
    return profile


def stepwise_mass(well: Well, profile: Profile) -> float:
    """The inventory, with each segment at the density of its top."""
    segments = pairwise(profile)
    return well.area * sum(state.density * (bottom - top) for (top, state), (bottom, _) in segments)
