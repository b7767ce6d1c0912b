"""`co2chain phase-envelope` and `impurities`."""

from typing import Annotated, Any

import typer

from ... import studies
from ...flowsheet import CaseError
from ...properties.catalog import MODELS
from ..literature.properties.inputs import model_named
from .frames import Solve, case_study, framed
from .options import AsJson, Basis, Changes, Composition, Plot, Report, Units, changed_case, option
from .output import output_to_stderr, plotting, present


def phase_envelope(
    case: Annotated[
        str | None,
        typer.Argument(metavar="[CASE]", help="A case file or example, whose stream is taken."),
    ] = None,
    composition: Composition = None,
    basis: Basis = "mole",
    model: Annotated[str | None, option("NAME", f"One of {', '.join(MODELS)}.")] = None,
    changes: Changes = None,
    plot: Plot = None,
    report: Report = None,
    units: Units = "metric",
    path: Annotated[
        bool, typer.Option("--path", help="Solve the case, and draw its pipeline and well in.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Show where a stream has two phases. Give a case, or --composition."""
    from ..literature.properties import options

    if (case is None) == (composition is None):
        raise CaseError('give either a case, or --composition as in "N2=4%, Ar=1%"')
    if case is None and (changes or path):
        raise CaseError(f"{'--set' if changes else '--path'} needs a case: name one, or remove it")
    if path and not (plot or report):
        raise CaseError("--path draws into a figure: add --plot FILE or --report FILE.html")
    model = None if model is None else model_named("--model", model)
    fractions = options.composition(composition, basis, [model] if model else [])
    if case is not None:
        if basis != "mole":
            raise CaseError("--basis belongs to --composition: for a case, set fluid.basis")
        loaded = changed_case(
            case, [*(changes or ()), *([f"fluid.model={model}"] if model else ())]
        )
        fractions, model = _only_stream(loaded), loaded.fluid.model

    def solve() -> Any:
        from ...properties.fluid import Fluid
        from ..equipment.impurities.phase_envelope import PhaseEnvelopeStudy

        return PhaseEnvelopeStudy(Fluid(fractions, model))

    def add_path(study: Any) -> None:
        """Last, so that a case without a solution does not cost the envelope."""
        with output_to_stderr():
            study.result = studies.simulate(loaded)

    present(solve, as_json, report, units, add_path if path else None, plotting(plot))


def _only_stream(case: Any) -> dict[str, float]:
    from ...flowsheet.case.case import compositions, is_blend, network_of

    first = network_of(case).sources[0].name
    if is_blend(case):
        raise CaseError(
            "the sources differ, so the case has no one phase envelope: give --composition in "
            "place of the case. `co2chain run --json` has each unit's, as "
            f"units.{first}.composition"
        )
    return compositions(case)[first]


@framed(case_study)
def impurities(
    case: Any,
    /,
    impurity: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=AMOUNT]",
            help='Such as "H2", "N2=4%" or "N2=2%, Ar=1%". Repeatable. By default the case\'s own '
            "impurities, or for pure CO2 the seven main ones.",
        ),
    ] = None,
    amount: Annotated[
        str | None, option("FRACTION", "Of each impurity without one; 2 % by default.")
    ] = None,
    optimize: Annotated[
        bool, typer.Option("--optimize", help="Find each stream's own optimum of [optimize.free].")
    ] = False,
) -> Solve:
    """Find what each impurity costs in energy, pressure and capacity."""
    from ..equipment.impurities.inputs import stream_cases

    stream_cases(case, impurity, amount, optimize)
    return lambda: studies.impurity_costs(case, impurity, amount=amount, optimize=optimize)
