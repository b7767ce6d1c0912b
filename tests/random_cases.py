"""Seeded cases over the range that users bring, with weight where CO2 is hard to compute."""

import math
import random
from unittest.mock import patch

import CoolProp.CoolProp as CP
import marching
from co2chain.flowsheet import load_case
from co2chain.properties import Fluid, PropertyError

STREAMS = ("N2=4%", "N2=2%, Ar=1%, H2=1%", "CH4=2%", "O2=2%, N2=3%, Ar=3%", "H2=2%", "N2=0.1%")


def draw(seed, whole=False):
    """A case's tables: any stretch of the chain for pure CO2, or the `whole` one for any stream."""
    rng = random.Random(seed)

    def between(low, high, unit=""):
        number = rng.uniform(low, high)
        return f"{number} {unit}" if unit else number

    def spread(low, high):
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    flow = spread(1, 300)
    case = {"source": {"mass_flow": f"{flow} kg/s"}}
    kind = rng.choice(["compressed", "compressed", "boiling", "critical", "dense", "gas"])
    if whole or kind == "compressed":
        outlet = rng.uniform(60, 110)
        case["source"] |= {
            "pressure": f"{spread(1, 30)} bar",
            "temperature": between(280, 320, "K"),
        }
        case["compression"] = {
            "stages": rng.randint(3, 8),
            "outlet_pressure": f"{outlet} bar",
            "isentropic_efficiency": between(0.7, 0.9),
            "cooler_temperature": between(288, 313, "K"),
        }
        if whole and kind in ("critical", "boiling"):
            outlet = rng.uniform(73.3, 76) if kind == "critical" else rng.uniform(45, 73)
            saturation = 304.13 / (1 - math.log(min(outlet / 73.77, 1)) / 6.95)  # within 1 K
            case["compression"]["outlet_pressure"] = f"{outlet} bar"
            case["compression"]["cooler_temperature"] = between(saturation - 2, saturation + 2, "K")
        elif rng.random() < 0.7:
            pumped = between(outlet, 200, "bar")
            case["export_pump"] = {"outlet_pressure": pumped, "isentropic_efficiency": 0.8}
    elif kind == "boiling":
        case["source"] |= {"pressure": between(12, 73, "bar"), "vapor_fraction": between(0, 1)}
    else:
        pressure, temperature = {
            "critical": ((73.3, 76), (302, 307)),
            "dense": ((75, 200), (255, 330)),
            "gas": ((15, 50), (290, 350)),
        }[kind]
        case["source"] |= {
            "pressure": between(*pressure, "bar"),
            "temperature": between(*temperature, "K"),
        }
    has_well = rng.random() < 0.85 or whole
    if rng.random() < 0.5 or whole or not has_well:
        length, flux = spread(1e3, 5e5), spread(200, 2000) / (4 if kind == "gas" else 1)
        if whole:  # about as a designer would size it, or few long lines would flow at all
            flux = min(flux, spread(0.3, 1.5) * math.sqrt(1e11 * math.sqrt(flow / flux) / length))
        case["pipeline"] = {
            "length": f"{length} m",
            "diameter": f"{math.sqrt(4 * flow / math.pi / flux)} m",
            "roughness": "0.045 mm",
            "elevation_change": between(-300, 300, "m"),
            "ambient_temperature": between(275, 305, "K"),
            "heat_transfer_coefficient": f"{rng.choice([0, spread(1, 30)])} W/m^2/K",
        }
    if not has_well:
        return case
    if rng.random() < 0.5:
        duty = {"duty": between(0, 0.2 * flow, "MW")}
        case["heater"] = rng.choice([duty, {"outlet_temperature": between(280, 370, "K")}])
    bore = rng.uniform(0.07, 0.2)
    case["well"] = {
        "count": max(1, round(flow / (spread(300, 4000) * math.pi / 4 * bore**2))),
        "depth": between(800, 5000, "m"),
        "diameter": f"{bore} m",
        "roughness": "0.045 mm",
        "heat_transfer_coefficient": f"{rng.choice([0, spread(3, 30)])} W/m^2/K",
        "surface_temperature": between(277, 295, "K"),
        "geothermal_gradient": between(0.02, 0.04, "K/m"),
    }
    if rng.random() < 0.25 and not whole:
        return case
    if rng.random() < 0.8:
        case["injection_pump"] = {"isentropic_efficiency": 0.8}
    case["completion"] = {
        "wellbore_radius": "0.11 m",
        "skin": between(-1, 8),
        "skin_radius": "0.6 m",
        "non_darcy": rng.random() < 0.7,
    }
    if rng.random() < 0.6:
        case["completion"] |= {
            "perforations": rng.randint(400, 2000),
            "perforation_length": "0.35 m",
            "perforation_radius": "6 mm",
            "crushed_zone_permeability_ratio": between(0.3, 1),
        }
    case["reservoir"] = {
        "temperature": between(310, 400, "K"),
        "permeability": f"{spread(20, 1000)} mD",
        "thickness": between(20, 120, "m"),
        "drainage_radius": "500 m",
    }
    tank = {
        "initial_pressure": between(150, 400, "bar"),
        "gas_in_place": "1e10 Sm3",
        "gas_produced": between(7e9, 9.5e9, "Sm3"),
        "co2_stored": between(0, 5e9, "kg"),
    }
    case["reservoir"] |= rng.choice([tank, *[{"pressure": f"{spread(15, 400)} bar"}] * 2])
    if whole and rng.random() < 0.25:
        case["fluid"] = {"composition": rng.choice(STREAMS)}
    return case


