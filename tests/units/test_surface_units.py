"""The source, machines, exchangers and choke, against CoolProp and published cases."""

import math

import pytest
from co2chain.units import (
    Choke,
    CompressionTrain,
    CompressorStage,
    Cooler,
    Heater,
    NoSolution,
    Pump,
    Source,
)
from hypothesis import given
from hypothesis import strategies as st
from idaes.core.util.exceptions import ConfigurationError
from pyomo.environ import Var, value
from pytest import approx
from unit_bench import BAR, at, build, co2, feed, fix, published, quick, solved, without
from unit_suite import InlineSuite, Suite

SOURCE = {"outlet.flow_mass": 30, "outlet.pressure": 20 * BAR}
STAGE = feed(30, 2 * BAR, 300) | {"isentropic_efficiency": 0.8, "outlet.pressure": 6 * BAR}
TRAIN = STAGE | {"outlet.pressure": 110 * BAR, "cooler_temperature": 308}


def work(pressure, enthalpy, outlet_pressure, efficiency):
    entropy = co2("S", P=pressure, H=enthalpy)
    return (co2("H", P=outlet_pressure, S=entropy) - enthalpy) / efficiency


class TestSource(Suite):
    kind, fixed = Source, SOURCE | {"temperature": 300}

    def test_temperature(self, unit):
        assert at(unit.outlet, "T") == approx(300, abs=1e-6)


class TestBoilingSource(Suite):
    kind, fixed, options = Source, SOURCE | {"vapor_fraction": 0.3}, {"given": "vapor_fraction"}

    def test_vapor_fraction(self, unit):
        assert at(unit.outlet, "Q") == approx(0.3, abs=1e-8)


class MachineSuite(InlineSuite):
    def supplied(self, unit):
        return value(unit.power[0])

    def test_work_follows_coolprops_isentrope(self, unit):
        inlet, flow = (at(unit.inlet, "P"), at(unit.inlet, "H")), self.fixed["inlet.flow_mass"]
        expected = work(*inlet, at(unit.outlet, "P"), self.fixed["isentropic_efficiency"])
        assert value(unit.power[0]) == approx(flow * expected, rel=1e-6)


class TestCompressorStage(MachineSuite):
    kind, fixed = CompressorStage, STAGE


class TestPump(MachineSuite):
    kind = Pump
    fixed = feed(30, 80 * BAR, 295) | {"isentropic_efficiency": 0.75, "pressure_ratio": 2.5}

    def test_ratio_sets_the_outlet(self, unit):
        assert at(unit.outlet, "P") == approx(200 * BAR)


class TestCondenser(InlineSuite):
    kind, fixed = Cooler, feed(30, 60 * BAR, 370) | {"outlet_temperature": 290}

    def supplied(self, unit):
        return -unit.duty[0].value

    def test_condenses_fully(self, unit):
        assert at(unit.outlet, "H") == approx(co2("H", P=60 * BAR, T=290), abs=1e-2)
        assert at(unit.outlet, "H") < co2("H", P=60 * BAR, Q=0)


class TestVaporizer(InlineSuite):
    kind, fixed = Heater, feed(30, 45 * BAR, 277) | {"outlet_temperature": 310}

    def supplied(self, unit):
        return unit.duty[0].value

    def test_reaches_its_set_point(self, unit):
        assert at(unit.outlet, "T") == approx(310, abs=1e-5)


class TestHeaterOfGivenDuty(InlineSuite):
    kind, fixed, options = Heater, feed(30, 45 * BAR, 277) | {"duty": 3e6}, {"given": "duty"}

    def supplied(self, unit):
        return 3e6

    def test_stops_half_boiled(self, unit):
        assert 0.3 < at(unit.outlet, "Q") < 0.6


class TestChoke(InlineSuite):
    kind, fixed = Choke, feed(30, 100 * BAR, 280) | {"outlet.pressure": 25 * BAR}

    def test_flashes_to_the_saturation_temperature(self, unit):
        assert value(unit.properties_out[0].temperature) == approx(co2("T", P=25 * BAR, Q=0))
        assert unit.pressure_drop[0].value == approx(75 * BAR)


