"""Networks for the tests, seeded or written out, and the balances that any result must close."""

import random
from pathlib import Path

from co2chain.flowsheet import load_case
from pytest import approx

SHARED = Path(__file__).parent / "flowsheet" / "networks"
MOLAR_MASS = {
    **{"CO2": 44.0098, "N2": 28.01348, "O2": 31.9988, "Ar": 39.948},
    **{"CH4": 16.0428, "H2": 2.01588, "CO": 28.0101, "H2S": 34.08088, "H2O": 18.015268},
}
STREAMS = (
    {},
    {"N2": 0.02, "Ar": 0.005},
    {"H2": 0.0075, "CH4": 0.01},
    {"N2": 0.035, "Ar": 0.005, "H2O": 5e-5},
    {"CH4": 0.02},
    {"N2": 0.005, "H2": 0.002},
)


class Drawing:
    """Units between numbered junctions, which have heights. `tables` writes their `from`."""

    def __init__(self, seed):
        self.random, self.units, self.heights = random.Random(seed), {}, []
        self.reservoirs = {}

    def junction(self, height=None):
        self.heights.append(self.random.uniform(-60, 60) if height is None else height)
        return len(self.heights) - 1

    def add(self, kind, inlet, outlet, **keys):
        name = f"{kind}{sum(table['type'] == kind for _, _, table in self.units.values()) + 1}"
        self.units[name] = inlet, outlet, {"type": kind, **keys}
        return name

    def inline(self, kind, inlet, **keys):
        self.add(kind, inlet, outlet := self.junction(self.heights[inlet]), **keys)
        return outlet

    def line(self, inlet, outlet, rate, longest=40):
        """Sized for about this rate."""
        uniform = self.random.uniform
        bore = (rate / uniform(700, 1800) * 4 / 3.14) ** 0.5
        return self.add(
            "pipeline",
            inlet,
            outlet,
            length=f"{uniform(2, longest):.4g} km",
            diameter=f"{max(bore, 0.12):.3g} m",
            roughness="0.045 mm",
            elevation_change=f"{self.heights[outlet] - self.heights[inlet]!r} m",
            ambient_temperature=f"{uniform(4, 15):.3g} degC",
            heat_transfer_coefficient=f"{uniform(1, 6) * (uniform(0, 1) > 0.1):.3g} W/m^2/K",
        )

    def well(self, inlet, reservoir, depth, **keys):
        uniform = self.random.uniform
        return self.add(
            "well",
            inlet,
            None,
            reservoir=reservoir,
            depth=f"{depth * uniform(0.96, 1.04):.0f} m",
            diameter=f"{uniform(0.09, 0.14):.3g} m",
            roughness="0.045 mm",
            heat_transfer_coefficient="12 W/m^2/K",
            surface_temperature="10 degC",
            geothermal_gradient="0.03 K/m",
            injectivity_index=f"{uniform(0.4, 2):.3g} kg/s/bar",
            **keys,
        )

    def turn(self):
        """Draw the other way each line whose junctions then still have a unit on either side."""
        turned = []
        for name, (inlet, outlet, table) in self.units.items():
            others = [ends[:2] for other, ends in self.units.items() if other != name]
            can_turn = any(a == inlet for a, _ in others) and any(b == outlet for _, b in others)
            if table["type"] == "pipeline" and can_turn:
                rise = -float(table["elevation_change"].split()[0])
                self.units[name] = outlet, inlet, table | {"elevation_change": f"{rise!r} m"}
                turned.append(name)
        return turned

    def tables(self):
        feeders = {}
        for name, (_, outlet, _) in self.units.items():
            feeders.setdefault(outlet, []).append(name)
        units = {
            name: table | ({} if inlet is None else {"from": feeders[inlet]})
            for name, (inlet, _, table) in self.units.items()
        }
        return {"units": units} | ({"reservoirs": self.reservoirs} if self.reservoirs else {})


def random_network(seed):
    """Up to 6 sources, 3 loops and 20 wells. Every third is a blend."""
    net = Drawing(seed)
    draw, is_blend = net.random, seed % 3 == 0
    sources = draw.randint(2 if is_blend else 1, 6)
    wells = draw.choice([0, *range(1, 21)])
    total = wells * draw.uniform(8, 32) or draw.uniform(30, 200)
    mains = [net.junction()]
    for _ in range(draw.randint(1, 3)):
        mains.append(net.junction())
        net.line(mains[-2], mains[-1], total, longest=60)
    streams = draw.sample(STREAMS, 6) if is_blend else [{}] * 6
    by_pressure = draw.random() < 0.35
    for i in range(sources):
        own = {"composition": streams[i]} if streams[i] else {}
        rate, end = total / sources * draw.uniform(0.5, 1.5), draw.choice(mains[:2] if i else [0])
        start = _add_source(net, own, rate, by_pressure and not i)
        net.line(start, end, rate * (1 + (by_pressure and not i)), longest=25)
    ends = _add_fields(net, mains, wells, total, by_pressure)
    for _ in range(draw.randint(0, 3)):
        net.line(*draw.sample(mains + ends, 2), total * draw.uniform(0.1, 0.6))
    return net


def _add_source(net, own, rate, by_pressure):
    """Dense at the line's pressure, liquid from ships, or gas. Returns the junction after it."""
    draw, start = net.random, net.junction()
    warm, flow = f"{draw.uniform(5, 35):.3g} degC", f"{rate:.4g} kg/s"
    if by_pressure:
        pressure = f"{draw.uniform(110, 170):.4g} bar"
        net.add("source", None, start, pressure=pressure, temperature=warm, **own)
    elif (kind := draw.random()) < 0.12 and not own:
        net.add("source", None, start, mass_flow=flow, pressure="17 bar", temperature="-28 degC")
        start = net.inline("pump", start, isentropic_efficiency=0.75)
        start = net.inline("heater", start, outlet_temperature="2 degC")
    elif kind < 0.25:
        net.add("source", None, start, mass_flow=flow, pressure="25 bar", temperature=warm, **own)
        keys = {"stages": 2, "isentropic_efficiency": 0.8, "cooler_temperature": "33 degC"}
        start = net.inline("compression", start, **keys)
    else:
        net.add("source", None, start, mass_flow=flow, temperature=warm, **own)
    return start


