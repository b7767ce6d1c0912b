"""`co2chain run`, `check`, `optimize`, `envelope`, `examples` and `keys`."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from ... import studies
from ...flowsheet import CaseError
from .options import AsJson, CaseName, Changes, Report, Units, changed_case, option
from .output import VIOLATED, new_path, present, saving_case, say, write_new


def run(
    case: CaseName,
    as_json: AsJson = False,
    changes: Changes = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Solve a case as it is given."""
    loaded = changed_case(case, changes)

    def solve() -> Any:
        from .. import simulation

        return simulation.simulate(loaded)

    present(solve, as_json, report, units)


def check(
    case: CaseName,
    as_json: AsJson = False,
    changes: Changes = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Solve a case and test its limits. Exits 1 if one is violated."""
    from ..report.summary import check_summary

    loaded = changed_case(case, changes)

    def solve() -> Any:
        from .. import simulation

        return simulation.check(loaded)

    result = present(solve, as_json, report, units, shown=check_summary)
    raise typer.Exit(0 if all(limit["satisfied"] for limit in result["limits"]) else VIOLATED)


def optimize(
    case: CaseName,
    as_json: AsJson = False,
    changes: Changes = None,
    save_case: Annotated[
        Path | None, option("FILE", "Write the optimum as a new case file.")
    ] = None,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Find the best values of [optimize.free] that meet all limits."""
    from ...flowsheet.case.design_variables import design_space

    design_space(loaded := changed_case(case, changes))
    present(
        lambda: studies.optimize(loaded), as_json, report, units, saving_case(save_case, report)
    )


def envelope(
    case: CaseName,
    as_json: AsJson = False,
    changes: Changes = None,
    points: Annotated[int, typer.Option(min=1, help="How many reservoir pressures.")] = 5,
    pressure: Annotated[
        list[str] | None,
        typer.Option(
            help='A reservoir pressure, such as "60 bar", in place of --points. Repeatable.'
        ),
    ] = None,
    adjust: Annotated[
        bool, typer.Option("--adjust", help="Let the settings in [optimize.free] move.")
    ] = False,
    report: Report = None,
    units: Units = "metric",
) -> None:
    """Find the feasible rates against reservoir pressure."""
    from ..arguments import PRESSURE, in_si

    loaded = changed_case(case, changes)
    at = [in_si("--pressure", written, PRESSURE) for written in pressure or ()] or points
    present(lambda: studies.operating_envelope(loaded, at, adjust), as_json, report, units)


def examples(
    name: Annotated[str | None, typer.Argument(help="The example to write out.")] = None,
    out: Annotated[
        Path | None, option("FILE", 'Where to: NAME.toml by default, "-" to print.')
    ] = None,
) -> None:
    """List the bundled examples, or write one out to edit."""
    from ...flowsheet.case import files
    from ...flowsheet.errors import nearest

    bundled = files.examples()
    if name is None:
        if out:
            raise CaseError("--out needs the name of an example: add one")
        width = max(map(len, bundled))
        for key, file in bundled.items():
            say(f"{key:<{width}}  {tomllib.loads(file.read_text('utf-8'))['name']}")
    elif name not in bundled:
        raise CaseError(f"there is no example {name}; {nearest(name, bundled)}")
    elif str(out) == "-":
        say(bundled[name].read_text("utf-8").rstrip())
    else:
        write_new(new_path(out or Path(f"{name}.toml"), "--out"), bundled[name].read_bytes())


def keys(
    section: Annotated[str | None, typer.Argument(help="Only this section, such as well.")] = None,
) -> None:
    """List the keys of a case file."""
    from ...flowsheet.case.reference import reference

    say(reference(section and section.strip("[]").lower()).rstrip())
