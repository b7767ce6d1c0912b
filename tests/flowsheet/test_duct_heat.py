"""Heat transfer from a duct's construction, against Ramey's profile and textbook resistances."""

import math

import numpy as np
import pytest
from co2chain.flowsheet import build_flowsheet, load_case, solve
from co2chain.studies import simulate
from co2chain.units.pipe.heat import nusselt_derivatives, rock_response
from CoolProp.CoolProp import PropsSI
from pyomo.util.check_units import assert_units_consistent
from pytest import approx
from scipy.integrate import quad
from scipy.special import j1, y1

DAY, G = 86400, 9.80665
WELL = {
    "depth": "2000 m",
    "diameter": "0.1 m",
    "roughness": "0.03 mm",
    "wall_thickness": "7 mm",
    "casing_diameter": "220 mm",
    "casing_thickness": "12 mm",
    "hole_diameter": "311 mm",
    "surface_temperature": "280 K",
    "geothermal_gradient": "0.03 K/m",
    "injection_time": "100 d",
}
CASE = {
    "source": {"mass_flow": "5 kg/s", "pressure": "90 bar", "temperature": "280 K"},
    "well": WELL,
}


def film(flow, bore, pressure, temperature, name="gnielinski", exponent=0.4):
    mu, k, prandtl = (
        PropsSI(key, "P", pressure, "T", temperature, "CO2") for key in ("V", "L", "PRANDTL")
    )
    reynolds = 4 * flow / (math.pi * bore * mu)
    if name == "dittus-boelter":
        return 0.023 * reynolds**0.8 * prandtl**exponent * k / bore
    f = (1.82 * math.log10(reynolds) - 1.64) ** -2 / 8
    return (
        f * (reynolds - 1000) * prandtl / (1 + 12.7 * f**0.5 * (prandtl ** (2 / 3) - 1)) * k / bore
    )


def shells(*layers):
    """The resistance of a metre, from (inner, outer, conductivity)."""
    return sum(math.log(outer / inner) / (2 * math.pi * k) for inner, outer, k in layers)


STEEL_AND_ANNULUS = shells((100, 114, 45), (114, 220, 0.6), (220, 244, 45))
TO_THE_ROCK = STEEL_AND_ANNULUS + shells((244, 311, 0.9))


def rameys_time_function(seconds):
    return -math.log(0.1555 / (2 * math.sqrt(1e-6 * seconds))) - 0.29


def test_rameys_profile():
    """At 3000 bar CO2 is as stiff as water. Its expansion is allowed for as a constant slope."""
    changes = {"source.pressure": "3000 bar", "source.temperature": "330 K"}
    changes |= {"source.mass_flow": "1 kg/s", "well.surface_temperature": "300 K"}
    well = simulate(load_case(CASE, changes))["profiles"]["well"]
    z, found = np.array(well["distance"]), np.array(well["temperature"])

    state = "P", 3120e5, "T", 330, "CO2"
    cp, expansion = PropsSI("C", *state), PropsSI("ISOBARIC_EXPANSION_COEFFICIENT", *state)
    resistance = 1 / (math.pi * 0.1 * film(1, 0.1, 3120e5, 330)) + TO_THE_ROCK
    a = cp * (resistance + rameys_time_function(100 * DAY) / (2 * math.pi * 2.4))
    lag = a * (0.03 - G * expansion * 330 / cp)
    assert np.ptp(found) > 15
    assert found == approx(300 + 0.03 * z - lag + (30 + lag) * np.exp(-z / a), abs=0.1)


@pytest.mark.parametrize("time", [0.01, 0.1, 1, 10, 1e3, 1e5])
def test_the_rocks_response_is_near_that_of_a_cylinder(time):
    """The exact temperature of a cylinder that gives off a steady heat flow."""

    def integrand(logarithm):
        x = math.exp(logarithm)
        return -math.expm1(-x * x * time) / (x**2 * (j1(x) ** 2 + y1(x) ** 2))

    exact = 4 / math.pi**2 * quad(integrand, -20, 14, limit=200)[0]
    assert rock_response(time) == approx(exact, rel=0.06 if time < 100 else 0.002)


def test_films():
    """Dittus and Boelter's values are those in the documentation of the `ht` library."""
    assert nusselt_derivatives("dittus-boelter", 1e5, 1.2, 5)[0, 0] == approx(247.40036)
    assert nusselt_derivatives("dittus-boelter", 1e5, 1.2, -5)[0, 0] == approx(242.93059)
    # It gives 254.63 for f = 0.0185; a smooth pipe's f is 2.7 % less.
    assert nusselt_derivatives("gnielinski", 1e5, 1.2, 0)[0, 0] == approx(254.63 * 0.973, rel=3e-3)
    for name in ("gnielinski", "dittus-boelter"):
        numbers = [
            nusselt_derivatives(name, reynolds, 2, 1)[0, 0] for reynolds in range(0, 6000, 50)
        ]
        assert numbers[0] == 3.66
        assert (np.diff(numbers) >= 0).all()


