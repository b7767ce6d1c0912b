"""Two quasi-static pictures of a start-up, after Sugianto (2007). Neither is a transient model."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....flowsheet.errors import CaseError
from ....properties.errors import PropertyError
from ....properties.fluid import Fluid
from ....properties.model import State
from ...arguments import PRESSURE, in_si, optional
from . import tables as printed
from .approximations import Profile, march
from .column import Column
from .inputs import (
    Temperatures,
    case_with_well,
    require_opening_pressure,
    temperature_points,
    well_of,
)
from .isotherm import internal_energy, state_where, volume
from .methods import DEFAULT_CASE, FLOWING_METHODS, method_named
from .result import WellStudy, columns, ends, study_of
from .route import CHOKE_BORE
from .site import Site, no_state
from .steady import ONLY_PLAIN, rigorous_profile

_SNAPSHOTS = 5  # profiles after the first
_INTERVALS = 20
_OVERSHOOT = 0.05  # of the higher end pressure, beyond which a passage is called unphysical


def well_filling(
    case: Any = DEFAULT_CASE,
    *,
    opening_pressure: float | str | None = None,
    initial_pressure: float | str = printed.INITIAL_PRESSURE,
    temperature: Temperatures | None = None,
) -> WellStudy:
    """The time to fill one well at its flow, until a closed valve at the bottom opens.

    The well starts as a static column with `initial_pressure` at the wellhead, and each depth keeps
    its `temperature`, which is as in `static_column`. The mass ṁ t is placed in two ways:

        uniform       ρ(z, t) = ρ(z, 0) + ṁ t / V             as Sugianto (2007) has it
        hydrostatic   a static column that holds m(0) + ṁ t

    `opening_pressure` defaults to the reservoir's. Raises CaseError or NoSolution.
    """
    case = case_with_well(case, flowing=True)
    opening = optional("opening_pressure", opening_pressure, PRESSURE)
    initial = in_si("initial_pressure", initial_pressure, PRESSURE)
    points = temperature_points("temperature", temperature, well_of(case)["depth"])
    require_opening_pressure("opening_pressure", opening, case)
    site = Site(case)
    site.hole.refuse("the filling has no drop in pressure on its way. Remove it", [CHOKE_BORE])
    pieces = site.hole.pieces()
    opening = opening or site.reservoir_pressure or printed.OPENING_PRESSURES[0]
    points = points or site.temperatures_at_rest()
    start = Column(site.fluid, site.depth, points, initial)
    first = start.profile(_INTERVALS)
    lowest = first[-1][1].pressure
    if opening <= lowest:
        raise CaseError(
            f"the opening pressure of {opening / 1e5:.5g} bar is reached from the start, "
            f"with {lowest / 1e5:.5g} bar at the bottom: raise it, or lower the initial pressure"
        )

    # Both ways raise the bottom pressure steadily, so each time follows from its pressure.
    pressures = np.linspace(lowest, opening, _SNAPSHOTS + 1)[1:].tolist()
    columns_at = (Column(site.fluid, site.depth, points, p, from_bottom=True) for p in pressures)
    held, capacity = start.mass_in(pieces), sum(piece.volume for piece in pieces)
    evenly = (_filled_evenly(site, first, pressure) for pressure in pressures)
    fillings = {
        "uniform": [(rise * capacity, states) for rise, states in evenly],
        "hydrostatic": [
            (column.mass_in(pieces) - held, column.profile(_INTERVALS)) for column in columns_at
        ],
    }
    rows, profiles, opened = [], [], {}
    for distribution, series in fillings.items():
        for added, states in [(0.0, first), *series]:
            label = {"distribution": distribution, "time": added / site.flow}
            profiles.append(label | columns(states))
            rows.append(label | {"mass": held + added} | ends(profiles[-1]))
        opened[distribution] = rows[-1]
    as_published = (
        printed.is_published(case)
        and initial == printed.INITIAL_PRESSURE
        and any(math.isclose(opening, pressure) for pressure in printed.OPENING_PRESSURES)
        and all(math.isclose(t, site.head.temperature) for _, t in points)
    )
    quoted = {"source": printed.SOURCE, "model": printed.MODEL, "time": printed.FILLING_TIME}
    return study_of(
        site,
        "filling",
        [*site.warnings(), *_supply_warnings(site, opened)],
        note="The heat of compression is left out, and so is friction.",
        published=quoted if as_published else None,
        mass_flow_per_well=site.flow,
        opening_pressure=opening,
        opening_time={distribution: row["time"] for distribution, row in opened.items()},
        rows=rows,
        profiles=profiles,
    )


def _filled_evenly(site: Site, first: Profile, pressure: float) -> tuple[float, Profile]:
    """The rise in density, and the states, at which the bottom has this pressure."""
    depth, bottom = first[-1]
    try:
        last = site.fluid.state(pressure=pressure, temperature=bottom.temperature)
        rise, states = last.density - bottom.density, [(depth, last)]
        for depth, state in reversed(first[:-1]):
            target, near = 1 / (state.density + rise), states[-1][1].pressure
            states.append((depth, state_where(site.fluid, state.temperature, volume, target, near)))
    except PropertyError as error:
        raise no_state(error, depth) from None
    return rise, states[::-1]


def _supply_warnings(site: Site, opened: dict[str, dict[str, Any]]) -> Iterator[str]:
    for distribution, row in opened.items():
        if site.source_is_wellhead and row["wellhead_pressure"] > site.head.pressure:
            yield (
                f"The {distribution} filling ends with {row['wellhead_pressure'] / 1e5:.4g} bar at "
                f"the wellhead, more than the source's {site.head.pressure / 1e5:.4g} bar."
            )


def well_passage(
    case: Any = DEFAULT_CASE,
    *,
    method: str = "rigorous",
    initial_pressure: float | str | None = None,
    temperature: Temperatures | None = None,
) -> WellStudy:
    """Profiles between the static column and the steady flow that `method` gives.

    At each depth the temperature and the internal energy are linear in the fraction τ of the time
    to steady flow, and the pressure is the one that has both (Sugianto 2007):

        T = (1 − τ) T_static + τ T_flowing        u = (1 − τ) u_static + τ u_flowing

    The column has `initial_pressure` at the wellhead. By default it stands on the reservoir's
    pressure, or without a reservoir has 1 bar at the wellhead. `temperature` is as in
    `static_column`. Raises CaseError or NoSolution.
    """
    case = case_with_well(case, flowing=True)
    method = method_named("method", method, FLOWING_METHODS)
    top = optional("initial_pressure", initial_pressure, PRESSURE)
    points = temperature_points("temperature", temperature, well_of(case)["depth"])
    site = Site(case)
    if method != "rigorous":
        site.hole.refuse(f"{ONLY_PLAIN}. Remove that, or choose the rigorous method")
    site.hole.pieces()  # refuses a well that has no one state of rest
    bottom = None if top else site.reservoir_pressure
    known = bottom or top or printed.INITIAL_PRESSURE
    points = points or site.temperatures_at_rest()
    column = Column(site.fluid, site.depth, points, known, from_bottom=bool(bottom))
    pairs = [(depth, column.at(depth), state) for depth, state in _flowing(site, method)]
    profiles = [
        {"time_fraction": fraction}
        | columns((pair[0], _between(site.fluid, fraction, *pair)) for pair in pairs)
        for fraction in (i / _SNAPSHOTS for i in range(_SNAPSHOTS + 1))
    ]
    return study_of(
        site,
        "passage",
        [*site.warnings(method != "rigorous"), *_overshoot_warnings(profiles)],
        note="An interpolation, for comparison only: it obeys no balance between its two ends.",
        method=method,
        rows=[{"time_fraction": profile["time_fraction"]} | ends(profile) for profile in profiles],
        profiles=profiles,
    )


def _flowing(site: Site, method: str) -> Profile:
    if method != "rigorous":
        profile = march(site.well, method, printed.SEGMENT_LENGTH)
        return [*profile[: -1 : max(1, len(profile) // _INTERVALS)], profile[-1]]
    found = rigorous_profile(site.solved)
    nodes = list(zip(*(found[key] for key in ("depth", "pressure", "enthalpy")), strict=True))
    # In a plain well, every other node is the edge of a segment.
    nodes = [*nodes[:-1:2], nodes[-1]]
    return [(depth, site.fluid.state(pressure=p, enthalpy=h)) for depth, p, h in nodes]


def _between(fluid: Fluid, fraction: float, depth: float, static: State, flowing: State) -> State:
    if fraction in (0, 1):
        return flowing if fraction else static
    temperature, energy, pressure = (
        (1 - fraction) * of(static) + fraction * of(flowing)
        for of in (lambda s: s.temperature, internal_energy, lambda s: s.pressure)
    )
    try:
        return state_where(fluid, temperature, internal_energy, energy, pressure)
    except PropertyError as error:
        raise no_state(error, depth) from None


def _overshoot_warnings(profiles: list[dict[str, Any]]) -> Iterator[str]:
    pressures = np.array([profile["pressure"] for profile in profiles])
    excess = pressures.max(axis=0) / np.maximum(pressures[0], pressures[-1]) - 1
    if excess.max() > _OVERSHOOT:
        yield (
            f"At a depth of {profiles[0]['depth'][excess.argmax()]:.0f} m the pressure passes "
            f"{excess.max():.0%} above both its static and its flowing value. That comes from the "
            "interpolation, and is no surge."
        )
