"""Which of a result's tables and sentences the terminal shows, and in what order."""

from typing import Any

from . import fittings, optimum, stream, tables
from .connections import tightest_point
from .network_tables import network_history, network_tables
from .parts import Parts, Verdict, warning_parts
from .reading import Solved, rotors, year
from .scales import METRIC, UnitSystem


def result_summary(result: Any) -> Parts:
    solved = Solved(result)
    data, fluid, when, system = solved.data, solved.fluid_entry, solved.at_start, _system(solved)
    yield "", _heading(solved)
    if list(fluid["composition"]) != ["CO2"] or fluid["model"] != "span-wagner":
        yield "", "\n".join(stream.fluid_lines(solved, system))
    yield "", "\n".join(optimum.outcome_lines(solved, system))
    yield from optimum.optimum_parts(solved, system)
    if solved.is_network:
        yield from network_tables(solved, solved.points[0], system, when)
    yield f"Streams{when}", tables.stream_table(solved, data, system, brief=True)
    yield f"Wells{when}", tables.well_table(data, METRIC)
    yield f"Reservoirs{when}", tables.reservoir_table(data, system)
    yield "Energy" + ", mean over the life" * solved.has_life, tables.energy_table(solved, system)
    yield "", "\n".join(tables.rate_lines(solved, system))
    yield f"Boosters{when}", fittings.booster_table(data, system)
    yield from ((title + when, table) for title, table in fittings.well_tables(data, system))
    yield from stream.water_parts(solved, system)
    yield f"Rotors{when}", tables.rotor_table(rotors(data), system)
    yield "Life", tables.life_table(solved, system)
    yield from network_history(solved, system)
    yield from tables.hub_histories(solved.points, system)
    yield "Levelised cost", tables.cost_table(data)
    yield from _limits(solved)


def check_summary(result: Any) -> Parts:
    """The limits, after a network's connections, and a last line that says if they are met."""
    solved = Solved(result)
    yield "", _heading(solved)
    if solved.is_network:
        point = tightest_point(solved) or solved.points[0]
        when = f" in {year(point)}" * solved.has_life
        yield from network_tables(solved, point, _system(solved), when)
    yield from _limits(solved)
    if solved.violated:
        yield "", f"Violated: {', '.join(solved.violated)}."
    else:
        yield "", "All limits are met." if solved.data["limits"] else "The case sets no limits."


def _system(solved: Solved) -> UnitSystem:
    return METRIC.finer()._replace(digits=5, case=solved.case, as_written=True)


def _heading(solved: Solved) -> Verdict:
    return Verdict(f"{solved.data['name'] or 'Case'}: {solved.data['status']}")


def _limits(solved: Solved) -> Parts:
    yield "Limits", tables.limit_table(solved, _system(solved))
    yield from warning_parts(solved.data["warnings"], METRIC)