class TestChokeOfGivenDrop(InlineSuite):
    kind, fixed = Choke, feed(30, 40 * BAR, 320) | {"pressure_drop": 0.1 * BAR}

    def test_cools_by_the_joule_thomson_coefficient(self, unit):
        coefficient = co2("d(T)/d(P)|H", P=40 * BAR, T=320)
        cooling = 320 - value(unit.properties_out[0].temperature)
        assert cooling == approx(coefficient * 0.1 * BAR, rel=1e-3)


class TestTrain(InlineSuite):
    kind, fixed, options = CompressionTrain, TRAIN, {"stages": 4}
    ratios, temperatures = [55**0.25] * 4, [308] * 4

    def supplied(self, unit):
        return value(unit.power[0] - unit.duty[0])

    def test_matches_coolprop_stage_by_stage(self, unit):
        pressure, enthalpy, total = 2 * BAR, STAGE["inlet.enth_mass"], 0
        for ratio, temperature in zip(self.ratios, self.temperatures, strict=True):
            total += work(pressure, enthalpy, ratio * pressure, 0.8)
            pressure *= ratio
            enthalpy = co2("H", P=pressure, T=temperature)
        assert value(unit.specific_work(0)) == approx(total, rel=1e-6)
        assert at(unit.outlet, "H") == approx(enthalpy, rel=1e-6)


class TestUnevenTrain(TestTrain):
    options = {"stages": 3, "equal_ratios": False, "equal_coolers": False}  # noqa: RUF012
    ratios, temperatures = (5, 4, 2.75), (300, 315, 295)
    fixed = (
        without(TRAIN, "cooler_temperature")
        | {f"stage[{i}].pressure_ratio": ratio for i, ratio in enumerate(ratios[:-1], 1)}
        | {f"cooler[{i}].outlet_temperature": t for i, t in enumerate(temperatures, 1)}
    )


def test_dense_stage_of_the_idaes_examples():
    case = next(case for case in published("compression_cases.json") if case["complete"])
    inputs, results = case["inputs"], case["results"]
    fixed = feed(inputs["flow_mol_s"] * 0.0440098, inputs["p_in_Pa"], inputs["T_in_K"]) | {
        "outlet.pressure": inputs["p_out_Pa"],
        "isentropic_efficiency": inputs["eta_isentropic"],
    }
    stage = solved(CompressorStage, fixed)
    ends = at(stage.inlet, "P"), at(stage.inlet, "H"), inputs["p_out_Pa"]
    by_coolprop = fixed["inlet.flow_mass"] * work(*ends, inputs["eta_isentropic"])
    assert value(stage.power[0]) == approx(by_coolprop, rel=1e-6)
    # CoolProp's own flashes lie 0.09 % and 0.13 K above the published figures.
    assert value(stage.power[0]) == approx(results["shaft_W"], rel=1e-3)
    assert at(stage.outlet, "T") == approx(results["T_out_K"], abs=0.15)


@pytest.mark.parametrize(("kind", "set_point"), [(Heater, 280), (Heater, 299.9), (Cooler, 300.1)])
def test_a_stream_past_the_set_point_passes_unchanged(kind, set_point):
    unit = solved(kind, feed(30, 100 * BAR, 300) | {"outlet_temperature": set_point})
    assert 0 <= unit.duty[0].value / 30 < 1e-4
    assert at(unit.outlet, "T") == approx(300, abs=1e-6)


@pytest.mark.parametrize("kind", [Heater, Cooler])
def test_the_switch_is_rounded_by_at_most_a_twentieth_of_a_joule_per_kilogram(kind):
    unit = solved(kind, feed(30, 100 * BAR, 300) | {"outlet_temperature": 300})
    assert 0 <= unit.duty[0].value / 30 < 0.051


@quick
@given(st.booleans(), st.floats(10, 200), st.floats(240, 400), st.floats(240, 400))
def test_heat_flows_one_way_only(heats, bar, temperature, set_point):
    fixed = feed(10, bar * BAR, temperature) | {"outlet_temperature": set_point}
    unit = solved(Heater if heats else Cooler, fixed)
    expected = (max if heats else min)(temperature, set_point)
    assert at(unit.outlet, "H") == approx(co2("H", P=bar * BAR, T=expected), abs=0.06)


