"""What the property studies can be asked for, and its checks. Light to import."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ....flowsheet.errors import CaseError, nearest
from ....properties.catalog import ENGINEERING_MODELS, checked_model
from ....properties.choices import Reference, checked_reference

Span = tuple[float, float]


class Area(NamedTuple):
    """Pressures and temperatures, low to high. The saturation line has no pressures of its own."""

    title: str
    pressure: Span | None
    temperature: Span


class Measure(NamedTuple):
    """How a property's error is stated: in percent, or as a difference in SI units.

    A difference is shown to people in `shown_unit`, which is `size` SI units.
    """

    label: str
    unit: str = "%"
    shown_unit: str = "%"
    size: float = 1.0


# The first two are Sugianto's (2007).
AREAS = {
    "interest": Area("Area of interest", (1e5, 200e5), (313.15, 473.15)),
    "near-critical": Area("Near-critical area", (60e5, 86e5), (298.15, 310.15)),
    "saturation": Area("Saturation line", None, (220.0, 300.0)),
}
# A percentage means nothing where the zero is arbitrary or the sign changes.
IN_AN_AREA = {
    "density": Measure("Density"),
    "pressure": Measure("Pressure at the same density"),
    "enthalpy": Measure("Enthalpy", "J/kg", "kJ/kg", 1e3),
    "internal_energy": Measure("Internal energy", "J/kg", "kJ/kg", 1e3),
    "entropy": Measure("Entropy", "J/kg/K", "J/kg/K"),
    "cp": Measure("cp"),
    "cv": Measure("cv"),
    "joule_thomson": Measure("Joule-Thomson coefficient", "K/Pa", "K/bar", 1e-5),
    "speed_of_sound": Measure("Speed of sound"),
    "viscosity": Measure("Viscosity"),
    "conductivity": Measure("Conductivity"),
}
AT_SATURATION = {
    "vapor_pressure": Measure("Vapour pressure"),
    "liquid_density": Measure("Liquid density"),
    "vapor_density": Measure("Vapour density"),
    "latent_heat": Measure("Latent heat"),
    "liquid_viscosity": Measure("Liquid viscosity"),
    "vapor_viscosity": Measure("Vapour viscosity"),
    "liquid_conductivity": Measure("Liquid conductivity"),
    "vapor_conductivity": Measure("Vapour conductivity"),
}
MEASURES = IN_AN_AREA | AT_SATURATION
DIAGRAMS = ("p-T", "p-h", "T-s")
MOST_POINTS = 201


class Request(NamedTuple):
    """A checked request for a comparison."""

    area: Area
    models: list[str]
    properties: list[str]
    points: int


def model_named(key: str, name: str) -> str:
    """Any model's full name."""
    try:
        return checked_model(name)
    except ValueError as error:
        raise CaseError(f'{key} "{name}": {error}') from None


def diagram_named(key: str, name: str) -> str:
    """One of `DIAGRAMS`. Capitals and the hyphen do not count."""
    for diagram in DIAGRAMS:
        if name.lower().replace("-", "") == diagram.lower().replace("-", ""):
            return diagram
    raise CaseError(f'{key} "{name}": there is no such diagram; use one of {", ".join(DIAGRAMS)}')


def request(
    area: str,
    pressure: Span | None,
    temperature: Span | None,
    models: Sequence[str] | None,
    properties: Sequence[str] | None,
    points: int,
    options: bool = False,
) -> Request:
    """With `options`, a CaseError names the command's option, not the function's argument."""

    def key(name: str, option: str = "") -> str:
        return f"--{option or name}" if options else name

    chosen = AREAS[_one_of(key("area"), area, AREAS)]
    if pressure is not None and chosen.pressure is None:
        raise CaseError(f"{key('pressure')}: the temperature sets it at saturation; remove it")
    if pressure is not None:
        chosen = chosen._replace(title="Own area", pressure=_span(key("pressure"), pressure, "Pa"))
    if temperature is not None:
        title = "Own area" if chosen.pressure else chosen.title
        chosen = Area(title, chosen.pressure, _span(key("temperature"), temperature, "K"))
    if isinstance(points, bool) or not isinstance(points, int) or not 2 <= points <= MOST_POINTS:
        raise CaseError(f"{key('points')} {points!r}: give a whole number from 2 to {MOST_POINTS}")

    names = [model_named(key("models", "model"), name) for name in _listed(models)]
    for name in names:
        if name not in ENGINEERING_MODELS:
            raise CaseError(
                f'{key("models", "model")} "{name}": choose what to compare with Span-Wagner from '
                f"{', '.join(ENGINEERING_MODELS)}"
            )
    known = IN_AN_AREA if chosen.pressure else AT_SATURATION
    underscored = (name.replace("-", "_") for name in _listed(properties))
    asked = [_one_of(key("properties", "property"), name, known) for name in underscored]
    names, asked = (list(dict.fromkeys(each)) for each in (names, asked))
    return Request(chosen, names or list(ENGINEERING_MODELS), asked or list(known), points)


def _listed(names: Sequence[str] | None) -> Sequence[str]:
    return [names] if isinstance(names, str) else names or ()


def _one_of(key: str, name: Any, choices: Iterable[str]) -> str:
    word = str(name).strip().lower()
    if word not in choices:
        raise CaseError(f'{key} "{name}" is unknown; {nearest(word, choices)}')
    return word


def _span(key: str, span: Any, unit: str) -> Span:
    try:
        low, high = map(float, span)
    except (TypeError, ValueError):
        raise CaseError(f"{key} {span!r}: give the lowest and highest value, in {unit}") from None
    if not 0 < low < high < float("inf"):
        raise CaseError(
            f"{key} from {low:g} to {high:g} {unit}: give two positive values, the lower one first"
        )
    return low, high


def model_title(name: str) -> str:
    """A model's or correlation's name as it is printed."""
    if name == "coolprop":
        return "CoolProp"
    return "-".join(
        w.upper() if w in ("bwr", "dippr", "gerg") else w.title() for w in name.split("-")
    )


def datum_title(reference: Reference) -> str:
    """What a reference state means."""
    datum = checked_reference(reference)
    if datum == "iir":
        return "h = 200 kJ/kg and s = 1 kJ/kg/K for saturated liquid at 0 °C"
    if isinstance(datum, str):
        return "h = s = 0 for saturated liquid at −40 °C"
    return f"h = s = 0 at {datum[0] / 1e5:g} bar and {datum[1]:g} K"
