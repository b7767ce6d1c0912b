"""A stream's components and mole fractions. Light to import, so that input checks are instant."""

import difflib
import math
import re
from collections.abc import Collection, Iterable, Mapping
from numbers import Real

# Each formula with its common names. CoolProp knows the component by the first.
NAMES = {
    "CO2": ("CarbonDioxide",),
    "N2": ("Nitrogen",),
    "O2": ("Oxygen",),
    "Ar": ("Argon",),
    "CH4": ("Methane",),
    "H2": ("Hydrogen",),
    "CO": ("CarbonMonoxide",),
    "H2S": ("HydrogenSulfide", "hydrogen sulphide"),
    "H2O": ("Water",),
    "SO2": ("SulfurDioxide", "sulphur dioxide"),
    "C2H6": ("Ethane",),
    "C3H8": ("Propane",),
    "nC4H10": ("n-Butane", "butane"),
    "iC4H10": ("IsoButane", "i-butane"),
    "He": ("Helium",),
}
# The components of a stream, in kg/mol as CoolProp has them.
MOLAR_MASS = {
    "CO2": 0.0440098,
    "N2": 0.02801348,
    "O2": 0.0319988,
    "Ar": 0.039948,
    "CH4": 0.0160428,
    "H2": 0.00201588,
    "CO": 0.0280101,
    "H2S": 0.03408088,
    "H2O": 0.018015268,
    "SO2": 0.0640638,
}
# Temperature in K and density in mol/m³, as CoolProp has them.
CRITICAL_POINT = {
    "CO2": (304.1282, 10624.9),
    "N2": (126.192, 11183.9),
    "O2": (154.599, 13342.2),
    "Ar": (150.687, 13407.4),
    "CH4": (190.564, 10139.1),
    "H2": (33.144, 15501.9),
    "CO": (132.860, 10850.2),
    "H2S": (373.101, 10188.1),
    "H2O": (647.096, 17873.7),
    "SO2": (430.640, 8078.3),
}
COMPONENTS = tuple(MOLAR_MASS)
BASES = ("mole", "mass")

# The scope of the chain's models, in mole fractions; docs/reference/case-file.md says why.
MIN_CO2 = 0.8
MAX_TRACE = {"H2O": 0.002, "SO2": 0.005}
# A sum this near to 1 is taken as rounded: what an analysis printed to 0.01 % leaves over.
ROUNDING = 2e-4

_BALANCE = "balance"
_PARTS = {"": 1.0, "%": 1e2, "ppm": 1e6}
# Each unit's parts per whole, and the basis that it names. Volume means the ideal gas's.
AMOUNT_UNITS: dict[str, tuple[float, str | None]] = {
    **{unit: (parts, None) for unit, parts in _PARTS.items()},
    **dict.fromkeys(("mol%", "mole%", "vol%"), (1e2, "mole")),
    **dict.fromkeys(("ppmv", "ppmmol"), (1e6, "mole")),
    **dict.fromkeys(("wt%", "mass%"), (1e2, "mass")),
    **dict.fromkeys(("ppmw", "ppmwt"), (1e6, "mass")),
}
_AMOUNT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(.*)", re.DOTALL)


def _plain(name: str) -> str:
    return "".join(letter for letter in name.lower() if letter not in " -_")


_FORMULAS = {_plain(name): key for key, names in NAMES.items() for name in (key, *names)}


def _suggestion(name: str, known: Collection[str]) -> str:
    if name in _FORMULAS:  # spelt well, but not on offer here
        return ""
    spellings = [spelling for spelling, formula in _FORMULAS.items() if formula in known]
    nearest = difflib.get_close_matches(name.replace("0", "o"), spellings, n=1)
    return f" (did you mean {_FORMULAS[nearest[0]]}?)" if nearest else ""


def formulas_of(names: Iterable[object], known: Collection[str], kind: str) -> list[str]:
    """The formula of each name, or a ValueError for one that is not `known` or comes twice.

    Case, spaces and hyphens do not count. `kind` is what the message calls a component.
    """
    formulas: list[str] = []
    for name in names:
        plain = _plain(str(name))
        formula = _FORMULAS.get(plain, "")
        if formula not in known:
            raise ValueError(
                f"unknown {kind} {name!r}{_suggestion(plain, known)}: "
                f"use {', '.join(known)}, or their common names"
            )
        if formula in formulas:
            raise ValueError(f"{formula} is given twice, once as {name!r}: remove one")
        formulas.append(formula)
    return formulas


def as_number(value: object) -> float:
    """A real number as a float, and NaN for anything else, which fails every comparison."""
    try:
        return float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    except OverflowError:
        return math.inf


def normalized(shares: Mapping[str, float], basis: str = "mole") -> dict[str, float]:
    """The shares without zeros and rounding, or a ValueError if they do not add up to 1."""
    total = sum(shares.values())
    if not abs(total - 1) <= ROUNDING + 1e-12:
        advice = "; if they are percentages, divide them by 100" if 90 <= total <= 110 else ""
        raise ValueError(
            f"the {basis} fractions add up to {total:.7g}: make them add up to 1{advice}"
        )
    if abs(total - 1) < 1e-14:  # so that checking a checked composition changes no digit
        total = 1.0
    return {formula: share / total for formula, share in shares.items() if share > 0}


