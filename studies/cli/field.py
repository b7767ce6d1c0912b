"""`co2chain nodal` and `calibrate`. Importing this module adds them."""

import os
import re
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from ...flowsheet import CaseError
from ..report.options import Report, _system, reporting
from ..report.plotting import figure_path, save_figure
from . import program as cli
from .program import AsJson, CaseName, Changes

Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the result into a PNG, SVG or PDF file.")
]
Units = Annotated[
    str,
    typer.Option(
        metavar="metric|field", callback=_system, help="Of the tables, the plot and the report."
    ),
]


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@cli.app.command()
def nodal(
    case: CaseName,
    wellhead_pressure: Annotated[
        list[str] | None,
        _option("PRESSURE", "Of a curve. Repeatable. By default the case's own and two beside it."),
    ] = None,
    well: Annotated[str | None, _option("NAME", "Which of the case's [wells].")] = None,
    reservoir_pressure: Annotated[
        list[str] | None, _option("PRESSURE", "In place of the case's. Repeatable.")
    ] = None,
    wellhead_temperature: Annotated[
        str | None, _option("TEMPERATURE", "In place of all that lies upstream of the well.")
    ] = None,
    max_rate: Annotated[
        str | None, _option("RATE", "By default four times the highest operating rate.")
    ] = None,
    points: Annotated[int, typer.Option(help="How many rates on each curve.")] = 16,
    changes: Changes = None,
    as_json: AsJson = False,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Draw a well's tubing and injectivity curves, and solve where they cross."""
    loaded, plot = cli._load(case, changes), plot and figure_path(plot, "--plot")
    with reporting(report, units if report else "metric") as keep:
        with cli._output_to_stderr():
            from ..equipment.nodal.study import nodal_analysis

            study = nodal_analysis(
                loaded,
                wellhead_pressure or (),
                well=well,
                reservoir_pressures=reservoir_pressure or (),
                wellhead_temperature=wellhead_temperature,
                max_rate=max_rate,
                points=points,
            )
        _show(keep(study), as_json, plot, units)


@cli.app.command()
def calibrate(
    case: CaseName,
    table: Annotated[
        str,
        typer.Argument(metavar="TABLE", help="A CSV or xlsx file, with a measured period a row."),
    ],
    fit: Annotated[
        list[str] | None,
        _option("KEY[=LOW..HIGH]", 'An input to fit, as in "completion.skin=-2..20". Repeatable.'),
    ] = None,
    column: Annotated[
        list[str] | None,
        _option("HEADER=NAME", 'What a column holds, as in "P1=whp [psig]". Repeatable.'),
    ] = None,
    sd: Annotated[
        list[str] | None,
        _option("HEADER=VALUE", 'A standard deviation, as in "bhp=0.2 bar" or "rate=2 %".'),
    ] = None,
    hold_out: Annotated[
        list[str] | None, _option("PERIODS", 'Only predict these, counted from 1, as in "2,5-7".')
    ] = None,
    save_case: Annotated[
        Path | None, _option("FILE", "Write the calibrated case as a new case file.")
    ] = None,
    changes: Changes = None,
    as_json: AsJson = False,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Fit inputs such as roughness, U, skin and permeability to measurements."""
    loaded, plot = cli._load(case, changes), plot and figure_path(plot, "--plot")
    if not fit:
        raise CaseError("--fit is missing: name an input, as in --fit well.roughness")
    wanted = {key: _bounds(key, text) for key, text in _pairs("--fit", fit).items()}
    columns = _pairs("--column", column, "P1=whp [psig]")
    deviations = _pairs("--sd", sd, "bhp=0.2 bar")
    if save_case:
        save_case = cli._new_path(save_case, "--save-case")
        others = [os.path.realpath(os.path.expanduser(path)) for path in (plot, report) if path]
        if os.path.realpath(save_case) in others:
            raise CaseError(f"--save-case {save_case}: another option names it; give each its own")
    with reporting(report, units if report else "metric") as keep:
        with cli._output_to_stderr():
            from ..calibration.study import calibrate as calibrated

            held = ",".join(hold_out or ())
            study = calibrated(loaded, table, wanted, columns=columns, sd=deviations, hold_out=held)
        try:
            _show(keep(study), as_json, plot, units)
        finally:
            if save_case:
                import tomli_w

                cli._write_new(save_case, tomli_w.dumps(study.case.to_dict()).encode())


def _pairs(option: str, given: list[str] | None, example: str = "") -> dict[str, str]:
    """With an example, the part after "=" is required."""
    found: dict[str, str] = {}
    for text in given or ():
        parts = text.rpartition("=") if example else text.partition("=")
        name, _, entry = (part.strip() for part in parts)
        if example and not (name and entry):
            raise CaseError(f'{option} "{text}": write it like {option} "{example}"')
        if name in found:
            raise CaseError(f"{option} names {name} twice: remove one")
        found[name] = entry
    return found


def _bounds(key: str, text: str) -> tuple[str | None, str | None] | None:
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


def _show(study: Any, as_json: bool, plot: Path | None, units: str) -> None:
    warnings = [f"Warning: {text}" for text in study["warnings"]]
    try:
        if as_json:
            cli._print_json(study.to_dict())
            for warning in warnings:
                cli._say(warning, sys.stderr)
        else:
            from ..report.scales import unit_system
            from ..report.summary import _table, heading

            tables = [_table(*listed) for listed in study._tables(unit_system(units))]
            cli._print([heading(study), *tables, *warnings])
    finally:  # a closed pipe must not cost the figure
        if plot:
            cli._say(f"Wrote {save_figure(study.figure(units), plot)}", sys.stderr)
