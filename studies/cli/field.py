"""`co2chain nodal` and `calibrate`."""

import re
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ... import studies
from ...flowsheet import CaseError
from .options import (
    AsJson,
    CaseName,
    Changes,
    Plot,
    Report,
    changed_case,
    option,
    pairs,
    units_option,
)
from .output import plotting, present, saving_case, summary

Units = Annotated[str, units_option("Of the tables, the plot and the report.")]


def nodal(
    case: CaseName,
    wellhead_pressure: Annotated[
        list[str] | None,
        option("PRESSURE", "Of a curve. Repeatable. By default the case's own and two beside it."),
    ] = None,
    well: Annotated[str | None, option("NAME", "Which of the case's [wells].")] = None,
    reservoir_pressure: Annotated[
        list[str] | None, option("PRESSURE", "In place of the case's. Repeatable.")
    ] = None,
    wellhead_temperature: Annotated[
        str | None, option("TEMPERATURE", "In place of all that lies upstream of the well.")
    ] = None,
    max_rate: Annotated[
        str | None, option("RATE", "By default four times the highest operating rate.")
    ] = None,
    points: Annotated[int, typer.Option(help="How many rates on each curve.")] = 16,
    changes: Changes = None,
    as_json: AsJson = False,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Draw a well's tubing and injectivity curves, and solve where they cross."""
    loaded, draw = changed_case(case, changes), plotting(plot, units, replace=True)

    def solve() -> Any:
        return studies.nodal_analysis(
            loaded,
            wellhead_pressure or (),
            well=well,
            reservoir_pressures=reservoir_pressure or (),
            wellhead_temperature=wellhead_temperature,
            max_rate=max_rate,
            points=points,
        )

    _present(solve, as_json, report, units, draw)


def calibrate(
    case: CaseName,
    table: Annotated[
        str,
        typer.Argument(metavar="TABLE", help="A CSV or xlsx file, with a measured period a row."),
    ],
    fit: Annotated[
        list[str] | None,
        option("KEY[=LOW..HIGH]", 'An input to fit, as in "completion.skin=-2..20". Repeatable.'),
    ] = None,
    column: Annotated[
        list[str] | None,
        option("HEADER=NAME", 'What a column holds, as in "P1=whp [psig]". Repeatable.'),
    ] = None,
    sd: Annotated[
        list[str] | None,
        option("HEADER=VALUE", 'A standard deviation, as in "bhp=0.2 bar" or "rate=2 %".'),
    ] = None,
    hold_out: Annotated[
        list[str] | None, option("PERIODS", 'Only predict these, counted from 1, as in "2,5-7".')
    ] = None,
    save_case: Annotated[
        Path | None, option("FILE", "Write the calibrated case as a new case file.")
    ] = None,
    changes: Changes = None,
    as_json: AsJson = False,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Fit inputs such as roughness, U, skin and permeability to measurements."""
    loaded, draw = changed_case(case, changes), plotting(plot, units, replace=True)
    if not fit:
        raise CaseError("--fit is missing: name an input, as in --fit well.roughness")
    wanted = {key: _bounds(key, text) for key, text in pairs("--fit", fit).items()}
    columns = pairs("--column", column, "P1=whp [psig]", last=True)
    deviations, held = pairs("--sd", sd, "bhp=0.2 bar", last=True), ",".join(hold_out or ())

    def solve() -> Any:
        return studies.calibrate(
            loaded, table, wanted, columns=columns, sd=deviations, hold_out=held
        )

    _present(solve, as_json, report, units, draw, saving_case(save_case, report, plot))


def _bounds(key: str, text: str | None) -> tuple[str | None, str | None] | None:
    if not text:
        return None
    if len(ends := [end.strip() for end in text.split("..")]) != 2 or "..." in text:
        raise CaseError(
            f'--fit "{key}={text}": write bounds as "{key}=LOW..HIGH", and a start with --set'
        )
    low, high = ends
    if re.fullmatch(r"[-+.\deE]+", low):  # in "10..500 mD", the unit holds for both
        low = f"{low} {re.sub(r'^[-+.0-9]+([eE][-+]?[0-9]+)?', '', high).strip()}".strip()
    return low or None, high or None


def _present(solve: Any, as_json: bool, report: Path | None, units: str, *steps: Any) -> None:
    """Here --units needs no report, since it also sets the tables'."""
    shown = partial(summary, units=units)
    present(solve, as_json, report, units if report else "metric", *steps, shown=shown)