@quick
@given(st.floats(1, 100), st.floats(280, 350), st.floats(1.01, 4), st.floats(0.5, 1))
def test_a_machine_matches_coolprop_in_any_phase(bar, temperature, ratio, efficiency):
    fixed = feed(1, bar * BAR, temperature)
    unit = solved(Pump, fixed | {"pressure_ratio": ratio, "isentropic_efficiency": efficiency})
    expected = work(bar * BAR, fixed["inlet.enth_mass"], ratio * bar * BAR, efficiency)
    assert value(unit.power[0]) == approx(expected, rel=1e-6, abs=1e-2)


def test_each_time_has_its_own_steady_state():
    stage = solved(CompressorStage, STAGE | {"outlet.pressure": [4 * BAR, 8 * BAR]}, times=(0, 1))
    expected = [30 * work(2 * BAR, STAGE["inlet.enth_mass"], p * BAR, 0.8) for p in (4, 8)]
    assert [value(stage.power[t]) for t in (0, 1)] == approx(expected, rel=1e-6)


LIQUID = feed(30, 100 * BAR, 280)
PUMP = LIQUID | {"isentropic_efficiency": 0.8}


@pytest.mark.parametrize(
    ("kind", "fixed", "given", "cause", "words"),
    [
        (Choke, LIQUID | {"outlet.pressure": 2 * BAR}, None, "solid", "freezes in the unit"),
        (Choke, LIQUID | {"outlet.pressure": 120 * BAR}, None, "needs pump", "100 to 120 bar"),
        (Choke, LIQUID | {"pressure_drop": 120 * BAR}, None, "out of range", "in the unit"),
        (Pump, PUMP | {"outlet.pressure": 80 * BAR}, None, "pump reversed", "100 to 80 bar"),
        (CompressionTrain, TRAIN | {"outlet.pressure": BAR}, None, "pump reversed", "stage 1"),
        (Cooler, LIQUID | {"outlet_temperature": 200}, None, "solid", "freezes in the unit"),
        (Heater, feed(0, BAR, 300) | {"duty": 1e6}, "duty", "out of range", "no flow"),
        (Source, SOURCE | {"temperature": 200}, None, "solid", "freezes at the unit"),
        (
            Source,
            SOURCE | {"outlet.pressure": 90 * BAR, "vapor_fraction": 0.5},
            "vapor_fraction",
            "out of range",
            "no vapour fraction at 90 bar",
        ),
    ],
)
def test_impossible_physics_names_cause_and_place(kind, fixed, given, cause, words):
    model = build(kind, fixed, **({"given": given} if given else {}))
    with pytest.raises(NoSolution, match=words) as error:
        model.fs.unit.initialize()
    assert error.value.cause == cause


@pytest.mark.parametrize(
    ("name", "number"),
    [
        ("isentropic_efficiency", 0),
        ("isentropic_efficiency", 80),
        ("inlet.flow_mass", -1),
        ("inlet.enth_mass", math.nan),
    ],
)
def test_a_value_out_of_range_is_named(name, number):
    model = build(CompressorStage, STAGE | {name: number})
    with pytest.raises(ConfigurationError, match=f"{name.split('.')[-1]} is {number}, but must"):
        model.fs.unit.initialize()


def test_a_shared_input_has_its_range_under_any_name():
    model = build(Source, {})
    model.eta = Var(initialize=1.2)
    shared = {"isentropic_efficiency": model.eta}
    model.fs.stage = CompressorStage(property_package=model.fs.fluid, shared=shared)
    fix(model.fs.stage, without(STAGE, "isentropic_efficiency"))
    with pytest.raises(ConfigurationError, match=r"eta is 1\.2, but must be above 0 and at most 1"):
        model.fs.stage.initialize()


def test_a_heater_refuses_a_negative_duty():
    model = build(Heater, LIQUID | {"duty": -1e5}, given="duty")
    with pytest.raises(ConfigurationError, match=r"duty.* must be zero or more"):
        model.fs.unit.initialize()


def test_default_port_values_do_not_stand_in_for_forgotten_ones():
    model = build(Pump, {})
    with pytest.raises(ConfigurationError, match=r"flow_mass.*pressure or .*ratio.*efficiency"):
        model.fs.unit.initialize()
