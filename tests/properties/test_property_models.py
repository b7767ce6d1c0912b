"""One suite of thermodynamic identities for every pure-fluid model, and outside references."""

import copy
import csv
import dataclasses
import math
import pickle
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from co2chain.flowsheet import NoSolution, load_case
from co2chain.properties import Fluid, PropertyError, SolidError, correlations
from co2chain.properties.catalog import ENGINEERING_MODELS
from co2chain.studies import simulate
from CoolProp.CoolProp import PropsSI
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

R = 8.314462618
TRIPLE = 216.592
# Cold gas, gas, liquid, dense, close to the critical point, supercritical and hot.
STATES = [(1e5, 205), (30e5, 323), (50e5, 250), (150e5, 290), (100e5, 318), (6e7, 400), (5e6, 900)]
IN_TABLES = {"SBWR": "starling-bwr"}

quick = settings(max_examples=40, derandomize=True, deadline=None, database=None)
every_model = pytest.mark.parametrize("model", ["span-wagner", *ENGINEERING_MODELS])


@cache
def fluid(model):
    return Fluid(model=model)


def table(name):
    path = Path(__file__).parents[3] / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the published table {name} is not distributed with the repository")
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def slope(function, x, step=1e-5):
    return (function(x * (1 + step)) - function(x * (1 - step))) / (2 * x * step)


def gibbs(state):
    return state.enthalpy - state.temperature * state.entropy


# The shared suite


@every_model
@pytest.mark.parametrize(("p", "t"), STATES)
def test_identities_hold_against_finite_differences(model, p, t):
    state = fluid(model).state
    found = fluid(model).properties(pressure=p, temperature=t)

    def by_t(read):
        return slope(lambda x: read(state(pressure=p, temperature=x)), t, 2e-6)

    def by_p(read, **held):
        return slope(lambda x: read(state(pressure=x, **held)), p)

    expansion = by_t(lambda s: 1 / s.density)
    compression = by_p(lambda s: 1 / s.density, temperature=t)
    close = {"rel": 1e-5}
    assert by_t(gibbs) == approx(-found.entropy, **close)
    assert by_p(gibbs, temperature=t) == approx(1 / found.density, **close)
    assert by_p(lambda s: s.entropy, temperature=t) == approx(-expansion, **close)
    assert found.cp == approx(by_t(lambda s: s.enthalpy), **close)
    assert found.cp == approx(t * by_t(lambda s: s.entropy), **close)
    assert found.cp - found.cv == approx(-t * expansion**2 / compression, **close)
    throttled = by_p(lambda s: s.temperature, enthalpy=found.enthalpy)
    assert found.joule_thomson == approx(throttled, rel=1e-4)
    stiffness = 1 / by_p(lambda s: s.density, entropy=found.entropy)
    assert found.speed_of_sound**2 == approx(stiffness, rel=1e-4)
    assert found.internal_energy == approx(found.enthalpy - p / found.density)


@every_model
@pytest.mark.parametrize("t", [250, 400, 900])
def test_ideal_gas_limit(model, t):
    thin, thinner = (fluid(model).properties(pressure=p, temperature=t) for p in (20, 10))
    gas_constant = R / fluid(model).molar_mass
    # Starling fitted his constants with an R that is 0.018 % high.
    close = {"rel": 2e-4 if model == "starling-bwr" else 1e-5}
    assert thinner.compressibility == approx(1, **close)
    assert thinner.cp - thinner.cv == approx(gas_constant, **close)
    assert thinner.entropy - thin.entropy == approx(gas_constant * math.log(2), **close)
    assert thinner.enthalpy == approx(thin.enthalpy, abs=0.2)
    ideal_sound = math.sqrt(thinner.cp / thinner.cv * gas_constant * t)
    assert thinner.speed_of_sound == approx(ideal_sound, **close)
    assert thinner.cp == approx(PropsSI("CP0MASS", "T", t, "P", 10, "CO2"), rel=0.006)


