"""The losses of a centrifugal stage, in J/kg, for floats and Pyomo expressions alike.

The first three are those of Okezue (2017), with the sign of the friction exponent corrected. All
hold for turbulent, single-phase flow along smooth walls.
"""

import math
from typing import Any

from pyomo.environ import atan, cos, exp, sin

from ..numerics.smooth import positive_part
from .options import Impeller
from .triangles import Duty, Triangle, larger

_STEEPEST_CHANNEL = math.radians(70)
_ROUNDING = 5e-3  # of the switch that ends the contraction loss where the channel widens


def fanning_factor(reynolds: Any) -> Any:
    """f = 0.046 Re^−0.2, for Re above about 2·10⁴.

    >>> round(fanning_factor(1e5), 4)
    0.0046
    """
    return 0.046 * reynolds**-0.2


def _channel_cosine(impeller: Impeller) -> Any:
    """The report's channel grows endless as the blades turn radial, so it stops at its own 70°."""
    return larger(cos(impeller.blade_angle), math.cos(_STEEPEST_CHANNEL))


def channel_length(impeller: Impeller) -> Any:
    """L = π (r₂ + r₁) / (n cos β)."""
    radii = impeller.impeller_diameter / 2 + impeller.eye_radius
    return math.pi * radii / (impeller.blades * _channel_cosine(impeller))


def hydraulic_diameter(impeller: Impeller) -> Any:
    """Of a blade channel, by Boyce as Okezue (2017) quotes him, with one angle at both ends."""
    cosine, blades = _channel_cosine(impeller), impeller.blades
    at_eye = 2 * math.pi * impeller.eye_radius * cosine + 2 * blades * impeller.eye_width
    at_tip = math.pi * impeller.impeller_diameter * cosine + blades * impeller.outlet_width
    return cosine * (impeller.eye_area / at_eye + impeller.outlet_area / at_tip)


def disk_friction(impeller: Impeller, duty: Duty, inlet: Triangle, outlet: Triangle) -> Any:
    """Shear on a disk behind the impeller and a cone in front, both from the hub to the tip.

    ρ₂ ω³ [π f (r₂⁵ − r_h⁵) / 5 + f r̄³ A_cone / 2] / ṁ
    """
    tip, hub = impeller.impeller_diameter / 2, impeller.eye_hub_diameter / 2
    per_length = duty.outlet_density * outlet.blade / duty.viscosity
    disk = math.pi * fanning_factor(per_length * 2 * (tip - hub)) * (tip**5 - hub**5) / 5
    area = math.pi * (tip + hub) * ((tip - hub) ** 2 + impeller.axial_length**2) ** 0.5
    friction = fanning_factor(per_length * 2 * (tip - hub + impeller.tip_clearance))
    cone = friction * ((tip + hub) / 2) ** 3 * area / 2
    return duty.outlet_density * duty.speed**3 * (disk + cone) / duty.flow


def leakage(impeller: Impeller, duty: Duty, inlet: Triangle, outlet: Triangle) -> Any:
    """Flow over the blade tips, driven by the blades' mean loading Δp: 2 ṁ_gap Δp / (ρ₂ ṁ)."""
    tip, gap, length = (
        impeller.impeller_diameter / 2,
        impeller.tip_clearance,
        channel_length(impeller),
    )
    torque = duty.flow * (tip * outlet.tangential - impeller.eye_radius * inlet.tangential)
    arm, width = (tip + impeller.eye_radius) / 2, (impeller.eye_width + impeller.outlet_width) / 2
    loading = torque / (impeller.blades * arm * width * length * duty.outlet_density)
    loading = larger(loading, -loading)
    blocked = (gap / (impeller.eye_width + gap) + gap / (impeller.outlet_width + gap)) / 2
    leak = duty.outlet_density * impeller.blades * length * gap * loading**0.5 / (1 - blocked)
    return 2 * leak * loading / duty.flow


def hydraulic(impeller: Impeller, duty: Duty, inlet: Triangle, outlet: Triangle) -> Any:
    """Skin friction, the bend and Crane's gradual contraction: 2 f W̄² L / D_h + K W₁² / 2."""
    length, diameter = channel_length(impeller), hydraulic_diameter(impeller)
    mean_squared = (inlet.relative_squared + outlet.relative_squared) / 2
    friction = fanning_factor(duty.outlet_density * mean_squared**0.5 * diameter / duty.viscosity)
    taper = sin(atan((impeller.eye_width - impeller.outlet_width) / (2 * length)))
    narrowing = positive_part(1 - impeller.outlet_area / impeller.eye_area, _ROUNDING)
    contraction = 0.8 * narrowing * positive_part(taper, _ROUNDING)
    fittings = impeller.bend_loss_coefficient + contraction
    return 2 * friction * mean_squared * length / diameter + fittings * inlet.relative_squared / 2


def incidence(impeller: Impeller, duty: Duty, inlet: Triangle, outlet: Triangle) -> Any:
    """The relative velocity across the blade's leading edge is lost: (W₁ sin i)² / 2.

    Galvas (1973), second-hand, with the best incidence taken as zero.
    """
    angle = impeller.inlet_blade_angle
    across = (inlet.blade - inlet.tangential) * sin(angle) - inlet.meridional * cos(angle)
    return across**2 / 2


def diffuser(impeller: Impeller, duty: Duty, inlet: Triangle, outlet: Triangle) -> Any:
    """Friction in a vaneless diffuser as wide as the impeller, and the volute's radial dump.

    c_f r₂ (1 − λ^−1.5) V₂³ / (1.5 b₂ V_m2) after Coppage et al. (1956), with
    c_f = 0.01 (1.8·10⁵ / Re)^0.2; and (V_m2 / λ)² / 2, both after Japikse (1996). All are
    second-hand, and take the density as constant. Here the friction acts on what is left of the
    kinetic energy, so that a very narrow diffuser cannot lose more than all of it.
    """
    width, ratio = impeller.outlet_width, impeller.diffuser_ratio
    velocity = outlet.absolute_squared**0.5
    friction = 0.01 * (1.8e5 * duty.viscosity / (duty.outlet_density * velocity * width)) ** 0.2
    path = impeller.impeller_diameter / 2 * (1 - ratio**-1.5) * velocity / outlet.meridional
    left = exp(-2 * friction * path / (1.5 * width))
    return (1 - left) * velocity**2 / 2 + left * (outlet.meridional / ratio) ** 2 / 2


CORRELATIONS = {f.__name__: f for f in (disk_friction, leakage, hydraulic, incidence, diffuser)}
