"""The names of the well models. The command's help lists them, so this imports next to nothing."""

from collections.abc import Sequence

from ....flowsheet.errors import CaseError, nearest

DEFAULT_CASE = "deep-gas-well"
FLOWING_METHODS = (
    "isenthalpic",
    "friction",
    "constant-internal-energy",
    "constant-internal-energy-as-described",
    "rigorous",
)
METHODS = ("static", *FLOWING_METHODS)


def method_named(name: str, given: str, choices: Sequence[str] = METHODS) -> str:
    if given not in choices:
        raise CaseError(f'{name} "{given}": unknown method; {nearest(str(given), choices)}')
    return given
