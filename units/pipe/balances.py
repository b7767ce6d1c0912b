"""The balances of steady flow in a duct, for floats and Pyomo expressions alike."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ...properties.sound import isentropic_slope, isentropic_step


def gradients(c: Conditions, at: Local, friction: Any, nusselt: Any) -> tuple[Any, Any]:
    """The slopes of p + G²/ρ and of h + G²/(2ρ²) against the fraction of the length.

        d(p + G²/ρ)/dz      = ρ_held g σ − f G² / (2 D ρ)
        d(h + G²/(2ρ²))/dz  = g σ + U π D (T_outside − T) / ṁ

    G is the mass flux and σ the height lost per metre. Two phases flow as one fluid in
    equilibrium, except that slip changes the density ρ_held of what the duct holds. `friction`
    gives f·Re.
    """
    f_re = friction(c.flux_times_bore / at.viscosity, c.relative_roughness)
    wall_loss = f_re * c.wall_factor * at.viscosity / at.density
    work, conductance = c.gravity_work * at.tilt, overall_coefficient(c, at, nusselt) * c.exposure
    return (
        (at.density + at.holdup) * work - wall_loss,
        work + conductance * (at.outside - at.temperature),
    )


def overall_coefficient(c: Conditions, at: Local, nusselt: Any) -> Any:
    """U on the inner wall."""
    if at.thermal is None:
        return c.coefficient
    conductivity, heat_capacity = at.thermal
    reynolds = c.flux_times_bore / at.viscosity
    number = nusselt(
        reynolds, heat_capacity * at.viscosity / conductivity, at.outside - at.temperature
    )
    return 1 / (1 / c.coefficient + c.diameter / (number * conductivity))


def bernoulli_rise(flux: tuple[Any, Any], density: tuple[Any, Any]) -> Any:
    """The rise in pressure over a gradual change of bore, from ∫ dp/ρ + Δ(v²/2) = 0."""
    before, after = ((g / rho) ** 2 for g, rho in zip(flux, density, strict=True))
    return (before - after) / (1 / density[0] + 1 / density[1])


def orifice_drop(flux: Any, density: Any, bore_ratio: Any, discharge_coefficient: Any) -> Any:
    """The loss as a jet expands again (Borda and Carnot): Δp = G²/(2ρ) · (1/(C_d β²) − 1)².

    ρ is the density upstream, so it holds for a liquid, or for a drop small beside the pressure.
    """
    return flux**2 / (2 * density) * (1 / (discharge_coefficient * bore_ratio**2) - 1) ** 2


def mach_number(
    density_function: Callable[[Any, Any], Any], pressure: Any, enthalpy: Any, flux: Any
) -> Any:
    """M = G √(−(∂v/∂p)_s), from a small expansion: so a liquid about to boil counts as boiling.

    `density_function` takes (p, h).
    """
    step, before, after = isentropic_step(density_function, pressure, enthalpy, -1)
    return flux * ((1 / before - 1 / after) / step) ** 0.5


def mach_squared(density: Sequence[float], flux: float) -> float:
    """M² exactly, in floats, from the density and its first derivatives in (p, h)."""
    return (flux / density[0]) ** 2 * isentropic_slope(density)


class Conditions(NamedTuple):
    """The inputs of one section of a duct at one time.

    Height and outside temperature each follow a shape, which is the position in a straight duct.
    """

    flux: Any
    length: Any
    diameter: Any
    relative_roughness: Any
    gravity_work: Any  # g times the height lost, per unit of its shape
    fall: Any  # the height lost per metre, per unit of the shape's slope
    coefficient: Any  # U, without the inner film where that is computed
    exposure: Any  # π D L / ṁ
    flux_times_bore: Any  # Re μ
    wall_factor: Any  # G L / (2 D²)
    outside_base: Any
    outside_rise: Any

    def outside(self, shape: Any) -> Any:
        return self.outside_base + self.outside_rise * shape

    def mirrored(self) -> Conditions:
        """As seen from the outlet, so that the `gradients` are those towards the inlet."""
        turned = "flux", "gravity_work", "fall", "flux_times_bore", "wall_factor"
        return self._replace(**{name: -getattr(self, name) for name in turned})


class Local(NamedTuple):
    """The stream and its surroundings at one place."""

    temperature: Any
    density: Any
    viscosity: Any
    outside: Any
    tilt: Any  # the slope of the height's shape
    holdup: Any = 0  # the density that slip adds
    thermal: Any = None  # the conductivity and the heat capacity, where the film is computed
