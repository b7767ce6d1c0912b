"""The tubing of identical wells, vertical or along a route."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from idaes.core import declare_process_block_class
from pyomo.environ import units as u
from pyomo.environ import value

from ..errors import NoSolution
from .duct import DuctData
from .route import PipeSection

if TYPE_CHECKING:
    Wellbore: Any


@declare_process_block_class("Wellbore")
class WellboreData(DuctData):
    """The ports carry the flow of all `count` wells, which share it equally.

    Fix the inlet, `depth`, `diameter` and `roughness`. The wall is adiabatic by default.
    """

    resting_times: Sequence[float] = ()  # see `shut_in`

    def add_geometry(self) -> None:
        self.add_input("count", u.dimensionless, "Number of wells", 1)

    def extent(self, t: float) -> tuple[Any, Any]:
        route = self.route
        length = route.length * u.m if route.length else self.setting("depth", t)
        return length, u.m if route.descent else length

    def outside(self, t: float, section: PipeSection) -> tuple[Any, Any]:
        if section.in_sea:
            return self.setting("sea_temperature", t), 0 * u.K
        top, gradient = (
            self.setting(name, t, section.values)
            for name in ("surface_temperature", "geothermal_gradient")
        )
        if self.route.mudline:
            top = top - gradient * self.route.mudline * u.m
        return top, gradient * self.extent(t)[1]

    def height(self, descent: float) -> dict[str, float]:
        return {"vertical_depth": descent}

    def share(self, flow: Any) -> Any:
        return flow / self.count

    def place(self, position: float) -> str:
        depth = "measured depth" if self.route.descent else "depth"
        return f"in the {self.label} at a {depth} of {position * value(self.total_length()):.0f} m"

    def choked(self, position: float, pressure: float) -> NoSolution:
        return NoSolution(
            "choked",
            f"The flow chokes {self.place(position)}: it reaches the speed of sound at "
            f"{pressure / 1e5:.3g} bar. Lower the rate, or use wider tubing or more wells.",
        )
