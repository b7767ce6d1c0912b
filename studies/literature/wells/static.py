"""The shut-in well: its pressure profile, phases and inventory."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import Any

from ....flowsheet.errors import CaseError
from ...arguments import PRESSURE, optional
from .column import BOUNDARY_RESOLUTION, Column
from .inputs import Temperatures, case_with_well, temperature_points, well_of
from .methods import DEFAULT_CASE
from .result import WellStudy, columns, ends, study_of
from .site import Site

_INTERVALS = 100


def static_column(
    case: Any = DEFAULT_CASE,
    *,
    temperature: Temperatures | None = None,
    wellhead_pressure: float | str | None = None,
    bottomhole_pressure: float | str | None = None,
) -> WellStudy:
    """The fluid at rest in one well of a case. Raises CaseError or NoSolution.

    `temperature` is one value, or (depth, temperature) points joined by straight lines. It
    defaults to the rock's, and without that to the wellhead's. Give at most one pressure: the
    default is the reservoir's at the bottom, and without a reservoir the wellhead's.
    Numbers are in SI units; text carries its unit.
    """
    case = case_with_well(case)
    points = temperature_points("temperature", temperature, well_of(case)["depth"])
    top = optional("wellhead_pressure", wellhead_pressure, PRESSURE)
    bottom = optional("bottomhole_pressure", bottomhole_pressure, PRESSURE)
    if top and bottom:
        raise CaseError("wellhead_pressure and bottomhole_pressure decide each other: remove one")
    site = Site(case)
    pieces = site.hole.pieces()
    if not top:
        bottom = bottom or site.reservoir_pressure
    points = points or site.temperatures_at_rest()
    known = bottom or top or site.head.pressure
    column = Column(site.fluid, site.depth, points, known, from_bottom=bool(bottom))
    profile = columns(column.profile(_INTERVALS))
    return study_of(
        site,
        "static",
        [*site.warnings(), *_warnings(profile)],
        known_end="bottomhole" if bottom else "wellhead",
        **ends(profile),
        mass=column.mass_in(pieces),
        rows=list(_zones(profile)),
        profiles=[profile],
    )


def _zones(profile: dict[str, list[Any]]) -> Iterator[dict[str, Any]]:
    """The zones of one phase, from the top down."""
    top, depths = 0, profile["depth"]
    for phase, run in groupby(enumerate(profile["phase"]), key=lambda pair: pair[1]):
        bottom = list(run)[-1][0]
        if bottom < len(depths) - 1 and depths[bottom] - depths[top] < BOUNDARY_RESOLUTION:
            continue  # as at a saturated wellhead, which may count as either phase
        yield {"phase": phase} | {
            f"{end}_{key}": profile[key][index]
            for end, index in (("top", top), ("bottom", bottom))
            for key in ("depth", "pressure", "temperature")
        }
        top = bottom


def _warnings(profile: dict[str, list[Any]]) -> Iterator[str]:
    zones = list(_zones(profile))
    for upper, lower in pairwise(zones):
        if (upper["phase"], lower["phase"]) == ("liquid", "gas"):
            yield (
                f"Liquid stands on gas at a depth of {lower['top_depth']:.0f} m. Such a column "
                "overturns: check the temperatures."
            )
    if any(zone["phase"] == "two-phase" for zone in zones):
        yield (
            "Where it is two-phase, the column boils and condenses. Its density there is the mean "
            "that the temperatures demand."
        )