def _add_fields(net, mains, wells, total, by_pressure):
    """One in six is depleted, so that its wells boil. Returns the junctions at the lines' ends."""
    draw, ends = net.random, []
    fields = min(draw.randint(1, 4), wells)
    for k in range(fields):
        count, depth = len(range(k, wells, fields)), draw.uniform(1500, 3000)
        net.line(
            mains[-1] if not k else draw.choice(mains), end := net.junction(), total * count / wells
        )
        is_depleted = draw.random() < 1 / 6
        pressure = draw.uniform(40, 120) if is_depleted else depth * draw.uniform(0.1, 0.125)
        net.reservoirs[f"field{k}"] = {"pressure": f"{pressure:.4g} bar"}
        for i in range(count):
            keys = (
                {"mass_flow": f"{0.6 * total / wells:.3g} kg/s"}
                if i and draw.random() < 0.1
                else {}
            )
            keys |= {"shut_in": True} if k and draw.random() < 0.07 else {}
            net.well(end, f"field{k}", depth, **keys)
        ends.append(end)
    if not wells or draw.random() < 0.15:
        net.line(mains[-1], end := net.junction(), total / (1 + bool(wells)))
        held = {"mass_flow": f"{0.2 * total:.3g} kg/s"} if wells else {}
        net.add("sink", end, None, **(held or {"pressure": f"{draw.uniform(85, 105):.3g} bar"}))
        ends.append(end)
    return ends


def imbalances(point):
    """The worst of a result's junctions: in mass, in any component, in energy and in pressure.

    Each is relative: to the whole rate, times 100 kJ/kg for energy, and to the pressure.
    """
    units, group = point["units"], {}
    for name, unit in units.items():
        ends = {(name, "inlet"), *((feed, "outlet") for feed in unit["from"])}
        ends = ends.union(*(group.get(end, ()) for end in ends))
        group |= dict.fromkeys(ends if unit["from"] else (), frozenset(ends))
    worst, scale = (
        dict.fromkeys(("mass", "component", "energy", "pressure"), 0.0),
        point["mass_flow"] or 1,
    )
    for ends in set(group.values()):
        streams = [
            (units[name]["mass_flow"] * (1 if end == "outlet" else -1), units[name], stream)
            for name, end in ends
            if (stream := units[name][end])
        ]
        pressures = [
            stream["pressure"]
            for unit, stream in (s[1:] for s in streams)
            if unit["type"] != "well"
        ] or [1]
        found = {
            "mass": sum(flow for flow, _, _ in streams) / scale,
            "component": max(
                abs(sum(flow * _by_mass(unit, name) for flow, unit, _ in streams)) / scale
                for name in MOLAR_MASS
            ),
            "energy": sum(flow * stream["enthalpy"] for flow, _, stream in streams) / scale / 1e5,
            "pressure": max(pressures) / min(pressures) - 1,
        }
        worst = {key: max(x, abs(found[key])) for key, x in worst.items()}
    return worst


def _by_mass(unit, name):
    masses = {each: x * MOLAR_MASS[each] for each, x in unit["composition"].items()}
    return masses.get(name, 0) / sum(masses.values())


def assert_balanced(result):
    points = result["periods"] if result.case.life else [result]
    for point in points:
        assert max(imbalances(point).values()) < 1e-6, imbalances(point)


def assert_alike(first, second, turned=(), share=1 / 3):
    """To a share of what a mesh may leave. The lines that are `turned` have their ends swapped."""
    rate, pressure, temperature = (share * x for x in (3e-4 * first["mass_flow"], 3e3, 0.05))
    for name, unit in first["units"].items():
        other, way = second["units"][name], -1 if name in turned else 1
        assert way * other["mass_flow"] == approx(unit["mass_flow"], abs=rate)
        assert other["composition"] == approx(unit["composition"], abs=1e-6)
        for end, same in zip(("inlet", "outlet"), ("inlet", "outlet")[::way], strict=True):
            for key, close in (
                (("pressure", pressure), ("temperature", temperature)) if unit[end] else ()
            ):
                assert other[same][key] == approx(unit[end][key], abs=close), (name, end)


def shared(name, changes=None):
    """One of the networks that an independent model has solved."""
    return load_case(SHARED / f"{name}.toml", changes)


def network(**units):
    has_wells = any(unit["type"] == "well" for unit in units.values())
    return {"units": units} | (
        {"reservoirs": {"field": {"pressure": "240 bar"}}} if has_wells else {}
    )


def source(**keys):
    return {"type": "source", "temperature": "20 degC"} | keys


def sink(feed, **keys):
    return {"type": "sink", "from": feed} | keys


def line(feed, **keys):
    size = {"length": "20 km", "diameter": "0.25 m", "roughness": "0.045 mm"}
    heat = {"ambient_temperature": "8 degC", "heat_transfer_coefficient": "4 W/m^2/K"}
    return {"type": "pipeline", "from": feed} | size | heat | keys


def well(feed, **keys):
    size = {"depth": "2000 m", "diameter": "0.12 m", "roughness": "0.045 mm"}
    return {"type": "well", "from": feed, "injectivity_index": "1 kg/s/bar"} | size | keys
