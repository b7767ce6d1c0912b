"""Every property of a state, derived from the derivatives that any `FluidModel` supplies."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Protocol, runtime_checkable

from .choices import Reference, checked_reference, checked_transport
from .constants import IIR_ENTHALPY, IIR_ENTROPY, ZERO_CELSIUS
from .correlations import chung_conductivity, chung_viscosity, reichenberg_ratio
from .coverage import has_glide, is_pure
from .errors import PropertyError
from .model import FluidModel, State, state_at

_GAS_CONSTANT = 8.314462618
# A state within this vapour fraction of the dome's edge is evaluated just outside it, at the first
# of these distances (J/kg) that gives one phase. A mixture's edge is the less sharp.
_EDGE, _OUTSIDE = 1e-9, (1e-6, 1e-3, 1e-1)


@dataclass(frozen=True, slots=True)
class Properties(State):
    """A `State` with the properties that follow from it, per unit mass, in SI units.

    `compressibility` is Z = pM/(ρRT), and `joule_thomson` is (∂T/∂p)_h, positive where expansion
    cools. Saturated liquid and vapour count as one phase. Between them `cv` and `joule_thomson`
    are those of the mixture in equilibrium, and `cp` and `conductivity` are None, as they can be at
    the critical point. `conductivity` is also None outside its correlation's range.
    """

    compressibility: float
    internal_energy: float
    cp: float | None
    cv: float
    joule_thomson: float
    conductivity: float | None


@runtime_checkable
class _Conducting(Protocol):
    def thermal_conductivity(self, density: float, temperature: float) -> float:
        """Of one phase. Raises PropertyError outside its range."""


def properties_of(
    model: FluidModel,
    composition: Mapping[str, float],
    given: dict[str, float | None],
    reference: Reference | None,
    transport: str,
) -> Properties:
    """`given` holds the arguments of `Fluid.state`, with h and s measured from `reference`."""
    transport = checked_transport(transport)
    shifts = _shifts(model, composition, reference)
    own = {key: x - shifts.get(key, 0.0) for key, x in given.items() if x is not None}
    state = state_at(model, **own)
    pressure, enthalpy = state.pressure, state.enthalpy
    state = _one_phase_if_saturated(model, state)
    density, temperature = state.density, state.temperature

    slopes = model.state_derivatives(pressure, state.enthalpy)[:2, 1:3].tolist()
    (t_p, t_h), (rho_p, rho_h) = slopes
    # An isochore runs along (dp, dh) = (ρ_h, −ρ_p), and there du = dh − dp/ρ.
    cv = -(rho_p + rho_h / density) / (t_p * rho_h - t_h * rho_p)

    # At the critical point c_p is infinite too, and rounding gives its inverse either sign.
    cp = 1 / t_h if state.phase != "two-phase" and t_h > 0 else None

    if transport == "chung":
        viscosity, conductivity = _chung(composition, state)
    else:
        viscosity, conductivity = state.viscosity, _conductivity(model, state) if cp else None
    enthalpy += shifts["enthalpy"]
    return Properties(
        pressure=pressure,
        temperature=temperature,
        density=density,
        enthalpy=enthalpy,
        entropy=state.entropy + shifts["entropy"],
        viscosity=viscosity,
        speed_of_sound=state.speed_of_sound,
        vapor_fraction=state.vapor_fraction,
        phase=state.phase,
        compressibility=pressure * model.molar_mass / (density * _GAS_CONSTANT * temperature),
        internal_energy=enthalpy - pressure / density,
        cp=cp,
        cv=cv,
        joule_thomson=t_p,
        conductivity=conductivity,
    )


def _shifts(
    model: FluidModel, composition: Mapping[str, float], reference: Reference | None
) -> dict[str, float]:
    """What to add to the model's own enthalpy and entropy."""
    if reference is None:
        return {"enthalpy": 0.0, "entropy": 0.0}
    datum, enthalpy, entropy = checked_reference(reference), 0.0, 0.0
    try:
        if isinstance(datum, str):
            temperature = ZERO_CELSIUS - 40
            if datum == "iir":
                temperature, enthalpy, entropy = ZERO_CELSIUS, IIR_ENTHALPY, IIR_ENTROPY
            pressure = model.bubble_pressure(temperature)
            if has_glide(composition):
                state = state_at(model, pressure=pressure, temperature=temperature)
            else:
                state = state_at(model, pressure=pressure, vapor_fraction=0)
        else:
            state = state_at(model, pressure=datum[0], temperature=datum[1])
    except PropertyError as error:
        raise ValueError(
            f"the reference state {reference!r} does not exist: {error}. Choose another"
        ) from None
    return {"enthalpy": enthalpy - state.enthalpy, "entropy": entropy - state.entropy}


def _one_phase_if_saturated(model: FluidModel, state: State) -> State:
    """On the dome's edge the derivatives are those of its inside, where c_p is infinite."""
    fraction = state.vapor_fraction
    if state.phase != "two-phase" or fraction is None or _EDGE < fraction < 1 - _EDGE:
        return state
    # Heating can also dissolve the last bubble, where H2 makes the bubble pressure fall with it.
    for step, sign in product(_OUTSIDE, (1, -1)):
        outside = model.state(state.pressure, state.enthalpy + sign * step)
        if outside.phase != "two-phase":
            return replace(outside, temperature=state.temperature, entropy=state.entropy)
    return state


def _conductivity(model: FluidModel, state: State) -> float | None:
    if not isinstance(model, _Conducting):
        return float(model.thermal_derivatives(state.pressure, state.enthalpy)[0, 0])
    try:
        return model.thermal_conductivity(state.density, state.temperature)
    except PropertyError:
        return None


def _chung(composition: Mapping[str, float], state: State) -> tuple[float, float | None]:
    if not is_pure(composition):
        raise ValueError("the transport method 'chung' is for pure CO2: use 'default'")
    ratio = reichenberg_ratio(state.pressure, state.temperature)
    viscosity = chung_viscosity(state.temperature) * ratio
    if state.phase == "two-phase":  # Starling's dome reaches above the correlation's T_c
        raise PropertyError("Reichenberg's viscosity holds for one phase, not for two")
    return viscosity, chung_conductivity(state.density, state.temperature)
