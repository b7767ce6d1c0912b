"""A result's tables, each described once for the terminal and the page.

A table has no rows where the result has nothing for it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import itemgetter
from typing import Any

from ...properties.constants import YEAR
from . import reading
from .parts import Column, Parts, Table, tabulated
from .reading import Point, Solved, reservoirs, wells, words, year
from .scales import PERCENT, PLAIN, Scale, UnitSystem

_YEAR: Column = ("Year", Scale("", YEAR, 2), "time")
_SCF_MOLES = 101325 * 0.3048**3 / (8.314462618 * 519.67 / 1.8)  # an ideal gas at 60 °F and 1 atm


def rate_lines(solved: Solved, system: UnitSystem) -> Iterator[str]:
    """What flows, and how much of it the reservoir takes."""
    data, life = solved.data, solved.data.get("life")
    flow = life["mean_mass_flow"] if life else data["mass_flow"]
    others = [Scale("Mt/yr", 1e9 / YEAR)]
    if system.name == "field" and not (life and solved.is_blend):  # whose molar mass varies
        others.insert(0, Scale("MMscf/d", 1e6 * _SCF_MOLES * solved.fluid.molar_mass / 86400))
    also = f"({', '.join(unit.text(flow, 3) for unit in others)})"
    if life:
        yield (
            f"Injected: {system.mass.text(life['co2_injected'])} in {life['duration'] / YEAR:.4g} "
            f"years, at {system.mass_flow.text(flow)} on average {also}"
        )
    else:
        rate, each = (
            f"Rate: {system.mass_flow.text(flow, 5)} {also}",
            data.get("mass_flow_per_well"),
        )
        yield (
            rate if each in (None, flow) else f"{rate}, {system.mass_flow.text(each)} in each well"
        )
        for valve, drop in reading.valve_drops(data).items():
            yield f"{valve}: drops {system.pressure_difference.text(drop)}"
        if data.get("injectivity"):
            injectivity = " per ".join(system.injectivity.text(data["injectivity"]).rsplit("/", 1))
            pressure = system.pressure.text(data["reservoir_pressure"])
            yield f"Injectivity: {injectivity}, into a reservoir at {pressure}"
    if found := data.get("capacity"):
        yield (
            f"Capacity at the initial pressure: {system.mass.text(found['stream'])} of the stream, "
            f"with {system.mass.text(found['co2'])} of CO2: {abs(found['loss']):.1%} "
            f"{'less' if found['loss'] >= 0 else 'more'} than if it were pure"
        )


def limit_table(solved: Solved, system: UnitSystem) -> Table:
    """Violated limits come first."""
    limits, rows = sorted(solved.data["limits"], key=lambda limit: limit["satisfied"]), []
    for limit in limits:
        scale, step = (system.of_limit(limit["name"], difference) for difference in (False, True))
        where = system.restated(limit["place"])
        measured = ["", ""]
        if limit["applies"]:
            where += f", {year(limit)}" * solved.has_life
            # What the solver leaves on a limit that binds is no margin.
            margin = (
                round(step(limit["margin"]), 3) * step.size
                if limit["satisfied"]
                else limit["margin"]
            )
            binds = reading.is_at_bound(limit)
            measured = [
                scale.text(limit["bound" if binds else "value"], system.digits),
                step.text(margin, 4 if step(abs(margin)) > 99 else system.digits - 1),
            ]
        bound = scale.text(limit["bound"], system.digits)
        status = "ok" if limit["satisfied"] else "VIOLATED"
        rows.append([limit["name"], status, bound, *measured, where])
    flagged = [i for i, limit in enumerate(limits) if not limit["satisfied"]]
    return Table(["Limit", "Status", "Bound", "Value", "Margin", "Worst"], rows, flagged)


def stream_table(solved: Solved, point: Point, system: UnitSystem, brief: bool = False) -> Table:
    """`brief` leaves out what goes with the drawing and the diagrams, and a hub's wells."""
    shown = reading.streams(point) if brief else reading.surface(point)
    shown = {} if solved.is_network else shown  # which has tables of its units and junctions
    rows = [{"name": name, **stream} for name, stream in shown.items()]
    for well in [] if brief else wells(point):
        rows += [{"name": name, "well": well.name, **each} for name, each in well.streams.items()]
    columns: list[Column] = [
        ("No.", None, lambda stream: solved.numbers.get(stream["name"])),
        ("Well", None, "well"),
        ("Stream", None, lambda stream: words(stream["name"])),
        ("Pressure", system.pressure, "pressure"),
        ("Temperature", system.temperature, "temperature"),
        ("Density", system.density, "density"),
        ("Enthalpy", system.specific_energy, "enthalpy"),
        ("Rate", system.mass_flow, "mass_flow"),
        ("Phase", None, reading.phase),
    ]
    left_out = ("No.", "Enthalpy", "Rate") if brief else ("No.",) * solved.is_network
    return tabulated(rows, *(column for column in columns if column[0] not in left_out))


