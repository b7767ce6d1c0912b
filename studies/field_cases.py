"""A case at one moment, as calibration and nodal analysis pose it."""

from typing import Any

from ..flowsheet.case.case import Case, as_written, hub_of, schedules
from ..flowsheet.nodes.pipe.routes import route_of
from ..flowsheet.case.rules import TANK_KEYS
from ..flowsheet.case.timeline import given_value
from ..flowsheet.layout import SURFACE


def at_time(case: Case, time: float = 0.0) -> Case:
    """The steady case at a time in its life, without limits. A tank keeps its first contents."""
    moment = min(time, case.life.duration) if case.life else time
    changes: dict[str, Any] = {
        key: as_written(key, given_value(case, key, moment)) for key in schedules(case)
    }
    hub = hub_of(case)
    wells = {name: well.case for name, well in hub.wells.items()} if hub else {"": case}
    for name, own in wells.items():
        stretches = route_of(own, "well").sections if own.well and time else ()
        if any("rock" in stretch.layers for stretch in stretches):
            key = hub.home(name, "well.injection_time") if hub else "well.injection_time"
            changes[key] = as_written(key, own["well.injection_time"] + time)
    for name, well in hub.wells.items() if hub else ():
        changes |= dict.fromkeys((f"wells.{name}.open_from", f"wells.{name}.open_until"))
        if not well.listing.is_open_at(time):
            changes[f"wells.{name}.shut_in"] = True
    return case.updated(changes | dict.fromkeys(("life", "cost", "limits", "optimize")))


def held_at(key: str, pressure: float) -> dict[str, Any]:
    """The changes that set a reservoir's pressure, whether it is an aquifer or a tank."""
    section = key.rpartition(".")[0]
    return {f"{section}.{name}": None for name in TANK_KEYS} | {key: as_written(key, pressure)}


def is_fed_directly(case: Case) -> bool:
    """Whether only the choke stands between the source and a single well."""
    return bool(case.well) and not any(getattr(case, section) for section in SURFACE[1:-1])
