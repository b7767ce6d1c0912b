"""What the keys of a pipeline or a well must satisfy together."""

from collections.abc import Iterator
from typing import Any

from ...units.pipe.route import DEFAULTS, PipeSection, Route
from ..inputs import quantities as q
from .checks import SLACK, ignored, is_given, needs, series
from .courses import Fault, route_of
from .duct_tables import ROUNDING
from .ducts import TABLE_KEYS

_MAX_RELATIVE_ROUGHNESS = 0.05  # the end of the Moody chart
_ROCK_TEMPERATURES = (173.15, 1073.15)
_ROWS = {"pipeline": "sections", "well": "tubing"}
# Keys that shape the model. They have no variable, so only a list of choices can vary them.
_STRUCTURAL = (
    *("length", "elevation_change"),
    *("depth", "measured_depth", "water_depth", "downhole_choke_depth"),
)
_ALWAYS_USED = (*TABLE_KEYS, *_STRUCTURAL, "count", "wellhead_pressure", "segments", "slip")


def _outside(section: str, route: Route, stretch: PipeSection) -> list[str]:
    if route.temperature:
        return []
    if section == "pipeline":
        return ["ambient_temperature"]
    return ["sea_temperature"] if stretch.in_sea else ["surface_temperature", "geothermal_gradient"]


def variables(section: str, route: Route) -> set[str]:
    """The keys that are variables of the model."""
    parts = [(s.inputs() + _outside(section, route, s), s.values) for s in route.sections]
    parts += [(list(device.inputs), device.values) for device in route.devices]
    found = {name for names, own in parts for name in names if name not in own}
    if section == "well":
        return found | {"count", "wellhead_pressure"} | (set() if route.length else {"depth"})
    found |= set() if route.length else {"length"}
    return found | (set() if route.descent else {"elevation_change"})


def _needs(case: Any, reason: str, key: str) -> Iterator[str]:
    """The case of a hub's well holds the pipeline, but has not read the pipeline's schedule."""
    if not (key.startswith("pipeline.") and case.life and key in case.life.schedule):
        yield from needs(case, reason, key)


def _passes_heat(case: Any, section: str, stretch: PipeSection) -> bool:
    name = stretch.coefficient
    return bool(stretch.layers or stretch.values.get(name, case[f"{section}.{name}"]))


def exchanges_heat(case: Any, section: str = "well") -> bool:
    """Whether the case has this duct, and any part of its wall is not adiabatic."""
    stretches = route_of(case, section).sections if getattr(case, section) else ()
    return any(_passes_heat(case, section, stretch) for stretch in stretches)


class _Part:
    """A stretch's values, and how a message names them."""

    def __init__(self, case: Any, section: str, stretch: PipeSection) -> None:
        self._case, self._section, self.stretch = case, section, stretch
        self.row = f"{section}.{_ROWS[section]} row {stretch.row}" if stretch.row else ""

    def __getitem__(self, name: str) -> Any:
        return self.stretch.values.get(name, self._case[f"{self._section}.{name}"])

    def named(self, name: str) -> str:
        if name in self.stretch.values:
            return f"the {name} in {self.row}"
        return f"{{{self._section}[{name}]}}"


def faults(case: Any) -> Iterator[str]:
    for section in (section for section in _ROWS if getattr(case, section)):
        try:
            route = route_of(case, section)
        except Fault as fault:
            yield str(fault)
            continue
        found = [*_heat(case, section, route), *_devices(case, section, route)]
        for stretch in route.sections:
            found += _sizes(_Part(case, section, stretch))
        yield from dict.fromkeys([*found, *_varied(case, section, route)])
    if (well := case.well) and well.surface_temperature and well.geothermal_gradient:
        rock = well.surface_temperature + well.geothermal_gradient * (well.depth - well.water_depth)
        if not _ROCK_TEMPERATURES[0] <= rock <= _ROCK_TEMPERATURES[1]:
            yield (
                f"{{well[geothermal_gradient]}} puts the rock at {q.shown(rock, q.TEMPERATURE)} at "
                "{well[depth]}: check both units"
            )
    if case.pipeline and abs(case.pipeline.elevation_change) > case.pipeline.length * SLACK:
        yield "{pipeline[elevation_change]} is more than {pipeline[length]}: check both units"


def _heat(case: Any, section: str, route: Route) -> Iterator[str]:
    duct = getattr(case, section)
    missing: dict[str, str] = {}
    for name in ("surroundings", "burial_depth", "casing_diameter", "hole_diameter"):
        if {name, "heat_transfer_coefficient"} <= duct.model_fields_set:
            yield (
                f"too many specifications: {{{section}[heat_transfer_coefficient]}}, and "
                f"{{{section}[{name}]}}, from which it would be computed. Remove one of them"
            )
            return
    parts = [_Part(case, section, stretch) for stretch in route.sections]
    heated = [part for part in parts if _passes_heat(case, section, part.stretch)]
    # A shut-in well takes the outside temperature all along.
    for part in parts if heated and section == "well" else heated:
        source = part if part in heated else heated[0]
        reason = source.named(source.stretch.coefficient)
        if source.stretch.layers:
            reason = f"heat transfer from the construction of {source.row or f'the {section}'}"
        for name in (*part.stretch.inputs(), *_outside(section, route, part.stretch)):
            if name not in part.stretch.values:
                missing.setdefault(f"{section}.{name}", reason)
    for key, reason in missing.items():
        yield from _needs(case, reason, key)


