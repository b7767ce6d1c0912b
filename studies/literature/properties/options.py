"""The property commands' options, from text to checked SI values. Light to import."""

import math
import re
from collections.abc import Sequence

from ....flowsheet.errors import CaseError
from ....flowsheet.inputs import quantities as q
from ....properties.catalog import checked_model
from ....properties.choices import REFERENCES, Reference, checked_reference
from ....properties.composition import check_range, checked_basis, checked_composition

MOST_STATES = 100_000

_ENTROPY = q.Dimension("an entropy per mass", "J/kg/K", "kJ/kg/K")
# Each quantity that can fix a state: its dimension, and an example of a range.
_QUANTITIES = {
    "pressure": (q.PRESSURE, "10 bar:200 bar"),
    "temperature": (q.TEMPERATURE, "0 degC:100 degC"),
    "enthalpy": (q.SPECIFIC_ENERGY, "200 kJ/kg:500 kJ/kg"),
    "entropy": (_ENTROPY, "1 kJ/kg/K:2 kJ/kg/K"),
    "vapor_fraction": (q.NUMBER, "0:1"),
}


def option(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _number(name: str, text: str, where: str) -> float:
    try:
        number = q.to_si(text.strip(), _QUANTITIES[name][0])
    except ValueError as error:
        raise CaseError(f"{where}: {error}") from None
    if name in ("pressure", "temperature") and number <= 0:
        raise CaseError(f"{where}: the absolute {name} must be above zero")
    if name == "vapor_fraction" and not 0 <= number <= 1:
        raise CaseError(f"{where}: give a number from 0 to 1")
    return number


def values(name: str, texts: list[str]) -> list[float]:
    """Each text is one value, or FIRST:LAST:COUNT for evenly spaced ones."""
    found = []
    for text in texts:
        where, parts = f'{option(name)} "{text}"', text.split(":")
        if len(parts) == 1:
            found.append(_number(name, text, where))
            continue
        is_count = len(parts) == 3 and re.fullmatch(r"[0-9]{1,9}", parts[2].strip())
        if not (is_count and 2 <= (count := int(parts[2])) <= MOST_STATES):
            raise CaseError(
                f"{where}: write a range as FIRST:LAST:COUNT with 2 to {MOST_STATES} values, "
                f'like "{_QUANTITIES[name][1]}:11"'
            )
        first, last = (_number(name, part, where) for part in parts[:2])
        found += [first + (last - first) * i / (count - 1) for i in range(count - 1)] + [last]
    return found


def span(name: str, text: str | None) -> tuple[float, float] | None:
    """LOW:HIGH."""
    if text is None:
        return None
    where, parts = f'{option(name)} "{text}"', text.split(":")
    advice = f'write the range as LOW:HIGH, like "{_QUANTITIES[name][1]}"'
    if len(parts) != 2:
        raise CaseError(f"{where}: {advice}")
    low, high = (_number(name, part, where) for part in parts)
    if low >= high:
        raise CaseError(f"{where}: {advice}")
    return low, high


def given_state(texts: dict[str, list[str] | None], models: int) -> dict[str, list[float]]:
    """The values of the two quantities that fix the states."""
    names = [name for name, each in texts.items() if each]
    if len(names) != 2 or not ("pressure" in names or names == ["temperature", "vapor_fraction"]):
        found = (
            f"the state is given by {' and '.join(map(option, names))}"
            if names
            else "no state is given"
        )
        raise CaseError(
            f"{found}: give --pressure with one of --temperature, --enthalpy, --entropy and "
            "--vapor-fraction, or --temperature with --vapor-fraction"
        )
    given = {name: values(name, texts[name] or []) for name in names}
    if (count := models * math.prod(map(len, given.values()))) > MOST_STATES:
        raise CaseError(
            f"{' and '.join(map(option, names))} make {count} states: ask for {MOST_STATES} at most"
        )
    return given


def reference(text: str) -> Reference:
    """A name, or "PRESSURE, TEMPERATURE"."""
    where, parts = f'--reference "{text}"', text.split(",")
    if len(parts) == 2:
        return _number("pressure", parts[0], where), _number("temperature", parts[1], where)
    try:
        return checked_reference(text)
    except ValueError:
        raise CaseError(
            f"{where}: use {', '.join(REFERENCES)}, or the state where h = s = 0, "
            'as "1 atm, 25 degC"'
        ) from None


def composition(
    text: str | None, basis: str = "mole", models: Sequence[str] = ()
) -> dict[str, float] | None:
    """Mole fractions from text such as "CO2=0.96, N2=4 %", which each of `models` must cover."""
    try:
        basis = checked_basis(basis)
    except ValueError as error:
        raise CaseError(f"--basis: {error}") from None
    if text is None:
        return None
    try:
        fractions = checked_composition(text, basis)
        check_range(fractions)
        for model in models:
            checked_model(model, fractions)
    except ValueError as error:
        raise CaseError(f'--composition "{text}": {error}') from None
    return fractions
