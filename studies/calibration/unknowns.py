"""The inputs to fit: their names, bounds and starting values."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ...flowsheet.case import keys
from ...flowsheet.case.case import Case, schedules, tables_of
from ...flowsheet.case.fluid import stream_of
from ...flowsheet.case.rules import has_table
from ...flowsheet.errors import CaseError, nearest
from ...flowsheet.inputs import quantities as q
from ...flowsheet.inputs.document import entry_of
from ...flowsheet.inputs.fields import Quantity

Wanted = str | Iterable[str] | Mapping[str, Any]

# What counts as a large change, in SI units, where the value itself does not say.
_SIZES = {
    "skin": 5.0,
    "perforation_skin": 5.0,
    "roughness": 3e-5,
    "salinity": 0.1,
    "water_influx": 0.1,
    "water_saturation": 0.1,
    "elevation_change": 100.0,
    q.NUMBER: 0.5,
    q.LENGTH: 0.01,
    q.ANGLE: 0.1,
    q.HEAT_TRANSFER: 2.0,
    q.GRADIENT: 0.01,
    q.COMPRESSIBILITY: 5e-10,
    q.PRESSURE_DIFFERENCE: 5e5,
    q.MASS: 1e8,
    q.MASS_FLOW: 1.0,
    q.GAS_VOLUME: 1e7,
    q.POWER: 1e5,
    q.TIME: 1e6,
}
_TEMPERATURE_SIZE = 10.0
# At exactly zero, these leave their part out of the model.
_NEVER_ZERO, _TRACE = ("skin", "heat_transfer_coefficient"), 1e-12


class Unknown(NamedTuple):
    """`low` and `high` are the user's bounds, or else the key's own range."""

    key: str
    start: float
    low: float
    high: float
    quantity: Quantity

    @property
    def is_positive(self) -> bool:
        """Whether it changes by factors, and never reaches zero."""
        quantity = self.quantity
        is_above_zero = quantity.above >= 0 or quantity.least > 0
        return is_above_zero and quantity.dimension is not q.TEMPERATURE

    def size(self, value: float) -> float:
        """What counts as a large change from this value."""
        dimension, name = self.quantity.dimension, self.key.rpartition(".")[2]
        if dimension is q.TEMPERATURE:
            return _TEMPERATURE_SIZE
        if self.is_positive:
            return value
        return max(abs(value), _SIZES.get(name) or _SIZES.get(dimension, 1.0))

    def moved(self, value: float, step: float) -> float:
        """A step of 1 is a factor of e, or about its like."""
        if self.is_positive:
            value *= math.exp(step)
        else:
            value += math.copysign(self.size(value) * math.expm1(abs(step)), step)
        return min(max(value, self.low), self.high)

    def distance(self, start: float, end: float) -> float:
        """The size of the step between two values."""
        if self.is_positive:
            return abs(math.log(end / start))
        return math.log1p(abs(end - start) / self.size(start))


def with_values(case: Case, unknowns: Sequence[Unknown], values: Iterable[float]) -> Case:
    changes = {}
    for (key, *_), value in zip(unknowns, map(float, values), strict=True):
        changes[key] = keys.as_written(case, key, value or _TRACE * key.endswith(_NEVER_ZERO))
    return case.updated(changes)


def unknowns_of(case: Case, fit: Wanted) -> list[Unknown]:
    """Raises CaseError."""
    if not isinstance(fit, Mapping):
        fit = dict.fromkeys([fit] if isinstance(fit, str) else fit)
    if not fit:
        raise CaseError("there is nothing to fit: name an input, such as well.roughness")
    found: dict[str, Unknown] = {}
    for name, bounds in fit.items():
        try:
            if (key := _key_named(case, str(name).strip())) in found:
                raise ValueError("it is named twice; remove one")
            with stream_of(tables_of(case), key):
                found[key] = _unknown(case, key, bounds)
        except ValueError as error:
            raise CaseError(f"{name} cannot be fitted: {error}") from None
    unknowns = list(found.values())
    try:
        with_values(case, unknowns, [unknown.start for unknown in unknowns])
    except CaseError as error:
        raise CaseError(f"to fit {', '.join(found)}: {error}") from None
    return unknowns


def _key_named(case: Case, name: str) -> str:
    known = [key for key in keys.inputs(case) if has_table(case, key.rpartition(".")[0])]
    if name in known:
        return name
    if name in keys.inputs(case):
        raise ValueError(f"the case has no [{name.split('.')[0]}]")
    *section, last = name.lower().split(".")
    ending = "".join(f".{part}" for part in section)
    ending += ".heat_transfer_coefficient" if last == "u" else f".{last}"
    meant = [key for key in known if f".{key}".lower().endswith(ending)]
    shared = [key for key in meant if key.count(".") == 1]
    meant = shared or [key for key in meant if entry_of(case.to_dict(), key) is not None] or meant
    if len(meant) == 1:
        return meant[0]
    advice = f"write {' or '.join(meant)}" if meant else nearest(name, known)
    if advice.startswith("use one"):
        advice = f"write it in full, such as {known[-1] if not case.source else 'well.roughness'}"
    raise ValueError(f"it names no single numeric input; {advice}")


def _unknown(case: Case, key: str, bounds: Any) -> Unknown:
    quantity = keys.numeric(case, key)
    if quantity.whole or keys.is_per_stage(case, key):
        raise ValueError(f"it is {'a whole number' if quantity.whole else 'a list'}; remove it")
    if key in schedules(case):
        raise ValueError("life.schedule sets it; remove that, so that one value holds")
    if bounds is not None and not (isinstance(bounds, list | tuple) and len(bounds) == 2):
        raise ValueError("give its bounds as (low, high)")
    ends = [max(quantity.above, quantity.least), min(quantity.below, quantity.most)]
    for side, written in enumerate(bounds or ()):
        try:
            ends[side] = ends[side] if written is None else quantity.read(written)
        except ValueError as error:
            raise ValueError(f'the bound "{written}": {error}') from None
    low, high = ends
    if low >= high:
        raise ValueError("the lower bound must come first, and lie below the upper one")
    if (start := case[key]) is None:
        if not bounds or None in bounds:
            raise ValueError("the case gives no value to start from; set one, or give both bounds")
        start = math.sqrt(low * high) if low > 0 else (low + high) / 2
    return Unknown(key, min(max(start, low), high), low, high, quantity)
