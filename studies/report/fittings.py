"""Tables of what sits along the pipeline and in the wells."""

from .parts import Column, Parts, Table, tabulated
from .reading import Point, boosters, wells, words
from .scales import UnitSystem


def _across(system: UnitSystem) -> list[Column]:
    return [
        (side.capitalize(), getattr(system, key), f"{side}_{key}")
        for key in ("pressure", "temperature")
        for side in ("inlet", "outlet")
    ]


def booster_table(point: Point, system: UnitSystem) -> Table:
    return tabulated(
        ({"name": words(name), **entry} for name, entry in boosters(point).items()),
        ("Station", None, "name"),
        ("Distance", system.distance, "distance"),
        *_across(system),
        ("Work", system.specific_energy, "work"),
        ("Power", system.power, "power"),
    )


def well_tables(point: Point, system: UnitSystem) -> Parts:
    def entries(key: str) -> list[Point]:
        return [{"well": w.name, **w.entry[key]} for w in wells(point) if w.entry.get(key)]

    well: Column = ("Well", None, "well")
    depth: Column = ("Measured depth", system.length, "measured_depth")
    gauges = [
        {"well": each.name, "name": name, **gauge}
        for each in wells(point)
        for name, gauge in each.entry.get("gauges", {}).items()
    ]
    parts = ("perforations", "damaged_zone", "formation", "total")
    drops: list[Column] = [(words(p).capitalize(), system.pressure_difference, p) for p in parts]
    table = tabulated(
        gauges,
        well,
        ("Gauge", None, "name"),
        depth,
        ("Vertical depth", system.length, "vertical_depth"),
        ("Pressure", system.pressure, "pressure"),
        ("Temperature", system.temperature, "temperature"),
        ("Density", system.density, "density"),
        ("Phase", None, "phase"),
    )
    yield "Gauges", table
    yield "Downhole choke", tabulated(entries("downhole_choke"), well, depth, *_across(system))
    rows = entries("pressure_drops")
    if any("formation" in row for row in rows):  # an injectivity index has no parts to show
        yield "Pressure drop into the reservoir", tabulated(rows, well, *drops)
