"""Pipelines with hills, sections and boosters, against independent marching."""

import CoolProp.CoolProp as CP
import numpy as np
import pytest
import route_marching as reference
from co2chain.flowsheet import build_flowsheet, load_case
from co2chain.flowsheet.assembly import assemble
from co2chain.studies import optimize, simulate
from co2chain.units import NoSolution
from idaes.core.util.model_statistics import degrees_of_freedom
from marching import GRAVITY, flash, pressurize
from pyomo.util.check_units import assert_units_consistent
from pytest import approx

BAR, LENGTH = 1e5, 120e3
PIPE = {
    "diameter": "0.3 m",
    "roughness": "0.045 mm",
    "ambient_temperature": "283 K",
    "heat_transfer_coefficient": "3 W/m^2/K",
}
SOURCE = {"mass_flow": "80 kg/s", "pressure": "140 bar", "temperature": "305 K"}


def terrain(rows, seed=0):
    """Hills of several sizes, and noise."""
    x, chance = np.linspace(0, LENGTH, rows), np.random.default_rng(seed)
    waves = sum(a * np.sin(x / b + 6 * chance.random()) for a, b in ((180, 9e3), (70, 2.1e3)))
    return x, 500 + waves + chance.normal(0, 3, rows)


def route(x, z, **keys):
    rows = [{"distance": f"{a} m", "elevation": f"{b} m"} for a, b in zip(x, z, strict=True)]
    limits = {"min_pipeline_pressure": "85 bar", "max_pipeline_pressure": "200 bar"}
    return {
        "source": SOURCE,
        "pipeline": PIPE | {"elevation_profile": rows} | keys,
        "limits": limits,
    }


def cooled(coefficient, ambient):
    return lambda z, depth, s: coefficient * (ambient - s.T)


@pytest.fixture(scope="module")
def boosted():
    x, z = terrain(241)
    sections = [
        {"start": "0 km", "end": "40 km"},
        {"start": "40 km", "end": "120 km", "diameter": "0.28 m"}
        | {"u": "20 W/m^2/K", "ambient_temperature": "278 K"},
    ]
    booster = {"distance": "70 km", "outlet_pressure": "150 bar", "efficiency": 0.7}
    result = simulate(load_case(route(x, z, sections=sections, boosters=[booster])))

    points, inlet = list(zip(x, -z, strict=True)), flash(140 * BAR, CP.iT, 305)
    first, heat = reference.along(inlet, 80, points[:81], 0.3, 4.5e-5, cooled(3, 283))
    narrowed = reference.through_a_taper(first[-1], 80, 0.3, 0.28)
    second, more = reference.along(narrowed, 80, points[80:141], 0.28, 4.5e-5, cooled(20, 278))
    pumped = pressurize(second[-1], 150 * BAR, {"isentropic_efficiency": 0.7})
    third, rest = reference.along(pumped, 80, points[140:], 0.28, 4.5e-5, cooled(20, 278))
    return result, [*first, *second, *third], pumped.h - second[-1].h, heat + more + rest


def test_a_hilly_route_agrees_with_marching(boosted):
    result, states, work, _ = boosted
    outlet = result["streams"]["pipeline_outlet"]
    assert outlet["pressure"] == approx(states[-1].p, abs=0.03 * BAR)
    assert outlet["temperature"] == approx(states[-1].T, abs=0.05)
    booster = result["boosters"]["booster_1"]
    assert booster["work"] == approx(work, rel=1e-3)
    assert booster["power"] == approx(result["power"]["boosters"])
    assert result["specific_energy"]["total"] == approx(booster["work"])


def test_limits_are_measured_at_the_hilltop_and_in_the_valley(boosted):
    result, states, *_ = boosted
    pressures = [state.p for state in states]
    lowest, highest = result["limits"]
    assert lowest["value"] == approx(min(pressures), abs=0.03 * BAR)
    assert highest["value"] == approx(max(pressures), abs=0.03 * BAR)
    assert min(pressures) < min(pressures[0], pressures[-1]) - BAR


def test_energy_closes_over_the_route(boosted):
    result, _, _, heat = boosted
    line = {name: np.array(column) for name, column in result["profiles"]["pipeline"].items()}
    total = line["enthalpy"] + line["velocity"] ** 2 / 2 + GRAVITY * line["elevation"]
    assert total[-1] - total[0] - result["specific_energy"]["boosters"] == approx(heat, abs=100)


