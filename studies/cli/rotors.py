"""`co2chain rotor ...`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ... import studies
from ..equipment.rotors import DEFAULT_CASE
from .frames import Solve, case_study, framed
from .options import AsJson, CaseName, Changes, Plot, Report, Units, changed_case, option
from .output import plotting, present, saving_case

app = typer.Typer(
    name="rotor",
    help="Size centrifugal machines, and study one of their stages.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


def _repeatable(text: str, metavar: str) -> Any:
    return option(metavar, f"{text} Repeatable.")


Machine = Annotated[
    str | None,
    option(
        "SECTION",
        "compression, export_pump or injection_pump. By default the first centrifugal one.",
    ),
]
Stage = Annotated[int | None, option("N", "Of the compressor, from 1. By default the last.")]
Speeds = Annotated[
    list[str] | None, _repeatable("A multiple of the stage's own speed, such as 0.9.", "FACTOR")
]
Impurities = Annotated[
    list[str] | None, _repeatable('By default N2, H2, CO and CH4; "none" for none.', "GAS")
]
Fractions = Annotated[
    list[str] | None, _repeatable('Of each impurity, by moles, as 0.1 or "10 %".', "SHARE")
]


@app.command()
def size(
    case: CaseName,
    as_json: AsJson = False,
    changes: Changes = None,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
    save_case: Annotated[
        Path | None, option("FILE", "Write a new case file with the dimensions.")
    ] = None,
) -> None:
    """Generate the impellers' dimensions from the duty."""
    solve = _study("size_rotors", changed_case(case, changes), {})
    present(solve, as_json, report, units, saving_case(save_case, report, plot), plotting(plot))


@app.command("map")
@framed(case_study, case=DEFAULT_CASE)
def performance_map(
    case: Any,
    /,
    machine: Machine = None,
    stage: Stage = None,
    speed: Speeds = None,
    points: Annotated[int, option("N", "Along each speed line.")] = 15,
) -> Solve:
    """Map a stage against flow and speed, from surge to choke."""
    options = {"machine": machine, "stage": stage, "speeds": speed, "points": points}
    return _study("rotor_map", case, options)


@app.command()
@framed(case_study, case=DEFAULT_CASE)
def impurities(
    case: Any,
    /,
    machine: Machine = None,
    stage: Stage = None,
    impurity: Impurities = None,
    fraction: Fractions = None,
    speed: Speeds = None,
) -> Solve:
    """Run a stage on pure CO2 and with 10 % and 20 % of each impurity."""
    options = {"machine": machine, "stage": stage, "speeds": speed}
    options |= {"impurities": _gases(impurity), "fractions": fraction}
    return _study("rotor_impurities", case, options)


@app.command()
@framed(case_study, case=DEFAULT_CASE)
def resize(
    case: Any,
    /,
    machine: Machine = None,
    stage: Stage = None,
    pressure: Annotated[
        str, typer.Option("--pressure", metavar="PRESSURE", help="To reach at the stage's outlet.")
    ] = "120 bar",
    impurity: Impurities = None,
    fraction: Fractions = None,
) -> Solve:
    """Compare resizing a stage with speeding it up, also with 10 % of each impurity."""
    options: dict[str, Any] = {"machine": machine, "stage": stage, "pressure": pressure}
    options |= {"impurities": _gases(impurity), "fractions": fraction}
    return _study("resize_or_speed", case, options)


def _gases(names: list[str] | None) -> Any:
    return [name for name in names if name.lower() != "none"] if names else None


def _study(name: str, case: Any, options: dict[str, Any]) -> Solve:
    """An option that is not given keeps the study's own default."""
    given = {key: entry for key, entry in options.items() if entry is not None}
    return lambda: getattr(studies, name)(case, **given)
