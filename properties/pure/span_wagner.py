"""The reference equation of state for CO2, as CoolProp evaluates it."""

import math

import CoolProp.CoolProp as CoolProp

from ..backend import CoolPropFluid
from ..errors import PropertyError
from ..solid import TRIPLE_TEMPERATURE, freezing_temperature
from ..viscosity import laesecke_muzny
from .helmholtz import Coexistence, Reducing

_CONDUCTIVITY_LIMIT = 200e6


class SpanWagner(CoolPropFluid):
    """Span and Wagner (1996): from the triple point to 1100 K and 800 MPa.

    The gas is extrapolated below the triple-point temperature, down to the sublimation line.
    Enthalpy and entropy are 200 kJ/kg and 1 kJ/kg/K for the saturated liquid at 0 °C.
    """

    name = "CO2"
    max_pressure = 800e6
    max_temperature = 1100.0
    max_density = 1700.0
    viscosity = staticmethod(laesecke_muzny)

    def __init__(self) -> None:
        super().__init__("CO2")
        state = self._coolprop
        self.molar_mass = state.molar_mass()
        self.reducing = Reducing(
            state.gas_constant() / self.molar_mass, state.rhomass_reducing(), state.T_reducing()
        )
        density = state.rhomass_critical()
        self.critical = Coexistence(state.p_critical(), state.T_critical(), density, density)
        self.triple = self.coexistence_at_temperature(TRIPLE_TEMPERATURE)
        # Any imposed phase makes a (density, temperature) update skip the phase test.
        state.specify_phase(CoolProp.iphase_gas)

    def thermal_conductivity(self, density: float, temperature: float) -> float:
        """Huber et al. (2016): to 1100 K and 200 MPa, and infinite at the critical point."""
        state = self._coolprop
        state.update(CoolProp.DmassT_INPUTS, density, temperature)
        conductivity = state.conductivity()
        if state.p() > _CONDUCTIVITY_LIMIT * (1 + 1e-9) or not 0 < conductivity < math.inf:
            raise PropertyError("the conductivity holds up to 200 MPa, off the critical point")
        return float(conductivity)

    def derivatives(self, density: float, temperature: float) -> tuple[float, ...]:
        state = self._coolprop
        state.update(CoolProp.DmassT_INPUTS, density, temperature)
        inverse = self.reducing.density / density  # the ideal part depends on δ as ln δ
        return (
            state.alphar() + state.alpha0(),
            state.dalphar_dDelta() + inverse,
            state.dalphar_dTau() + state.dalpha0_dTau(),
            state.d2alphar_dDelta2() - inverse**2,
            state.d2alphar_dDelta_dTau(),
            state.d2alphar_dTau2() + state.d2alpha0_dTau2(),
            state.d3alphar_dDelta3() + 2 * inverse**3,
            state.d3alphar_dDelta2_dTau(),
            state.d3alphar_dDelta_dTau2(),
            state.d3alphar_dTau3() + state.d3alpha0_dTau3(),
        )

    def coexistence_at_pressure(self, pressure: float) -> Coexistence:
        self._coolprop.update(CoolProp.PQ_INPUTS, pressure, 0)
        return self._coexistence()

    def coexistence_at_temperature(self, temperature: float) -> Coexistence:
        self._coolprop.update(CoolProp.QT_INPUTS, 0, temperature)
        return self._coexistence()

    def _coexistence(self) -> Coexistence:
        state = self._coolprop
        vapor_density = state.saturated_vapor_keyed_output(CoolProp.iDmass)
        return Coexistence(state.p(), state.T(), state.rhomass(), vapor_density)

    def freezing_temperature(self, pressure: float) -> float:
        return freezing_temperature(pressure, self.triple.pressure)
