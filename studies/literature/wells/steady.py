"""Sugianto's (2007) approximations beside the rigorous wellbore, for comparison."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from ....flowsheet.errors import CaseError
from ....flowsheet.results.result import Result
from ....properties.catalog import models_for
from ....properties.errors import PropertyError
from ....properties.fluid import Fluid
from ....units.errors import NoSolution
from ...arguments import in_si, listed
from . import tables as printed
from .approximations import gravity_at, march, stepwise_mass
from .column import Column
from .inputs import SEGMENT, case_with_well
from .methods import DEFAULT_CASE, METHODS, method_named
from .result import WellStudy, columns, study_of
from .site import Site, Well, is_saturated, no_state
from .tables import BASE, Printed, Variation

NOTE = (
    f"For comparison only: all methods but the rigorous one are those of {printed.SOURCE}, whose "
    "pressure step has no friction. Design with the rigorous one."
)
_LIMIT_INTERVALS = 52
ONLY_PLAIN = "the simpler methods take a vertical well of one bore, without a downhole choke"

# A profile by columns, and the inventory of a static column.
Outcome = tuple[dict[str, list[Any]], float | None]


def compare_wells(
    case: Any = DEFAULT_CASE, *, segment_length: float | str = printed.SEGMENT_LENGTH
) -> WellStudy:
    """Each well model's answer for one well of a case. Raises CaseError or NoSolution.

    The published well also gets the published results, those of commercial programs included.
    A method without a solution keeps its row, with the cause as its status.
    """
    case = case_with_well(case, flowing=True)
    segment = in_si("segment_length", segment_length, SEGMENT)
    site = Site(case)
    site.hole.refuse(f"{ONLY_PLAIN}. Remove that, or run the case for the rigorous answer")
    well, is_published = site.well, printed.is_published(case)
    quoted = printed.METHODS if is_published and segment == printed.SEGMENT_LENGTH else {}
    rows, profiles = [], []
    for method in METHODS:
        is_rigorous = method == "rigorous"
        row, profile = _attempt(
            (lambda: (rigorous_profile(site.solved), None))
            if is_rigorous
            else partial(_stepwise, well, method, segment)
        )
        kind = "rigorous" if is_rigorous else "approximation"
        rows.append({"method": method, "kind": kind} | row | quoted.get(method, Printed()).in_si())
        profiles += [{"method": method} | profile] if profile else []
    reference = rows[-1]["bottomhole_pressure"]
    for program, values in printed.COMMERCIAL.items() if is_published else ():
        row = {"method": program, "kind": "commercial", "status": "published"}
        rows.append(dict.fromkeys(rows[0]) | row | values.in_si())
    for row in rows:
        pressure = row[
            "published_pressure" if row["kind"] == "commercial" else "bottomhole_pressure"
        ]
        row["pressure_difference"] = pressure - reference if pressure and reference else None
    return study_of(
        site,
        "comparison",
        _warnings(site, profiles),
        **_header(site, is_published),
        segment_length=segment,
        rows=rows,
        profiles=profiles,
    )


def well_sensitivity(
    case: Any = DEFAULT_CASE,
    *,
    methods: Iterable[str] = ("static", "isenthalpic", "friction", "rigorous"),
) -> WellStudy:
    """Sugianto's (2007) changes to one input at a time, made to one well of a case.

    Raises CaseError or NoSolution. A change without a solution keeps its row.
    """
    case = case_with_well(case, flowing=True)
    chosen = dict.fromkeys(method_named("methods", method) for method in listed(methods))
    if not chosen:
        raise CaseError(f"methods is empty: name some of {', '.join(METHODS)}")
    site = Site(case)
    site.hole.refuse("the study varies one bore and one roughness. Remove it", ["tubing"])
    if set(chosen) != {"rigorous"}:
        site.hole.refuse(f"{ONLY_PLAIN}. Remove that, or choose the rigorous method alone")
    well, is_published = site.well, printed.is_published(case)
    rows, profiles = [], []
    for method in chosen:
        for variation, values in _variations(method, well).items():
            label = {"method": method, "parameter": variation[0], "value": _value(well, variation)}
            row, profile = _attempt(partial(_varied, site, method, variation))
            rows.append(label | row | (values if is_published else Printed()).in_si())
            profiles += [label | profile] if profile else []
    return study_of(
        site,
        "sensitivity",
        _warnings(site, profiles),
        **_header(site, is_published),
        rows=rows,
        profiles=profiles,
    )


def rigorous_profile(result: Result) -> dict[str, list[Any]]:
    """The flowsheet's wellbore, in the columns of the other methods."""
    profile = [*result["profiles"].values()][-1]
    others = ("distance", "vertical_depth", "velocity", "mach")
    depths = profile.get("vertical_depth", profile["distance"])
    return {"depth": depths} | {k: v for k, v in profile.items() if k not in others}


