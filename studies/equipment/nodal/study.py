"""Nodal analysis, with the node at the bottom of the tubing."""

from collections.abc import Iterable

from ....flowsheet.case.case import Case, network_of
from ....flowsheet.case.files import CaseLike, load_case
from ....flowsheet.case.fluid import stream_of
from ....flowsheet.errors import CaseError, nearest
from ...arguments import MASS_FLOW, PRESSURE, TEMPERATURE, ascending, optional
from .result import NodalAnalysis

MOST_POINTS, MOST_CURVES = 500, 60


def nodal_analysis(
    case: CaseLike,
    wellhead_pressures: Iterable[float | str] = (),
    *,
    well: str | None = None,
    reservoir_pressures: Iterable[float | str] = (),
    wellhead_temperature: float | str | None = None,
    max_rate: float | str | None = None,
    points: int = 16,
) -> NodalAnalysis:
    """Tubing and injectivity curves of a case's sole well, or of the `well` that is named.

    Quantities are SI numbers or text such as "80 bar". The wellhead pressures are by default the
    case's own and two beside it. A `wellhead_temperature` takes the place of all that lies
    upstream. Raises CaseError or NoSolution.
    """
    case = load_case(case)
    with stream_of(case.to_dict()):
        name = _well_named(case, well)
        wellheads = ascending("the wellhead pressure", wellhead_pressures, PRESSURE)
        reservoirs = ascending("the reservoir pressure", reservoir_pressures, PRESSURE)
        temperature = optional("the wellhead temperature", wellhead_temperature, TEMPERATURE)
        if (highest := optional("the highest rate", max_rate, MASS_FLOW)) == 0:
            raise CaseError("the highest rate must be above zero: raise it")
        if reservoirs and not network_of(case).reservoirs:
            raise CaseError("a reservoir pressure needs a [reservoir]: add one")
        if not (isinstance(points, int) and 2 <= points <= MOST_POINTS):
            raise CaseError(f"points = {points}: give a whole number from 2 to {MOST_POINTS}")
        if len(wellheads or "...") * len(reservoirs or ".") > MOST_CURVES:
            raise CaseError(f"that makes over {MOST_CURVES} curves: give fewer pressures")

        from .curves import analysed  # loads the models, now that the input is sound

        return analysed(case, name, wellheads, reservoirs, temperature, highest, points)


def _well_named(case: Case, name: str | None) -> str:
    wells = [node for node in network_of(case).wells if node.has("depth")]
    if not wells:
        lack = "[well] is missing" if case.source else "the case has no well"
        raise CaseError(f"{lack}: a nodal analysis needs one")
    if name is not None and wells[0].section:
        raise CaseError(f'the case lists no [wells], so it has no well "{name}": name none')
    names = [node.name for node in wells]
    if name is None and names[1:]:
        raise CaseError(f"the case has several wells: name one of {', '.join(names)} (--well)")
    if name is not None and name not in names:
        raise CaseError(f'the case has no well "{name}"; {nearest(name, names)}')
    return name or names[0]
