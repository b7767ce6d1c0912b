"""What a study found, in sentences and short tables, for the terminal and for the report."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from ...flowsheet.errors import CaseError
from ...flowsheet.results.columns import header, key_and_unit
from ...units.errors import NoSolution
from ..report.scales import PERCENT, Scale, UnitSystem, unit_system
from .outputs import input_scale, scale_of, shown, shown_for, title_of

_REPORTED_ROWS, _REPORTED_BARS, _BRIEF_COLUMNS = 2000, 8, 6


class Grid(NamedTuple):
    """A table of text. `flagged` are the rows that need attention."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    flagged: tuple[int, ...] = ()


def verdict(study: Any) -> tuple[str, str]:
    """A sentence on the whole study, and whether it is "good" or "bad"."""
    counts, total = study.counts, len(study)
    failed, pending = counts.get("failed", 0), counts.get("pending", 0)
    risks = {row["limit"]: row for row in study._statistics["risks"]}
    text = f"{total - failed - pending} of {total} scenarios are solved"
    text += f", {failed} failed" * bool(failed) + f", {pending} not run yet" * bool(pending) + "."
    broken = risks.get("any limit", {}).get("broken")
    if broken is not None:
        text += f" A limit is violated in {broken}." if broken else " Those meet all limits."
    return text, "bad" if broken or failed else "" if pending or broken is None else "good"


def cautions(study: Any) -> Iterator[str]:
    settings, counts = study._about["settings"], study.counts
    if study.kind == "sample":
        if counts.get("failed"):
            yield "The percentiles, and each limit's chance, leave out the failed scenarios."
        if counts.get("pending"):
            yield "The sample is incomplete, and those solved first are no fair part of it."
        if settings["method"] == "sobol" and len(study) & (len(study) - 1):
            yield "A Sobol sample is evenly spread only if its size is a power of two."
    warned = [(n, row["warnings"]) for n, *_, row in study._store.scenarios() if "warnings" in row]
    if warned:
        yield f"There are warnings in {len(warned)}. Scenario {warned[0][0]}: {warned[0][1]}"


def study_grids(study: Any, system: UnitSystem, most: int, brief: bool = False) -> Iterator[Grid]:
    """The scenarios themselves come last: the first `most`, and narrowly if `brief`."""
    spreads = {row["key"]: row for row in study._statistics["percentiles"]}
    outputs = shown_for(study) if spreads else []
    is_sample = study.kind == "sample"
    if (risks := study._statistics["risks"]) and study.kind != "tradeoff":
        margins = {key_and_unit(name)[0]: name for name in spreads}
        rows = []
        for risk in risks:
            name = margins.get(f"limits.{risk['limit']}.margin")
            least = scale_of(system, name).text(spreads[name]["min"], 4) if name else ""
            interval = f"{PERCENT.number(risk['low'])} to {PERCENT.text(risk['high'])}"
            chance = [PERCENT.text(risk["chance"]), interval] * is_sample
            rows.append([risk["limit"], f"{risk['broken']} of {risk['of']}", least, *chance])
        headers = ["Limit", "Violated in", "Least margin", *["Chance", "95 % interval"] * is_sample]
        yield Grid("Limits", headers, rows, tuple(i for i, r in enumerate(risks) if r["broken"]))
    if outputs and (is_sample or len(study) > most):
        columns = ("min", "P10", "P50", "P90", "max") if is_sample else ("min", "max")
        rows = []
        for name in outputs:
            scale = scale_of(system, name)
            numbers = [scale.number(spreads[name][column], 4) for column in columns]
            rows.append([scale.label(title_of(name)), *numbers])
        yield Grid("Percentiles" if is_sample else "Ranges", ["Result", *columns], rows)
    causes: Counter[str] = Counter()
    first: dict[str, list[str]] = {}
    for number, *_, row in study._store.scenarios():
        if cause := row.get("cause"):
            causes[cause] += 1
            first.setdefault(cause, [str(number), system.restated(row["message"])])
    if causes:
        rows = [[cause, str(count), *first[cause]] for cause, count in causes.most_common()]
        yield Grid("Failures", ["Cause", "Count", "First", "Its message"], rows)
    if most:
        room = max(_BRIEF_COLUMNS - len(study._layout[0]), 1) if brief else None
        yield _scenarios(study, system, outputs[:room], most, brief)


def _scenarios(study: Any, system: UnitSystem, outputs: list[str], most: int, brief: bool) -> Grid:
    given = study._layout[0]
    scales = {"number": Scale("")} | {given[name]: Scale("") for name in study._about["labels"]}
    headers = ["No.", *study._about["labels"]]
    for name in study._about["inputs"]:
        scales[given[name]] = input_scale(system, name)
        headers.append(scales[given[name]].label(key_and_unit(name)[0]))
    scales |= {name: scale_of(system, name) for name in outputs}
    headers += [scales[name].label(title_of(name)) for name in outputs]
    rows, flagged = [], []
    for i, row in enumerate(islice(study._rows(), most)):
        violated = row.get("violated") and ("VIOLATES" if brief else f"violates {row['violated']}")
        outcome = row.get("cause") or violated
        cells = [shown(scale, row.get(name)) for name, scale in scales.items()]
        rows.append([*cells, outcome or row["status"]])
        flagged += [i] * bool(outcome)
    title = "Scenarios" if len(study) <= most else f"The first {most} scenarios"
    return Grid(title, [*headers, "Outcome"], rows, tuple(flagged))


