"""Pure-fluid thermodynamics from a reduced Helmholtz energy α(δ, τ), δ = ρ/ρ_r and τ = T_r/T."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import casadi

# Orders in δ and τ of the derivatives that an equation supplies.
ORDERS = ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (3, 0), (2, 1), (1, 2), (0, 3))


class Reducing(NamedTuple):
    """The specific gas constant and the reducing density and temperature."""

    gas_constant: float
    density: float
    temperature: float


class Coexistence(NamedTuple):
    """A point of the vapour-pressure curve."""

    pressure: float
    temperature: float
    liquid_density: float
    vapor_density: float


class HelmholtzEquation(Protocol):
    """An equation of state for a pure fluid, with its phase boundaries and transport properties.

    The reducing density must be the equation's own critical density: it tells vapour from liquid.
    """

    name: str
    molar_mass: float
    reducing: Reducing
    critical: Coexistence
    triple: Coexistence
    max_pressure: float
    max_temperature: float
    max_density: float
    # From the vector (density, temperature) to the column that `derivatives` returns.
    alpha: casadi.Function

    @property
    def viscosity(self) -> Callable[[Any, Any], Any]:
        """A function of density and temperature that accepts CasADi symbols."""

    def thermal_conductivity(self, density: float, temperature: float) -> float:
        """Of one phase. Raises PropertyError outside its range."""

    def derivatives(self, density: float, temperature: float) -> tuple[float, ...]:
        """The derivatives of α in `ORDERS`, as one phase even inside the dome."""

    def coexistence_at_pressure(self, pressure: float) -> Coexistence:
        """Between the triple and critical pressures."""

    def coexistence_at_temperature(self, temperature: float) -> Coexistence:
        """Between the triple and critical temperatures."""

    def freezing_temperature(self, pressure: float) -> float:
        """The sublimation or melting temperature."""


def pressure_enthalpy_entropy(
    reducing: Reducing, density: Any, temperature: Any, alpha: Any, alpha_d: Any, alpha_t: Any
) -> tuple[Any, Any, Any]:
    """p = ρRT δα_δ, h = RT (τα_τ + δα_δ) and s = R (τα_τ − α), for floats or symbols."""
    gas_constant = reducing.gas_constant
    compressibility = density / reducing.density * alpha_d
    energy = reducing.temperature / temperature * alpha_t
    return (
        density * gas_constant * temperature * compressibility,
        gas_constant * temperature * (energy + compressibility),
        gas_constant * (energy - alpha),
    )


def response(
    reducing: Reducing, density: float, temperature: float, derivatives: tuple[float, ...]
) -> tuple[float, float, float]:
    """(∂p/∂ρ)_T, (∂p/∂T)_ρ and c_v."""
    gas_constant = reducing.gas_constant
    delta, tau = density / reducing.density, reducing.temperature / temperature
    _, alpha_d, _, alpha_dd, alpha_dt, alpha_tt = derivatives[:6]
    return (
        gas_constant * temperature * delta * (2 * alpha_d + delta * alpha_dd),
        gas_constant * density * delta * (alpha_d - tau * alpha_dt),
        -gas_constant * tau * tau * alpha_tt,
    )
