"""What the rest of co2chain asks of a fluid. A mixture or another model implements this."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from .derivatives import Array, Derivatives, Mask, Numbers
from .errors import PropertyError

# The rows of each table of derivatives.
STATE_ROWS = ("temperature", "density", "entropy", "viscosity", "vapor_fraction")
THERMAL_ROWS = ("conductivity", "heat_capacity")
SATURATION_ROWS = ("bubble_temperature", "dew_temperature", "bubble_enthalpy", "dew_enthalpy")
BOUNDARY_ROWS = ("upper_pressure", "lower_pressure")


@dataclass(frozen=True, slots=True)
class State:
    """An equilibrium state, per unit mass, in SI units.

    `phase` is "two-phase", or else "gas" or "liquid" below the critical pressure. One phase above
    it is "dense" below the critical temperature and "supercritical" beyond; `vapor_fraction` (by
    mass) is then None. Two phases count as one fluid, also for `viscosity` and `speed_of_sound`.
    """

    pressure: float
    temperature: float
    density: float
    enthalpy: float
    entropy: float
    viscosity: float
    speed_of_sound: float
    vapor_fraction: float | None
    phase: str


class Point(NamedTuple):
    """In Pa and K."""

    pressure: float
    temperature: float


class Portion(NamedTuple):
    """One phase of a state: its share of the moles, its density and its mole fractions."""

    share: float
    density: float
    fractions: dict[str, float]


@dataclass(frozen=True, slots=True)
class PhaseEnvelope:
    """The edge of the two-phase region. Both lines run from dry ice to the critical point.

    `cricondenbar` and `cricondentherm` are its points of highest pressure and temperature. It
    `is_open` if the highest pressure lies at the cold end of the bubble line, as H2 brings about.
    """

    bubble_line: tuple[Point, ...] = field(repr=False)
    dew_line: tuple[Point, ...] = field(repr=False)
    critical_point: Point
    cricondenbar: Point
    cricondentherm: Point
    is_open: bool


def check_vapor_fraction(pressure: float, vapor_fraction: float, low: float, high: float) -> None:
    """Raise PropertyError unless it is a fraction, at a pressure from `low` to the critical."""
    if not low <= pressure <= high:
        raise PropertyError(
            f"there is no vapour fraction at {pressure / 1e5:.6g} bar: it fixes the state from "
            f"{low / 1e5:.3f} to {high / 1e5:.3f} bar, where the critical point is"
        )
    if not 0 <= vapor_fraction <= 1:
        raise PropertyError(f"a vapour fraction lies between 0 and 1, not {vapor_fraction}")


class FluidModel(Protocol):
    """A fluid of fixed composition. Every method raises PropertyError outside its range.

    Tables of derivatives come singly for floats, or stacked for equally long arrays.
    """

    molar_mass: float
    critical_pressure: float
    critical_temperature: float
    triple_pressure: float
    max_pressure: float
    # No two fluid phases coexist at a higher pressure.
    cricondenbar: float

    @property
    def memory(self) -> Any:
        """The starts for the next states, as a small value that never changes.

        Starts show in the last bits of what is found from them. After an assignment, results
        depend on the assigned value alone, and on nothing that was computed before. Another
        fluid's memory counts as empty.
        """

    @memory.setter
    def memory(self, memory: Any) -> None: ...

    def forget(self) -> None:
        """Assign an empty `memory`."""

    def state(self, pressure: float, enthalpy: float) -> State:
        """The equilibrium state."""

    def states(self, pressures: Array, enthalpies: Array) -> list[State]:
        """Many equilibrium states at once."""

    def phases(self, pressure: float, enthalpy: float) -> list[Portion]:
        """The one phase, or the liquid and the vapour."""

    def enthalpy_from_temperature(self, pressure: float, temperature: float) -> float:
        """The enthalpy of the stable state."""

    def enthalpy_from_entropy(self, pressure: float, entropy: float) -> float:
        """The enthalpy where the isentrope meets the isobar."""

    def enthalpy_from_vapor_fraction(self, pressure: float, vapor_fraction: float) -> float:
        """The enthalpy of two phases with this share of vapour by mass."""

    def phase_envelope(self) -> PhaseEnvelope:
        """The edge of the two-phase region."""

    def bubble_pressure(self, temperature: float) -> float:
        """The pressure at which the liquid starts to boil."""

    def dew_pressure(self, temperature: float) -> float:
        """The (lower) pressure at which the vapour starts to condense."""

    def freezing_temperature(self, pressure: float) -> float:
        """The temperature below which solid forms."""

    def state_derivatives(self, pressure: Numbers, enthalpy: Numbers) -> Derivatives:
        """`STATE_ROWS` with their derivatives."""

    def thermal_derivatives(self, pressure: Numbers, enthalpy: Numbers) -> Derivatives:
        """`THERMAL_ROWS` with their derivatives. Two phases get the mean of their own, by mass."""

    def two_phase_derivatives(
        self, pressure: Numbers, enthalpy: Numbers
    ) -> tuple[Mask, Derivatives]:
        """Which states have two phases; and for those, ln ρ of the liquid and the vapour, and x.

        Floats count as arrays of one.
        """

    def enthalpy_derivatives(self, pressure: Numbers, temperature: Numbers) -> Derivatives:
        """The enthalpy with its derivatives, continuous across the phase boundary."""

    def enthalpy_at_vapor_fraction_derivatives(
        self, pressure: Numbers, vapor_fraction: Numbers
    ) -> Derivatives:
        """The enthalpy of two phases, with its derivatives."""

    def boundary_derivatives(self, temperature: Numbers) -> Derivatives:
        """`BOUNDARY_ROWS` with their derivatives: the two-phase region's edges on an isotherm.

        max(p − upper, lower − p) is the distance from the region, negative inside. Beyond the
        cricondentherm the upper edge stays, and the lower one goes on rising.
        """

    def saturation_pressure_derivatives(self, temperature: Numbers) -> Derivatives:
        """The bubble pressure with its derivatives, continued beyond the boundary's ends."""

    def saturation_derivatives(self, pressure: Numbers) -> Derivatives:
        """`SATURATION_ROWS` with their derivatives, continued beyond the boundary's ends.

        The bubble and dew rows are the cold and warm edges of the two-phase region on an isobar.
        """


def state_at(
    model: FluidModel,
    pressure: float,
    temperature: float | None = None,
    enthalpy: float | None = None,
    entropy: float | None = None,
    vapor_fraction: float | None = None,
) -> State:
    """The state at a pressure and exactly one of the other arguments."""
    if [temperature, enthalpy, entropy, vapor_fraction].count(None) != 3:
        raise TypeError(
            "give the pressure and one of temperature, enthalpy, entropy and vapor_fraction"
        )
    if temperature is not None:
        enthalpy = model.enthalpy_from_temperature(pressure, temperature)
    elif entropy is not None:
        enthalpy = model.enthalpy_from_entropy(pressure, entropy)
    elif vapor_fraction is not None:
        enthalpy = model.enthalpy_from_vapor_fraction(pressure, vapor_fraction)
    assert enthalpy is not None
    return model.state(float(pressure), float(enthalpy))
