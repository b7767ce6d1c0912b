"""The [completion] section, and what its keys must satisfy."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, StrictBool

from ...units.subsurface.karakas_tariq import PHASINGS, checked_phasing
from ..inputs import fields as f
from ..inputs import quantities as q
from .checks import ignored, needs, one_of

INFLOW_KEYS = ("permeability", "thickness", "drainage_radius")
_PER_LENGTH = q.Dimension("a number per length", "1/m", "1/m")
_TUNNEL_KEYS = (
    *("perforation_length", "perforation_radius", "perforation_skin", "phasing"),
    *("crushed_zone_permeability_ratio", "crushed_zone_thickness", "anisotropy"),
)


class Completion(f.Schema):
    wellbore_radius: f.Bore | None = None
    """Of the drilled hole. Required without `injectivity_index`."""
    injectivity_index: Annotated[float, f.Quantity(q.INJECTIVITY, above=0)] | None = None
    """Each well's rate per overpressure, in place of all other keys and the rock's."""
    skin: f.Number = 0.0
    """Of the damaged zone; negative if stimulated."""
    skin_radius: f.Length | None = None
    """Outer radius of that zone; five wellbore radii by default."""
    perforations: f.Count | None = None
    """Tunnels in each well. Without this or `shot_density`, the hole is open."""
    shot_density: Annotated[float, f.Quantity(_PER_LENGTH, above=0, most=200)] | None = None
    """Tunnels per length, over the whole `reservoir.thickness`."""
    phasing: (
        Annotated[float, f.Quantity(q.ANGLE, least=0), AfterValidator(checked_phasing)] | None
    ) = None
    """Angle between shots: 0, 45, 60, 90, 120 or 180 deg. Adds the Karakas-Tariq skin."""
    anisotropy: f.Positive = 1.0
    """Horizontal over vertical permeability, for that skin."""
    perforation_length: f.Bore | None = None
    """Of a tunnel, beyond the wellbore radius."""
    perforation_radius: f.Bore | None = None
    """Of a tunnel."""
    perforation_skin: f.Number = 0.0
    """From the flow's convergence on the tunnels, besides any Karakas-Tariq skin."""
    crushed_zone_permeability_ratio: f.Efficiency = 1.0
    """Crushed over uncrushed rock."""
    crushed_zone_thickness: f.Thickness = 0.0127
    """Around a tunnel."""
    non_darcy: StrictBool = True
    """Whether inertia adds to the pressure drop."""
    properties: Literal["local", "mean"] = "local"
    """With "mean", one density and viscosity hold for the whole drop."""


def is_perforated(completion: Completion | None) -> bool:
    return bool(completion and (completion.perforations or completion.shot_density))


def default_skin_radius(case: Any) -> float:
    """Five wellbore radii, if the drainage radius leaves room. It matters to inertial flow only."""
    inner = case.completion.wellbore_radius
    return min(5 * inner, math.sqrt(inner * case.reservoir.drainage_radius))


def faults(case: Any) -> Iterator[str]:
    completion, reservoir = case.completion, case.reservoir
    if not reservoir or case["completion.injectivity_index"]:
        return
    rock = [f"reservoir.{name}" for name in INFLOW_KEYS]
    if not completion:
        if reservoir.permeability:
            yield from needs(case, "{reservoir[permeability]}", *rock)
        if reservoir.permeability and not case.well:
            yield "{reservoir[permeability]} needs a well to flow from: add [completion]"
        elif (reservoir.drainage_radius or math.inf) <= (case["well.diameter"] or 0) / 2:
            yield "{reservoir[drainage_radius]} lies inside {well[diameter]}: enlarge it"
        return
    reason = "a completion without an injectivity_index"
    missing = list(needs(case, reason, "completion.wellbore_radius", *rock))
    if is_perforated(completion):
        missing += one_of(case, "completion", "perforations", "shot_density")
        reason = f"{{completion[{'perforations' if completion.perforations else 'shot_density'}]}}"
        missing += needs(case, reason, *(f"completion.{name}" for name in _TUNNEL_KEYS[:2]))
    yield from missing or _radii(completion, reservoir)


def _radii(completion: Any, reservoir: Any) -> Iterator[str]:
    inner, outer = completion.wellbore_radius, reservoir.drainage_radius
    if outer <= inner:
        yield "{reservoir[drainage_radius]} must be beyond {completion[wellbore_radius]}"
    elif completion.skin_radius and not inner < completion.skin_radius < outer:
        yield (
            "{completion[skin_radius]} must lie between {completion[wellbore_radius]} and "
            "{reservoir[drainage_radius]}"
        )
    elif min(completion.skin, 0) + min(completion.perforation_skin, 0) <= (
        least := -0.98 * math.log(outer / inner)
    ):
        name = "skin" if completion.skin < completion.perforation_skin else "perforation_skin"
        yield (
            f"{{completion[{name}]}} would cancel all resistance within "
            f"{{reservoir[drainage_radius]}}: keep the skin above {least:.2f}"
        )
    elif is_perforated(completion) and completion.phasing is not None:
        gain = math.log(
            PHASINGS[completion.phasing].alpha * (1 + completion.perforation_length / inner)
        )
        if min(completion.skin, 0) + min(completion.perforation_skin, 0) - gain <= least:
            yield (
                "{completion[perforation_length]} and {completion[skin]} would cancel all "
                "resistance within {reservoir[drainage_radius]}: check them"
            )


def unused(case: Any) -> Iterator[str]:
    completion = case.completion
    if not case.reservoir:
        yield from ["[completion] is not used without a [reservoir]."] if completion else ()
    elif not completion:
        yield (
            "Without [completion], the well is an open hole as wide as the tubing."
            if case.reservoir.permeability
            else "Without [completion], the bottom of the well is at the reservoir's pressure."
        )
    elif completion.injectivity_index:
        why = "with completion.injectivity_index"
        others = [name for name in Completion.model_fields if name != "injectivity_index"]
        yield from ignored(case, "completion", others, why)
        yield from ignored(case, "reservoir", INFLOW_KEYS, why)
    else:
        if not is_perforated(completion):
            yield from ignored(case, "completion", _TUNNEL_KEYS, "without completion.perforations")
        elif completion.phasing is None:
            yield from ignored(case, "completion", ["anisotropy"], "without completion.phasing")
        if completion.skin and not completion.skin_radius:
            yield f"completion.skin_radius is taken as {default_skin_radius(case):.3g} m."
