"""Velocity triangles on the mean line, for floats and Pyomo expressions alike."""

import math
from typing import Any, NamedTuple

from pyomo.environ import Expr_if, cos, sin, tan

from .options import Impeller, Physics


class Duty(NamedTuple):
    """What the impeller sees, in SI units.

    `outlet_density` is static, at the impeller's tip. The other properties are the suction's.
    """

    flow: Any
    speed: Any
    inlet_density: Any
    outlet_density: Any
    viscosity: Any
    speed_of_sound: Any


class Triangle(NamedTuple):
    """The blade's speed U, and the fluid's meridional and tangential velocities."""

    blade: Any
    meridional: Any
    tangential: Any

    @property
    def absolute_squared(self) -> Any:
        return self.meridional**2 + self.tangential**2

    @property
    def relative_squared(self) -> Any:
        return self.meridional**2 + (self.blade - self.tangential) ** 2


def larger(first: Any, second: Any) -> Any:
    """max(), also of expressions."""
    if isinstance(first, int | float) and isinstance(second, int | float):
        return max(first, second)
    return Expr_if(first >= second, first, second)


def flow_coefficient(impeller: Impeller, duty: Duty) -> Any:
    """φ = Q₁ / (U₂ D²)."""
    return 2 * duty.flow / (duty.inlet_density * duty.speed * impeller.impeller_diameter**3)


def slip_factor(blades: Any, blade_angle: Any, physics: Physics) -> Any:
    """σ = 1 − π sin β / n (Stodola 1927), or 1 − √(sin β) / n^0.7 (Wiesner 1967).

    Stodola's suits backswept blades; Wiesner's, eyes up to about 0.6 of the diameter. As
    published, Stodola's lacks the sine.

    >>> round(slip_factor(16, math.radians(70), Physics()), 4)
    0.8155
    """
    if physics.slip_factor == "wiesner":
        return 1 - sin(blade_angle) ** 0.5 / blades**0.7
    return 1 - math.pi * (1 if physics.as_published else sin(blade_angle)) / blades


def inlet_triangle(impeller: Impeller, duty: Duty) -> Triangle:
    """At the eye's mean radius: V_m = ṁ / (ρ₁ A₁), and V_θ = V_m tan(swirl)."""
    axial = duty.flow / (duty.inlet_density * impeller.eye_area)
    return Triangle(duty.speed * impeller.eye_radius, axial, axial * tan(impeller.inlet_swirl))


def outlet_triangle(impeller: Impeller, duty: Duty, physics: Physics) -> Triangle:
    """V_m = ṁ / (ρ₂ A₂), and V_θ = σ U₂ − V_m cot β. As published, the backsweep is left out."""
    tip, angle = duty.speed * impeller.impeller_diameter / 2, impeller.blade_angle
    radial = duty.flow / (duty.outlet_density * impeller.outlet_area)
    whirl = slip_factor(impeller.blades, angle, physics) * tip
    if not physics.as_published:
        whirl -= radial * cos(angle) / sin(angle)
    return Triangle(tip, radial, whirl)


def euler_work(inlet: Triangle, outlet: Triangle, physics: Physics) -> Any:
    """U₂ V_θ2 − U₁ V_θ1. As published, the change of relative velocity has the wrong sign."""
    work = outlet.blade * outlet.tangential - inlet.blade * inlet.tangential
    if physics.as_published:
        work += outlet.relative_squared - inlet.relative_squared
    return work