def well_table(point: Point, system: UnitSystem) -> Table:
    """A hub's wells."""
    listed = wells(point) if reading.is_hub(point) else []
    has_groups = any(well.count_alike > 1 for well in listed)
    has_choice = len({well.reservoir for well in listed}) > 1
    return tabulated(
        (well._asdict() for well in listed),
        ("Well", None, "name"),
        ("Into", None, lambda well: well["reservoir"] if has_choice else None),
        ("Count", None, lambda well: well["count_alike"] if has_groups else None),
        ("Rate", system.mass_flow, "mass_flow"),
        ("Choke drop", system.pressure_difference, "choke_pressure_drop"),
        ("Wellhead", system.pressure, _state("wellhead", "pressure")),
        ("", system.temperature, _state("wellhead", "temperature")),
        ("Bottomhole", system.pressure, _state("bottomhole", "pressure")),
        ("", system.temperature, _state("bottomhole", "temperature")),
        ("Injectivity", system.injectivity, "injectivity"),
        ("", None, lambda well: None if well["mass_flow"] else "shut in"),
    )


def _state(place: str, key: str, streams: Any = itemgetter("streams")) -> Callable[[Point], Any]:
    return lambda entry: streams(entry).get(place, {}).get(key)


def reservoir_table(point: Point, system: UnitSystem) -> Table:
    """A hub's reservoirs."""
    return tabulated(
        ({"name": name, **entry} for name, entry in reservoirs(point).items() if name),
        ("Reservoir", None, "name"),
        ("Rate", system.mass_flow, "mass_flow"),
        ("Pressure", system.pressure, "reservoir_pressure"),
        ("Stored", system.mass, lambda entry: entry.get("co2_stored") or None),
    )


def energy_table(solved: Solved, system: UnitSystem) -> Table:
    energy, power = solved.data["specific_energy"], solved.data["power"]
    peaks = solved.data.get("life", {}).get("peak_power", {})
    mean = "Mean power" if solved.has_life else "Power"
    columns: list[Column] = [
        ("Unit", None, lambda part: words(part) + " (not in the total)" * (part == "cooling")),
        ("Energy", system.specific_energy, energy.get),
    ]
    if system.name == "metric":
        columns.append(("Energy", Scale("kWh/t", 3600, 1), energy.get))
    for scale in dict.fromkeys((system.power, system.heat)):
        columns += [(mean, scale, power.get), ("Peak power", scale, peaks.get)]
    return tabulated(energy if len(energy) > 1 else (), *columns)


def stage_table(point: Point, system: UnitSystem) -> Table:
    trains = reading.trains(point)
    return tabulated(
        (
            {"train": name if len(trains) > 1 else None, "number": i, **stage}
            for name, stages in trains.items()
            for i, stage in enumerate(stages, start=1)
        ),
        ("Train", None, "train"),
        ("Stage", PLAIN, "number"),
        ("Pressure ratio", Scale("", 1, 3), "pressure_ratio"),
        ("Discharge", system.pressure, "outlet_pressure"),
        ("Discharge", system.temperature, "outlet_temperature"),
        ("Work", system.specific_energy, "work"),
        ("Cooling", system.specific_energy, "cooling"),
    )