def _header(site: Site, is_published: bool) -> dict[str, Any]:
    return {
        "note": NOTE,
        "published": {"source": printed.SOURCE, "model": printed.MODEL} if is_published else None,
        "mass_flow_per_well": site.flow,
        "wellhead_pressure": site.head.pressure,
        "wellhead_temperature": site.head.temperature,
    }


def _attempt(solve: Callable[[], Outcome]) -> tuple[dict[str, Any], dict[str, list[Any]] | None]:
    row: dict[str, Any] = dict.fromkeys(
        ("status", "message", "bottomhole_pressure", "bottomhole_temperature", "mass")
    )
    try:
        profile, mass = solve()
    except NoSolution as error:
        return row | {"status": error.cause, "message": str(error)}, None
    bottom = {f"bottomhole_{key}": profile[key][-1] for key in ("pressure", "temperature")}
    return row | {"status": "solved", "mass": mass} | bottom, profile


def _stepwise(
    well: Well, method: str, segment: float, gravity: Callable[[float], float] = gravity_at
) -> Outcome:
    """A segment of no length stands for the limit, which only the static column is asked for."""
    if not segment:
        isothermal = [(depth, well.head.temperature) for depth in (0.0, well.depth)]
        column = Column(well.fluid, well.depth, isothermal, well.head.pressure, gravity=gravity)
        return columns(column.profile(_LIMIT_INTERVALS)), column.mass_per_area * well.area
    profile = march(well, method, segment, gravity)
    return columns(profile), stepwise_mass(well, profile) if method == "static" else None


def _variations(method: str, well: Well) -> dict[Variation, Printed]:
    """The rows of a method's published table, or else the flow's inputs in the friction table."""
    if method not in printed.SENSITIVITY:
        return {v: Printed() for v in printed.SENSITIVITY["friction"] if v[0] != "segment_length"}
    table = printed.SENSITIVITY[method]
    if method != "static":
        return table
    by_model = table | {("model", printed.MODEL): table[BASE]}
    others = [name for name in models_for(well.fluid.composition) if name != well.fluid.model]
    models: list[Variation] = [("model", name) for name in others]
    return {v: values for v, values in table.items() if v[0] != "model"} | {
        variation: by_model.get(variation, Printed()) for variation in models
    }


def _value(well: Well, variation: tuple[str, Any]) -> Any:
    """What the varied parameter becomes."""
    parameter, change = variation
    if parameter == "temperature":
        return well.head.temperature + change
    scaled = {"pressure": well.head.pressure, "diameter": well.diameter, "mass_flow": well.flow}
    return scaled[parameter] * change if parameter in scaled else change


def _changed(well: Well, parameter: str, value: Any) -> Well:
    """A wider tubing keeps its relative roughness, and a boiling wellhead its vapour fraction."""
    if parameter == "mass_flow":
        return replace(well, flow=value)
    if parameter == "diameter":
        return replace(well, diameter=value, roughness=well.roughness * value / well.diameter)
    if parameter == "relative_roughness":
        return replace(well, roughness=value * well.diameter)
    if parameter not in ("model", "pressure", "temperature"):
        return well
    fluid = Fluid(well.fluid.composition, value) if parameter == "model" else well.fluid
    kept = "vapor_fraction" if is_saturated(well) and parameter != "temperature" else "temperature"
    given = {"pressure": well.head.pressure, kept: getattr(well.head, kept)}
    if parameter in given:
        given[parameter] = value
    try:
        return replace(well, fluid=fluid, head=fluid.state(**given))
    except PropertyError as error:
        raise no_state(error, 0) from None


def _varied(site: Site, method: str, variation: Variation) -> Outcome:
    parameter, value = variation[0], _value(site.well, variation)
    well = _changed(site.well, parameter, value)
    if method == "rigorous":
        from ...simulation import simulate

        try:
            return rigorous_profile(simulate(site.case_of(well))), None
        except CaseError as error:  # the change has left the range of a key
            raise NoSolution("out of range", f"{error}.") from None
    segment = printed.FRICTION_SEGMENT_LENGTH if method == "friction" else printed.SEGMENT_LENGTH
    gravity = (lambda depth: value) if parameter == "gravity" else gravity_at
    return _stepwise(well, method, value if parameter == "segment_length" else segment, gravity)


def _warnings(site: Site, profiles: list[dict[str, Any]]) -> Iterator[str]:
    stepwise = [profile for profile in profiles if profile["method"] != "rigorous"]
    yield from site.warnings(bool(stepwise))
    if any("two-phase" in profile["phase"] for profile in stepwise):
        yield "The approximations were written for one phase. Here they take two phases as one."
