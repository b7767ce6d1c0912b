"""A study's arguments: quantities as SI numbers or as text, and one value for a list."""

from collections.abc import Iterable
from typing import Any

from ..flowsheet.errors import CaseError
from ..flowsheet.inputs import fields as f

PRESSURE, TEMPERATURE, MASS_FLOW = map(f.quantity_of, (f.Pressure, f.Temperature, f.MassFlow))


def in_si(name: str, given: Any, quantity: f.Quantity) -> float:
    """Raises a CaseError that calls the argument `name`."""
    is_text = isinstance(given, str)
    try:
        return quantity.read(given if is_text else f"{given} {quantity.dimension.si}")
    except ValueError as error:
        shown = f'"{given}"' if is_text else f"= {given}"
        raise CaseError(f"{name} {shown}: {error}") from None


def optional(name: str, given: Any, quantity: f.Quantity) -> float | None:
    return None if given is None else in_si(name, given, quantity)


def listed(given: Any) -> list[Any]:
    is_one = isinstance(given, str) or not isinstance(given, Iterable)
    return [] if given is None else [given] if is_one else list(given)


def ascending(name: str, given: Any, quantity: f.Quantity) -> list[float]:
    """Each value once."""
    return sorted({in_si(name, entry, quantity) for entry in listed(given)})
