"""The centrifugal stage and train, against the rig of Okezue (2017) and the laws of similarity."""

import math

import pytest
from co2chain.properties import Fluid
from co2chain.units import CentrifugalStage, CentrifugalTrain, NoSolution
from co2chain.units.centrifugal.matching import Matcher
from co2chain.units.centrifugal.meanline import MeanLine, stall_angle
from co2chain.units.centrifugal.options import DIMENSIONS, LOSSES, SHAPE, Impeller, Physics
from co2chain.units.centrifugal.triangles import Duty
from co2chain.units.stream import Stream
from hypothesis import given
from hypothesis import strategies as st
from idaes.core.util.exceptions import ConfigurationError
from pyomo.environ import value
from pytest import approx
from unit_bench import BAR, at, build, co2, feed, fix, published, quick, solve, solved, without
from unit_suite import InlineSuite

RPM = math.pi / 30
# Table 1 of Okezue (2017). The inlet angle and the clearance are assumed.
RIG = Impeller(0.076, 0.04, 0.01994, 0.00342, 0.0204, math.radians(33), 25e-5, 16, math.radians(70))
SIZES = {name: getattr(RIG, name) for name in (*DIMENSIONS, "blade_angle")}
STAGE = feed(3.72, 77.97 * BAR, 310.6) | SIZES | {"rotor_speed": 13710 * RPM}
GAS = feed(60, 3 * BAR, 305)
EVERYTHING = {"generated": [*DIMENSIONS, "rotor_speed"], "losses": list(LOSSES)}
FLUID = Fluid()._model


def matcher(flow, pressure, temperature, impeller=RIG, generated=(), **physics):
    inlet = Stream(flow, pressure, co2("H", P=pressure, T=temperature))
    return Matcher(FLUID, inlet, impeller, Physics(**physics), generated=generated)


class StageSuite(InlineSuite):
    kind, optional = CentrifugalStage, ("blade_angle",)

    def supplied(self, unit):
        return unit.inlet.flow_mass[0].value * value(unit.lines[0].work)

    def test_head_lies_on_coolprops_isentrope(self, unit):
        ideal = co2("H", P=at(unit.outlet, "P"), S=at(unit.inlet, "S")) - at(unit.inlet, "H")
        work = at(unit.outlet, "H") - at(unit.inlet, "H")
        assert value(unit.efficiency[0]) == approx(ideal / work, rel=1e-5)
        assert 0.75 < ideal / work < 0.92


class TestRig(StageSuite):
    fixed = STAGE

    def test_gives_the_measured_rise(self, unit):
        assert at(unit.outlet, "P") - 77.97 * BAR == approx((83.38 - 77.97) * BAR, rel=0.03)

    def test_eye_lies_on_the_isentrope(self, unit):
        expected = co2("P", H=unit.eye_enthalpy[0].value, S=at(unit.inlet, "S"))
        assert unit.eye_pressure[0].value == approx(expected, abs=5)


class TestRigAtGivenPressure(StageSuite):
    fixed = without(STAGE, "rotor_speed") | {"outlet.pressure": 83.38 * BAR}

    def test_needs_the_measured_speed(self, unit):
        assert unit.rotor_speed[0].value == approx(13710 * RPM, rel=0.015)


class TestGeneratedStage(StageSuite):
    fixed, options = GAS | {"pressure_ratio": 1.8}, EVERYTHING

    def test_is_clear_of_surge_and_choke(self, unit):
        line = unit.point(0).line
        assert line.surge_margin() > 0.2
        assert line.choke_margin(3 * BAR) > 0.15


class TestPumpOfGivenSpeed(StageSuite):
    fixed = feed(80, 80 * BAR, 285) | {"outlet.pressure": 110 * BAR, "rotor_speed": 6000 * RPM}
    options = EVERYTHING | {"generated": list(DIMENSIONS)}


class TestTrainOnOneShaft(InlineSuite):
    kind, options = CentrifugalTrain, EVERYTHING | {"stages": 2, "common_shaft": True}
    fixed = GAS | {"outlet.pressure": 9 * BAR, "cooler_temperature": 305}

    def supplied(self, unit):
        return value(unit.power[0] - unit.duty[0])

    def test_stages_turn_together_and_narrow(self, unit):
        first, second = (stage.point(0).line for stage in unit.stage.values())
        assert first.duty.speed == second.duty.speed
        assert second.impeller.outlet_width < 0.8 * first.impeller.outlet_width


@pytest.mark.parametrize("common_shaft", [False, True])
def test_later_times_keep_the_size_and_change_the_speed(common_shaft):
    fixed = TestTrainOnOneShaft.fixed | {"inlet.flow_mass": [60, 54]}
    options = TestTrainOnOneShaft.options | {"common_shaft": common_shaft}
    train = solved(CentrifugalTrain, fixed, times=(0, 1), **options)
    design = solved(CentrifugalTrain, TestTrainOnOneShaft.fixed, **options)
    assert train.stage[2].impeller() == approx(design.stage[2].impeller())
    assert 0.9 < train.stage[1].rotor_speed[1].value / train.stage[1].rotor_speed[0].value < 0.999


def test_all_rows_of_the_rig():
    rows = [{k: float(x) for k, x in row.items()} for row in published("okezue_table3.csv")]
    assert len(rows) == 12
    for options, column, tolerance, warmth in (
        ({}, "experiment", 0.03, 1.0),
        ({"slip": "wiesner"}, "experiment", 0.10, 1.0),
        ({"as_published": True}, "prediction", 0.015, 0.2),
    ):
        unit = (model := build(CentrifugalStage, STAGE, **options)).fs.unit
        for row in rows:
            state = feed(row["mdot_kg_s"], row["p1_bar"] * BAR, row["t1_k"])
            fix(unit, state | {"rotor_speed": row["rpm"] * RPM})
            unit.initialize()
            solve(model)
            rise = at(unit.outlet, "P") / BAR - row["p1_bar"]
            assert rise == approx(row[f"p2_{column}_bar"] - row["p1_bar"], rel=tolerance)
            assert at(unit.outlet, "T") == approx(row[f"t2_{column}_k"], abs=warmth)


