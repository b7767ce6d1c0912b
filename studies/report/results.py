"""Which tables, sentences and figures the page of a result or an envelope shows, in what order."""

from collections.abc import Sequence
from typing import Any

from . import charts, diagrams, fittings, optimum, profiles, reading, stream, tables
from .connections import marks, tightest_point
from .drawing import flowsheet_figure
from .network_tables import network_history, network_tables
from .parts import Note, Parts, Table, Verdict, case_listing, warning_parts
from .reading import Point, Solved, wells
from .scales import UnitSystem

_SOLIDS = Note("Hydrate and ice can form to the left of their lines, where there is free water.")
_NETWORK = Note(
    "Arrows show the flow as solved, and a box the state at a junction after mixing. Lines join "
    "only at dots. A limit is marked at the unit where it is tightest."
)
_SHARED_ENERGY = Note("Each unit's power is divided by the rate of all sources, not by its own.")
_MOST_PIPELINES = 6  # of a network


def result_parts(result: Any, system: UnitSystem) -> Parts:
    found = _all_parts(result, system)
    return ((title, part) for title, part in found if not isinstance(part, Table) or part.rows)


def _all_parts(result: Any, system: UnitSystem) -> Parts:
    solved, units = Solved(result), system.name
    system = system._replace(case=solved.case)
    data, first, when = solved.data, solved.points[0], solved.at_start
    yield from _verdict(solved, system)
    yield from optimum.optimum_parts(solved, system)
    if data.get("search") and "objective" in data:
        yield "Combinations tried", optimum.search_table(solved, system)
    yield "Levelised cost", tables.cost_table(data)

    yield from _flowsheets(result, solved, system)

    if reading.energies(data):
        yield "Energy", charts.energy_figure(result, units)
        yield "", tables.energy_table(solved, system)
        if solved.is_network:
            yield "", _SHARED_ENERGY
    yield f"Compressor stages{when}", tables.stage_table(first, system)
    yield f"Rotors{when}", tables.rotor_table(reading.rotors(first), system)

    if solved.is_blend:
        for period in _periods(solved, solved.flowing_ends()):
            yield "States", diagrams.pt_figure(result, units, period)
    else:
        yield "States" if solved.is_network else "Path", diagrams.ph_figure(result, units)
        yield "", diagrams.pt_figure(result, units)
    yield "", _SOLIDS
    yield from stream.water_parts(solved, system)
    yield from _pipelines(result, solved, units)
    yield f"Boosters{when}", fittings.booster_table(first, system)
    if any(well.profile for point in solved.points for well in wells(point)):
        yield "Wells" if reading.is_hub(first) else "Well", profiles.well_figure(result, units)
    yield from ((title + when, table) for title, table in fittings.well_tables(first, system))
    if solved.has_life:
        yield "Life", charts.history_figure(result, units)
        yield "", tables.life_table(solved, system)
        yield from network_history(solved, system)
        yield from tables.hub_histories(solved.points, system)
        if data["limits"]:
            yield "Margins over the life", charts.margin_figure(result, units)
    yield from _inputs(solved, system)


def _periods(solved: Solved, points: Sequence[Point | None]) -> list[int]:
    return [i for i, point in enumerate(solved.points) if any(point is each for each in points)]


def _flowsheets(result: Any, solved: Solved, system: UnitSystem) -> Parts:
    """At a life's ends and, of a network, also where its limits are tightest."""
    tightest = tightest_point(solved) if solved.is_network else None
    for period in _periods(solved, [*solved.ends(), tightest]):
        point = solved.points[period]
        yield "Flowsheet", flowsheet_figure(result, system.name, period)
        if solved.is_network:
            yield "", _NETWORK
            yield from (("", table) for _, table in network_tables(solved, point, system))
        yield "", tables.well_table(point, system)
        yield "", tables.reservoir_table(point, system)
        yield "", tables.stream_table(solved, point, system)


def _pipelines(result: Any, solved: Solved, units: str) -> Parts:
    """Of a large network: those at a limit, and then those in which the pressure changes most."""
    names = shown = profiles.pipeline_names(solved)
    if solved.is_network and len(names) > _MOST_PIPELINES:
        marked = {name for point in solved.points for name in marks(solved, point)}
        changes = dict.fromkeys(names, 0.0)
        for point in solved.points:
            for name, line in reading.pipelines(point).items():
                changes[name] = max(changes[name], max(line["pressure"]) - min(line["pressure"]))
        shown = sorted(names, key=lambda name: (name not in marked, -changes[name]))
        shown = shown[:_MOST_PIPELINES]
        text = (
            f"Drawn are {len(shown)} of the {len(names)} pipelines: any at a limit, and those in "
            "which the pressure changes most."
        )
        yield "Pipelines", Note(text)
    for name in shown:
        title = "Pipeline" if name == "pipeline" else f"Pipeline {name}"
        yield title, profiles.pipeline_figure(result, units, name)


def _verdict(solved: Solved, system: UnitSystem) -> Parts:
    data = solved.data
    limits, opening = data["limits"], "Optimal" if "design" in data else "Solved"
    if violated := solved.violated:
        count = f"{len(violated)} of {len(limits)} limits" if len(limits) > 1 else "The limit"
        verb = "is" if len(violated) == 1 else "are"
        yield "Verdict", Verdict(f"{count} {verb} violated: {', '.join(violated)}.", "bad")
    elif limits:
        met = f"All {len(limits)} limits are met" if len(limits) > 1 else "The limit is met"
        yield "Verdict", Verdict(f"{opening}. {met}.", "good")
    else:
        yield "Verdict", Verdict(f"{opening}. No limits were checked.")
    yield from warning_parts(data["warnings"], system)
    yield "", tables.limit_table(solved, system)
    lines = [*optimum.outcome_lines(solved, system), *tables.rate_lines(solved, system)]
    if total := data["specific_energy"]["total"]:
        lines.append(f"Work and heat: {system.specific_energy.text(total, 4)}")
    yield "", "\n".join(lines)


def envelope_parts(envelope: Any, system: UnitSystem) -> Parts:
    solved = Solved(envelope, "points")
    points, rate = solved.data["points"], solved.given_rate
    windows = [point["windows"] for point in points]
    count = sum(map(bool, windows))
    text = f"Some rate is feasible at {count} of {len(points)} reservoir pressures."
    is_good = count == len(points)
    if rate:
        held = sum(any(w["min_rate"] <= rate <= w["max_rate"] for w in at) for at in windows)
        text += f" The case's rate, {system.mass_flow.text(rate)}, is feasible at "
        text += f"{held or 'none'} of them."
        is_good = held == len(points)
    yield "Verdict", Verdict(text, "good" if is_good else "" if count else "bad")
    yield "Operating envelope", charts.envelope_figure(envelope, system.name)
    yield "", tables.envelope_table(solved.data, system)
    yield from _inputs(solved, system)


def _inputs(solved: Solved, system: UnitSystem) -> Parts:
    yield "Inputs", "\n".join(stream.fluid_lines(solved, system))
    summary = "The case file of the optimum" if "design" in solved.data else "The case file"
    yield "", case_listing(solved.data["case"], summary)