@every_model
@quick
@given(log_depth=st.floats(-4, 0))
def test_saturation_is_an_equilibrium_that_obeys_clapeyron(model, log_depth):
    co2 = fluid(model)
    t = co2.critical_temperature - (co2.critical_temperature - TRIPLE - 0.01) * 10**log_depth
    p = co2.bubble_pressure(t)
    liquid, vapor = (co2.properties(pressure=p, vapor_fraction=x) for x in (0, 1))
    assert (liquid.phase, vapor.phase) == ("liquid", "gas")
    assert liquid.temperature == approx(t, abs=1e-8)
    assert gibbs(liquid) == approx(gibbs(vapor), abs=1e-4)
    clapeyron = (vapor.entropy - liquid.entropy) / (1 / vapor.density - 1 / liquid.density)
    assert slope(co2.bubble_pressure, t, 1e-7) == approx(clapeyron, rel=1e-5)
    assert liquid.cp > liquid.cv > 0 and vapor.cp > vapor.cv > 0


@every_model
@quick
@given(log_p=st.floats(2, 7.999), warmth=st.floats(1e-4, 0.999))
def test_any_state_is_stable_and_found_again(model, log_p, warmth):
    co2, p = fluid(model), 10**log_p
    coldest = co2._model.freezing_temperature(p)
    t = coldest + (1000 - coldest) * warmth**2
    state = co2.properties(pressure=p, temperature=t)
    assert state.temperature == approx(t, rel=1e-9)
    assert co2.state(pressure=p, entropy=state.entropy).density == approx(state.density, rel=1e-8)
    assert state.cp > state.cv > 0 and state.viscosity > 0


@every_model
@quick
@given(log_gap=st.floats(-12, -1), side=st.sampled_from([-1, 0, 1]), offset=st.floats(-0.3, 0.3))
def test_states_exist_around_the_models_own_critical_point(model, log_gap, side, offset):
    co2 = fluid(model)
    critical = co2.state(pressure=co2.critical_pressure, vapor_fraction=0.5)
    assert critical.temperature == approx(co2.critical_temperature, abs=1e-5)
    p, h = co2.critical_pressure * (1 + side * 10**log_gap), critical.enthalpy * (1 + offset**3)
    state = co2.properties(pressure=p, enthalpy=h)
    assert state.density == approx(critical.density, rel=0.7)
    assert state.cv > 0 and (state.cp is None or state.cp > state.cv)
    if state.phase in ("gas", "liquid") and abs(offset) > 0.05:
        assert state.phase == ("gas" if offset > 0 else "liquid")


@every_model
@pytest.mark.parametrize("point", [(30e5, 480e3), (40e5, 300e3), (120e5, 230e3)])
def test_derivatives_have_exact_second_derivatives(model, point):
    derivatives, (p, h) = fluid(model)._model.state_derivatives, point
    found = derivatives(p, h)[:4]
    by_p, by_h = (
        slope(lambda x: derivatives(x, h)[:4], p),
        slope(lambda x: derivatives(p, x)[:4], h),
    )
    expected = np.column_stack([by_p[:, 0], by_h[:, 0], by_p[:, 1], by_h[:, 1], by_h[:, 2]])
    scale = np.array([p, h, p * p, p * h, h * h]) / found[:, :1]
    assert found[:, 1:] * scale == approx(expected * scale, rel=1e-5, abs=1e-7)


@every_model
def test_two_phases_have_the_equilibrium_cv_and_no_cp(model):
    co2 = fluid(model)
    state = co2.properties(pressure=40e5, vapor_fraction=0.3)

    def energy(t):
        p = co2.bubble_pressure(t)
        low, high = (1 / co2.state(pressure=p, vapor_fraction=x).density for x in (0, 1))
        fraction = (1 / state.density - low) / (high - low)
        return co2.properties(pressure=p, vapor_fraction=fraction).internal_energy

    assert (state.cp, state.conductivity) == (None, None)
    assert state.cv == approx(slope(energy, state.temperature), rel=1e-5)
    assert state.joule_thomson == approx(1 / slope(co2.bubble_pressure, state.temperature))


@every_model
def test_the_solid_meets_the_models_own_triple_point(model):
    co2 = fluid(model)
    triple = co2.bubble_pressure(TRIPLE)
    assert triple == approx(5.18e5, rel=0.01)
    for p, phase in ((triple * (1 - 1e-7), "gas"), (triple * 1.001, "liquid")):
        assert co2.state(pressure=p, temperature=TRIPLE + 1e-3).phase == phase
        with pytest.raises(SolidError):
            co2.state(pressure=p, temperature=TRIPLE - 1e-3)
    assert co2.properties(pressure=triple, vapor_fraction=0).phase == "liquid"


