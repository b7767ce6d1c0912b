"""The terminal's tables of a hub, and of what sits along the pipeline and in the wells."""

from collections.abc import Callable, Iterator
from typing import Any

from ...properties.constants import YEAR
from . import fittings
from .parts import Column, tabulated
from .reading import Point, Well, wells
from .scales import METRIC
from .terminal import rendered, text_table

_MOST_COLUMNS = 8  # of wells or reservoirs, side by side
_FINE = METRIC._replace(
    pressure=METRIC.pressure.finer(), pressure_difference=METRIC.pressure_difference.finer()
)


def at_start(data: Point) -> str:
    return " at the start" * ("periods" in data)


def hub_tables(data: Point) -> Iterator[Any]:
    if "wells" not in data:
        return

    def state(place: str, key: str) -> Callable[[Well], float | None]:
        return lambda well: well.streams.get(place, {}).get(key)

    listed = wells(data)
    has_groups = any(well.count_alike > 1 for well in listed)
    has_choice = len({well.reservoir for well in listed}) > 1
    columns: list[Column] = [
        ("Well", None, lambda well: well.name),
        ("Into", None, lambda well: well.reservoir if has_choice else None),
        ("Count", None, lambda well: well.count_alike if has_groups else None),
        ("Rate", METRIC.mass_flow, lambda well: well.mass_flow),
        ("Choke drop", METRIC.pressure_difference, lambda well: well.choke_pressure_drop),
    ]
    for place in ("wellhead", "bottomhole"):
        columns.append((place, METRIC.pressure, state(place, "pressure")))
        columns.append(("", METRIC.temperature, state(place, "temperature")))
    columns.append(("Injectivity", METRIC.injectivity, lambda well: well.injectivity))
    columns.append(("", None, lambda well: None if well.mass_flow else "shut in"))
    reservoirs = tabulated(
        ({"name": name, **entry} for name, entry in data["reservoirs"].items()),
        ("Reservoir", None, "name"),
        ("Rate", METRIC.mass_flow, "mass_flow"),
        ("Pressure", _FINE.pressure, "reservoir_pressure"),
        ("Stored", METRIC.mass, lambda entry: entry.get("co2_stored") or None),
    )
    tables = {"Wells": tabulated(listed, *columns), "Reservoirs": reservoirs}
    yield from rendered((name + at_start(data), each) for name, each in tables.items() if each.rows)


def fitting_tables(data: Point) -> Iterator[Any]:
    tables = dict(fittings.well_tables(data, _FINE))
    if not any("formation" in (well.entry.get("pressure_drops") or ()) for well in wells(data)):
        tables.pop(fittings.DROPS, None)  # an injectivity index has no parts to show
    if "boosters" in data:
        tables = {"Boosters": fittings.booster_table(data, _FINE), **tables}
    yield from rendered((title + at_start(data), table) for title, table in tables.items())


def hub_histories(data: Point) -> Iterator[Any]:
    """Each well's rate over a life, and with several reservoirs each one's pressure."""
    if "wells" not in data:
        return

    def rate(well: Point) -> str:
        return METRIC.mass_flow.number(well["mass_flow"]) if well["mass_flow"] else "shut in"

    def pressure(reservoir: Point) -> str:
        return _FINE.pressure.number(reservoir.get("reservoir_pressure"))

    yield from _history(data, "wells", "Rates, kg/s", rate)
    if len(data["reservoirs"]) > 1:
        yield from _history(data, "reservoirs", "Reservoirs, bar", pressure)


def _history(data: Point, key: str, title: str, cell: Callable[[Point], str]) -> Iterator[Any]:
    names = list(data[key])
    for first in range(0, len(names), _MOST_COLUMNS):
        shown = names[first : first + _MOST_COLUMNS]
        rows = (
            [f"{period['time'] / YEAR:.2f}", *(cell(period[key][name]) for name in shown)]
            for period in data["periods"]
        )
        yield text_table(title, ["year", *shown], rows)
