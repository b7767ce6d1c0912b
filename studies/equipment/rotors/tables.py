"""The rotor studies as tables."""

from typing import Any

from ....units.centrifugal.options import DIMENSIONS, LOSSES
from ...report.parts import Parts, Table, tabulated
from ...report.reading import machine_name
from ...report.scales import PERCENT, Scale, UnitSystem
from ...report.tables import rotor_table

Data = dict[str, Any]
_KEYS = {
    "size": ("part", *DIMENSIONS),
    "map": (
        *("rotor_speed", "mass_flow", "outlet_pressure", "head", "work", "efficiency"),
        *("surge_margin", "choke_margin"),
    ),
    "impurities": (
        *("stream", "rotor_speed", "outlet_pressure", "critical_pressure", "outlet_phase"),
        *("work", "efficiency", *LOSSES, "status"),
    ),
    "resize": (
        *("stream", "route", "factor", "rotor_speed", "impeller_diameter", "work", "extra_work"),
        *("efficiency", "surge_margin", "status"),
    ),
}


def loss_scale(system: UnitSystem) -> Scale:
    return Scale("J/kg", 1, 0) if system.name == "metric" else system.specific_energy.finer(2)


def _columns(system: UnitSystem) -> dict[str, tuple[str, Scale | None]]:
    energy, change = system.specific_energy.finer(2), PERCENT.signed()
    return {
        "part": ("Rotor", None),
        "stream": ("Stream", None),
        "route": ("Route", None),
        "factor": ("Factor", Scale("", 1, 3)),
        "rotor_speed": ("Speed", system.rotor_speed),
        "impeller_diameter": ("Diameter", system.bore),
        "eye_tip_diameter": ("Eye tip", system.bore),
        "eye_hub_diameter": ("Eye hub", system.bore),
        "outlet_width": ("Outlet width", system.bore.finer()),
        "axial_length": ("Length", system.bore),
        "inlet_blade_angle": ("Inlet angle", system.angle._replace(decimals=1)),
        "tip_clearance": ("Clearance", system.bore.finer()),
        "mass_flow": ("Flow", system.mass_flow),
        "outlet_pressure": ("Outlet", system.pressure.finer()),
        "critical_pressure": ("Critical", system.pressure.finer()),
        "outlet_phase": ("Phase", None),
        "head": ("Head", energy),
        "work": ("Work", energy),
        "extra_work": ("Work beyond speed", change),
        "efficiency": ("Efficiency", PERCENT),
        **{
            name: (f"{name.split('_')[0].capitalize()} loss", loss_scale(system)) for name in LOSSES
        },
        "surge_margin": ("Surge margin", PERCENT._replace(decimals=0)),
        "choke_margin": ("Choke margin", PERCENT._replace(decimals=0)),
        "over_pure.factor": ("Speed or size", change),
        "over_pure.work": ("Work", change),
        "over_pure.losses": ("Losses", change),
        "status": ("", None),
    }


def _table(rows: list[Data], keys: tuple[str, ...], system: UnitSystem) -> Table:
    """A loss that no row has is left out."""
    found = {name for row in rows for name, loss in (row.get("losses") or {}).items() if loss}

    def flat(row: Data) -> Data:
        growth = {f"over_pure.{name}": x for name, x in row.get("over_pure", {}).items()}
        status = None if row.get("status") == "solved" else row.get("status")
        return row | (row.get("losses") or {}) | growth | {"status": status}

    columns = _columns(system)
    shown = ((*columns[key], key) for key in keys if key in found or key not in LOSSES)
    return tabulated(map(flat, rows), *shown)


def tables(data: Data, system: UnitSystem) -> Parts:
    rows, keys = data["rows"], _KEYS[data["study"]]
    if data["study"] == "size":
        yield (
            "Dimensions",
            _table([row | {"part": machine_name(row)} for row in rows], keys, system),
        )
        yield "At the start", rotor_table(rows, system)
        return
    suction, target = data["suction"], data.get("target_pressure")
    pressure, temperature = suction["pressure"], suction["temperature"]
    state = f"{system.pressure.text(pressure, 5)} and {system.temperature.text(temperature)}"
    title = f"{machine_name(data).capitalize()}, from {state}"
    aim = f", to {system.pressure.text(target, 5)}" if target else ""
    yield title + aim, _table(rows, keys, system)
    if mixed := [row for row in rows if "over_pure" in row and row["stream"] != "CO2"]:
        keys = ("stream", "route", "over_pure.factor", "over_pure.work", "over_pure.losses")
        yield "Beyond pure CO2 by the same route", _table(mixed, keys, system)
