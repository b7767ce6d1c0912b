"""What an optimization adds to a result: the design, what binds, and the saving."""

import math
from collections.abc import Iterator
from typing import Any

from ...flowsheet.case.case import Case, design_variables, schedules
from .parts import Column, Note, Parts, Table, tabulated
from .reading import Point, Solved, is_share, year
from .scales import PERCENT, Scale, UnitSystem


def _goal(solved: Solved, system: UnitSystem) -> tuple[str, Scale, bool]:
    """The objective's name, its scale, and whether less is better."""
    return {
        "specific_energy": ("specific energy", system.specific_energy, True),
        "rate": ("rate", system.mass_flow, False),
        "stored_mass": ("injected mass", system.mass, False),
        "cost": ("levelised cost", Scale(f"{solved.data.get('currency', '')}/t", 1e-3), True),
    }[solved.data["objective"]["name"]]


def outcome_lines(solved: Solved, system: UnitSystem) -> Iterator[str]:
    """Nothing for a point of a trade-off, which has a design but no single objective."""
    if not (found := solved.data.get("objective")):
        return
    title, scale, _ = _goal(solved, system)
    yield f"{title.capitalize()}: {scale.text(found['value'], system.digits)}"
    if found["as_given"] is None:
        yield "The case as given has no solution."
    else:
        change = found["value"] - found["as_given"]
        share = f" ({abs(change / found['as_given']):.1%})" if found["as_given"] else ""
        text = f"That is {scale.text(abs(change), 4)}{share} {'more' if change > 0 else 'less'}"
        violated = ", ".join(found["violated_as_given"])
        yield f"{text} than the case as given{f', which violates {violated}' if violated else ''}."
    if solved.case.optimize.starts > 1:
        starts = solved.data["starts"]
        verdict = "agree" if starts["agree"] else "differ, and this is the best"
        yield f"Starting points that converged: {len(starts['values'])}. They {verdict}."
    if search := solved.data.get("search"):
        how = "all" if search["exhaustive"] else "a pattern search of"
        yield f"The best of {how} {len(search['tried'])} combinations of listed values."


def optimum_parts(solved: Solved, system: UnitSystem) -> Parts:
    design = solved.data.get("design", {})
    yield "Design", design_table(solved.case, design, system)
    if scheduled := [key for key in design if _is_scheduled(solved.case, key, design[key])]:
        yield "Design over time", _schedule(solved, scheduled, system)
    if "objective" not in solved.data:
        return
    if binding := solved.data["binding"]:
        rows = [_binding(solved, entry, system) for entry in binding]
        headers = ["Name", "Kind", "Bound", "Price"]
        units = {limit["name"]: limit.get("unit") for limit in solved.data["limits"]}
        places = [units.get(entry["name"]) or "" for entry in binding]
        if solved.is_network and any(places):
            headers.insert(1, "At")
            rows = [[name, at, *rest] for (name, *rest), at in zip(rows, places, strict=True)]
        yield "What binds", Table(headers, rows)
        yield "", Note("A price is the slope at the optimum, and holds for small changes.")
    else:
        yield "What binds", "No limit or bound holds the optimum back."


def _is_scheduled(case: Case, key: str, numbers: Any) -> bool:
    return key in schedules(case) and isinstance(numbers, list)


def _scale(case: Case, key: str, system: UnitSystem) -> Scale:
    return PERCENT if is_share(case, key) else system.of_key(key)


def _setting(scale: Scale, numbers: Any, digits: int) -> str:
    if isinstance(numbers, list | tuple):
        return ", ".join(_setting(scale, number, 4) for number in numbers)
    # A setting at a bound of zero carries the solver's noise.
    number = numbers if abs(numbers) > 1e-7 * scale.size else 0
    return scale.number(number, None if scale is PERCENT else digits)


def design_table(case: Case, design: Point, system: UnitSystem) -> Table:
    free, rows = design_variables(case), []
    for key, numbers in design.items():
        scale, is_below = _scale(case, key, system), _is_scheduled(case, key, numbers)
        value = "over time, below" if is_below else _setting(scale, numbers, system.digits)
        ends = free[key][:2] if key in free else ()
        span = " to ".join(_setting(scale, end, system.digits) for end in ends)
        rows.append([key, value, span, scale.unit])
    return Table(["Key", "Value", "Range", "Unit"], rows)


def _schedule(solved: Solved, keys: list[str], system: UnitSystem) -> Table:
    rows = []
    for key in keys:
        scale, series = _scale(solved.case, key, system), solved.data["design"][key]
        settings = [_setting(scale, numbers, 4) for numbers in series[: len(solved.points)]]
        rows.append([key, scale.unit, *settings])
    return Table(["Key", "Unit", *map(year, solved.points)], rows)


def _binding(solved: Solved, entry: Point, system: UnitSystem) -> list[str]:
    name, kind, bound = entry["name"], entry["kind"], entry["bound"]
    if entry["shadow_price"] is None:
        return [system.restated(name), kind, "", ""]
    _, goal, is_least = _goal(solved, system)
    scale_of = system.of_limit if kind == "limit" else system.of_key
    scale, step = scale_of(name), scale_of(name, difference=True)
    # A whole unit would be no small change in a Mach number.
    steps, size = 1.0, abs(bound) / step.size
    if 0 < size < 2 and not name.endswith(("superheat", "subcooling")):
        steps = 10 ** math.floor(math.log10(size / 2))
    effect = goal.text(abs(entry["shadow_price"]) * step.size * steps, 3)
    change = "tighter costs" if kind == "limit" else f"more room {'saves' if is_least else 'gains'}"
    return [
        name,
        kind,
        scale.text(bound, system.digits),
        f"{step.text(steps * step.size, 3)} {change} {effect}",
    ]


def search_table(solved: Solved, system: UnitSystem) -> Table:
    (title, goal, is_least), tried = _goal(solved, system), solved.data["search"]["tried"]

    def rank(entry: Point) -> float:
        return math.inf if entry["objective"] is None else entry["objective"] * (2 * is_least - 1)

    keys: list[Column] = [(key, system.of_key(key), key) for key in tried[0]["design"]]
    return tabulated(
        ({**entry, **entry["design"]} for entry in sorted(tried, key=rank)),
        *keys,
        (title.capitalize(), goal._replace(decimals=None), "objective"),
        ("Failure", None, lambda entry: system.restated(entry["failure"] or "")),
    )