def marched(case, near=None):
    """The independent calculation of a case. Raises marching.Impossible.

    A mixture borrows co2chain's states, because CoolProp's own flash fails on it.
    """
    case = load_case(case)
    if not case.fluid.composition:
        return marching.march(case.model_dump(), near)
    assert case.source.vapor_fraction is None, "only pure CO2 is marched from a vapour fraction"
    fluid = Fluid(case.fluid.composition)

    def flash(p, key, number):
        given = {CP.iT: "temperature", CP.iHmass: "enthalpy", CP.iSmass: "entropy"}[key]
        try:
            h = number if key == CP.iHmass else fluid.state(pressure=p, **{given: number}).enthalpy
            (T, *_), (rho, by_p, by_h, *_), (s, *_), (mu, *_), _ = fluid._model.state_derivatives(
                p, h
            )
        except PropertyError as error:
            raise marching.Impossible("solid" if "solid" in str(error) else "range") from None
        return marching.State(p, h, T, s, 1 / rho, mu, -by_p / rho**2, -by_h / rho**2)

    def freezing(p):
        return max(fluid._model.freezing_temperature(p), 216.6)

    with patch.multiple(marching, flash=flash, freezing_temperature=freezing, MAX_PRESSURE=99e6):
        return marching.march(case.model_dump(), near)


def misfit(result, expected):
    """The largest error over its allowance: 0.3 bar or 0.3 %, 0.5 K, and 0.3 kJ/kg or 0.3 %."""
    errors = [0.0]
    for name, stream in expected["streams"].items():
        found, pressure = result["streams"][name], stream["pressure"]
        errors.append(abs(found["pressure"] - pressure) / max(0.3e5, 3e-3 * pressure))
        errors.append(abs(found["temperature"] - stream["temperature"]) / 0.5)
    for part, energy in expected["specific_energy"].items():
        errors.append(abs(result["specific_energy"][part] - energy) / max(300, 3e-3 * energy))
    return max(errors)


def draw_optimization(seed):
    """A whole chain with free settings, and limits that may or may not be within their reach."""
    rng = random.Random(seed)
    cases = (draw(1000 * seed + i) for i in range(1000))
    case = next(c for c in cases if {"compression", "reservoir", "injection_pump"} <= c.keys())
    flow = float(case["source"]["mass_flow"].split()[0])
    case["compression"]["outlet_pressure"] = "80 bar"
    case["export_pump"] = {"outlet_pressure": "150 bar", "isentropic_efficiency": 0.8}
    free = {
        "compression.outlet_pressure": [f"{rng.uniform(55, 78)} bar", "100 bar"],
        "export_pump.outlet_pressure": ["80 bar", "250 bar"],
    }
    if rng.random() < 0.5:
        case["heater"] = {"duty": "0 MW"}
        free["heater.duty"] = ["0 MW", f"{0.4 * flow} MW"]
    else:
        case["heater"] = {"outlet_temperature": "20 degC"}
        free["heater.outlet_temperature"] = ["0 degC", "150 degC"]
    limits = {
        "min_near_well_temperature": f"{rng.uniform(0, 40)} degC",
        "near_well_superheat": f"{rng.uniform(1, 10)} K",
        "hydrate_margin": "3 K",
        "min_wellhead_temperature": f"{rng.uniform(-5, 15)} degC",
        "min_tubing_temperature": "0 degC",
        "tubing_phase_margin": "3 bar",
        "max_wellhead_pressure": f"{rng.uniform(80, 200)} bar",
        "max_mach": 0.5,
        "pump_subcooling": "2 K",
    }
    if "pipeline" in case:
        limits |= {"min_pipeline_pressure": "80 bar", "pipeline_phase_margin": "10 bar"}
    chosen = rng.sample(sorted(limits), rng.randint(1, 4))
    return case | {"limits": {name: limits[name] for name in chosen}, "optimize": {"free": free}}


