"""`co2chain sweep`, `sample`, `tornado`, `tradeoff` and `show`."""

import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ...flowsheet import CaseError
from ..report.options import Report, Units, reporting
from ..report.plotting import figure_path, save_figure
from . import program as cli
from .program import AsJson, CaseName, Changes

_INTERRUPTED, _SHOWN_ROWS = 130, 30

Out = Annotated[
    Path,
    typer.Option(metavar="FOLDER", help="Where each result is saved. The same command resumes."),
]
Optimize = Annotated[
    bool, typer.Option("--optimize", help="Optimize each scenario within [optimize.free].")
]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="How many processes; by default, all cores.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Solve on the Dask cluster at this address.")
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the result into a PNG, SVG or PDF file.")
]
Export = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a new CSV, xlsx or JSON file.")
]


def _pairs(option: str, given: Iterable[str] | None, example: str) -> dict[str, Any]:
    """KEY=TEXT options. Without an `example`, a key may stand alone."""
    pairs: dict[str, Any] = {}
    for entry in given or ():
        key, _, text = (part.strip() for part in entry.partition("="))
        if not key or (example and not text):
            raise CaseError(f'{option} {entry}: write it like {option} "{example or "KEY"}"')
        if key in pairs:
            raise CaseError(f"{option} has {key} twice: remove one")
        pairs[key] = text or None
    return pairs


@cli.app.command()
def sweep(
    case: CaseName,
    out: Out,
    scenarios: Annotated[
        str | None,
        typer.Option(
            metavar="TABLE", help='A CSV or xlsx table, with headers like "heater.duty [MW]".'
        ),
    ] = None,
    grid: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help='As "well.count=3, 4" or "source.mass_flow=40..80 kg/s:5". Repeat it for all '
            "combinations.",
        ),
    ] = None,
    optimize: Optimize = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    changes: Changes = None,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Solve each scenario of a table or a grid."""
    loaded, axes = cli._load(case, changes), _pairs("--grid", grid, "well.count=3, 4, 5")
    if scenarios is None and not axes:
        raise CaseError("nothing varies: add --scenarios TABLE, or --grid KEY=VALUES")
    from ..scenarios import sweeps

    means: dict[str, Any] = {"out": out, "workers": workers, "client": scheduler, "progress": True}
    solve = partial(sweeps.sweep, loaded, scenarios, grid=axes, optimize=optimize, **means)
    _carry_out(solve, out, as_json, plot, report, units)


@cli.app.command()
def sample(
    case: CaseName,
    out: Out,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=DISTRIBUTION",
            help='As "reservoir.permeability=lognormal(40, 160 mD)", by P10 and P90; also uniform, '
            "loguniform, triangular, normal and choice. Repeatable.",
        ),
    ],
    samples: Annotated[int, typer.Option(metavar="N", help="How many scenarios.")] = 128,
    method: Annotated[
        str, typer.Option(metavar="lhs|sobol", help="Latin hypercube or Sobol sequence.")
    ] = "lhs",
    seed: Annotated[int, typer.Option(min=0, help="The same seed draws the same sample.")] = 0,
    optimize: Optimize = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    changes: Changes = None,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Draw uncertain inputs, for P10, P50, P90 and the chance of breaking each limit."""
    loaded = cli._load(case, changes)
    spread = _pairs("--vary", vary, "source.mass_flow=normal(80, 5 kg/s)")
    from ..scenarios import sweeps

    means: dict[str, Any] = {"out": out, "workers": workers, "client": scheduler, "progress": True}
    means |= {"method": method.lower(), "seed": seed, "optimize": optimize}
    solve = partial(sweeps.sample, loaded, spread, samples, **means)
    _carry_out(solve, out, as_json, plot, report, units)