def tornado_grids(study: Any, system: UnitSystem) -> Iterator[Grid]:
    for output in study._data["settings"]["outputs"]:
        bars = [r for r in study._data["rows"] if header(r["output"], r["output_unit"]) == output]
        if not bars:
            continue
        scale, step = scale_of(system, output), scale_of(system, output, difference=True)
        rows = []
        for bar in [bar for bar in bars if bar["swing"]][:_REPORTED_BARS]:
            own, own_step = (system.of_key(bar["input"], is_step) for is_step in (False, True))
            slope = step.text(bar["derivative"] * own_step.size, 4)
            rows.append(
                [
                    bar["input"],
                    f"{own.number(bar['low'], 4)} to {own.text(bar['high'], 4)}",
                    *(scale.number(bar[side], 4) for side in ("at_low", "at_high")),
                    f"{slope} per {own_step.unit or 'unit'}",
                ]
            )
        title = f"{title_of(output)}: {scale.text(bars[0]['base'], 4)}"
        yield Grid(title, ["Input", "Range", "At low", "At high", "Slope"], rows)


LINEAR = (
    "The bars follow the slopes at the case as given. Where a phase changes or a pump starts "
    "within a range, the true change differs: check it with a sweep."
)


def study_parts(study: Any, units: str) -> list[tuple[str, Any]]:
    from ..report.page import Note, Table, Verdict
    from . import plots

    system = unit_system(units)
    parts: list[tuple[str, Any]] = [("Verdict", Verdict(*verdict(study)))]
    parts += [("", Verdict(system.restated(text), "warning")) for text in cautions(study)]
    *summaries, scenarios = study_grids(study, system, _REPORTED_ROWS)
    parts += [(grid.title, Table(*grid[1:])) for grid in summaries]
    if has_solved := bool(study._statistics["percentiles"]):
        titles = {"sweep": "Results", "sample": "Distributions", "tradeoff": "Trade-off"}
        parts.append((titles[study.kind], study.plot(None, units)))
    if has_solved and study.kind == "sample":
        outputs = shown_for(study)[: plots.MOST_OUTPUTS]
        parts.append(("Results against the inputs", plots.responses(study, outputs, system)))
        drawn = "; ".join(f"{key} = {x}" for key, x in study._about["settings"]["vary"].items())
        parts.append(("", Note(f"Drawn independently: {drawn}.")))
    parts.append((scenarios.title, Table(*scenarios[1:])))
    if has_solved:
        number, why = _telling_scenario(study)
        try:
            detail = _result_parts(study.result(number), units, f"Scenario {number}")
            parts += [(f"Scenario {number}: verdict", Note(why)), *detail]
        except (CaseError, NoSolution):  # a study from JSON has only its table
            pass
    return [*parts, *_inputs(study)]


def _telling_scenario(study: Any) -> tuple[int, str]:
    """The one that comes nearest to breaking a limit, or goes furthest beyond one."""
    spans = {
        row["key"]: row["max"] - row["min"] + 1e-3 * abs(row["mean"]) or 1.0
        for row in study._statistics["percentiles"]
        if row["key"].startswith("limits.") and key_and_unit(row["key"])[0].endswith(".margin")
    }
    ranked = (
        (min((row[name] / span for name, span in spans.items() if name in row), default=0), number)
        for number, *_, row in study._store.scenarios()
        if "limits_met" in row
    )
    why = "The scenario with the least margin" if spans else "The first solved scenario"
    return min(ranked)[1], f"{why} follows in full."


def _result_parts(result: Any, units: str, prefix: str) -> list[tuple[str, Any]]:
    from ..report.writing import report_parts

    return [
        (title and f"{prefix}: {title[0].lower()}{title[1:]}", part)
        for title, part in report_parts(result, units)
    ]


def _inputs(study: Any) -> list[tuple[str, Any]]:
    import tomli_w

    from ..report.page import Listing, Note

    made = ", ".join(" ".join(pair) for pair in study._about["versions"].items())
    listing = Listing("The case that the scenarios vary", tomli_w.dumps(study.case.to_dict()))
    return [("Inputs of the study", listing), ("", Note(f"Made with {made}."))]


def tornado_parts(study: Any, units: str) -> list[tuple[str, Any]]:
    from ..report.page import Note, Table
    from ..report.writing import report_parts

    centre = list(report_parts(study.result, units))
    cut = next(i for i, (title, _) in enumerate(centre) if title not in ("", "Verdict"))
    parts: list[tuple[str, Any]] = [("Sensitivities", Note(LINEAR))]
    outputs = dict.fromkeys(row["output"] for row in study._data["rows"])
    for output, grid in zip(outputs, tornado_grids(study, unit_system(units)), strict=True):
        if grid.rows:
            parts += [(grid.title, study.plot(output, units)), ("", Table(*grid[1:]))]
        else:
            parts.append((grid.title, "None of the inputs changes it."))
    return [*centre[:cut], *parts, *centre[cut:]]
