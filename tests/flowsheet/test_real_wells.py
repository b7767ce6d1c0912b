"""Deviated and tapered wells, gauges and downhole chokes, against independent marching."""

import math

import CoolProp.CoolProp as CP
import numpy as np
import pytest
import route_marching as reference
from co2chain.flowsheet import build_flowsheet, load_case
from co2chain.flowsheet.assembly import assemble
from co2chain.flowsheet.nodes.pipe.tables import trajectory
from co2chain.flowsheet.solving import run
from co2chain.studies import optimize, simulate
from co2chain.units import NoSolution
from hypothesis import given, settings
from hypothesis import strategies as st
from idaes.core.util.model_statistics import degrees_of_freedom
from marching import GRAVITY, at, flash
from pyomo.util.check_units import assert_units_consistent
from pytest import approx
from scipy.integrate import solve_ivp

BAR = 1e5
KICKOFF, RADIUS, ANGLE, LENGTH = 600, 900, math.radians(60), 3200
TUBING = {"diameter": "0.1 m", "roughness": "0.03 mm"}
ROCK = {
    "heat_transfer_coefficient": "15 W/m^2/K",
    "surface_temperature": "280 K",
    "geothermal_gradient": "0.03 K/m",
}
PLAIN = {
    "source": {"mass_flow": "15 kg/s", "pressure": "60 bar", "temperature": "285 K"},
    "well": {"depth": "2000 m"} | TUBING | ROCK,
}


def inclination(measured):
    return np.clip((measured - KICKOFF) / RADIUS, 0, ANGLE)


def vertical(measured):
    """Of a well that builds its angle along a circle, and then holds it."""
    held = np.maximum(measured - KICKOFF - RADIUS * ANGLE, 0)
    arc = RADIUS * np.sin(inclination(measured))
    return np.minimum(measured, KICKOFF) + arc + held * math.cos(ANGLE)


def survey(stations):
    depths = np.union1d(np.linspace(0, LENGTH, stations), [KICKOFF, KICKOFF + RADIUS * ANGLE])
    return [{"md": f"{x} m", "inc": f"{inclination(x)} rad", "azimuth": "12 deg"} for x in depths]


def real_well(source, **keys):
    well = {
        "survey": survey(60),
        "tubing": [
            {"top": "0 m", "bottom": "1200 m", "diameter": "0.13 m"},
            {"top": "1200 m", "bottom": f"{LENGTH} m", "roughness": "0.1 mm"},
        ],
        "water_depth": "150 m",
        "sea_temperature": "278 K",
        "sea_heat_transfer_coefficient": "60 W/m^2/K",
        "gauges": [{"name": "upper", "md": "900 m"}, {"name": "lower", "md": "3000 m"}],
        "downhole_choke_depth": "2500 m",
        "downhole_choke_pressure_drop": "8 bar",
    }
    return {"source": source, "well": TUBING | ROCK | well | keys}