@pytest.mark.parametrize("seed", range(3))
def test_no_row_of_thousands_is_lower_than_the_limit_says(seed):
    """Adiabatic and at rest, the lowest pressure is that of the isentrope at the highest row."""
    x, z = terrain(3000, seed)
    changes = {"source.mass_flow": "0 kg/s", "pipeline.heat_transfer_coefficient": "0 W/m^2/K"}
    result, inlet = simulate(load_case(route(x, z), changes)), flash(140 * BAR, CP.iT, 305)
    for limit, height in zip(result["limits"], (z.max(), z.min()), strict=True):
        expected = CP.PropsSI("P", "H", inlet.h - GRAVITY * (height - z[0]), "S", inlet.s, "CO2")
        assert limit["value"] == approx(expected, abs=0.03 * BAR)
    assert len(result["profiles"]["pipeline"]["distance"]) < 250


def test_the_lowest_pressure_is_found_on_a_small_hill():
    """Too small to shape the route, but at the end of a long plain that follows the hills."""
    x, z = terrain(2000)
    z = np.where(np.arange(2000) < 400, z, z[399])
    z[-3] += 5
    result = simulate(load_case(route(x, z)))
    line = result["profiles"]["pipeline"]
    assert line["distance"][np.argmin(line["pressure"])] == approx(x[-3])
    assert "119.9 km" in result["limits"][0]["place"]


def test_the_size_does_not_follow_the_rows():
    small, large = (
        assemble(load_case(route(*terrain(n)))).model.nconstraints() for n in (300, 6000)
    )
    assert large <= 1.1 * small


def test_a_straight_profile_equals_the_plain_pipeline():
    x = np.linspace(0, LENGTH, 50)
    plain = {"source": SOURCE, "pipeline": PIPE | {"length": "120 km", "elevation_change": "240 m"}}
    first, second = (simulate(load_case(case)) for case in (plain, route(x, 100 + x / 500)))
    assert second["streams"]["pipeline_outlet"] == approx(first["streams"]["pipeline_outlet"])
    assert second["profiles"]["pipeline"]["elevation"][-1] == approx(340)


def test_the_least_boost_just_clears_the_hilltop():
    x, z = terrain(121, seed=2)
    case = route(x, z, diameter="0.27 m", boosters=["40 km"], booster_outlet_pressure="180 bar")
    free = {"optimize.free.pipeline.booster_outlet_pressure": ["90 bar", "200 bar"]}
    result = optimize(load_case(case, free))

    points, heat = list(zip(x, -z, strict=True)), cooled(3, 283)
    first, _ = reference.along(flash(140 * BAR, CP.iT, 305), 80, points[:41], 0.27, 4.5e-5, heat)
    pressure = result["design"]["pipeline.booster_outlet_pressure"]
    pumped = pressurize(first[-1], pressure, {"isentropic_efficiency": 0.75})
    pressures = [s.p for s in reference.along(pumped, 80, points[40:], 0.27, 4.5e-5, heat)[0]]
    assert min(pressures) == approx(85 * BAR, abs=0.03 * BAR)
    assert pressures[-1] > 86 * BAR


BOOSTED = {
    "source": SOURCE,
    "pipeline": PIPE
    | {"length": "120 km", "boosters": ["40 km", "80 km"], "booster_outlet_pressure": "140 bar"},
}


def test_a_booster_cannot_lower_the_pressure():
    with pytest.raises(NoSolution, match="booster 1, in the pipeline at 40 km") as error:
        simulate(load_case(BOOSTED, {"pipeline.booster_outlet_pressure": "100 bar"}))
    assert error.value.cause == "pump reversed"


def test_boosters_follow_a_schedule_and_have_a_pumps_limits():
    changes = {
        "life": {"duration": "2 yr", "periods": 1},
        "life.schedule.pipeline.booster_outlet_pressure": ["140 bar", "160 bar"],
        "limits.pump_phase_margin": "10 bar",
    }
    result = simulate(load_case(BOOSTED, changes))
    found = [period["boosters"]["booster_2"]["outlet_pressure"] for period in result["periods"]]
    assert found == approx([140 * BAR, 160 * BAR])
    assert "booster" in result["limits"][0]["place"]


def test_the_model_is_square_and_its_units_agree():
    model = build_flowsheet(load_case(BOOSTED, {"pipeline.segments": 2}))
    assert degrees_of_freedom(model) == 0
    assert_units_consistent(model.fs.pipeline)


def test_a_hill_that_the_stream_cannot_climb_is_located():
    with pytest.raises(NoSolution, match=r"runs out of pressure in the pipeline at 1\d\.\d+ km"):
        simulate(load_case(route([0, 10e3, 20e3, LENGTH], [0, 0, 9000, 0])))
