"""The options and the output that the commands of several studies share. Light to import.

A module of commands cannot import them from another, since whichever is imported first loads all
the rest before it is complete itself.
"""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import typer

from ..report.options import reporting
from ..report.plotting import figure_path

Basis = Annotated[
    str, typer.Option(metavar="mole|mass", help="Of the amounts whose unit names no basis.")
]
Composition = Annotated[
    str | None,
    typer.Option(metavar="AMOUNTS", help='Such as "N2=4%, H2O=50ppm". CO2 makes up the rest.'),
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the result into a PNG, SVG or PDF file.")
]


def present(
    solve: Callable[[], Any],
    as_json: bool,
    plot: Path | None,
    report: Path | None,
    units: str,
    then: Callable[[Any], None] | None = None,
    prints_tables: bool = True,
) -> None:
    """Check the paths, solve and print a study, pass it to `then`, and write its figure and report.

    Each step after solving is taken even if one before it fails, as it does on a closed pipe.
    """
    from . import program as cli

    def draw() -> None:
        study.plot(plot)
        cli._say(f"Wrote {plot}", sys.stderr)

    plot = plot and cli._new_path(figure_path(plot, "--plot"), "--plot")
    with reporting(report, units) as keep, ExitStack() as afterwards:
        with cli._output_to_stderr():
            study = keep(solve())
        if plot:
            afterwards.callback(draw)
        if then:
            afterwards.callback(then, study)
        warnings = [f"Warning: {warning}" for warning in study._warnings()]
        if as_json:
            cli._print_json(study.to_dict())
            for warning in warnings:
                cli._say(warning, sys.stderr)
        elif prints_tables:
            from rich.text import Text

            from ..report.scales import METRIC
            from ..report.terminal import rendered

            heading = Text(f"{study.name}\n", style="bold")
            cli._print([heading, *rendered(study._tables(METRIC)), *warnings])