def marched(state, flow, slip=False):
    """The states of `real_well` by measured depth, and the heat gained."""

    def sea(z, depth, s):
        return 60 * (278 - s.T)

    def rock(z, depth, s):
        return 15 * (280 + 0.03 * (depth - 150) - s.T)

    found, gained = {}, 0
    for start, end, bore, roughness, heat in (
        (0, 150, 0.13, 3e-5, sea),
        (150, 900, 0.13, 3e-5, rock),
        (900, 1200, 0.13, 3e-5, rock),
        (1200, 2500, 0.1, 1e-4, rock),
        (2500, 3000, 0.1, 1e-4, rock),
        (3000, LENGTH, 0.1, 1e-4, rock),
    ):
        if start == 1200:
            state = reference.through_a_taper(state, flow, 0.13, 0.1)
        if start == 2500:
            state = reference.through_a_valve(state, flow, 0.1, 8 * BAR)
        x = np.linspace(start, end, 2 + (end - start) // 80)
        points = list(zip(x, vertical(x), strict=True))
        (*_, state), part = reference.along(state, flow, points, bore, roughness, heat, slip)
        found[end], gained = state, gained + part
    return found, gained


STREAMS = {
    "gas": ({"pressure": "45 bar", "temperature": "320 K"}, 7, "none"),
    "boiling": ({"pressure": "40 bar", "vapor_fraction": 0.15}, 16, "none"),
    "slipping": ({"pressure": "40 bar", "vapor_fraction": 0.15}, 16, "drift-flux"),
}


@pytest.fixture(scope="module", params=STREAMS)
def compared(request):
    source, flow, slip = STREAMS[request.param]
    result = simulate(load_case(real_well(source | {"mass_flow": f"{flow} kg/s"}, slip=slip)))
    head = result["streams"]["wellhead"]
    return result, *marched(at(head["pressure"], head["enthalpy"]), flow, slip != "none")


def test_gauges_and_bottom_agree_with_marching(compared):
    result, states, _ = compared
    found = {900: result["gauges"]["upper"], 3000: result["gauges"]["lower"]}
    for depth, read in (found | {LENGTH: result["streams"]["bottomhole"]}).items():
        assert read["pressure"] == approx(states[depth].p, rel=3e-4, abs=0.03 * BAR)
        assert read["temperature"] == approx(states[depth].T, abs=0.05)
    assert found[3000]["vertical_depth"] == approx(vertical(3000), abs=0.01)
    assert result["downhole_choke"]["inlet_pressure"] == approx(states[2500].p, rel=5e-4)
    assert result["downhole_choke"]["pressure_drop"] == approx(8 * BAR)


def test_mass_and_energy_close(compared):
    result, _, gained = compared
    well = {name: np.array(column) for name, column in result["profiles"]["well"].items()}
    flows = well["density"] * well["velocity"] * math.pi / 4 * well["diameter"] ** 2
    assert flows == approx(result["mass_flow"], rel=1e-9)
    total = well["enthalpy"] + well["velocity"] ** 2 / 2 - GRAVITY * well["vertical_depth"]
    assert total[-1] - total[0] == approx(gained, rel=1e-3)
    at_a_joint = np.diff(well["distance"]) == 0
    assert at_a_joint.sum() == 3
    assert np.diff(total)[at_a_joint] == approx(0, abs=1e-2)


def test_a_vertical_survey_equals_the_plain_well():
    plain = simulate(load_case(PLAIN))
    for column, cell in (("inclination", "0 deg"), ("vertical_depth", "{} m")):
        rows = [{"measured_depth": f"{z} m", column: cell.format(z)} for z in range(0, 2001, 40)]
        found = simulate(load_case(PLAIN, {"well.depth": None, "well.survey": rows}))
        for name in ("distance", "pressure", "temperature", "vertical_depth"):
            assert found["profiles"]["well"][name] == approx(plain["profiles"]["well"][name], 1e-9)


def test_other_ways_to_write_the_plain_well():
    """Like sections, a gauge, an open choke and a linear temperature table change nothing."""
    changes = {
        "well.tubing": [{"length": "700 m"}, {"length": "1300 m", "id": "100 mm"}],
        "well.gauges": ["0 m", "2000 m", {"tvd": "1234 m"}],
        "well.downhole_choke_pressure_drop": "0 bar",
        "well.temperature_profile": [["0 m", "280 K"], ["1 km", "310 K"], ["3 km", "370 K"]],
    }
    plain, found = simulate(load_case(PLAIN)), simulate(load_case(PLAIN, changes))
    for name, stream in (("gauge_1", "wellhead"), ("gauge_2", "bottomhole")):
        for key, error in (("pressure", 20), ("temperature", 1e-3)):
            assert found["gauges"][name][key] == approx(plain["streams"][stream][key], abs=error)
    assert any("surface_temperature" in warning for warning in found["warnings"])


def test_a_temperature_profile_follows_the_vertical_depth():
    depths, kelvin = [0, 300, 900, 2500], [290, 277, 300, 360]
    rows = [{"depth": f"{z} m", "temp": f"{t} K"} for z, t in zip(depths, kelvin, strict=True)]
    changes = {"well.depth": None, "well.survey": survey(30), "well.temperature_profile": rows}
    well = simulate(load_case(PLAIN, changes))["profiles"]["well"]
    assert well["outside_temperature"] == approx(np.interp(well["vertical_depth"], depths, kelvin))

    x = np.union1d(np.linspace(0, LENGTH, 33), [300])
    states, _ = reference.along(
        flash(60 * BAR, CP.iT, 285),
        15,
        list(zip(x, vertical(x), strict=True)),
        0.1,
        3e-5,
        lambda z, depth, s: 15 * (np.interp(depth, depths, kelvin) - s.T),
    )
    assert well["temperature"][-1] == approx(states[-1].T, abs=0.01)
    assert well["pressure"][-1] == approx(states[-1].p, abs=0.02 * BAR)


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(st.lists(st.floats(1, 2000), min_size=1, max_size=8, unique=True), st.floats(700, 5000))
def test_any_stations_on_an_arc_give_its_depth(stations, radius):
    rows = [{"measured_depth": x, "inclination": x / radius} for x in sorted(stations)]
    measured, depths = map(np.array, trajectory(rows))
    assert depths == approx(radius * np.sin(measured / radius), abs=1e-6)


def test_a_depth_or_a_measured_depth_cuts_the_survey():
    cut = {"well.survey": survey(60), "well.depth": f"{vertical(2600)} m"}
    by_length = cut | {"well.depth": None, "well.measured_depth": "2600 m"}
    first, second = (simulate(load_case(PLAIN, changes)) for changes in (cut, by_length))
    assert first["profiles"]["well"]["distance"][-1] == approx(2600)
    assert first["streams"]["bottomhole"] == approx(second["streams"]["bottomhole"])
    assert "2600 m" in first["warnings"][0]
    assert second.case["well.depth"] == approx(vertical(2600))


def test_the_order_on_refinement():
    """At least third order, on even meshes, through a slant, a taper and a choke."""
    source = {"mass_flow": "7 kg/s", "pressure": "45 bar", "temperature": "320 K"}
    shape = {"survey": [], "depth": "2400 m", "measured_depth": f"{LENGTH} m", "gauges": []}

    found = []
    for count in (4, 8, 16):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("co2chain.units.pipe.meshing.segments_of", lambda *_, n=count: n)
            model = build_flowsheet(real_well(source, **shape))
        well = model.fs.well
        edges = [np.linspace(span.start, span.end, count + 1)[1:] for span in well.spans]
        for k, edge in enumerate(np.concatenate(edges), 1):
            well.edge[0, k] = edge
        run(model.flowsheet)
        found.append(np.array([well.outlet.pressure[0].value, well.outlet.enth_mass[0].value]))
    assert (np.log2((found[0] - found[1]) / (found[1] - found[2])) > 2.9).all()


def test_the_size_does_not_follow_the_rows():
    sizes = [
        assemble(load_case(real_well(PLAIN["source"], survey=survey(rows)))).model.nconstraints()
        for rows in (60, 3000)
    ]
    assert sizes[1] <= 1.05 * sizes[0]


def test_the_model_is_square_and_its_units_agree():
    model = build_flowsheet(real_well(PLAIN["source"], slip="drift-flux", segments=2))
    assert degrees_of_freedom(model) == 0
    assert_units_consistent(model.fs.well)
    assert list(model.fs.well.gauge_nodes()) == ["upper", "lower"]
    assert model.flowsheet.wells[0].wall_area()() == approx(1200 * 0.13 + 2000 * 0.1)
    assert {"well.diameter", "well.roughness", "well.sea_temperature"} < model.inputs.keys()


def test_an_orifice_loses_its_derivatives_excess_speed():
    changes = {"well.downhole_choke_diameter": "18 mm", "well.downhole_choke_depth": "1500 m"}
    result = simulate(load_case(PLAIN, changes))
    choke = result["downhole_choke"]
    volume = 15 * flash(choke["inlet_pressure"], CP.iT, choke["inlet_temperature"]).v
    jet, pipe = volume / (0.8 * math.pi / 4 * 0.018**2), volume / (math.pi / 4 * 0.1**2)
    assert choke["pressure_drop"] == approx(15 / volume * (jet - pipe) ** 2 / 2, rel=1e-6)
    assert not result["warnings"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"well.downhole_choke_pressure_drop": "500 bar"}, "downhole choke in the well at a depth"),
        (
            {"source.temperature": "350 K", "source.mass_flow": "8 kg/s"}
            | {"well.tubing": [{"bottom": "300 m"}, {"diameter": "20 mm"}]},
            "chokes in the well at a depth of 300 m",
        ),
    ],
)
def test_a_narrowing_that_cannot_pass_the_rate_is_located(changes, words):
    with pytest.raises(NoSolution, match=words) as error:
        simulate(load_case(PLAIN, changes))
    assert error.value.cause == "choked"