def _sizes(part: _Part) -> Iterator[str]:
    if part["roughness"] > _MAX_RELATIVE_ROUGHNESS * part["diameter"]:
        yield (
            f"{part.named('roughness')} is over 5 % of {part.named('diameter')}, beyond the "
            "friction law: check both units"
        )
    for layer, outer, inner, walls in (
        ("annulus", "casing_diameter", "diameter", ("wall_thickness", "insulation_thickness")),
        ("cement", "hole_diameter", "casing_diameter", ("casing_thickness",)),
    ):
        if layer in part.stretch.layers and part[outer] and part[inner]:
            needed = part[inner] + 2 * sum(part[wall] or 0 for wall in walls)
            if part[outer] * SLACK < needed:
                yield (
                    f"{part.named(outer)} has no room for {part.named(inner)}, which is "
                    f"{needed * 1e3:.4g} mm wide with its wall: check both"
                )


def _devices(case: Any, section: str, route: Route) -> Iterator[str]:
    for number, device in enumerate(route.devices, 1):
        if device.kind == "booster" and "booster_outlet_pressure" not in device.values:
            reason = f"without an outlet_pressure, pipeline.boosters row {number}"
            yield from _needs(case, reason, "pipeline.booster_outlet_pressure")
        if "downhole_choke_diameter" in device.inputs:
            stretch = next(each for each in route.sections if each.end >= device.position)
            part = _Part(case, section, stretch)
            if max(series(case, "well.downhole_choke_diameter")) > part["diameter"] * SLACK:
                yield (
                    f"{{well[downhole_choke_diameter]}} is wider than {part.named('diameter')}: "
                    "check both units"
                )


def _varied(case: Any, section: str, route: Route) -> Iterator[str]:
    """What a study varies must have an effect."""
    used = variables(section, route)
    for table, keys in (("optimize.free", case._free), ("life.schedule", case._schedule)):
        for key in keys:
            home, _, name = key.partition(".")
            if home != section or name in used:
                continue
            if name not in _STRUCTURAL:
                # An optimization adds the key to the case, which is then checked again.
                if is_given(case, key):
                    yield f'{table}."{key}" is not used by this [{section}]: remove it'
            elif keys[key].choices is None:
                yield (
                    f'{table}."{key}" shapes the {section}, since other things stand at given '
                    "places along it: list its values as {{ choices = [...] }}"
                )


def unused(case: Any) -> Iterator[str]:
    yield from dict.fromkeys(_unused(case))


def _unused(case: Any) -> Iterator[str]:
    for section, outside in (("pipeline", "ambient_temperature"), ("well", "surface_temperature")):
        if not (duct := getattr(case, section)):
            continue
        route = route_of(case, section)
        used = variables(section, route).union(_ALWAYS_USED)
        layers = {layer for stretch in route.sections for layer in stretch.layers}
        used |= {"film", "surroundings"} if layers else set()
        rows = getattr(duct, _ROWS[section])
        used |= {
            n for n in ("diameter", "roughness") if rows and rows[-1].get(n) == getattr(duct, n)
        }
        idle = [name for name in type(duct).model_fields if name not in used]
        if "heat_transfer_coefficient" in duct.model_fields_set or exchanges_heat(case, section):
            yield from ignored(case, section, idle, f"by the {section} as it is described")
        else:
            built = "surroundings" if section == "pipeline" else "casing_diameter"
            thermal = [outside, "sea_temperature", "temperature_profile"]
            thermal += [name for name in idle if name.endswith(("thickness", "conductivity"))]
            why = (
                f"without {section}.heat_transfer_coefficient: the wall is adiabatic. Add that, "
                f"or {section}.{built}"
            )
            yield from ignored(case, section, dict.fromkeys(thermal), why)
            others = [name for name in idle if name not in thermal]
            yield from ignored(case, section, others, f"by the {section} as it is described")
        for stretch in route.sections:
            wanted = {n for s in route.sections if s.row == stretch.row for n in s.inputs()}
            if spare := sorted(stretch.values.keys() - wanted - {"ambient_temperature"}):
                where = f"{section}.{_ROWS[section]} row {stretch.row}"
                yield f"{', '.join(spare)} in {where}: not used by that section as it is described."
        ends_by_depth = section == "well" and duct.survey and not duct.measured_depth
        if ends_by_depth and route.length < duct.survey[-1]["measured_depth"] - ROUNDING:
            yield (
                "well.survey is used only down to well.depth, which it reaches at a measured "
                f"depth of {route.length:.0f} m."
            )
        if "rock" in layers and "injection_time" not in duct.model_fields_set:
            days = DEFAULTS["injection_time"] / 86400
            yield f"well.injection_time is taken as {days:g} days, for the rock's response."
