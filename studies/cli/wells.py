"""`co2chain well ...` and `co2chain published`."""

from typing import Annotated, Any

import typer

from ... import studies
from ...flowsheet import CaseError
from ..literature.wells.methods import DEFAULT_CASE, FLOWING_METHODS, METHODS, method_named
from .frames import Solve, case_study, framed
from .options import AsJson, option
from .output import output_to_stderr, print_json, say

app = typer.Typer(
    name="well",
    help="Study one well at rest, in flow and starting up.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Temperature = Annotated[
    list[str] | None,
    option(
        "[DEPTH:]VALUE",
        'Of the column at rest: one, as "50 degC", or repeated from top to bottom, as '
        "\"0 m: 10 degC\". By default the rock's, or else the wellhead's.",
    ),
]


def _pressure_option(text: str) -> Any:
    return option("PRESSURE", text)


@app.command()
@framed(case_study, case=DEFAULT_CASE)
def static(
    case: Any,
    /,
    temperature: Temperature = None,
    wellhead_pressure: Annotated[
        str | None, _pressure_option("The default without a reservoir is the case's own.")
    ] = None,
    bottomhole_pressure: Annotated[
        str | None, _pressure_option("In place of the wellhead's. The default is the reservoir's.")
    ] = None,
) -> Solve:
    """Find the shut-in column's pressures, phases and mass."""
    from ..literature.wells import inputs

    loaded = inputs.case_with_well(case, flowing=False)
    options = _pressures(
        wellhead_pressure=wellhead_pressure, bottomhole_pressure=bottomhole_pressure
    )
    if len(options) == 2:
        raise CaseError(
            "--wellhead-pressure and --bottomhole-pressure decide each other: remove one"
        )
    points = _temperatures(temperature, loaded)
    return lambda: studies.static_column(loaded, temperature=points, **options)


@app.command()
@framed(case_study, case=DEFAULT_CASE)
def compare(
    case: Any,
    /,
    segment_length: Annotated[str, option("LENGTH", "The approximations' step.")] = "25 m",
) -> Solve:
    """Set simpler flow models beside the rigorous wellbore."""
    from ..arguments import in_si
    from ..literature.wells import inputs

    loaded = inputs.case_with_well(case, flowing=True)
    segment = in_si("--segment-length", segment_length, inputs.SEGMENT)
    return lambda: studies.compare_wells(loaded, segment_length=segment)


@app.command()
@framed(case_study, case=DEFAULT_CASE)
def sensitivity(
    case: Any,
    /,
    method: Annotated[
        list[str] | None,
        option(
            "NAME",
            f"One of {', '.join(METHODS)}. Repeatable. "
            "The default is the first three and the last.",
        ),
    ] = None,
) -> Solve:
    """Change one input at a time in those well models."""
    from ..literature.wells import inputs

    chosen = [method_named("--method", name) for name in method or ()]
    options = {"methods": chosen} if chosen else {}
    loaded = inputs.case_with_well(case, flowing=True)
    return lambda: studies.well_sensitivity(loaded, **options)


@app.command()
@framed(case_study, case=DEFAULT_CASE)
def filling(
    case: Any,
    /,
    temperature: Temperature = None,
    opening_pressure: Annotated[
        str | None, _pressure_option("Of the bottom valve. The default is the reservoir's.")
    ] = None,
    initial_pressure: Annotated[
        str | None, _pressure_option("At the wellhead. The default is 1 bar.")
    ] = None,
) -> Solve:
    """Time the filling of the well until its bottom valve opens."""
    from ..literature.wells import inputs

    loaded = inputs.case_with_well(case, flowing=True)
    options = _pressures(opening_pressure=opening_pressure, initial_pressure=initial_pressure)
    inputs.require_opening_pressure("--opening-pressure", options.get("opening_pressure"), loaded)
    points = _temperatures(temperature, loaded)
    return lambda: studies.well_filling(loaded, temperature=points, **options)


@app.command()
@framed(case_study, case=DEFAULT_CASE)
def passage(
    case: Any,
    /,
    temperature: Temperature = None,
    method: Annotated[
        str, option("NAME", f"Of the steady flow: {', '.join(FLOWING_METHODS)}.")
    ] = "rigorous",
    initial_pressure: Annotated[
        str | None,
        _pressure_option("At the wellhead. By default the reservoir decides it, or else 1 bar."),
    ] = None,
) -> Solve:
    """Interpolate in time from the static to the flowing profile."""
    from ..literature.wells import inputs

    method = method_named("--method", method, FLOWING_METHODS)
    loaded = inputs.case_with_well(case, flowing=True)
    options = _pressures(initial_pressure=initial_pressure)
    options |= {"method": method, "temperature": _temperatures(temperature, loaded)}
    return lambda: studies.well_passage(loaded, **options)


def published(as_json: AsJson = False) -> None:
    """Recompute Sugianto's (2007) published values."""
    with output_to_stderr():
        from ..literature.published import markdown, recomputed, to_dict

        values = recomputed()
    print_json(to_dict(values)) if as_json else say(markdown(values))


def _pressures(**given: str | None) -> dict[str, Any]:
    from ..arguments import PRESSURE, in_si

    return {
        name: in_si(f"--{name.replace('_', '-')}", text, PRESSURE)
        for name, text in given.items()
        if text is not None
    }


def _temperatures(written: list[str] | None, case: Any) -> Any:
    from ..literature.wells import inputs

    if not written:
        return None
    if len(written) == 1 and ":" not in written[0]:
        return inputs.temperature_points("--temperature", written[0], inputs.well_of(case)["depth"])
    points = [[part.strip() for part in text.split(":")] for text in written]
    for text, point in zip(written, points, strict=True):
        if len(point) != 2:
            raise CaseError(f'--temperature "{text}": write a profile\'s point like "0 m: 10 degC"')
    return inputs.temperature_points("--temperature", points, inputs.well_of(case)["depth"])
