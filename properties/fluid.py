"""Property look-ups with plain floats."""

from collections.abc import Mapping

from .catalog import checked_composition, checked_model, create_model
from .derived import Properties, properties_of
from .model import PhaseEnvelope, State


class Fluid:
    """A stream's thermodynamic properties, in SI units. Use one instance per thread.

    `composition` and `basis` are as in docs/reference/case-file.md, and default to pure CO2. The
    attribute `composition` holds mole fractions. `model` defaults to "span-wagner" for pure CO2 and
    to "coolprop" for a mixture; docs/theory/fluid.md has the others.

    >>> round(Fluid().state(pressure=1e7, temperature=293.15).density, 1)
    856.3
    """

    def __init__(
        self,
        composition: Mapping[str, float | str] | str | None = None,
        model: str | None = None,
        *,
        basis: str = "mole",
    ) -> None:
        self.composition = checked_composition(composition, basis)
        self.model = checked_model(model, self.composition)
        self._model = create_model(self.composition, self.model)

    def __repr__(self) -> str:
        return f"Fluid({self.composition}, model={self.model!r})"

    @property
    def molar_mass(self) -> float:
        """In kg/mol."""
        return self._model.molar_mass

    @property
    def critical_pressure(self) -> float:
        """In Pa."""
        return self._model.critical_pressure

    @property
    def critical_temperature(self) -> float:
        """In K."""
        return self._model.critical_temperature

    @property
    def cricondenbar(self) -> float:
        """The highest pressure at which two fluid phases coexist, in Pa."""
        return self._model.cricondenbar

    def state(
        self,
        *,
        pressure: float,
        temperature: float | None = None,
        enthalpy: float | None = None,
        entropy: float | None = None,
        vapor_fraction: float | None = None,
    ) -> State:
        """The equilibrium state at `pressure` and exactly one of the other arguments.

        Raises SolidError where dry ice would form, and PropertyError outside the model's range.
        """
        if [temperature, enthalpy, entropy, vapor_fraction].count(None) != 3:
            raise TypeError(
                "give the pressure and one of temperature, enthalpy, entropy and vapor_fraction"
            )
        if temperature is not None:
            enthalpy = self._model.enthalpy_from_temperature(pressure, temperature)
        elif entropy is not None:
            enthalpy = self._model.enthalpy_from_entropy(pressure, entropy)
        elif vapor_fraction is not None:
            enthalpy = self._model.enthalpy_from_vapor_fraction(pressure, vapor_fraction)
        assert enthalpy is not None
        return self._model.state(float(pressure), float(enthalpy))

    def properties(
        self,
        *,
        pressure: float,
        temperature: float | None = None,
        enthalpy: float | None = None,
        entropy: float | None = None,
        vapor_fraction: float | None = None,
        reference: str | tuple[float, float] | None = None,
        transport: str = "default",
    ) -> Properties:
        """The `state` with Z, u, cp, cv, the Joule-Thomson coefficient and the conductivity.

        `reference` sets the zero of enthalpy and entropy, also of the arguments: "iir", "ashrae",
        "sugianto", or a pressure and temperature. `transport="chung"` selects Chung's and
        Reichenberg's correlations, which hold above the critical temperature.

        >>> round(Fluid(model="pr").properties(pressure=30e5, temperature=323.15).cp, 1)
        1046.6
        """
        given = {"pressure": pressure, "temperature": temperature, "enthalpy": enthalpy}
        given |= {"entropy": entropy, "vapor_fraction": vapor_fraction}
        return properties_of(self, given, reference, transport)

    def bubble_pressure(self, temperature: float) -> float:
        """The pressure at which the liquid starts to boil."""
        return self._model.bubble_pressure(temperature)

    def dew_pressure(self, temperature: float) -> float:
        """The pressure at which the vapour starts to condense; the lower, where there are two."""
        return self._model.dew_pressure(temperature)

    def phase_envelope(self) -> PhaseEnvelope:
        """The edge of the two-phase region; for pure CO2, the saturation line."""
        return self._model.phase_envelope()