@pytest.mark.parametrize("name", ["gnielinski", "dittus-boelter"])
def test_a_well_in_sea_and_rock(name):
    changes = {"well.water_depth": "200 m", "well.sea_temperature": "288 K", "well.film": name}
    well = simulate(load_case(CASE, changes))["profiles"]["well"]
    rock = TO_THE_ROCK + rameys_time_function(100 * DAY) / (2 * math.pi * 2.4)
    for n, outer in ((0, STEEL_AND_ANNULUS + 1 / (500 * math.pi * 0.244)), (-1, rock)):
        inner = film(5, 0.1, well["pressure"][n], well["temperature"][n], name)
        expected = 1 / (1 / inner + math.pi * 0.1 * outer)
        assert well["heat_transfer_coefficient"][n] == approx(expected, rel=1e-3)
    assert well["outside_temperature"][0] == 288
    assert well["outside_temperature"][-1] == approx(280 + 0.03 * 1800)


def test_the_rock_responds_over_a_life():
    life = simulate(load_case(CASE, {"life": {"duration": "3000 d", "periods": 1}}))
    first, last = (period["streams"]["bottomhole"]["temperature"] for period in life["periods"])
    model = build_flowsheet(CASE)
    assert solve(model)["streams"]["bottomhole"]["temperature"] == approx(first)
    model.flowsheet.set_date(0, 3100 * DAY - model.fs.well.injection_time.value)
    assert solve(model)["streams"]["bottomhole"]["temperature"] == approx(last)
    assert last < first - 0.5


def test_a_conductivity_can_be_the_unknown():
    wanted = simulate(load_case(CASE, {"well.annulus_conductivity": "1.4 W/m/K"}))
    model = build_flowsheet(CASE)
    model.inputs["well.annulus_conductivity"].unfix()
    model.fs.well.outlet.enth_mass.fix(wanted["streams"]["bottomhole"]["enthalpy"])
    solve(model)
    assert model.inputs["well.annulus_conductivity"].value == approx(1.4, rel=1e-4)


def test_units_agree():
    changes = {"well.segments": 1, "well.insulation_thickness": "5 mm"}
    assert_units_consistent(build_flowsheet(load_case(CASE, changes)).fs.well)


def test_a_mixture_boils_and_slips_in_a_built_well():
    changes = {"fluid.composition": {"CO2": 0.96, "N2": 0.04}, "source.pressure": "50 bar"}
    plain = simulate(load_case(CASE, changes))
    slipping = simulate(load_case(CASE, changes | {"well.slip": "drift-flux"}))
    first, second = (result["profiles"]["well"] for result in (plain, slipping))
    assert first["phase"][0] == "two-phase"
    assert first["vapor_fraction"][0] < first["void_fraction"][0] < second["void_fraction"][0]
    assert second["pressure"][-1] < first["pressure"][-1]


def test_buried_subsea_and_insulated_sections():
    sections = [
        {"length": "5 km", "burial_depth": "1.2 m", "soil_conductivity": "2 W/m/K"},
        {"length": "5 km", "surroundings": "subsea", "coating_thickness": "50 mm"},
        {"length": "5 km", "insulation_thickness": "40 mm"},
        {"length": "5 km", "heat_transfer_coefficient": "7 W/m^2/K"},
    ]
    pipe = {"diameter": "0.3 m", "roughness": "0.045 mm", "wall_thickness": "15 mm"}
    pipe |= {"surroundings": "air", "ambient_temperature": "280 K", "sections": sections}
    source = {"mass_flow": "60 kg/s", "pressure": "150 bar", "temperature": "300 K"}
    result = simulate(load_case({"source": source, "pipeline": pipe}))
    line = result["profiles"]["pipeline"]
    outer = [
        math.acosh((1.2 + 0.165) / 0.165) / (2 * math.pi * 2),
        shells((330, 430, 1.5)) + 1 / (500 * math.pi * 0.43),
        shells((330, 410, 0.04)) + 1 / (15 * math.pi * 0.41),
    ]
    for i, resistance in enumerate(outer):
        n = np.searchsorted(line["distance"], 5e3 * i + 2e3)
        inner = film(60, 0.3, line["pressure"][n], line["temperature"][n])
        expected = 1 / (1 / inner + math.pi * 0.3 * (shells((300, 330, 45)) + resistance))
        assert line["heat_transfer_coefficient"][n] == approx(expected, rel=1e-3)
    assert line["heat_transfer_coefficient"][-1] == 7
    assert not result["warnings"]
