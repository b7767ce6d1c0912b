"""The natural gas left in a depleted field."""

import math
from collections.abc import Mapping
from typing import Any

import CoolProp.CoolProp as CoolProp
import numpy as np

from .backend import CoolPropFluid
from .derivatives import Derivatives
from .errors import PropertyError
from .gases import GASES, checked_gas

_P, _D, _T = CoolProp.iP, CoolProp.iDmolar, CoolProp.iT
_DENSEST = 6.0  # in reducing densities: above any fluid state of these gases in a reservoir
_LIQUID_START = 3.5  # in reducing densities: above any saturated liquid of these gases
_MAX_STEPS = 60
# The last step is applied without another evaluation, which leaves an error of about its square.
_TOLERANCE = 1e-9


class ResidualGas(CoolPropFluid):
    """A pure or mixed gas on CoolProp's reference equations and its GERG-type mixing rules.

    `composition` holds mole fractions of the components in `gases.GASES`. A mixture stays one
    phase of that composition: the condensate that a rich gas would drop is not modelled.
    """

    def __init__(self, composition: Mapping[str, float]) -> None:
        self.composition = checked_gas(composition)
        super().__init__("&".join(GASES[formula][0] for formula in self.composition))
        state = self._coolprop
        state.set_mole_fractions(list(self.composition.values()))
        # Any imposed phase makes a (density, temperature) update skip the phase test.
        state.specify_phase(CoolProp.iphase_gas)
        self.molar_mass: float = state.molar_mass()
        self._gas_constant = state.gas_constant()
        # The reducing state is the critical point of a pure gas, and stands in for a mixture's.
        self._critical_density = state.rhomolar_reducing()
        self._critical_temperature = state.T_reducing()
        self._coldest = state.Tmin()

    def __reduce__(self) -> tuple[Any, ...]:
        return ResidualGas, (self.composition,)

    def density_derivatives(self, pressure: float, temperature: float) -> Derivatives:
        """The density in kg/m³ with its derivatives. Raises PropertyError where it is no gas."""
        if not (0 < pressure < math.inf and self._coldest <= temperature < math.inf):
            raise self._error(
                pressure, temperature, f"give a positive pressure and over {self._coldest:.4g} K"
            )
        if temperature >= self._critical_temperature:
            density = self._supercritical_root(pressure, temperature)
        else:
            density = self._vapor_root(pressure, temperature)

        # Implicit derivatives of p(ρ, T), at the state that the root search left behind.
        first, second = self._coolprop.first_partial_deriv, self._coolprop.second_partial_deriv
        by_p = 1 / first(_P, _D, _T)
        by_t = -first(_P, _T, _D) * by_p
        p_dd, p_dt = second(_P, _D, _T, _D, _T), second(_P, _D, _T, _T, _D)
        p_tt = second(_P, _T, _D, _T, _D)
        by_pp = -p_dd * by_p**3
        by_pt = -(p_dd * by_t + p_dt) * by_p**2
        by_tt = -(p_dd * by_t**2 + 2 * p_dt * by_t + p_tt) * by_p
        return self.molar_mass * np.array([[density, by_p, by_t, by_pp, by_pt, by_tt]])

    def _isotherm(self, density: float, temperature: float) -> tuple[float, float]:
        """The pressure and its slope in the molar density."""
        state = self._coolprop
        state.update(CoolProp.DmolarT_INPUTS, density, temperature)
        return state.p(), state.first_partial_deriv(_P, _D, _T)

    def _supercritical_root(self, pressure: float, temperature: float) -> float:
        """Halley's method on a rising isotherm, bisecting whenever a step leaves the bracket."""
        low, high = 0.0, _DENSEST * self._critical_density
        density = min(pressure / (self._gas_constant * temperature), 2 * self._critical_density)
        for _ in range(_MAX_STEPS):
            value, slope = self._isotherm(density, temperature)
            step = (pressure - value) / slope if slope > 0 else math.inf
            if abs(step) <= _TOLERANCE * density:
                return density + step
            if slope > 0:
                # The curvature comes almost free, and saves one or two evaluations.
                bend = self._coolprop.second_partial_deriv(_P, _D, _T, _D, _T) / slope
                step /= max(1 + step * bend / 2, 0.5)
            low, high = (density, high) if value < pressure else (low, density)
            density = density + step if low < density + step < high else (low + high) / 2
        raise self._error(pressure, temperature, "its equation has no root; check the pressure")

    def _vapor_root(self, pressure: float, temperature: float) -> float:
        """The gas root of a subcritical isotherm, unless a liquid has the lower Gibbs energy."""
        state = self._coolprop
        liquid = self._outer_root(pressure, temperature, _LIQUID_START * self._critical_density)
        liquid_energy = math.inf if liquid is None else state.gibbsmolar()
        ideal = pressure / (self._gas_constant * temperature)
        vapor = None
        if ideal < self._critical_density:
            vapor = self._outer_root(pressure, temperature, ideal)
        if vapor is None or state.gibbsmolar() > liquid_energy:
            raise self._error(
                pressure, temperature, "it is liquid there; check the temperature and composition"
            )
        return vapor

    def _outer_root(self, pressure: float, temperature: float, density: float) -> float | None:
        """The root on the gas or liquid branch where `density` lies, if that branch has one.

        From outside the dome Newton's method closes in from one side, on an ever flatter slope.
        Anything else means that it has passed the spinodal, beyond which lie spurious roots.
        """
        is_gas = density < self._critical_density
        steepest = math.inf
        for _ in range(_MAX_STEPS):
            if density <= 0 or is_gas != (density < self._critical_density):
                break
            value, slope = self._isotherm(density, temperature)
            if slope <= 0:
                break
            step = (pressure - value) / slope
            if abs(step) <= _TOLERANCE * density:
                return density + step
            if slope > steepest:
                break
            density, steepest = density + step, slope
        return None

    def _error(self, pressure: float, temperature: float, reason: str) -> PropertyError:
        return PropertyError(
            f"no gas state of {' + '.join(self.composition)} at {pressure / 1e5:.6g} bar and "
            f"{temperature:.6g} K: {reason}"
        )


class Methane(ResidualGas):
    """Setzmann and Wagner (1991), as CoolProp evaluates it."""

    def __init__(self) -> None:
        super().__init__({"CH4": 1.0})
