"""What each column of a table of measurements stands for."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ...flowsheet.case import keys
from ...flowsheet.case.case import Case, hub_of, input_keys
from ...flowsheet.case.checks import has_section, is_given
from ...flowsheet.nodes.pipe.routes import route_of
from ...flowsheet.case.sections import CHAIN, MACHINES, RATE
from ...flowsheet.errors import CaseError, nearest
from ...flowsheet.inputs import quantities as q
from ...flowsheet.inputs.fields import Quantity
from ...flowsheet.inputs.tables import Table, name_and_unit, snake_case
from ..field_cases import is_fed_directly

INPUT, MEASURED, DEVIATION, LABEL, HOLD_OUT, IGNORED = (
    *("input", "measured", "sd", "label", "hold_out", "ignored"),
)
WELLHEAD_PRESSURE, WELLHEAD_TEMPERATURE = (
    f"streams.wellhead.{name}" for name in ("pressure", "temperature")
)
SET_PRESSURES = ("well.wellhead_pressure", "injection_pump.outlet_pressure")

_STREAMS = {
    "compression_outlet": "compression",
    "cooler_outlet": "compression",
    "export_pump_outlet": "export_pump",
    "pipeline_inlet": "pipeline",
    "pipeline_outlet": "pipeline",
    "injection_pump_outlet": "injection_pump",
    "heater_outlet": "heater",
}
_STATES = {"pressure": ("pressure", "p"), "temperature": ("temperature", "temp", "t")}
_RATES = ("rate", "mass_flow", "mass_rate", "flow", "flow_rate", "injection_rate", "q")
_STORED = ("co2_stored", "stored", "mass_stored", "stored_mass", "cumulative_injection")
_SHORT = {
    "streams.wellhead.pressure": ["whp", "thp"],
    "streams.wellhead.temperature": ["wht", "tht"],
    "streams.bottomhole.pressure": ["bhp", "pwf"],
    "streams.bottomhole.temperature": ["bht"],
}
_NOTES = {
    **dict.fromkeys(("label", "name", "period", "test", "date", "start", "timestamp"), LABEL),
    **dict.fromkeys(("hold_out", "holdout", "held_out"), HOLD_OUT),
    **dict.fromkeys(("ignore", "ignored"), IGNORED),
}
_SD = re.compile(r"(?:sd|std|stdev|sigma)[_.](.+)|(.+)[_.](?:sd|std|stdev|sigma)")
_DATE = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}\b|\d\d?:\d\d")
_KINDS = {
    "pressure": Quantity(q.PRESSURE, least=100, most=8e8),
    "temperature": Quantity(q.TEMPERATURE, least=173.15, most=1073.15),
    "flow": Quantity(q.MASS_FLOW, least=0, most=1e5),
    "time": Quantity(q.TIME, least=0, most=1e11),
}


@dataclass
class Column:
    """`name` is the table's own. A deviation's `key` is that of the column it belongs to.

    `unit` stands in place of the header's. The role is empty while other columns may decide it.
    """

    header: str
    name: str
    unit: str = ""
    key: str = ""
    role: str = IGNORED


def quantity_of(key: str) -> Quantity:
    """Of a case's key, a result's key or the time."""
    if key.startswith("power."):
        return Quantity(q.POWER, least=0)
    return keys.quantity(key) or _KINDS[re.split("[._]", key)[-1]]


def _flat(name: str) -> str:
    return snake_case(name).replace(".", "_").replace("bottom_hole", "bottomhole")


def _places(place: str, key: str, own: str = "") -> Iterator[tuple[str, str, list[str]]]:
    for state, words in _STATES.items():
        local = ".".join([*key.split(".")[-2:], state])
        plain = [f"{place}_{word}" for word in words] + _SHORT.get(local, [])
        role = "" if local in (WELLHEAD_PRESSURE, WELLHEAD_TEMPERATURE) else MEASURED
        yield f"{key}.{state}", MEASURED, []
        yield f"{key}.{state}", role, [own + name for name in plain]


def _well(case: Any, prefix: str, own: str) -> Iterator[tuple[str, str, list[str]]]:
    places = ["wellhead"] * bool(case.well or case.reservoir) + ["bottomhole"] * bool(case.well)
    for place in places + ["sandface", "near_well"] * bool(case.reservoir):
        yield from _places(place, f"{prefix}streams.{place}", own)
    gauges = list(route_of(case, "well").gauges) if case.well else []
    for name in gauges:
        for place in [name] + ["gauge"] * (len(gauges) == 1):
            yield from _places(place, f"{prefix}gauges.{name}", own)


def _meanings(case: Case) -> Iterator[tuple[str, str, list[str]]]:
    """Each key with its role and its plain names. Those with no role have plain names only."""
    yield from ((key, INPUT, []) for key in input_keys(case))
    yield "time", INPUT, ["elapsed", "elapsed_time"]
    yield "mass_flow", "", list(_RATES)
    yield "streams.source.mass_flow", MEASURED, []
    yield "source.pressure", INPUT, ["source_p"]
    yield "source.temperature", INPUT, ["source_t", "source_temp"]
    if case.pipeline:
        yield "pipeline.ambient_temperature", INPUT, ["ambient_temperature"]
    for stream, section in _STREAMS.items():
        yield from _places(stream, f"streams.{stream}") if getattr(case, section) else ()
    for part in (part for part in (*MACHINES, "heater") if getattr(case, part)):
        yield f"power.{part}", MEASURED, [f"{part}_power"]
    hub = hub_of(case)
    if has_section(case, "reservoir") and not (hub and hub.reservoirs):
        yield "reservoir_pressure", "", ["reservoir_pressure"]
        yield "reservoir.co2_stored", INPUT, list(_STORED)
    if not hub:
        yield from _well(case, "", "")
        return
    yield from _places("manifold", "streams.manifold")
    for name, well in hub.wells.items():
        yield f"wells.{name}.shut_in", INPUT, [f"{name}_shut_in"]
        for own in (f"{name}_", f"well_{name}_", f"wells_{name}_"):
            yield f"wells.{name}.mass_flow", "", [own + rate for rate in _RATES]
            yield from _well(well.case, f"wells.{name}.", own)
    for name in hub.reservoirs:
        key = f"reservoirs.{name}.reservoir_pressure"
        yield key, "", [key, f"{name}_pressure", f"{name}_reservoir_pressure"]
        yield f"reservoirs.{name}.co2_stored", INPUT, [f"{name}_{word}" for word in _STORED]


class _Names:
    def __init__(self, case: Case) -> None:
        self._exact: dict[str, tuple[str, str]] = {}
        self._plain = {name: ("", role) for name, role in _NOTES.items()}
        for key, role, plain in _meanings(case):
            # A well's rate is a key of both the case and the result.
            if role or key.endswith(".mass_flow"):
                self._exact[snake_case(key)] = key, role
            self._plain |= dict.fromkeys(map(_flat, plain), (key, role))
        self._plain = {_flat(name): found for name, found in self._exact.items()} | self._plain

    def find(self, name: str) -> tuple[str, str] | None:
        return self._exact.get(snake_case(name)) or self._plain.get(_flat(name))

    def with_suffix(self, header: str) -> tuple[str, str, str] | None:
        """A header such as "bhp_psig" or "rate_kg_s", as its key, role and unit."""
        for cut in reversed([gap.start() for gap in re.finditer("[_ ]", header)]):
            if (found := self.find(header[:cut])) and found[0] and "shut_in" not in found[0]:
                unit = header[cut + 1 :].replace("_", "/")
                with suppress(ValueError):
                    q.to_si(f"1 {unit}", quantity_of(found[0]).dimension)
                    return *found, unit
        return None

    def advice(self, name: str) -> str:
        advice = nearest(name, [key for key, _ in self._exact.values()] + list(self._plain))
        general = "use a key of the case or of its result, or a name such as rate, whp or bhp"
        return advice if advice.startswith("did") and len(advice) < 200 else general


def column_named(columns: list[Column], name: str, source: str) -> Column:
    for written in (name.strip(), name_and_unit(name)[0]):
        for column in columns:
            if written == column.header or snake_case(written) == column.name:
                return column
    for column in columns:
        if name.strip() == column.key and column.role != DEVIATION:
            return column
    raise CaseError(f'{source} has no column "{name}"; {nearest(name, [c.name for c in columns])}')


def columns_of(
    case: Case, table: Table, mapping: Mapping[str, str], fitted: list[str]
) -> list[Column]:
    """Raises CaseError."""
    names = _Names(case)
    columns = [Column(*pair) for pair in zip(table.headers, table.names, strict=True)]
    asked = {column_named(columns, h, table.source).name: text for h, text in mapping.items()}
    deviations = []
    for column in columns:
        name = column.name
        if name in asked:
            name, column.unit = name_and_unit(asked[name])
            name = name or column.name
        if found := names.find(name):
            column.key, column.role = found
        elif of := _SD.fullmatch(snake_case(name)):
            deviations.append((column, of[1] or of[2]))
        elif column.name not in asked and (suffixed := names.with_suffix(column.header)):
            column.key, column.role, column.unit = suffixed
        elif column.name in asked or _is_like_a_key(name):
            raise CaseError(
                f'{table.source}, column "{column.header}": this case has no {name} to set or '
                f"compare; {names.advice(name)}"
            )
        cells = [row[column.name] for row in table.rows if column.name in row]
        if column.key == "time" and any(map(_DATE.match, cells)):
            column.key, column.role = "", LABEL
        if not cells:
            column.key, column.role = "", IGNORED
    for column, name in deviations:
        if owner := _owner(columns, name, names):
            column.key = owner.name
        elif column.name in asked:
            raise CaseError(f'{table.source} has no column {name} for "{column.header}" to go with')
    _decide(case, [column for column in columns if column.key and column.role != IGNORED], fitted)
    for column, _ in deviations:
        if column.key:
            column.key = next(other.key for other in columns if other.name == column.key)
            column.role = DEVIATION
    _check(columns, table.source, fitted)
    return columns


def _is_like_a_key(name: str) -> bool:
    sections = (*CHAIN, "streams", "gauges", "wells", "reservoirs", "power")
    return "." in name and name.split(".")[0] in sections


def _owner(columns: list[Column], name: str, names: _Names) -> Column | None:
    """The column that a deviation belongs to: "whp_sd" goes with "whp" or "whp_psi"."""
    numeric = [c for c in columns if c.key and c.role != IGNORED and "shut_in" not in c.key]
    meant = (names.find(name) or [None])[0]
    for matches in (
        [column for column in numeric if column.name == name],
        [column for column in numeric if column.name.startswith(f"{name}_")],
        [column for column in numeric if column.key == meant],
    ):
        if len(matches) == 1 and matches[0].key != "time":
            return matches[0]
    return None


def sets_rate(case: Case, columns: list[Column]) -> bool:
    """Whether the rate is an input in each period, and not a result."""
    roles = {column.key: column.role for column in columns if column.role != DEVIATION}
    if RATE in roles:
        return True
    is_pressed = has_section(case, "reservoir") and any(key in roles for key in SET_PRESSURES)
    return is_given(case, RATE) and roles.get("mass_flow") != MEASURED and not is_pressed


def _decide(case: Case, columns: list[Column], fitted: list[str]) -> None:
    """Settle whether each plain name is an input or a measured result, as the case implies."""
    for column in columns:
        column.key = column.key.replace("streams.source.mass_flow", "mass_flow")
    named = {column.key for column in columns} | set(fitted)
    rate_is_set = sets_rate(case, columns)
    pressure_follows = rate_is_set and has_section(case, "reservoir")
    is_choked = pressure_follows or is_given(case, SET_PRESSURES[0]) or SET_PRESSURES[0] in named
    is_inlet = is_fed_directly(case) and not named & {"source.temperature", "source.vapor_fraction"}
    for column in (column for column in columns if not column.role):
        key, target = column.key, ""
        well = key.partition("streams.")[0]
        if key == "mass_flow":
            target = RATE * rate_is_set
        elif key.endswith("mass_flow"):
            target = key * is_given(case, key)
        elif key.endswith("reservoir_pressure"):
            home = key.rpartition(".")[0] or "reservoir"
            is_tank = not is_given(case, f"{home}.pressure")
            target = "" if is_tank and f"{home}.co2_stored" in named else f"{home}.pressure"
        elif key.endswith("pressure"):
            own = f"{well or 'well.'}wellhead_pressure"
            if is_given(case, own) and (well or not pressure_follows):
                target = own
            elif is_fed_directly(case) and not is_choked:
                target = "source.pressure"
        elif is_inlet and not is_choked:
            target = "source.temperature"
        elif is_inlet and named & {WELLHEAD_PRESSURE, SET_PRESSURES[0]}:
            target = "" if "source.pressure" in fitted else key
        is_input = target and (target == key or target not in named) and target not in fitted
        column.key, column.role = (target, INPUT) if is_input else (key, MEASURED)


def _check(columns: list[Column], source: str, fitted: list[str]) -> None:
    seen: dict[tuple[str, bool], str] = {}
    for column in (column for column in columns if column.key):
        if (slot := (column.key, column.role == DEVIATION)) in seen:
            raise CaseError(
                f'{source}: "{seen[slot]}" and "{column.header}" both stand for {column.key}. '
                'Remove one, or map it to "ignore"'
            )
        seen[slot] = column.header
        if column.key in fitted:
            raise CaseError(
                f'{column.key} cannot be fitted: "{column.header}" in {source} sets it. Map that '
                'column to "ignore", or fit another input'
            )
    if not any(column.role == MEASURED for column in columns):
        unknown = ", ".join(f'"{column.header}"' for column in columns if column.role == IGNORED)
        raise CaseError(
            f"{source} has no measured result of this case to fit to"
            f"{f'; it does not know {unknown}' if unknown else ''}. Head a column like "
            '"bhp [bar]", or map one, as in --column "P2=streams.bottomhole.pressure [psig]"'
        )