def _amount(name: object, value: object) -> tuple[float, str | None]:
    """A value as a fraction, with the basis that its unit names."""
    share, basis = as_number(value), None
    match = _AMOUNT.fullmatch(value.lower()) if isinstance(value, str) else None
    if match and (unit := _plain(match[2])) in AMOUNT_UNITS:
        parts, basis = AMOUNT_UNITS[unit]
        share = float(match[1]) / parts
    if not 0 <= share < math.inf:
        raise ValueError(
            f"the fraction of {name} is {value!r}: give a number from 0 to 1, "
            "or text such as '4 %', '4 mol%', '2 wt%' or '50 ppm'"
        )
    return share, basis


def _common_basis(named: Mapping[str, str | None], basis: str) -> str:
    """The one basis of all amounts. Those whose unit names none are on `basis`."""
    if basis == "mass" and "mole" in named.values():
        by_mole = ", ".join(key for key, own in named.items() if own == "mole")
        raise ValueError(f"the basis is mass, but {by_mole} is given by mole: use one basis")
    by_mass = [key for key, own in named.items() if (own or basis) == "mass"]
    by_mole = ", ".join(key for key in named if key not in by_mass)
    if by_mass and by_mole:
        raise ValueError(
            f"the bases are mixed, with {', '.join(by_mass)} by mass and {by_mole} by mole: "
            "give all in 'mol%' and 'ppmv', or all in 'wt%' and 'ppmw'"
        )
    return "mass" if by_mass else basis


def _balance(impurities: Mapping[str, float], basis: str) -> float:
    total = sum(impurities.values())
    if total >= 1:
        raise ValueError(
            f"the {basis} fractions of the impurities add up to {total:.7g}, which leaves no CO2: "
            "give fractions such as 0.04, or percentages with their sign, such as '4 %'"
        )
    return 1 - total


def checked_basis(basis: str) -> str:
    """The basis as listed in `BASES`, or a ValueError."""
    plain = _plain(str(basis))
    if (plain := {"mol": "mole", "molar": "mole", "weight": "mass"}.get(plain, plain)) not in BASES:
        raise ValueError(f"unknown basis {basis!r}: use 'mole' or 'mass'")
    return plain


def _parsed(text: str) -> dict[str, float | str]:
    """Text such as "CO2=0.96, N2=4 %", as a command line has it."""
    amounts: dict[str, float | str] = {}
    for part in text.strip().removeprefix("{").removesuffix("}").split(","):
        name, equals, amount = (word.strip(" \t\"'") for word in part.partition("="))
        if not (name and equals):
            raise ValueError('write the fractions like "CO2=0.96, N2=0.04"')
        if name in amounts:
            raise ValueError(f"{name} is given twice: remove one")
        amounts[name] = amount
    return amounts


def mass_fractions(fractions: Mapping[str, float]) -> dict[str, float]:
    """From mole fractions by formula."""
    masses = {formula: share * MOLAR_MASS[formula] for formula, share in fractions.items()}
    return {formula: mass / sum(masses.values()) for formula, mass in masses.items()}


def checked_composition(
    composition: Mapping[str, float | str] | str | None, basis: str = "mole"
) -> dict[str, float]:
    """The mole fractions in the order of `COMPONENTS`, or a ValueError that says what is wrong.

    None is pure CO2. Keys are formulas or names; values are fractions, or text with a unit.
    `basis` is "mole" or "mass", for values whose unit names neither. CO2 makes up the rest where
    it is "balance" or left out. Zeros are dropped. For the scope of the models, see `check_range`.
    Text such as "N2=4 %, Ar=1 %" stands for the mapping.

    >>> checked_composition({"nitrogen": "4 %", "co2": "balance"})
    {'CO2': 0.96, 'N2': 0.04}
    """
    plain_basis = checked_basis(basis)
    if composition is None:
        return {"CO2": 1.0}
    if isinstance(composition, str) and "=" in composition:
        composition = _parsed(composition)
    if not isinstance(composition, Mapping):
        raise ValueError(
            f"{composition!r} is no composition: give a fraction for each component, "
            "like { CO2 = 0.96, N2 = 0.04 }"
        )
    formulas = formulas_of(composition, COMPONENTS, "component")
    amounts = {}
    for formula, (name, value) in zip(formulas, composition.items(), strict=True):
        if not (isinstance(value, str) and _plain(value) == _BALANCE):
            amounts[formula] = _amount(name, value)
        elif formula != "CO2":
            raise ValueError(f"only CO2 can be the balance: give the fraction of {name}")
    shares = {key: amounts[key][0] for key in COMPONENTS if key in amounts}
    basis = _common_basis({key: amounts[key][1] for key in shares if shares[key]}, plain_basis)
    if "CO2" not in shares:
        shares = {"CO2": _balance(shares, basis), **shares}
    shares = normalized(shares, basis)
    if "CO2" not in shares:
        raise ValueError("the fraction of CO2 is 0: only streams of CO2 are modelled, so add some")
    if basis == "mole":
        return shares
    moles = {key: share / MOLAR_MASS[key] for key, share in shares.items()}
    return {key: amount / sum(moles.values()) for key, amount in moles.items()}


def check_range(fractions: Mapping[str, float]) -> None:
    """Raise a ValueError unless checked mole fractions lie in the scope of the chain's models."""
    slack = 1 + 1e-9
    if (co2 := fractions.get("CO2", 0.0)) * slack < MIN_CO2:
        raise ValueError(
            f"the stream has {100 * co2:.7g} mol% CO2: the models cover streams with at least "
            f"{100 * MIN_CO2:g} mol%, so lower the impurities"
        )
    for formula, most in MAX_TRACE.items():
        if (share := fractions.get(formula, 0.0)) > most * slack:
            raise ValueError(
                f"the stream has {1e6 * share:.7g} ppmv {formula}, which is modelled only as a "
                f"trace: give at most {1e6 * most:g} ppmv"
            )