@cli.app.command()
def tradeoff(
    case: CaseName,
    out: Out,
    objectives: Annotated[
        str,
        typer.Option(metavar="A,B", help="Two of specific_energy, rate, stored_mass and cost."),
    ] = "specific_energy,rate",
    points: Annotated[int, typer.Option(metavar="N", help="How many, with both ends.")] = 7,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    changes: Changes = None,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Find the best designs between the optima of two objectives."""
    loaded = cli._load(case, changes)
    from ..scenarios.tradeoff import tradeoff as study

    means: dict[str, Any] = {"out": out, "workers": workers, "client": scheduler, "progress": True}
    solve = partial(study, loaded, objectives, points, **means)
    _carry_out(solve, out, as_json, plot, report, units)


@cli.app.command()
def tornado(
    case: CaseName,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY[=LOW..HIGH]",
            help="An input; by default all, within 10 % or 5 K. Repeatable.",
        ),
    ] = None,
    output: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY", help="A result; by default the energy and the margins. Repeatable."
        ),
    ] = None,
    export: Export = None,
    as_json: AsJson = False,
    changes: Changes = None,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Rank the inputs by their effect, from the model's derivatives."""
    loaded, ranges = cli._load(case, changes), _pairs("--vary", vary, "")
    from ..scenarios.tornado import tornado as study

    _carry_out(lambda: study(loaded, ranges, output), None, as_json, plot, report, units, export)


@cli.app.command()
def show(
    saved: Annotated[
        Path, typer.Argument(help="A study's folder, or the JSON file of a study or a result.")
    ],
    scenario: Annotated[
        int | None, typer.Option(metavar="N", help="One scenario of a study, in full.")
    ] = None,
    export: Export = None,
    as_json: AsJson = False,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Print, export or report saved results, without solving again."""
    from ...flowsheet.results.export import read_json
    from ...flowsheet.results.result import FORMAT_VERSION, Result
    from ..scenarios.study import Study, load_study

    def load() -> Any:
        is_study = os.path.isdir(saved.expanduser()) or "kind" in read_json(saved, FORMAT_VERSION)
        found: Any = load_study(saved) if is_study else Result.load(saved)
        if scenario is not None and not isinstance(found, Study):
            raise CaseError(f"{saved} has no scenarios: remove --scenario")
        if plot and (scenario is not None or not is_study):
            raise CaseError("--plot draws a study: for one result's figures, use --report")
        return found if scenario is None else found.result(scenario)

    _carry_out(load, None, as_json, plot, report, units, export)


def _carry_out(
    solve: Callable[[], Any],
    out: Path | None,
    as_json: bool,
    plot: Path | None,
    report: Path | None,
    units: str,
    export: Path | None = None,
) -> None:
    """Check every destination, solve, and then write and print."""
    from ...flowsheet.results.export import export_path

    if out and any(path and path.absolute().parent == out.absolute() for path in (plot, report)):
        with suppress(OSError):  # the checks that follow say what is wrong
            out.expanduser().mkdir(parents=True, exist_ok=True)
    plot, export = plot and figure_path(plot, "--plot"), export and export_path(export)
    with reporting(report, "metric" if plot and not report else units) as keep:
        try:
            with cli._output_to_stderr():
                study = keep(solve())
        except KeyboardInterrupt:
            cli._say(f"Stopped. What was solved is in {out}; the same command resumes.", sys.stderr)
            raise typer.Exit(_INTERRUPTED) from None
        if export:
            cli._say(f"Wrote {study.save(export)}", sys.stderr)
        try:
            _print(study, as_json)
        finally:  # a closed pipe must not cost the figure
            is_void = out is not None and set(study.counts) == {"failed"}
            if plot and not is_void:
                cli._say(f"Wrote {save_figure(study.plot(None, units), plot)}", sys.stderr)
        if out:
            cli._say(f"The results are in {out / 'results.csv'}, .xlsx and .json", sys.stderr)
    if is_void:
        raise typer.Exit(cli.NO_SOLUTION)


def _print(study: Any, as_json: bool) -> None:
    if not hasattr(study, "kind"):
        cli._report(study, as_json)
        return
    if as_json:
        cli._print_json(study.to_dict())
        return
    from ..report.scales import METRIC
    from ..report.summary import _table
    from ..scenarios import findings as telling

    if study.kind == "tornado":
        opening, grids, notes = "", telling.tornado_grids(study, METRIC), [telling.LINEAR]
    else:
        most = _SHOWN_ROWS if study.kind != "sample" and len(study) <= _SHOWN_ROWS else 0
        opening, grids = telling.verdict(study)[0], telling.study_grids(study, METRIC, most, True)
        notes = list(telling.cautions(study))
    tables = []
    for title, headers, rows, _ in grids:
        is_text = [any(row[i][:1].isalpha() for row in rows) for i in range(len(headers))]
        # Long keys fold at their dots, so that the table fits.
        folded = (name.replace(".", ". ").replace("_", " ") for name in headers)
        heads = ["<" * text + name for text, name in zip(is_text, folded, strict=True)]
        tables.append(_table(title, heads, rows) if rows else f"{title}; no input changes it\n")
    cli._print([f"{study.case.name or 'Study'}: {study.kind}", opening, "", *tables, *notes])
