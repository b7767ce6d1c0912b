"""`co2chain sweep`, `sample`, `tornado`, `tradeoff` and `show`."""

import os
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ...flowsheet import CaseError
from .frames import Prepare, Solve, framed
from .options import AsJson, CaseName, Changes, Plot, Report, Units, changed_case, option, pairs
from .output import INTERRUPTED, NO_SOLUTION, plotting, present, say

Optimize = Annotated[
    bool, typer.Option("--optimize", help="Optimize each scenario within [optimize.free].")
]
Export = Annotated[Path | None, option("FILE", "Write a new CSV, xlsx or JSON file.")]


def _in_folder(
    prepare: Prepare,
    /,
    case: CaseName,
    out: Annotated[Path, option("FOLDER", "Where each result is saved. The same command resumes.")],
    workers: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="How many processes; by default, all cores."),
    ] = None,
    scheduler: Annotated[
        str | None, option("ADDRESS", "Solve on the Dask cluster at this address.")
    ] = None,
    as_json: AsJson = False,
    changes: Changes = None,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """The frame of a study with a folder, which its figure and report may go into."""
    means = {"out": out, "workers": workers, "client": scheduler, "progress": True}
    solve = prepare(changed_case(case, changes), means)
    if any(path and path.absolute().parent == out.absolute() for path in (plot, report)):
        with suppress(OSError):  # the checks that follow say what is wrong
            out.expanduser().mkdir(parents=True, exist_ok=True)
    draw = plotting(plot, units, replace=True)

    def resumable() -> Any:
        try:
            return solve()
        except KeyboardInterrupt:
            say(f"Stopped. What was solved is in {out}; the same command resumes.", sys.stderr)
            raise typer.Exit(INTERRUPTED) from None

    def finish(study: Any) -> None:
        if draw and set(study.counts) != {"failed"}:
            draw(study)
        say(f"The results are in {out / 'results.csv'}, .xlsx and .json", sys.stderr)

    study = present(resumable, as_json, report, "metric" if plot and not report else units, finish)
    if set(study.counts) == {"failed"}:
        raise typer.Exit(NO_SOLUTION)


@framed(_in_folder)
def sweep(
    case: Any,
    means: dict[str, Any],
    /,
    scenarios: Annotated[
        str | None, option("TABLE", 'A CSV or xlsx table, with headers like "heater.duty [MW]".')
    ] = None,
    grid: Annotated[
        list[str] | None,
        option(
            "KEY=VALUES",
            'As "well.count=3, 4" or "source.mass_flow=40..80 kg/s:5". Repeat it for all '
            "combinations.",
        ),
    ] = None,
    optimize: Optimize = False,
) -> Solve:
    """Solve each scenario of a table or a grid."""
    axes = pairs("--grid", grid, "well.count=3, 4, 5")
    if scenarios is None and not axes:
        raise CaseError("nothing varies: add --scenarios TABLE, or --grid KEY=VALUES")
    from ..scenarios import sweeps

    return partial(sweeps.sweep, case, scenarios, grid=axes, optimize=optimize, **means)


@framed(_in_folder)
def sample(
    case: Any,
    means: dict[str, Any],
    /,
    vary: Annotated[
        list[str],
        option(
            "KEY=DISTRIBUTION",
            'As "reservoir.permeability=lognormal(40, 160 mD)", by P10 and P90; also uniform, '
            "loguniform, triangular, normal and choice. Repeatable.",
        ),
    ],
    samples: Annotated[int, option("N", "How many scenarios.")] = 128,
    method: Annotated[str, option("lhs|sobol", "Latin hypercube or Sobol sequence.")] = "lhs",
    seed: Annotated[int, typer.Option(min=0, help="The same seed draws the same sample.")] = 0,
    optimize: Optimize = False,
) -> Solve:
    """Draw uncertain inputs, for P10, P50, P90 and the chance of breaking each limit."""
    spread = pairs("--vary", vary, "source.mass_flow=normal(80, 5 kg/s)")
    from ..scenarios import sweeps

    means |= {"method": method.lower(), "seed": seed, "optimize": optimize}
    return partial(sweeps.sample, case, spread, samples, **means)


@framed(_in_folder)
def tradeoff(
    case: Any,
    means: dict[str, Any],
    /,
    objectives: Annotated[
        str, option("A,B", "Two of specific_energy, rate, stored_mass and cost.")
    ] = "specific_energy,rate",
    points: Annotated[int, option("N", "How many, with both ends.")] = 7,
) -> Solve:
    """Find the best designs between the optima of two objectives."""
    from ..scenarios.tradeoff import tradeoff as study

    return partial(study, case, objectives, points, **means)


def tornado(
    case: CaseName,
    vary: Annotated[
        list[str] | None,
        option("KEY[=LOW..HIGH]", "An input; by default all, within 10 % or 5 K. Repeatable."),
    ] = None,
    output: Annotated[
        list[str] | None,
        option("KEY", "A result; by default the energy and the margins. Repeatable."),
    ] = None,
    export: Export = None,
    as_json: AsJson = False,
    changes: Changes = None,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Rank the inputs by their effect, from the model's derivatives."""
    loaded, ranges = changed_case(case, changes), pairs("--vary", vary)
    from ..scenarios.tornado import tornado as study

    _show(lambda: study(loaded, ranges, output), as_json, plot, report, units, export)


def show(
    saved: Annotated[
        Path, typer.Argument(help="A study's folder, or the JSON file of a study or a result.")
    ],
    scenario: Annotated[int | None, option("N", "One scenario of a study, in full.")] = None,
    export: Export = None,
    as_json: AsJson = False,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Print, export or report saved results, without solving again."""
    from ...flowsheet.results.base import FORMAT_VERSION
    from ...flowsheet.results.export import read_json
    from ...flowsheet.results.result import Result
    from ..scenarios.study import Study, load_study

    def load() -> Any:
        is_study = os.path.isdir(saved.expanduser()) or "kind" in read_json(saved, FORMAT_VERSION)
        found: Any = load_study(saved) if is_study else Result.load(saved)
        if scenario is not None and not isinstance(found, Study):
            raise CaseError(f"{saved} has no scenarios: remove --scenario")
        if plot and (scenario is not None or not is_study):
            raise CaseError("--plot draws a study: for one result's figures, use --report")
        return found if scenario is None else found.result(scenario)

    _show(load, as_json, plot, report, units, export)


def _show(
    load: Solve,
    as_json: bool,
    plot: Path | None,
    report: Path | None,
    units: str,
    export: Path | None,
) -> None:
    from ...flowsheet.results.export import export_path

    draw, path = plotting(plot, units, replace=True), export and export_path(export)

    def save(found: Any) -> None:
        if path:
            say(f"Wrote {found.save(path)}", sys.stderr)

    present(load, as_json, report, "metric" if plot and not report else units, save, draw)
