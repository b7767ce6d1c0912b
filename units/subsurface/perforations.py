"""Flow from the casing through perforation tunnels and the crushed rock around them."""

import math
from typing import TYPE_CHECKING, Any

from idaes.core import declare_process_block_class
from pyomo.common.config import ConfigValue, In
from pyomo.environ import log
from pyomo.environ import units as u

from ..ranges import FINITE, NOT_NEGATIVE
from .karakas_tariq import Groups, checked_phasing, groups, pattern_skin
from .radial_flow import RadialFlowData, Resistance

if TYPE_CHECKING:
    Perforations: Any


@declare_process_block_class("Perforations")
class PerforationsData(RadialFlowData):
    """N tunnels of length L_p and radius r_p in each well, after Zahatek (2024):

        Δp  = [ μ ṁ (s_p + s_c) / (2π k H) + β(k_c) ṁ² / (4π² r_p (N L_p)²) ] / ρ
        k_c = ratio · k_s
        s_c = H / (N L_p) · (k/k_c − k/k_s) · ln((r_p + crushed thickness) / r_p)

    Δp is integrated along the isenthalp. k_s is `wall_permeability`. With a `phasing`, in radians,
    the Karakas-Tariq skin adds to s_p. `given` says whether N or N/H is the input.

    Fix that, the inlet's flow and enthalpy, the pressure at either port, both permeabilities,
    `thickness`, `perforation_length`, `perforation_radius` and, with a phasing, `wellbore_radius`.
    """

    CONFIG = RadialFlowData.CONFIG()
    CONFIG.declare("given", ConfigValue("perforations", In(["perforations", "shot_density"])))
    CONFIG.declare("phasing", ConfigValue(None, checked_phasing))

    def build(self) -> None:
        super().build()
        ratio = u.dimensionless
        self.add_input("wall_permeability", u.m**2, "Of the rock that the tunnels enter")
        if self.config.given == "perforations":
            self.add_input("perforations", ratio, "Number of tunnels in each well")
        else:
            self.add_input("shot_density", 1 / u.m, "Tunnels per length")
        if self.config.phasing is not None:
            self.add_input("wellbore_radius", u.m, "Of the drilled hole")
            self.add_input("anisotropy", ratio, "Horizontal over vertical permeability", 1)
        self.add_input("perforation_length", u.m, "Of a tunnel")
        self.add_input("perforation_radius", u.m, "Of a tunnel")
        self.add_input("perforation_skin", ratio, "Of converging flow", 0, within=FINITE)
        self.add_input("crushed_zone_permeability_ratio", ratio, "Crushed over uncrushed", 1)
        self.add_input(
            "crushed_zone_thickness", u.m, "Around a tunnel", 0.0127, within=NOT_NEGATIVE
        )
        self.add_zones()

    def _number(self) -> Any:
        is_counted = self.config.given == "perforations"
        return self.perforations if is_counted else self.shot_density * self.thickness

    def groups(self) -> Groups:
        tunnel = self.perforation_length, self.perforation_radius
        spacing = self.thickness / self._number()
        return groups(spacing, *tunnel, self.wellbore_radius, self.anisotropy)

    def convergence_skin(self) -> Any:
        """s_p."""
        if self.config.phasing is None:
            return self.perforation_skin
        return self.perforation_skin + pattern_skin(self.config.phasing, self.groups(), log)

    def resistances(self, flow: Any) -> dict[str, Resistance]:
        k, k_s, r_p = self.permeability, self.wall_permeability, self.perforation_radius
        k_c = self.crushed_zone_permeability_ratio * k_s
        tunnels = self._number() * self.perforation_length
        crushed = log(1 + self.crushed_zone_thickness / r_p)
        skin = self.convergence_skin() + self.thickness / tunnels * (k / k_c - k / k_s) * crushed
        per_radian = flow / self.count / (2 * math.pi)
        viscous = per_radian * skin / (k * self.thickness)
        inertial = self.beta(k_c) * (per_radian / tunnels) ** 2 / r_p
        return {"tunnels": Resistance(viscous, inertial, 0)}
