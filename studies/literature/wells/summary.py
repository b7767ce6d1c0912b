"""The well studies as tables."""

from itertools import groupby
from typing import Any

from ...report.parts import Column, Parts, tabulated
from ...report.scales import PLAIN, Scale, UnitSystem
from .labels import change_label, method_label

Data = dict[str, Any]


def tables(data: Data, system: UnitSystem) -> Parts:
    # The published values have these digits.
    fine = system._replace(
        pressure=system.pressure.finer(2), temperature=system.temperature.finer()
    )
    yield from {
        "static": _static,
        "comparison": _comparison,
        "sensitivity": _sensitivity,
        "filling": _filling,
        "passage": _passage,
    }[data["study"]](data, fine)
    if note := data.get("note"):
        yield "Notes", note
    if (published := data.get("published")) and published["model"] != data["model"]:
        source, model = published["source"], published["model"]
        yield (
            "Notes",
            f"{source} computed on {model}: to do the same, add --set fluid.model={model}",
        )


def _state(label: str, place: str, system: UnitSystem) -> list[Column]:
    return [
        (label, system.pressure, f"{place}_pressure"),
        ("", system.temperature, f"{place}_temperature"),
    ]


def _static(data: Data, system: UnitSystem) -> Parts:
    columns: list[Column] = [("Phase", None, "phase")]
    for end, word in (("top", "From"), ("bottom", "To")):
        columns.append((word, system.length._replace(decimals=1), f"{end}_depth"))
        columns += _state("", end, system)
    title = f"Static column, from the {data['known_end']} pressure"
    yield title, tabulated(data["rows"], *columns)
    yield "", f"One well holds {system.inventory.text(data['mass'])}."


def _wellhead(data: Data, system: UnitSystem) -> str:
    return (
        f"Wellhead: {system.mass_flow.text(data['mass_flow_per_well'])} at "
        f"{system.pressure.text(data['wellhead_pressure'], 5)} and "
        f"{system.temperature.text(data['wellhead_temperature'])}"
    )


def _results(system: UnitSystem) -> list[Column]:
    return [
        *_state("Bottomhole", "bottomhole", system),
        ("Holds", system.inventory, "mass"),
        ("From rigorous", system.pressure_difference.finer().signed(), "pressure_difference"),
        *_state("Published", "published", system),
        ("", system.inventory, "published_mass"),
        ("", None, lambda row: row["status"] if row["message"] else None),
    ]


def _comparison(data: Data, system: UnitSystem) -> Parts:
    def label(row: Data) -> str:
        return row["method"] if row["kind"] == "commercial" else method_label(row["method"])

    columns = (column for column in _results(system) if column[1] is not system.inventory)
    title = f"Well models, with {system.length.text(data['segment_length'])} segments"
    yield "", _wellhead(data, system)
    yield title, tabulated(data["rows"], ("Method", None, label), *columns)
    for row in data["rows"]:
        if row["message"]:
            yield "", f"{label(row)}: {system.restated(row['message'])}"


def _sensitivity(data: Data, system: UnitSystem) -> Parts:
    change: Column = ("Change", None, lambda row: change_label(row, system))
    yield "", _wellhead(data, system)
    for method, rows in groupby(data["rows"], key=lambda row: row["method"]):
        yield method_label(method).capitalize(), tabulated(rows, change, *_results(system))


def _filling(data: Data, system: UnitSystem) -> Parts:
    times = data["opening_time"]
    outcome = (
        f"At {system.mass_flow.text(data['mass_flow_per_well'])}, the valve opens at "
        f"{system.pressure.text(data['opening_pressure'], 5)} after {times['hydrostatic']:.1f} s "
        f"if the mass settles, and after {times['uniform']:.1f} s if it stays uniform."
    )
    yield "", outcome
    if published := data["published"]:
        yield "", f"{published['source']} gives {published['time']:g} s for the uniform filling."
    columns: list[Column] = [
        ("Time", Scale("s", 1, 1), "time"),
        ("Holds", system.inventory, "mass"),
        ("Wellhead", system.pressure, "wellhead_pressure"),
        ("Bottomhole", system.pressure, "bottomhole_pressure"),
    ]
    for distribution, rows in groupby(data["rows"], key=lambda row: row["distribution"]):
        yield f"{distribution.capitalize()} filling", tabulated(rows, *columns)


def _passage(data: Data, system: UnitSystem) -> Parts:
    ends = (*_state("Wellhead", "wellhead", system), *_state("Bottomhole", "bottomhole", system))
    title = f"From rest to steady flow ({method_label(data['method'])})"
    yield title, tabulated(data["rows"], ("Time fraction", PLAIN, "time_fraction"), *ends)