@every_model
def test_reference_states(model):
    co2 = fluid(model)

    def datum(reference, **state):
        found = co2.properties(**state, reference=reference)
        return found.enthalpy, found.entropy

    freezing, cold = (
        {"pressure": co2.bubble_pressure(t), "vapor_fraction": 0} for t in (273.15, 233.15)
    )
    assert datum(None, **freezing) == approx((200e3, 1e3), rel=1e-6)
    assert datum("iir", **freezing) == approx((200e3, 1e3))
    assert datum("ASHRAE", **cold) == approx((0, 0), abs=1e-6)
    assert datum("sugianto", pressure=1e5, temperature=300) == approx((0, 0), abs=1e-6)
    for held in ("enthalpy", "entropy"):
        found = co2.properties(pressure=2e5, reference=(2e5, 280), **{held: 0})
        assert found.temperature == approx(280)


@every_model
def test_two_phase_well_solves_and_conserves_energy(model):
    streams = simulate(load_case("two-phase-well", {"fluid.model": model}))["streams"]
    top, bottom = streams["wellhead"], streams["bottomhole"]
    assert top["phase"] == "two-phase" and bottom["phase"] == "supercritical"
    own = fluid(model).state(pressure=bottom["pressure"], temperature=bottom["temperature"])
    assert bottom["density"] == approx(own.density)
    flux = 20 / (math.pi / 4 * 0.1**2)
    first, last = (s["enthalpy"] + (flux / s["density"]) ** 2 / 2 for s in (top, bottom))
    assert last - first == approx(9.80665 * 2500, rel=1e-5)


# Outside references


def test_independently_computed_states():
    rows = table("sugianto_eos_points.csv")
    assert len(rows) == 28
    for row in rows:
        co2 = fluid(IN_TABLES.get(row["eos"], row["eos"]))
        p, t, mass = float(row["p_bar"]) * 1e5, float(row["t_k"]), co2.molar_mass
        found = co2.properties(pressure=p, temperature=t, reference="sugianto")
        assert found.density == approx(float(row["rho_kg_m3"]), rel=1e-6), row
        assert found.enthalpy * mass == approx(float(row["h_j_mol"]), abs=0.5), row
        for name, key in (("entropy", "s"), ("cp", "cp"), ("cv", "cv")):
            expected = float(row[f"{key}_j_mol_k"])
            assert getattr(found, name) * mass == approx(expected, abs=0.01), row


@pytest.mark.parametrize("model", ["PR", "SRK", "Span-Wagner"])
def test_the_wellbore_matches_the_rigorous_table(model):
    rows = [row for row in table("sugianto_rigorous.csv") if row["eos"] == model]
    assert len(rows) == 13
    for row in rows:
        roughness = float(row["rel_roughness"]) * float(row["diameter_in"])
        changes = {
            "fluid.model": model,
            "source.pressure": f"{row['p_top_bar']} bar",
            "source.temperature": f"{row['t_top_c']} degC",
            "source.mass_flow": f"{row['mdot_kg_s']} kg/s",
            "well.diameter": f"{row['diameter_in']} in",
            "well.roughness": f"{roughness} in",
        }
        case = load_case("deep-gas-well", changes)
        if row["status"] == "choked":
            with pytest.raises(NoSolution) as caught:
                simulate(case)
            assert caught.value.cause == "choked"
            continue
        found = simulate(case)["streams"]["bottomhole"]
        assert found["pressure"] / 1e5 == approx(float(row["p_bottom_bar"]), abs=0.3, rel=0.0015), (
            row
        )
        assert found["temperature"] - 273.15 == approx(float(row["t_bottom_c"]), abs=0.15), row


@pytest.mark.parametrize(("p", "t"), STATES[1:])
def test_derived_properties_match_coolprop(p, t):
    found = fluid("span-wagner").properties(pressure=p, temperature=t)
    keys = {"cp": "C", "cv": "O", "internal_energy": "U", "joule_thomson": "d(T)/d(P)|H"}
    for name, key in (keys | {"conductivity": "L"}).items():
        assert getattr(found, name) == approx(PropsSI(key, "P", p, "T", t, "CO2"), rel=1e-7), name


@pytest.mark.parametrize("model", list(ENGINEERING_MODELS)[:5])
def test_a_cubic_has_the_critical_point_it_was_given(model):
    # Peng and Robinson's and Soave's constants are rounded to five decimals.
    assert fluid(model).critical_temperature == approx(304.12, rel=1e-4)
    assert fluid(model).critical_pressure == approx(73.74e5, rel=1e-4)


