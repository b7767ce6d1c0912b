"""Keys written as "section.key": which exist, and what they take."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, get_args

from ..errors import CaseError, nearest
from ..inputs.fields import Quantity, Schema
from .completion import INFLOW_KEYS
from .sections import CHAIN, OPERATING, Listing, Sections

# The table in each of these sections whose keys are "section.key".
KEYED = {"optimize": "free", "life": "schedule"}
# What other programs and handbooks call a section or key, where no spelling would lead to it.
_SYNONYMS = {
    **dict.fromkeys(("rate", "flow_rate", "flowrate", "injection_rate"), "mass_flow"),
    **dict.fromkeys(("id", "bore", "inner_diameter"), "diameter"),
    **dict.fromkeys(("u", "u_value"), "heat_transfer_coefficient"),
    **dict.fromkeys(("tvd", "length"), "depth"),
    **dict.fromkeys(("wells", "number"), "count"),
    **dict.fromkeys(("injectivity", "productivity_index", "ii"), "injectivity_index"),
    **dict.fromkeys(("spf", "shots_per_foot", "shots_per_metre"), "shot_density"),
    **dict.fromkeys(("tubing", "wellbore"), "well"),
    **dict.fromkeys(("inlet", "feed"), "source"),
    **dict.fromkeys(("speed", "rpm", "shaft_speed", "rotor_speeds"), "rotor_speed"),
    **dict.fromkeys(("diameter", "rotor_diameter"), "impeller_diameter"),
    **{"quality": "vapor_fraction", "power": "duty", "giip": "gas_in_place"},
    **{"compressor": "compression", "aquifer": "reservoir", "constraints": "limits"},
}


def inside(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from inside(argument)


@cache
def sections() -> dict[str, type[Schema]]:
    return {
        name: kind
        for name, field in Sections.model_fields.items()
        for kind in inside(field.annotation)
        if isinstance(kind, type) and issubclass(kind, Schema)
    }


@cache
def well_keys() -> dict[str, str]:
    """The section in which each key of [wells.NAME] is defined; "wells" for its own."""
    return (
        dict.fromkeys(INFLOW_KEYS, "reservoir")
        | {name: home for home in ("completion", "well") for name in sections()[home].model_fields}
        | dict.fromkeys(Listing.model_fields, "wells")
    )


def generic(key: str) -> str:
    """What a named well's or reservoir's key stands for: "wells.A.skin" for "completion.skin"."""
    section, *member, name = key.split(".") if "." in key else ("", key)
    if len(member) != 1:
        return key
    homes = {"wells": well_keys().get(name), "reservoirs": "reservoir", "limits": "limits"}
    return f"{homes[section]}.{name}" if homes.get(section) else key


def is_operating(key: str) -> bool:
    """Whether a key can change from one time point to the next."""
    return generic(key) in OPERATING


class _Quantities(dict[str, Quantity]):
    def __missing__(self, key: str) -> Quantity:
        if generic(key) not in self:
            raise KeyError(key)
        return self[generic(key)]


@cache
def quantities() -> dict[str, Quantity]:
    """Every numeric key. Indexing also finds those of a named well or reservoir."""
    return _Quantities(
        (f"{section}.{name}", found)
        for section, kind in (sections() | {"wells": Listing}).items()
        for name, field in kind.model_fields.items()
        for found in (*field.metadata, *inside(field.annotation))
        if isinstance(found, Quantity) and section != "fluid"
    )


def quantity(key: str) -> Quantity | None:
    return quantities().get(generic(key))


def inputs() -> list[str]:
    """The numeric keys of the equipment and the rock."""
    return [key for key in quantities() if key.split(".")[0] in CHAIN and "segments" not in key]


def advice_on(path: tuple[str, ...], is_table: bool = False) -> str:
    """What to write in place of an unknown section or key."""
    *section, name = path
    valid = (sections()[section[0]] if section else Sections).model_fields
    if (meant := _SYNONYMS.get(name.lower())) in valid:
        return f"did you mean {meant}?"
    if name == "choke":
        return "every well has a choke, which needs no keys: remove it"
    if section and section[0] in KEYED and (name in quantities() or name in CHAIN):
        return f"it belongs under [{section[0]}.{KEYED[section[0]]}]"
    if is_table and not section:
        tables = {table: f"{home}.{table}" for home, table in KEYED.items()}
        return f"did you mean {tables[name]}?" if name in tables else nearest(name, sections())
    homes = [f"[{home}]" for home, kind in sections().items() if name in kind.model_fields]
    advice = nearest(name, valid)
    if name == "name":
        return "the case's name belongs above the first section"
    if not homes:
        return advice
    place = f"belongs under {' or '.join(homes)}"
    return f"{advice} As it is spelt, it {place}" if advice.startswith("did") else f"it {place}"


def flattened(table: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads an unquoted section.key as a nested table; this joins the two names again."""
    flat: dict[str, Any] = {}
    for key, entry in table.items():
        named = {key: entry}
        parts = 3 if key.split(".")[0] in ("wells", "reservoirs") else 2
        if key.count(".") + 1 < parts and isinstance(entry, Mapping):
            named = flattened({f"{key}.{name}": inner for name, inner in entry.items()})
        if twice := named.keys() & flat.keys():
            raise CaseError(f"{min(twice)} is listed twice, with quotes and without: remove one")
        flat |= named
    return flat
