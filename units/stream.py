"""A stream in floats, as marching hands it from unit to unit. Light to import."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, auto
from typing import Any, NamedTuple

from ..properties.errors import PropertyError, SolidError
from .errors import NoSolution

# Pressures within this fraction of each other count as equal.
SAME_PRESSURE = 1e-5


class Pass(Enum):
    """How a stream is taken through a pipe or the rock."""

    ROUGH = auto()  # in a few steps, as the variables' guess
    TRIAL = auto()  # exactly, for the outlet alone
    EXACT = auto()  # exactly, as the variables' guess

    @property
    def trial(self) -> "Pass":
        """The pass with which to search for this one's inputs."""
        return Pass.TRIAL if self is Pass.EXACT else self


class Stream(NamedTuple):
    """A port's values as floats."""

    flow: float
    pressure: float
    enthalpy: float

    @classmethod
    def of(cls, state: Any) -> "Stream":
        return cls(state.flow_mass.value, state.pressure.value, state.enth_mass.value)

    def write_to(self, state: Any) -> None:
        guess(state.flow_mass, self.flow)
        guess(state.pressure, self.pressure)
        guess(state.enth_mass, self.enthalpy)


def guess(variable: Any, number: float) -> None:
    """Set a variable's starting value, unless it is fixed."""
    if not variable.fixed:
        variable.set_value(float(number), skip_validation=True)


def unreachable(error: PropertyError, place: str) -> NoSolution:
    """A state beyond the property model, as the reason why there is no solution."""
    if isinstance(error, SolidError):
        advice = "Warm the stream or keep its pressure higher"
        return NoSolution("solid", f"The stream freezes {place}: {error}. {advice}.")
    return NoSolution("out of range", f"No fluid state exists {place}: {error}.")


@contextmanager
def located(place: str) -> Iterator[None]:
    """Turn a PropertyError into a NoSolution that names the place."""
    try:
        yield
    except PropertyError as error:
        raise unreachable(error, place) from None
