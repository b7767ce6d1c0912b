"""A set temperature whose pressure the network holds at saturation.

The stream there needs less pressure as a liquid, and more as a gas. So it is partly boiled, on the
steep ramp of h(p, T), and its vapour fraction is the unknown in place of the pressure.
"""

from typing import Any

from ...properties.base import BOILING_BAND
from ...properties.constants import ZERO_CELSIUS
from ...properties.coverage import has_glide
from ...units.errors import NoSolution

_MOST_CROSSINGS = 3
_GAIN = 1.5  # the vapour fraction that is added for each part by which the pressure falls short


class SetPoint:
    """That of a unit's outlet, at one time."""

    def __init__(self, unit: Any, t: float) -> None:
        self._unit, self._fluid, self._kelvin = unit, unit.fluid.at(t), unit.set_point(t).value
        self._was_vapor: bool | None = None
        self._crossings, self._vapor, self.miss = 0, 0.5, 0.0

    def pressure(self, trial: float) -> float:
        """The one to take the stream through the unit at, for this trial of its outlet's."""
        fluid, self.miss = self._fluid, 0.0
        if self._kelvin >= fluid.fluid_model.critical_temperature or has_glide(
            fluid.fluid.composition
        ):
            return trial
        short = 1 - trial / fluid.saturation_pressure.number(self._kelvin)
        self._crossings += self._was_vapor == (short <= 0)
        self._was_vapor = short > 0
        if self._crossings < _MOST_CROSSINGS:
            return trial
        self._vapor = min(max(self._vapor + _GAIN * short, 0.0), 1.0)
        if self._vapor in (0.0, 1.0):
            return trial
        self.miss = abs(short)
        return fluid.saturation_pressure.number(self._kelvin + (1 - 2 * self._vapor) * BOILING_BAND)

    def failure(self) -> NoSolution:
        boiling = self._fluid.saturation_pressure.number(self._kelvin)
        return NoSolution(
            "out of range",
            f"The {self._unit.node.title} would stand on its saturation line, at "
            f"{self._kelvin - ZERO_CELSIUS:.4g} degC and {boiling / 1e5:.4g} bar. Change the "
            "temperature, or hold the pressure higher with a valve after it.",
        )
