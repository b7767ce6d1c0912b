"""Head, work and margins of a centrifugal stage, for floats and Pyomo expressions alike."""

import math
from typing import Any

from pyomo.environ import cos, sin, tan

from .losses import CORRELATIONS
from .options import Impeller, Physics
from .triangles import (
    Duty,
    euler_work,
    flow_coefficient,
    inlet_triangle,
    outlet_triangle,
    slip_factor,
)


def stall_angle(width_ratio: Any, mach: Any) -> Any:
    """The flow angle from the tangent below which flow reverses in a vaneless diffuser.

    22.5° · x / (x + 0.072) · (1 + 0.335 M²), with x = b₂/r₂. Fitted to the charts of Senoo and
    Kinoshita (1977) as RadComp tabulates them, for x from 0.05 to 0.4, M up to 1.6 and a radius
    ratio of 1.6. It misses their 25 points by 0.5° rms and 1.5° at most.

    >>> round(math.degrees(stall_angle(0.1, 0.0)), 1)
    13.1
    """
    return math.radians(22.5) * width_ratio / (width_ratio + 0.072) * (1 + 0.335 * mach**2)


class MeanLine:
    """One operating point. Energies are in J/kg.

    Disk friction adds to the `work`; every other loss comes off the `head`, the isentropic rise
    of enthalpy. As published, all add to the work and none comes off the head.
    """

    def __init__(self, impeller: Impeller, duty: Duty, physics: Physics) -> None:
        if physics.as_published:  # the meridional velocity is the same at both ends
            areas = impeller.eye_area / impeller.outlet_area
            duty = duty._replace(outlet_density=duty.inlet_density * areas)
        self.impeller, self.duty, self.physics = impeller, duty, physics
        self.inlet = inlet = inlet_triangle(impeller, duty)
        self.outlet = outlet = outlet_triangle(impeller, duty, physics)
        self.euler_work = self.head = self.work = euler_work(inlet, outlet, physics)
        self.losses = {n: CORRELATIONS[n](impeller, duty, inlet, outlet) for n in physics.losses}
        for name, loss in self.losses.items():
            if name == "disk_friction" or physics.as_published:
                self.work = self.work + loss
            else:
                self.head = self.head - loss

    @property
    def enthalpy_rise(self) -> Any:
        """The work. As published, the kinetic energy that leaves the impeller is missing."""
        if self.physics.as_published:
            return self.work + (self.inlet.absolute_squared - self.outlet.absolute_squared) / 2
        return self.work

    def tip_state(self, enthalpy: Any, entropy: Any, temperature: Any) -> tuple[Any, Any]:
        """The static enthalpy and entropy at the tip, from the stagnation state at the outlet."""
        if self.physics.as_published:  # its outlet is static already
            return enthalpy, entropy
        if "diffuser" in self.losses:
            entropy = entropy - self.losses["diffuser"] / temperature
        return enthalpy - self.outlet.absolute_squared / 2, entropy

    @property
    def published_pressure_rise(self) -> Any:
        """The head times the mean of the two densities."""
        return self.head * (self.duty.inlet_density + self.duty.outlet_density) / 2

    @property
    def flow_coefficient(self) -> Any:
        return flow_coefficient(self.impeller, self.duty)

    @property
    def eye_mach(self) -> Any:
        """The relative velocity at the eye's tip over the speed of sound at the suction."""
        at_tip = self.inlet._replace(blade=self.duty.speed * self.impeller.eye_tip_diameter / 2)
        return at_tip.relative_squared**0.5 / self.duty.speed_of_sound

    @property
    def eye_drops(self) -> tuple[Any, Any]:
        """How far pressure and enthalpy fall into the eye: ρ V² (1 − M²/4) / 2, and V² / 2."""
        kinetic = self.inlet.absolute_squared / 2
        compressible = 1 - kinetic / (2 * self.duty.speed_of_sound**2)
        return self.duty.inlet_density * kinetic * compressible, kinetic

    def surge_margin(self, depth: float = 1.0) -> Any:
        """The share of the flow that can go before the diffuser stalls, at this speed and density.

        `depth` multiplies the stall angle.
        """
        impeller, tip, angle = self.impeller, self.outlet.blade, self.impeller.blade_angle
        mach = self.outlet.absolute_squared**0.5 / self.duty.speed_of_sound
        # The charts end at Mach 1.6; a soft ceiling there keeps the angle below 45°.
        mach = mach / (1 + (mach / 1.7) ** 16) ** (1 / 16)
        ratio = 2 * impeller.outlet_width / impeller.impeller_diameter
        slope = tan(depth * stall_angle(ratio, mach))
        whirl = slip_factor(impeller.blades, angle, self.physics) * tip
        return 1 - slope * whirl / (1 + slope * cos(angle) / sin(angle)) / self.outlet.meridional

    def choke_margin(self, inlet_pressure: Any) -> Any:
        """The share by which the flow can rise before the throat between the blades is sonic.

        ṁ* = ρ a A₁ sin β₁ [(2 + (k − 1) (U₁² − 2 U₁ V_θ1) / a²) / (k + 1)]^((k + 1) / (2 (k − 1)))
        from constant rothalpy (Dixon and Hall 2014, second-hand), with the real fluid's isentropic
        exponent k = ρ a² / p. It leaves out blockage, and flashing in the throat.
        """
        duty, sound, inlet = self.duty, self.duty.speed_of_sound, self.inlet
        k = duty.inlet_density * sound**2 / inlet_pressure
        gain = inlet.blade * (inlet.blade - 2 * inlet.tangential) / sound**2
        base = (2 + (k - 1) * gain) / (k + 1)
        throat = self.impeller.eye_area * sin(self.impeller.inlet_blade_angle)
        flux = duty.inlet_density * sound * (base**2) ** ((k + 1) / (4 * (k - 1)))
        return flux * throat / duty.flow - 1
