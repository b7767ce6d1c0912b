"""The rock between a well and its reservoir: its keys, their rules, and its results."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, StrictBool

from ...units.stream import Stream
from ...units.subsurface.karakas_tariq import PHASINGS, checked_phasing
from ..inputs import fields as f
from ..inputs import quantities as q
from ..network import Node
from .base import NO_FLOW, number
from .reservoir import RockSettings

_ROCK_KEYS = tuple(RockSettings.model_fields)
_SEGMENTS = 6
_PER_LENGTH = q.Dimension("a number per length", "1/m", "1/m")
_TUNNEL_KEYS = (
    *("perforation_length", "perforation_radius", "perforation_skin", "phasing"),
    *("crushed_zone_permeability_ratio", "crushed_zone_thickness", "anisotropy"),
)


class CompletionSettings(f.Schema):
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


def is_completed(well: Node) -> bool:
    return any(map(well.is_written, CompletionSettings.model_fields))


def is_perforated(well: Node) -> bool:
    return bool(well["perforations"] or well["shot_density"])


def is_damaged(well: Node) -> bool:
    return bool(well["skin"] or well["skin_radius"])


def default_skin_radius(well: Node) -> float:
    """Five wellbore radii, if the drainage radius leaves room. It matters to inertial flow only."""
    inner = well["wellbore_radius"]
    return min(5 * inner, math.sqrt(inner * well["drainage_radius"]))


def faults(well: Node) -> Iterator[str]:
    if well["injectivity_index"]:
        return
    if not is_completed(well):
        if well["permeability"]:
            yield from well.needs(well.quoted("permeability"), *_ROCK_KEYS)
        if well["permeability"] and not well["diameter"]:
            yield f"{well.quoted('permeability')} needs a well to flow from: add [completion]"
        elif (well["drainage_radius"] or math.inf) <= (well["diameter"] or 0) / 2:
            outer, bore = well.quoted("drainage_radius"), well.quoted("diameter")
            yield f"{outer} lies inside {bore}: enlarge it"
        return
    reason = "a completion without an injectivity_index"
    missing = list(well.needs(reason, "wellbore_radius", *_ROCK_KEYS))
    if is_perforated(well):
        missing += well.one_of("perforations", "shot_density")
        reason = well.quoted("perforations" if well["perforations"] else "shot_density")
        missing += well.needs(reason, *_TUNNEL_KEYS[:2])
    yield from missing or _radii(well)


def _radii(well: Node) -> Iterator[str]:
    given, quoted = well.settings, well.quoted
    inner, outer = given.wellbore_radius, given.drainage_radius
    if outer <= inner:
        yield f"{quoted('drainage_radius')} must be beyond {quoted('wellbore_radius')}"
        return
    stimulation = min(given.skin, 0) + min(given.perforation_skin, 0)
    least = -0.98 * math.log(outer / inner)
    cancels = f"would cancel all resistance within {quoted('drainage_radius')}"
    if given.skin_radius and not inner < given.skin_radius < outer:
        yield (
            f"{quoted('skin_radius')} must lie between {quoted('wellbore_radius')} and "
            f"{quoted('drainage_radius')}"
        )
    elif stimulation <= least:
        name = "skin" if given.skin < given.perforation_skin else "perforation_skin"
        yield f"{quoted(name)} {cancels}: keep the skin above {least:.2f}"
    elif is_perforated(well) and given.phasing is not None:
        gain = math.log(PHASINGS[given.phasing].alpha * (1 + given.perforation_length / inner))
        if stimulation - gain <= least:
            yield f"{quoted('perforation_length')} and {quoted('skin')} {cancels}: check them"


def unused(well: Node) -> Iterator[str]:
    if not is_completed(well):
        without = "a completion" if well.table.startswith("units.") else "[completion]"
        yield (
            f"Without {without}, the well is an open hole as wide as the tubing."
            if well["permeability"]
            else f"Without {without}, the bottom of the well is at the reservoir's pressure."
        )
    elif well["injectivity_index"]:
        why = f"with {well.key('injectivity_index')}"
        others = [name for name in CompletionSettings.model_fields if name != "injectivity_index"]
        yield from well.ignored(others, why)
        yield from well.ignored(_ROCK_KEYS, why)
    else:
        if not is_perforated(well):
            yield from well.ignored(_TUNNEL_KEYS, f"without {well.key('perforations')}")
        elif well["phasing"] is None:
            yield from well.ignored(["anisotropy"], f"without {well.key('phasing')}")
        if well["skin"] and not well["skin_radius"]:
            yield f"{well.key('skin_radius')} is taken as {default_skin_radius(well):.3g} m."


def block_options(well: Node, refinement: int) -> dict[str, Any]:
    """Those of an InjectionWell."""
    if well["injectivity_index"]:
        return {"linear_inflow": {}}
    if not well["permeability"]:
        return {}
    rock = {
        "non_darcy": well["non_darcy"],
        "mean_properties": well["properties"] == "mean",
        "segments": _SEGMENTS * refinement,
    }
    tunnels = {
        "given": "perforations" if well["perforations"] else "shot_density",
        "phasing": well["phasing"],
    }
    return {
        "radial_flow": rock | {"damaged": is_damaged(well)},
        "perforations": rock | tunnels if is_perforated(well) else None,
        "open_hole": not is_completed(well),
    }


def read(block: Any, t: float) -> dict[str, Any]:
    """The injectivity, and how the drop from the bottom of the well to the reservoir divides."""
    if not (rocks := block.rock):
        return {"injectivity": None}
    drops = {"perforations": 0.0, "damaged_zone": 0.0, "formation": 0.0}
    for zone in (zone for rock in rocks for zone in rock.zones()):
        name = zone.local_name.replace("tunnels", "perforations")
        drops[name] = float(zone.pressure[t, zone.mesh.last].value - zone.pressure[t, 0].value)
    inlet = Stream.of(rocks[0].properties_in[t])
    total = float(inlet.pressure - block.properties_out[t].pressure.value)
    found = {
        "injectivity": inlet.flow / total if inlet.flow > NO_FLOW else None,
        "pressure_drops": (drops if rocks[-1].zones() else {}) | {"total": total},
    }
    for tunnels in block.parts("perforations"):
        found["perforation_skin"] = number(tunnels.convergence_skin())
    return found


def warnings(block: Any) -> Iterator[str]:
    for tunnels in block.parts("perforations"):
        if tunnels.config.phasing is not None:
            spacing, radius, well = map(number, tunnels.groups())
            if spacing > 10 or radius < 0.01 or well > 0.9:
                yield (
                    f"The Karakas-Tariq skin of the {tunnels.label} is extrapolated: it was fitted "
                    f"for h_D ≤ 10, r_pD ≥ 0.01 and r_wD ≤ 0.9, not {spacing:.3g}, {radius:.3g} "
                    f"and {well:.3g}."
                )