def test_a_shut_in_well_is_hydrostatic_on_its_geotherm():
    """Also past the horizontal. The choke holds nothing back."""
    rows = [*survey(20), {"md": "3800 m", "inc": "100 deg"}, {"md": "4200 m", "inc": "100 deg"}]
    source = PLAIN["source"] | {"mass_flow": "0 kg/s"}
    case = real_well(source, survey=rows, tubing=[]) | {"reservoir": {"pressure": "230 bar"}}
    result = simulate(load_case(case))
    well = result["profiles"]["well"]
    assert well["vertical_depth"][-1] < max(well["vertical_depth"]) - 50

    def weight(depth, p):
        kelvin = 278 if depth < 150 else 280 + 0.03 * (depth - 150)
        return [GRAVITY / flash(p[0], CP.iT, kelvin).v]

    top = solve_ivp(weight, (well["vertical_depth"][-1], 0), [230 * BAR], rtol=1e-8).y[0, -1]
    assert well["pressure"][0] == approx(top, abs=0.02 * BAR)
    assert well["temperature"] == approx(well["outside_temperature"])
    assert result["downhole_choke"]["pressure_drop"] == approx(0, abs=1e-3)


def test_a_downhole_choke_is_optimized_to_keep_the_tubing_liquid():
    case = PLAIN | {"reservoir": {"pressure": "120 bar"}, "injection_pump": {}}
    changes = {
        "injection_pump.isentropic_efficiency": 0.8,
        "well.downhole_choke_pressure_drop": "150 bar",
        "well.gauges": ["1000 m"],
        "limits.min_wellhead_pressure": "80 bar",
        "optimize.free.well.downhole_choke_pressure_drop": ["0 bar", "200 bar"],
    }
    result = optimize(load_case(case, changes))
    assert result["streams"]["wellhead"]["pressure"] == approx(80 * BAR, abs=0.01 * BAR)
    drop = result["design"]["well.downhole_choke_pressure_drop"]
    assert result["downhole_choke"]["inlet_pressure"] == approx(120 * BAR + drop)
