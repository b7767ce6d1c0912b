"""Cases written as [units.NAME], as a user would rewrite those in the chain's sections."""

from co2chain.flowsheet import load_case

# Each section's type, and a name that is not the section's own.
SURFACE = {
    "source": ("source", "plant"),
    "compression": ("compression", "K1"),
    "export_pump": ("pump", "P1"),
    "pipeline": ("pipeline", "line"),
    "injection_pump": ("pump", "P2"),
    "heater": ("heater", "H1"),
}
OF_THE_ROCK = {"permeability", "thickness", "drainage_radius", "injectivity_index"}


def in_series(**tables):
    """Each unit comes from the one before it, unless it says otherwise."""
    names = [None, *tables]
    return {
        name: ({"from": before} if before else {}) | tables[name]
        for before, name in zip(names, tables, strict=False)
    }


def inserted(case, name, after, **table):
    """A case's tables with one more unit in its path."""
    units = {
        key: unit | {"from": name} if unit.get("from") == after else unit
        for key, unit in case["units"].items()
    }
    return case | {"units": units | {name: {"from": after, **table}}}


def unit_key(key):
    section, _, name = key.partition(".")
    if section in SURFACE:
        return f"units.{SURFACE[section][1]}.{name}"
    return f"reservoirs.field.{name}" if section == "reservoir" else f"units.W.{name}"


def as_units(case, changes=None):
    """The tables of a chain with one [well], or none."""
    given = load_case(case, changes).to_dict()
    well, reservoir = given.pop("well", None), given.pop("reservoir", None)
    path = {
        name: {"type": kind} | given.pop(section)
        for section, (kind, name) in SURFACE.items()
        if section in given
    }
    wellhead = (well or {}).pop("wellhead_pressure", None)
    has_rate, is_pumped = "mass_flow" in path["plant"], "outlet_pressure" in path.get("P2", ())
    if wellhead:
        path["choke"] = {"type": "valve", "outlet_pressure": wellhead}
    elif reservoir and has_rate and not is_pumped:
        path["choke"] = {"type": "valve"}
    if well:
        path["W"] = {"type": "well"} | well | given.pop("completion", {})
    if reservoir:
        path["W"]["reservoir"], given["reservoirs"] = "field", {"field": reservoir}
    for section, table in (("optimize", "free"), ("life", "schedule")):
        if table in given.get(section, ()):
            given[section][table] = {unit_key(k): x for k, x in given[section][table].items()}
    return given | {"units": in_series(**path)}