@quick
@given(
    st.floats(0.3, 3),
    st.floats(0.3, 3),
    st.floats(-0.4, 0.6),
    st.sampled_from(["stodola", "wiesner"]),
)
def test_affinity_laws_hold_without_losses(faster, larger, swirl, slip):
    """Flow goes with N D³ and head with N² D², at one density."""
    physics, impeller = Physics(slip, ()), RIG._replace(inlet_swirl=swirl)
    duty = Duty(10, 1400, 900, 900, 1e-4, 500)
    lengths = {n: larger * getattr(RIG, n) for n in DIMENSIONS if not n.endswith("angle")}
    similar = duty._replace(flow=10 * faster * larger**3, speed=1400 * faster)
    first = MeanLine(impeller, duty, physics)
    second = MeanLine(impeller._replace(**lengths), similar, physics)
    assert second.head == second.work == approx(first.head * (faster * larger) ** 2)


def test_a_lossless_pump_follows_the_affinity_laws_on_the_real_fluid():
    def pump(factor):
        fixed = STAGE | feed(5 * factor, 150 * BAR, 275) | {"rotor_speed": 600 * factor}
        unit = solved(CentrifugalStage, fixed, losses=[])
        assert at(unit.outlet, "S") == approx(at(unit.inlet, "S"), abs=1e-4)
        return value(unit.pressure_rise(0)), value(unit.power[0])

    (rise, power), doubled = pump(1), pump(2)
    assert doubled == approx((4 * rise, 8 * power), rel=5e-3)


@quick
@given(
    st.sampled_from([(2, 300), (30, 310), (78, 311), (100, 285)]),
    st.floats(2, 300),
    st.floats(1.05, 2.4),
    st.floats(0.8, 1.05),
    st.sets(st.sampled_from(LOSSES), min_size=1),
)
def test_entropy_never_falls_on_or_off_design(suction, flow, ratio, turndown, losses):
    pressure, temperature, losses = suction[0] * BAR, suction[1], tuple(losses)
    sizer = matcher(flow, pressure, temperature, generated=SHAPE, losses=losses)
    design = sizer.sized(ratio * pressure, 0.08)
    built = matcher(turndown * flow, pressure, temperature, design.line.impeller, losses=losses)
    for _, inlet, outlet in (design, built.at_speed(design.line.duty.speed)):
        assert co2("S", P=outlet[1], H=outlet[2]) > co2("S", P=inlet[1], H=inlet[2])


def test_swirl_with_the_rotation_takes_its_share_of_the_work():
    duty, angle = Duty(3.72, 1400, 280, 290, 2e-5, 190), math.radians(20)
    plain, swirled = (MeanLine(RIG._replace(inlet_swirl=a), duty, Physics()) for a in (0, angle))
    axial, blade = 3.72 / 280 / (math.pi / 4 * (0.04**2 - 0.01994**2)), 1400 * 0.05994 / 4
    assert plain.euler_work - swirled.euler_work == approx(blade * axial * math.tan(angle))


def test_incidence_costs_nothing_where_the_flow_meets_the_blade():
    def loss(flow):
        duty = Duty(flow, 1400, 280, 290, 2e-5, 190)
        return MeanLine(RIG, duty, Physics(losses=("incidence",))).losses["incidence"]

    aligned = 280 * RIG.eye_area * 1400 * RIG.eye_radius * math.tan(RIG.inlet_blade_angle)
    assert loss(aligned) == approx(0, abs=1e-12)
    assert loss(0.5 * aligned) == approx(loss(1.5 * aligned)) != approx(0, abs=1)


def test_a_resting_rotor_chokes_as_a_nozzle():
    """0.6847 p A / √(R T) at k = 1.4."""
    duty = Duty(1.0, 1e-9, 1.2, 1.2, 2e-5, math.sqrt(1.4 * BAR / 1.2))
    throat = RIG.eye_area * math.sin(RIG.inlet_blade_angle)
    expected = 0.6847 * throat * math.sqrt(BAR * 1.2)
    assert 1 + MeanLine(RIG, duty, Physics()).choke_margin(BAR) == approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("width", "mach", "degrees"),
    [(0.05, 0, 9.2), (0.1, 0.8, 16.6), (0.2, 1.2, 24.5), (0.4, 0, 19.3)],
)
def test_stall_angle_follows_the_charts_it_was_fitted_to(width, mach, degrees):
    assert math.degrees(stall_angle(width, mach)) == approx(degrees, abs=1.5)  # as it states


def test_radial_blades_lose_no_more_than_swept_ones():
    radial = matcher(3.72, 78 * BAR, 311, RIG._replace(blade_angle=math.pi / 2)).at_speed(1400).line
    assert 0.88 < radial.head / radial.work < 0.92


@pytest.mark.parametrize(("flow", "cause"), [(0, "surge"), (0.3, "surge"), (40, "choked")])
def test_a_flow_beyond_the_map_is_named(flow, cause):
    with pytest.raises(NoSolution, match=f"beyond {cause[:5]}") as error:
        solved(CentrifugalStage, STAGE | {"inlet.flow_mass": flow})
    assert error.value.cause == cause


def test_an_eye_wider_than_the_impeller_is_refused():
    with pytest.raises(ConfigurationError, match=r"eye_tip_diameter.*impeller_diameter"):
        solved(CentrifugalStage, STAGE | {"eye_tip_diameter": 0.08})
