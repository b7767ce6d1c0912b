"""`co2chain well ...` and `co2chain published`."""

from typing import Annotated, Any

import typer

from ... import studies
from ...flowsheet import CaseError
from ..literature.wells.methods import DEFAULT_CASE, FLOWING_METHODS, METHODS, method_named
from .options import (
    AsJson,
    CaseName,
    Changes,
    Plot,
    Report,
    Units,
    changed_case,
    option,
)
from .output import (
    output_to_stderr,
    plotting,
    present,
    print_json,
    say,
)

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
    return typer.Option(metavar="PRESSURE", help=text)


@app.command()
def static(
    case: CaseName = DEFAULT_CASE,
    as_json: AsJson = False,
    changes: Changes = None,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
    temperature: Temperature = None,
    wellhead_pressure: Annotated[
        str | None, _pressure_option("The default without a reservoir is the case's own.")
    ] = None,
    bottomhole_pressure: Annotated[
        str | None, _pressure_option("In place of the wellhead's. The default is the reservoir's.")
    ] = None,
) -> None:
    """Find the shut-in column's pressures, phases and mass."""
    loaded = _case(case, changes, flowing=False)
    options = _pressures(
        wellhead_pressure=wellhead_pressure, bottomhole_pressure=bottomhole_pressure
    )
    if len(options) == 2:
        raise CaseError(
            "--wellhead-pressure and --bottomhole-pressure decide each other: remove one"
        )
    points = _temperatures(temperature, loaded)
    present(
        lambda: studies.static_column(loaded, temperature=points, **options),
        as_json,
        report,
        units,
        plotting(plot),
    )


@app.command()
def compare(
    case: CaseName = DEFAULT_CASE,
    as_json: AsJson = False,
    changes: Changes = None,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
    segment_length: Annotated[str, option("LENGTH", "The approximations' step.")] = "25 m",
) -> None:
    """Set simpler flow models beside the rigorous wellbore."""
    from ..literature.wells.inputs import SEGMENT, read

    loaded = _case(case, changes)
    segment = read("--segment-length", segment_length, SEGMENT)
    present(
        lambda: studies.compare_wells(loaded, segment_length=segment),
        as_json,
        report,
        units,
        plotting(plot),
    )


@app.command()
def sensitivity(
    case: CaseName = DEFAULT_CASE,
    as_json: AsJson = False,
    changes: Changes = None,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
    method: Annotated[
        list[str] | None,
        option(
            "NAME",
            f"One of {', '.join(METHODS)}. Repeatable. "
            "The default is the first three and the last.",
        ),
    ] = None,
) -> None:
    """Change one input at a time in those well models."""
    chosen = [method_named("--method", name) for name in method or ()]
    options = {"methods": chosen} if chosen else {}
    loaded = _case(case, changes)
    present(
        lambda: studies.well_sensitivity(loaded, **options), as_json, report, units, plotting(plot)
    )


@app.command()
def filling(
    case: CaseName = DEFAULT_CASE,
    as_json: AsJson = False,
    changes: Changes = None,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
    temperature: Temperature = None,
    opening_pressure: Annotated[
        str | None, _pressure_option("Of the bottom valve. The default is the reservoir's.")
    ] = None,
    initial_pressure: Annotated[
        str | None, _pressure_option("At the wellhead. The default is 1 bar.")
    ] = None,
) -> None:
    """Time the filling of the well until its bottom valve opens."""
    from ..literature.wells.inputs import require_opening_pressure

    loaded = _case(case, changes)
    options = _pressures(opening_pressure=opening_pressure, initial_pressure=initial_pressure)
    require_opening_pressure("--opening-pressure", options.get("opening_pressure"), loaded)
    points = _temperatures(temperature, loaded)
    present(
        lambda: studies.well_filling(loaded, temperature=points, **options),
        as_json,
        report,
        units,
        plotting(plot),
    )


@app.command()
def passage(
    case: CaseName = DEFAULT_CASE,
    as_json: AsJson = False,
    changes: Changes = None,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
    temperature: Temperature = None,
    method: Annotated[
        str, option("NAME", f"Of the steady flow: {', '.join(FLOWING_METHODS)}.")
    ] = "rigorous",
    initial_pressure: Annotated[
        str | None,
        _pressure_option("At the wellhead. By default the reservoir decides it, or else 1 bar."),
    ] = None,
) -> None:
    """Interpolate in time from the static to the flowing profile."""
    method = method_named("--method", method, FLOWING_METHODS)
    loaded = _case(case, changes)
    options = _pressures(initial_pressure=initial_pressure)
    options |= {"method": method, "temperature": _temperatures(temperature, loaded)}
    present(lambda: studies.well_passage(loaded, **options), as_json, report, units, plotting(plot))


def published(as_json: AsJson = False) -> None:
    """Recompute Sugianto's (2007) published values."""
    with output_to_stderr():
        from ..literature.published import markdown, recomputed, to_dict

        values = recomputed()
    print_json(to_dict(values)) if as_json else say(markdown(values))


def _case(case: str, changes: list[str] | None, flowing: bool = True) -> Any:
    from ..literature.wells.inputs import case_with_well

    return case_with_well(changed_case(case, changes), flowing)


def _pressures(**given: str | None) -> dict[str, Any]:
    from ..literature.wells.inputs import PRESSURE, read

    return {
        name: read(f"--{name.replace('_', '-')}", text, PRESSURE)
        for name, text in given.items()
        if text is not None
    }


def _temperatures(written: list[str] | None, case: Any) -> Any:
    from ..literature.wells.inputs import temperature_points

    if not written:
        return None
    if len(written) == 1 and ":" not in written[0]:
        return temperature_points("--temperature", written[0], case.well.depth)
    points = [[part.strip() for part in text.split(":")] for text in written]
    for text, point in zip(written, points, strict=True):
        if len(point) != 2:
            raise CaseError(f'--temperature "{text}": write a profile\'s point like "0 m: 10 degC"')
    return temperature_points("--temperature", points, case.well.depth)
