"""The kinds of value that a case's keys take, with their ranges."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, NamedTuple, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict
from pydantic_core import core_schema

from . import quantities as q


@dataclass(frozen=True)
class Quantity:
    """Marks a field as a number of some dimension. `above` and `below` exclude their ends."""

    dimension: q.Dimension
    above: float = -math.inf
    least: float = -math.inf
    below: float = math.inf
    most: float = math.inf
    whole: bool = False

    def read(self, written: Any) -> float:
        number = q.to_si(written, self.dimension)
        for holds, words, end in (
            (number > self.above, "above", self.above),
            (number >= self.least, "at least", self.least),
            (number < self.below, "below", self.below),
            (number <= self.most, "at most", self.most),
        ):
            if not holds:
                unit = q.unit_of(written, self.dimension)
                advice = f"it must be {words} {q.shown(end, self.dimension, unit)}"
                if not unit and end <= 1 < number <= 100 * end:
                    advice += f'; for a percentage write "{number:g} %"'
                raise ValueError(advice)
        if self.whole and number != round(number):
            raise ValueError("it must be a whole number")
        return round(number) if self.whole else number

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return core_schema.no_info_plain_validator_function(self.read)


class Schema(BaseModel):
    """A table of the case file, in SI units."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


_Kind = TypeVar("_Kind")
# Can change from one time point to the next. All other keys hold for the whole life.
Operating = Annotated[_Kind, "operating"]
# A number that no study can free, schedule or fit.
NoInput = Annotated[_Kind, "no input"]


class Key(NamedTuple):
    """What a schema declares about one of its keys. `kinds` are the types that it is made of."""

    quantity: Quantity | None
    is_input: bool
    is_operating: bool
    kinds: tuple[Any, ...]

    @property
    def is_list(self) -> bool:
        """Whether it takes rows, or a value for each stage."""
        return tuple in self.kinds


def inside(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from inside(argument)


@cache
def keys_of(schema: type[Schema]) -> dict[str, Key]:
    found = {}
    for name, field in schema.model_fields.items():
        parts = [*field.metadata, *inside(field.annotation)]
        quantity = next((part for part in parts if isinstance(part, Quantity)), None)
        is_input = quantity is not None and "no input" not in parts
        kinds = tuple(get_origin(part) or part for part in parts)
        found[name] = Key(quantity, is_input, "operating" in parts, kinds)
    return found


def quantity_of(kind: Any) -> Quantity:
    """That of one of the kinds below."""
    return get_args(kind)[1]


Pressure = Annotated[float, Quantity(q.PRESSURE, least=100, most=8e8)]
PressureMargin = Annotated[float, Quantity(q.PRESSURE_DIFFERENCE, least=0, most=1e8)]
Temperature = Annotated[float, Quantity(q.TEMPERATURE, least=173.15, most=1073.15)]
TemperatureMargin = Annotated[float, Quantity(q.TEMPERATURE_DIFFERENCE, least=0, most=200)]
Length = Annotated[float, Quantity(q.LENGTH, above=0, most=2e7)]
Depth = Annotated[float, Quantity(q.LENGTH, above=0, most=15e3)]
Bore = Annotated[float, Quantity(q.LENGTH, least=1e-3, most=10)]
Thickness = Annotated[float, Quantity(q.LENGTH, least=0, most=10)]
Height = Annotated[float, Quantity(q.LENGTH, least=-15e3, most=15e3)]
Mass = Annotated[float, Quantity(q.MASS, least=0)]
MassFlow = Annotated[float, Quantity(q.MASS_FLOW, least=0, most=1e5)]
Power = Annotated[float, Quantity(q.POWER, least=0)]
Duration = Annotated[float, Quantity(q.TIME, above=0, most=1e11)]
Velocity = Annotated[float, Quantity(q.VELOCITY, above=0)]
HeatTransfer = Annotated[float, Quantity(q.HEAT_TRANSFER, least=0, most=1e6)]
Gradient = Annotated[float, Quantity(q.GRADIENT, least=-0.5, most=0.5)]
Permeability = Annotated[float, Quantity(q.PERMEABILITY, above=0, most=9.869233e-8)]
GasVolume = Annotated[float, Quantity(q.GAS_VOLUME, least=0)]
Compressibility = Annotated[float, Quantity(q.COMPRESSIBILITY, least=0, most=1e-7)]
Money = Annotated[float, Quantity(q.MONEY, least=0)]
EnergyPrice = Annotated[float, Quantity(q.ENERGY_PRICE, least=0)]
PowerPrice = Annotated[float, Quantity(q.POWER_PRICE, least=0)]
AreaPrice = Annotated[float, Quantity(q.AREA_PRICE, least=0)]
Number = Annotated[float, Quantity(q.NUMBER)]
Positive = Annotated[float, Quantity(q.NUMBER, above=0)]
NotNegative = Annotated[float, Quantity(q.NUMBER, least=0)]
Fraction = Annotated[float, Quantity(q.NUMBER, least=0, most=1)]
MoleFraction = Annotated[float, Quantity(q.MOLE_FRACTION, least=0, most=1)]
PartFraction = Annotated[float, Quantity(q.NUMBER, least=0, below=1)]
Efficiency = Annotated[float, Quantity(q.NUMBER, above=0, most=1)]
Ratio = Annotated[float, Quantity(q.NUMBER, least=1)]
Count = Annotated[int, Quantity(q.NUMBER, least=1, most=1e6, whole=True)]
Stages = Annotated[int, Quantity(q.NUMBER, least=1, most=40, whole=True)]
Divisions = Annotated[int, Quantity(q.NUMBER, least=1, most=2000, whole=True)]
Seed = Annotated[int, Quantity(q.NUMBER, least=0, whole=True)]
