"""Radial flow from the well's wall to the drainage radius."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from idaes.core import declare_process_block_class
from idaes.core.util.exceptions import ConfigurationError
from pyomo.common.config import Bool, ConfigValue
from pyomo.environ import Expr_if, log, value
from pyomo.environ import units as u

from ..ranges import FINITE
from .radial_flow import RadialFlowData, Resistance

if TYPE_CHECKING:
    NearWellZone: Any

# A stimulated zone is at most this many times as permeable as the formation.
MAX_STIMULATION = 100.0


@declare_process_block_class("NearWellZone")
class NearWellZoneData(RadialFlowData):
    """Steady Darcy-Forchheimer flow over the whole thickness H, before the rock warms the stream:

        dp/dr = −[ μ ṁ / (2π H k r) + β(k) ṁ² / (2π H r)² ] / ρ

    With `damaged`, the rock inside `skin_radius` has k_s = k / (1 + skin / ln(r_s/r_w)), after
    Hawkins (1956). A negative skin too strong for that radius widens the zone instead.

    Fix the inlet's flow and enthalpy, the pressure at either port, `permeability`, `thickness`,
    `wellbore_radius`, `drainage_radius` and, if damaged, `skin_radius`. Only the stream flows:
    there is no relative permeability.
    """

    CONFIG = RadialFlowData.CONFIG()
    CONFIG.declare("damaged", ConfigValue(False, domain=Bool, description="Whether it has a skin"))

    def build(self) -> None:
        super().build()
        self.add_input("wellbore_radius", u.m, "Of the drilled hole")
        self.add_input("drainage_radius", u.m, "Where the pressure is the reservoir's")
        if self.config.damaged:
            self.add_input("skin", u.dimensionless, "Of damage or stimulation", 0, within=FINITE)
            self.add_input("skin_radius", u.m, "Outer radius of that zone")
        self.add_zones()

    def check_inputs(self) -> None:
        super().check_inputs()
        skin = [self.skin_radius] if self.config.damaged else []
        for inner, outer in pairwise([self.wellbore_radius, *skin, self.drainage_radius]):
            if value(outer) <= value(inner):
                raise ConfigurationError(
                    f"{outer.name} is {value(outer):g} m, but must exceed {inner.name}, "
                    f"{value(inner):g} m."
                )
        whole = math.log(value(self.drainage_radius / self.wellbore_radius))
        if self.config.damaged and value(self._skin_extent()) > whole:
            raise ConfigurationError(
                f"{self.skin.name} is {value(self.skin):g}, but stimulating all the rock out to "
                f"the drainage radius only gives {-whole * (1 - 1 / MAX_STIMULATION):.3g}."
            )

    def _skin_extent(self) -> Any:
        """ln(r_s / r_w)."""
        given = log(self.skin_radius / self.wellbore_radius)
        least = -self.skin / (1 - 1 / MAX_STIMULATION)
        return Expr_if(given >= least, given, least)

    def wall_permeability(self) -> Any:
        """The permeability next to the well."""
        if not self.config.damaged:
            return self.permeability
        return self.permeability / (1 + self.skin / self._skin_extent())

    def resistances(self, flow: Any) -> dict[str, Resistance]:
        spread = flow / self.count / (2 * math.pi * self.thickness)
        whole = log(self.drainage_radius / self.wellbore_radius)

        def ring(outer: Any, inner: Any, k: Any) -> Resistance:
            """Between two values of ln(r / r_w)."""
            extent = outer - inner
            inertial = self.beta(k) * spread**2 / (self.wellbore_radius * math.e**outer)
            return Resistance(extent * spread / k, extent * inertial, extent)

        if not self.config.damaged:
            return {"formation": ring(whole, 0, self.permeability)}
        edge = self._skin_extent()
        return {
            "formation": ring(whole, edge, self.permeability),
            "damaged_zone": ring(edge, 0, self.wall_permeability()),
        }
