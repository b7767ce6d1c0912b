"""The keys that say how a case's wells are fed, among which plain column names have to choose."""

from typing import NamedTuple

from ...flowsheet import released
from ...flowsheet.case.case import Case, is_given, network_of
from ...flowsheet.nodes.base import Role
from ...flowsheet.nodes.registry import units_of
from ...flowsheet.regulators import pressure_setting


class Feed(NamedTuple):
    rates: tuple[str, ...]  # those that make up the whole rate
    pressure: str  # of the first source, as the next two
    temperature: str
    vapor_fraction: str
    wellhead: str  # the result's key of a sole well's stream, or nothing
    choke: str  # that which holds the pressure there, at the end of a path
    set_pressures: tuple[str, ...]  # any of which, in place of the rate, decides it
    is_direct: bool  # whether nothing but valves stand between the source and that well
    has_valve: bool

    @property
    def rate(self) -> str:
        """The key that "the rate" means, or nothing where there are several."""
        return "" if self.rates[1:] else self.rates[0]


def feed_of(case: Case) -> Feed:
    network = network_of(case)
    source, end = network.surface[0], network.surface[-1]
    well = network.wells[0] if network.wells and not network.wells[1:] else None
    well = None if released.is_hub(network) else well
    sources = network.of_type("source")
    rated = network.meters if network.has_rate and not sources[1:] else sources
    if case.source:
        pressures = ["well.wellhead_pressure", "injection_pump.outlet_pressure"]
    elif not network.is_path:  # no one pressure can stand in for a rate
        pressures = []
    else:
        path = units_of(network)[: len(network.surface)]
        last = [unit for unit in path if unit.role is not Role.PASSES][-1]
        pressures = [last.node.key(pressure_setting(last))]
        if well and (end.type != "valve" or is_given(case, well.key("wellhead_pressure"))):
            pressures.insert(0, well.key("wellhead_pressure"))
    return Feed(
        tuple(node.key("mass_flow") for node in rated),
        source.key("pressure"),
        source.key("temperature"),
        source.key("vapor_fraction"),
        wellhead=f"{released.well_prefix(well)}streams.wellhead" if well else "",
        choke=pressures[0] if pressures else "",
        set_pressures=tuple(pressures),
        is_direct=bool(well and network.feeds_directly),
        has_valve=bool(network.of_type("valve")),
    )
