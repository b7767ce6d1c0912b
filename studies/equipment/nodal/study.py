"""Nodal analysis, with the node at the bottom of the tubing."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ....flowsheet.case import keys
from ....flowsheet.case.case import Case, hub_of
from ....flowsheet.case.files import load_case, stream_of
from ....flowsheet.case.sections import RATE
from ....flowsheet.errors import CaseError, nearest
from .result import NodalAnalysis

if TYPE_CHECKING:
    from ....flowsheet.solving import CaseLike

MOST_POINTS, MOST_CURVES = 500, 60


def nodal_analysis(
    case: "CaseLike",
    wellhead_pressures: Iterable[float | str] = (),
    *,
    well: str | None = None,
    reservoir_pressures: Iterable[float | str] = (),
    wellhead_temperature: float | str | None = None,
    max_rate: float | str | None = None,
    points: int = 16,
) -> NodalAnalysis:
    """Tubing and injectivity curves of a case's well, or of a hub's named `well`.

    Quantities are SI numbers or text such as "80 bar". The wellhead pressures are by default the
    case's own and two beside it. A `wellhead_temperature` takes the place of all that lies
    upstream. Raises CaseError or NoSolution.
    """
    case = load_case(case)
    with stream_of(case.to_dict()):
        name = _well_named(case, well)
        wellheads = _read("wellhead pressure", "well.wellhead_pressure", wellhead_pressures)
        reservoirs = _read("reservoir pressure", "reservoir.pressure", reservoir_pressures)
        temperatures = _read("wellhead temperature", "source.temperature", wellhead_temperature)
        rates = _read("highest rate", RATE, max_rate)
        if 0 in rates:
            raise CaseError("the highest rate must be above zero: raise it")
        if reservoirs and not (case.reservoir or name):
            raise CaseError("a reservoir pressure needs a [reservoir]: add one")
        if not (isinstance(points, int) and 2 <= points <= MOST_POINTS):
            raise CaseError(f"points = {points}: give a whole number from 2 to {MOST_POINTS}")
        if len(wellheads or "...") * len(reservoirs or ".") > MOST_CURVES:
            raise CaseError(f"that makes over {MOST_CURVES} curves: give fewer pressures")

        from .curves import analysed  # loads the models, now that the input is sound

        temperature, highest = (next(iter(found), None) for found in (temperatures, rates))
        return analysed(case, name, wellheads, reservoirs, temperature, highest, points)


def _well_named(case: Case, name: str | None) -> str | None:
    if not (hub := hub_of(case)):
        if not case.well:
            raise CaseError("[well] is missing: a nodal analysis needs one")
        if name is not None:
            raise CaseError(f'the case lists no [wells], so it has no well "{name}": name none')
        return None
    if name is None and len(hub.wells) > 1:
        raise CaseError(f"the case has several wells: name one of {', '.join(hub.wells)} (--well)")
    if name is not None and name not in hub.wells:
        raise CaseError(f'the case has no well "{name}"; {nearest(name, hub.wells)}')
    return name or next(iter(hub.wells))


def _read(what: str, key: str, given: Any) -> list[float]:
    quantity, found = keys.quantities()[key], set()
    is_one = isinstance(given, str) or not isinstance(given, Iterable)
    for entry in [] if given is None else [given] if is_one else given:
        try:
            text = entry if isinstance(entry, str) else f"{entry} {quantity.dimension.si}"
            found.add(quantity.read(text))
        except ValueError as error:
            raise CaseError(f'the {what} "{entry}": {error}') from None
    return sorted(found)
