"""A valve, such as the choke on a wellhead."""

from typing import TYPE_CHECKING, Any

from idaes.core import declare_process_block_class
from pyomo.environ import units as u

from ..properties.constants import PRESSURE_SCALE
from .base import IsenthalpicUnitData
from .errors import NoSolution
from .ranges import FINITE
from .stream import SAME_PRESSURE, Stream, guess

if TYPE_CHECKING:
    Choke: Any


@declare_process_block_class("Choke")
class ChokeData(IsenthalpicUnitData):
    """An isenthalpic valve of unlimited range.

    Fix the inlet, and the outlet pressure or `pressure_drop`.
    """

    def build(self) -> None:
        super().build()
        self.add_unknown(
            "pressure_drop", units=u.Pa, magnitude=PRESSURE_SCALE, doc="In minus out", within=FINITE
        )

        @self.Constraint(self.time)
        def pressure_balance(b: Any, t: float) -> Any:
            return b.pressure_drop[t] + b.pressure_rise(t) == 0

    def specifications(self, t: float) -> list[tuple[Any, ...]]:
        setting = self.properties_out[t].pressure, self.pressure_drop[t]
        return [*super().specifications(t), setting]

    def check_result(self, t: float) -> None:
        before, after = self.properties_in[t].pressure.value, self.properties_out[t].pressure.value
        if after > before * (1 + SAME_PRESSURE):
            raise NoSolution(
                "needs pump",
                f"The {self.label} cannot raise the pressure from {before / 1e5:.4g} to "
                f"{after / 1e5:.4g} bar. Lower its outlet pressure, or add a pump.",
            )

    def guess_outlet(self, t: float, inlet: Stream) -> Stream:
        drop, pressure = self.pressure_drop[t], self.properties_out[t].pressure.value
        if drop.fixed:
            pressure = inlet.pressure - drop.value
        guess(drop, inlet.pressure - pressure)
        return inlet._replace(pressure=pressure)