def rotor_table(rotors: Iterable[Point], system: UnitSystem) -> Table:
    return tabulated(
        rotors,
        ("Rotor", None, lambda rotor: reading.machine_name(rotor) + ", idle" * rotor["idle"]),
        ("Speed", system.rotor_speed, "rotor_speed"),
        ("Diameter", system.bore, "impeller_diameter"),
        ("Tip speed", system.velocity._replace(decimals=0), "tip_speed"),
        ("Pressure\nratio", Scale("", 1, 3), "pressure_ratio"),
        ("Work", system.specific_energy, "work"),
        ("Efficiency", PERCENT, "efficiency"),
        ("Eye\nMach", Scale("", 1, 2), "eye_mach"),
        ("Surge margin", PERCENT, "surge_margin"),
        ("Choke margin", PERCENT, "choke_margin"),
    )


def life_table(solved: Solved, system: UnitSystem) -> Table:
    def total(key: str) -> Callable[[Point], float | None]:
        """Over the reservoirs, unless it is zero throughout."""

        def summed(point: Point) -> float:
            return sum(tank.get(key) or 0.0 for tank in reservoirs(point).values())

        return summed if any(map(summed, solved.points)) else lambda _: None

    def sole_pressure(point: Point) -> float | None:
        found = list(reservoirs(point).values())
        return found[0]["reservoir_pressure"] if len(found) == 1 else None

    def violated(point: Point) -> str:
        return ", ".join(limit["name"] for limit in point["limits"] if not limit["satisfied"])

    points, mass = solved.points if solved.has_life else [], system.mass._replace(decimals=2)
    table = tabulated(
        points,
        _YEAR,
        ("Rate", system.mass_flow._replace(decimals=1), "mass_flow"),
        ("Stored", mass, total("co2_stored")),
        ("Dissolved", mass, total("co2_dissolved")),
        ("Reservoir", system.pressure, sole_pressure),
        ("Wellhead", system.pressure, _state("wellhead", "pressure", reading.streams)),
        ("Bottomhole", system.pressure, _state("bottomhole", "pressure", reading.streams)),
        ("Near well", system.temperature, _state("near_well", "temperature", reading.streams)),
        ("Injectivity", system.injectivity, lambda at: reading.sole_well(at).get("injectivity")),
        ("Energy", system.specific_energy, lambda point: point["specific_energy"]["total"]),
        ("Violated", None, violated),
    )
    return table._replace(flagged=[i for i, point in enumerate(points) if violated(point)])


def hub_histories(points: Sequence[Point], system: UnitSystem) -> Parts:
    """Each well's rate over a life, and with several reservoirs each one's pressure."""

    def history(cells: Callable[[Point], dict[str, str]]) -> Table:
        rows = [[f"{point['time'] / YEAR:.2f}", *cells(point).values()] for point in points]
        return Table(["year", *cells(points[0])], rows, has_names=True)

    def rates(point: Point) -> dict[str, str]:
        number = system.mass_flow.number
        return {w.name: number(w.mass_flow) if w.mass_flow else "shut in" for w in wells(point)}

    def pressures(point: Point) -> dict[str, str]:
        found = reservoirs(point).items()
        return {name: system.pressure.number(r.get("reservoir_pressure")) for name, r in found}

    if len(points) > 1 and reading.is_hub(points[0]) and wells(points[0]):
        yield f"Rates, {system.mass_flow.unit}", history(rates)
        if len(reservoirs(points[0])) > 1:
            yield f"Reservoirs, {system.pressure.unit}", history(pressures)


def cost_table(data: Point) -> Table:
    cost = data.get("cost", {})
    return tabulated(
        (item for item in cost if cost[item] or item == "total"),
        ("Item", None, words),
        ("Cost", Scale(f"{data.get('currency')}/t", 1e-3, 2), cost.get),
        ("Share", PERCENT, lambda item: cost[item] / cost["total"] if cost["total"] else None),
    )


def envelope_table(data: Point, system: UnitSystem) -> Table:
    rows = reading.windows(data)
    table = tabulated(
        rows,
        ("Reservoir", system.pressure, "reservoir_pressure"),
        ("From", system.mass_flow, "min_rate"),
        ("Set by", None, "min_rate_limit"),
        ("To", system.mass_flow, "max_rate"),
        ("Set by", None, "max_rate_limit"),
        ("No rate, because of", None, "closed_by"),
    )
    return table._replace(flagged=[i for i, row in enumerate(rows) if "min_rate" not in row])