def _number(quantity):
    return float(quantity.split()[0])


def _scaled(quantity, factor):
    return f"{_number(quantity) * factor} {quantity.split()[1]}"


def _spread(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def draw_low_rate(seed):
    """A whole chain at 1 to 30 % of its design rate, over a column that mostly boils."""
    rng = random.Random(f"low rate {seed}")
    case = draw(rng.getrandbits(32), whole=True)
    turndown = _spread(rng, 0.01, 0.3)
    case["source"]["mass_flow"] = _scaled(case["source"]["mass_flow"], turndown)
    if duty := case.pop("heater", {}).get("duty"):  # too little to boil the stream dry
        case["heater"] = {"duty": _scaled(duty, 0.3 * turndown)}
    rock = ("temperature", "permeability", "thickness", "drainage_radius")
    case["reservoir"] = {key: case["reservoir"][key] for key in rock}
    # Less than a column of liquid weighs, so the choke flashes the stream.
    highest = 30 + 0.06 * _number(case["well"]["depth"])
    case["reservoir"]["pressure"] = f"{_spread(rng, 20, highest)} bar"
    return case


def draw_impure_optimization(seed):
    rng = random.Random(f"impure {seed}")
    case = draw_optimization(rng.getrandbits(32))
    if case["limits"].pop("pump_subcooling", None):  # which an open envelope does not have
        case["limits"]["pump_phase_margin"] = "3 bar"
    return case | {"fluid": {"composition": rng.choice(STREAMS)}}


def draw_hub_optimization(seed):
    """Two to five unlike wells into one or two reservoirs, open or with their shares free."""
    rng = random.Random(f"hub {seed}")
    case = draw_optimization(rng.getrandbits(32))
    well, reservoir, free = case["well"], case["reservoir"], case["optimize"]["free"]
    count = rng.randint(2, 5)
    growth = count / well.pop("count")  # each well keeps the rate that it was sized for
    case["source"]["mass_flow"] = _scaled(case["source"]["mass_flow"], growth)
    if "pipeline" in case:
        case["pipeline"]["diameter"] = _scaled(case["pipeline"]["diameter"], growth**0.4)
    if "heater.duty" in free:
        free["heater.duty"][1] = _scaled(free["heater.duty"][1], growth)
    case["wells"] = {
        f"W{i + 1}": {
            "depth": _scaled(well["depth"], rng.uniform(0.97, 1.03)),
            "diameter": _scaled(well["diameter"], rng.uniform(0.8, 1.2)),
            "skin": rng.uniform(0, 8),
            "permeability": _scaled(reservoir["permeability"], _spread(rng, 0.5, 2)),
        }
        for i in range(count)
    }
    if "pressure" in reservoir and rng.random() < 0.6:
        pressure = reservoir.pop("pressure")
        case["reservoirs"] = {
            name: {"pressure": _scaled(pressure, rng.uniform(0.93, 1.07))}
            for name in ("north", "south")
        }
        for i, own in enumerate(case["wells"].values()):
            own["reservoir"] = "south" if i % 2 else "north"
    if rng.random() < 0.4:
        case["optimize"]["allocate"] = True
    return case


def draw_life(seed):
    """Two to six periods in a tank: an optimization or, for every fourth seed, the highest rate."""
    rng = random.Random(f"life {seed}")
    case = draw_optimization(rng.getrandbits(32))
    flow, years = _number(case["source"]["mass_flow"]), rng.uniform(3, 20)
    depletion, filling = rng.uniform(0.6, 0.92), rng.uniform(0.2, 0.8)
    produced = flow * years * 3.156e7 / filling / 2  # 2 kg of CO2 replace about 1 Sm3 of gas
    case["reservoir"].pop("pressure", None)
    case["reservoir"] |= {
        "initial_pressure": f"{rng.uniform(150, 400)} bar",
        "gas_in_place": f"{produced / depletion} Sm3",
        "gas_produced": f"{produced} Sm3",
        "co2_stored": "0 kg",
    }
    case["life"] = {"duration": f"{years} yr", "periods": rng.randint(2, 6)}
    if seed % 4 == 3:
        del case["optimize"]
        case["life"]["rate"] = "highest"
        # Unheated, few rates would meet all of the drawn limits.
        case["limits"] = dict(list(case["limits"].items())[:1]) | {
            "max_wellhead_pressure": f"{rng.uniform(80, 200)} bar",
            "max_well_flow": f"{rng.uniform(1, 3) * flow / case['well']['count']} kg/s",
        }
    return case