def test_starlings_vapour_can_be_denser_than_the_measured_critical_density():
    co2 = fluid("starling-bwr")
    vapor = co2.properties(pressure=0.995 * co2.critical_pressure, vapor_fraction=1)
    assert vapor.density > 467.6 and (vapor.phase, vapor.vapor_fraction) == ("gas", 1)


@pytest.mark.parametrize(
    ("name", "key", "tolerance"),
    [
        ("wagner_vapor_pressure", "P", 0.0015),
        ("dippr_vapor_pressure", "P", 0.003),
        ("dippr_liquid_density", "D", 0.007),
        ("dippr_liquid_viscosity", "V", 0.16),
        ("dippr_liquid_conductivity", "L", 0.07),
    ],
)
def test_saturation_correlations_against_the_reference(name, key, tolerance):
    for t in (220, 240, 260, 280, 300):
        expected = PropsSI(key, "T", t, "Q", 0, "CO2")
        assert getattr(correlations, name)(t) == approx(expected, rel=tolerance)


@pytest.mark.parametrize("t", [220, 300, 500, 1000])
def test_dilute_gas_correlations_against_the_reference(t):
    viscosity, conductivity = (PropsSI(key, "T", t, "P", 1e5, "CO2") for key in "VL")
    assert correlations.chung_viscosity(t) == approx(viscosity, rel=0.03)
    assert correlations.dippr_gas_viscosity(t) == approx(viscosity, rel=0.05)
    assert correlations.chung_conductivity(0, t) == approx(conductivity, rel=0.04)
    assert correlations.dippr_gas_conductivity(t) == approx(conductivity, rel=0.05)


def test_correlations_match_independent_values():
    names = {"wagner_corrected": "wagner_vapor_pressure", "total": "dippr_vapor_pressure"}
    for row in table("sugianto_saturation.csv"):
        t = float(row["t_k"])
        for key, name in names.items():
            assert getattr(correlations, name)(t) == approx(float(row[key]) * 1e5, rel=1e-6)
        assert correlations.dippr_liquid_density(t) == approx(float(row["rho_liq_total"]), rel=1e-6)


# Ranges and bad input


@pytest.mark.parametrize("name", correlations.__all__)
@pytest.mark.parametrize("t", [190, 1600, math.nan])
def test_every_correlation_enforces_its_range(name, t):
    first = {"reichenberg_ratio": [30e5], "chung_conductivity": [50]}.get(name, [])
    with pytest.raises(PropertyError, match="holds from"):
        getattr(correlations, name)(*first, t)


def test_transport_outside_its_range_is_refused_or_absent():
    with pytest.raises(PropertyError, match=r"Reichenberg's viscosity holds from 304\.12"):
        fluid("pr").properties(pressure=30e5, temperature=300, transport="chung")
    with pytest.raises(PropertyError, match="not for two"):
        fluid("sbwr").properties(pressure=88e5, vapor_fraction=0.5, transport="chung")
    with pytest.raises(PropertyError, match="1000 bar"):
        correlations.reichenberg_ratio(2e8, 400)
    assert fluid("pr").properties(pressure=9e7, temperature=240).conductivity is None
    assert fluid("sw").properties(pressure=3e8, temperature=400).conductivity is None


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"pressure": 2e8}, "100 MPa"),
        ({"temperature": 1050}, "1000 K"),
        ({"reference": "nbp"}, "use iir, ashrae, sugianto"),
        ({"reference": (1e5, 100)}, "100. does not exist: solid"),
        ({"transport": "lucas"}, "use default or chung"),
    ],
)
def test_bad_arguments_are_explained(arguments, words):
    with pytest.raises(ValueError, match=words):
        fluid("pr").properties(**{"pressure": 1e6, "temperature": 400} | arguments)


def test_short_names_and_copies():
    for name, short in ENGINEERING_MODELS.items():
        assert Fluid(model=short.upper()).model == name
    expected = dataclasses.asdict(fluid("tb").properties(pressure=80e5, temperature=300))
    for other in (copy.deepcopy(fluid("tb")), pickle.loads(pickle.dumps(fluid("tb")))):
        assert dataclasses.asdict(other.properties(pressure=80e5, temperature=300)) == approx(
            expected
        )
