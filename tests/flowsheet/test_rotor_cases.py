"""Centrifugal machines in a case: specifications, limits, optimization and bad input."""

import csv
import math
from pathlib import Path

import pytest
from co2chain.flowsheet import CaseError, NoSolution, load_case
from co2chain.properties import Fluid
from co2chain.studies import optimize, simulate
from co2chain.studies.equipment.rotors.studies import size_rotors
from pytest import approx

RIG, FIELD, RPM = "rotor-test-rig", "offshore-depleted-field", math.pi / 30
LOSSES = ["disk_friction", "leakage", "hydraulic", "incidence", "diffuser"]
CENTRIFUGAL = {"model": "centrifugal", "losses": LOSSES}
TRAIN = {
    "source": {"mass_flow": "50 kg/s", "pressure": "10 bar", "temperature": "30 degC"},
    "compression": CENTRIFUGAL
    | {"stages": 2, "outlet_pressure": "30 bar", "cooler_temperature": "30 degC"},
}
SPEED, SIZE = "compression.rotor_speed", "compression.impeller_diameter"
LIQUID = {"mass_flow": "60 kg/s", "pressure": "80 bar", "temperature": "10 degC"}
WELL = {"depth": "500 m", "diameter": "0.2 m", "roughness": "0.05 mm"}
BOOSTED = {"source": LIQUID, "injection_pump": CENTRIFUGAL, "well": WELL}
TABLE_3 = Path(__file__).parents[3] / "shared" / "data" / "okezue_table3.csv"


def each(result, key):
    return [rotor[key] for rotor in result["rotors"]]


def test_the_rig_gives_a_measured_row_and_the_published_prediction():
    """Table 3 of Okezue (2017) at 8298 rpm."""
    row = {"source.mass_flow": "2.24 kg/s", "source.pressure": "76.08 bar"}
    row |= {"source.temperature": "308.5 K", SPEED: "8298 rpm"}
    result = simulate(load_case(RIG, row))
    assert result["streams"]["compression_outlet"]["pressure"] - 76.08e5 == approx(2.02e5, rel=0.03)
    assert (result["warnings"], "cooler_outlet" in result["streams"]) == ([], False)
    result = simulate(load_case(RIG, row | {"compression.model": "okezue-2017"}))
    assert result["streams"]["compression_outlet"]["pressure"] - 76.08e5 == approx(
        2.29e5, rel=0.015
    )
    assert result["specific_energy"]["compression"] == approx(each(result, "work")[0])
    assert "for comparison only" in result["warnings"][0]


def test_the_bundled_rig_gives_every_measured_rise():
    if not TABLE_3.exists():
        pytest.skip(f"the table {TABLE_3.name} is not distributed with the repository")
    rows = list(csv.DictReader(TABLE_3.read_text("utf-8").splitlines()))
    assert len(rows) == 12
    for row in rows:
        state = {"source.mass_flow": f"{row['mdot_kg_s']} kg/s", SPEED: f"{row['rpm']} rpm"}
        state |= {
            "source.pressure": f"{row['p1_bar']} bar",
            "source.temperature": f"{row['t1_k']} K",
        }
        (outlet,) = each(simulate(load_case(RIG, state)), "outlet_pressure")
        suction, measured = float(row["p1_bar"]), float(row["p2_experiment_bar"])
        assert outlet / 1e5 - suction == approx(measured - suction, rel=0.03)


def test_sandias_small_compressor_is_overrated_as_documented():
    """Dyreby's fit of its map has a head coefficient of 0.459 and η = 0.678 at φ = 0.0297."""
    diameter, tip = 0.0373634, 75000 * RPM * 0.0373634 / 2
    flow = 0.0297 * Fluid().state(pressure=76.9e5, temperature=305.3).density * tip * diameter**2
    source = {"mass_flow": f"{flow} kg/s", "pressure": "76.9 bar", "temperature": "305.3 K"}
    stage = CENTRIFUGAL | {"stages": 1, "rotor_speed": "75000 rpm", "blades": 12}
    stage |= {"impeller_diameter": f"{diameter} m", "outlet_width": "1.712 mm"}
    stage |= {"eye_tip_diameter": "18.744 mm", "eye_hub_diameter": "5.075 mm"}
    stage |= {"blade_angle": "40 deg", "inlet_blade_angle": "53 deg", "tip_clearance": "0.254 mm"}
    (rotor,) = simulate({"source": source, "compression": stage})["rotors"]
    assert rotor["head"] / tip**2 / 0.459 == approx(1.10, abs=0.01)
    assert rotor["efficiency"] - 0.678 == approx(0.135, abs=0.01)


def test_a_full_size_machine_without_all_losses_is_warned_of():
    case = load_case(TRAIN, {"compression.losses": None})
    for given in (case, size_rotors(case).case):
        (warning,) = simulate(given)["warnings"]
        assert "leaves out the incidence and diffuser losses" in warning


@pytest.mark.parametrize("common_shaft", [False, True])
def test_any_two_of_pressure_speed_and_size_give_the_third(common_shaft):
    case = load_case(TRAIN, {"compression.common_shaft": common_shaft})
    design, built = simulate(case), size_rotors(case).case
    speeds = [f"{speed} rad/s" for speed in each(design, "rotor_speed")][: 1 if common_shaft else 2]
    for other in (
        built,
        case.updated({SPEED: speeds}),
        built.updated({SPEED: speeds, "compression.outlet_pressure": None}),
    ):
        result = simulate(other)
        for key in ("rotor_speed", "impeller_diameter", "outlet_width", "outlet_pressure", "work"):
            assert each(result, key) == approx(each(design, key), rel=1e-6)


def test_limits_report_the_worst_stage():
    limits = {"max_tip_speed": "200 m/s", "max_eye_mach": 0.9, "surge_margin": "50 %"}
    result = simulate(TRAIN | {"limits": limits | {"choke_margin": 0.1, "eye_superheat": "5 K"}})
    found = {limit["name"]: limit for limit in result["limits"]}
    assert {name for name in found if not found[name]["satisfied"]} == {
        "max_tip_speed",
        "surge_margin",
    }
    assert found["max_tip_speed"]["value"] == approx(max(each(result, "tip_speed")))
    assert found["max_eye_mach"]["value"] == approx(max(each(result, "eye_mach")))
    assert found["choke_margin"]["value"] == approx(min(each(result, "choke_margin")))
    assert "stage 2" in found["eye_superheat"]["place"]


def test_a_dry_suction_can_condense_at_the_eye():
    changes = {"source.pressure": "55 bar", "source.temperature": "19.3 degC"}
    changes |= {"compression.stages": 1, "compression.outlet_pressure": "90 bar"}
    (warning,) = simulate(load_case(TRAIN, changes))["warnings"]
    assert "condenses at the eye" in warning


def test_stall_is_a_warning_and_deep_surge_has_no_solution():
    (warning,) = simulate(load_case(RIG, {"source.mass_flow": "1.5 kg/s"}))["warnings"]
    assert "beyond the surge line" in warning
    with pytest.raises(NoSolution, match="beyond surge"):
        simulate(load_case(RIG, {"source.mass_flow": "0.4 kg/s"}))


def test_an_injection_pump_boosts_or_rests():
    built = size_rotors(BOOSTED | {"reservoir": {"pressure": "160 bar"}}).case
    boosted = simulate(built)
    assert boosted["specific_energy"]["injection_pump"] == approx(
        each(boosted, "work")[0], rel=1e-6
    )
    resting = simulate(built.updated({"reservoir.pressure": "110 bar"}))
    assert (resting["specific_energy"]["total"], each(resting, "idle")) == (0, [True])
    speed = f"{each(boosted, 'rotor_speed')[0]} rad/s"
    curve = built.updated({"injection_pump.rotor_speed": speed, "source.mass_flow": None})
    assert simulate(curve)["mass_flow"] == approx(60, rel=1e-4)


def test_an_injection_pump_that_starts_late_is_sized_for_its_greatest_rise():
    pressures = {"reservoir.pressure": ["110 bar", "150 bar", "200 bar"]}
    life = {"duration": "2 yr", "periods": 2, "schedule": pressures}
    case = BOOSTED | {"reservoir": {"pressure": "110 bar"}, "life": life}
    first, middle, last = (p["rotors"][0] for p in simulate(size_rotors(case).case)["periods"])
    assert (first["idle"], last["flow_coefficient"]) == (True, approx(0.08, rel=0.02))
    assert middle["rotor_speed"] < last["rotor_speed"]
    free = {"injection_pump.impeller_diameter": ["0.1 m", "0.4 m"]}
    best = optimize(case | {"optimize": {"free": free}})
    assert [period["rotors"][0]["idle"] for period in best["periods"]] == [True, False, False]


def test_a_pump_that_never_runs_gets_a_nominal_size_and_takes_nothing():
    result = simulate(size_rotors(BOOSTED | {"reservoir": {"pressure": "110 bar"}}).case)
    assert (result["specific_energy"]["total"], each(result, "idle")) == (0, [True])


def test_a_rate_that_peaks_later_sizes_the_train():
    life = {"duration": "1 yr", "periods": 1}
    life["schedule"] = {"source.mass_flow": ["38 kg/s", "50 kg/s"]}
    result = simulate(size_rotors(TRAIN | {"life": life}).case)
    for key in ("impeller_diameter", "rotor_speed"):
        assert each(result["periods"][-1], key) == approx(each(simulate(TRAIN), key), rel=1e-6)


def test_a_later_peak_sizes_the_train_before_a_reservoir_too():
    def diameters(*rates):
        schedule = {"source.mass_flow": [f"{rate} kg/s" for rate in rates]}
        result = simulate(load_case("rotor-field-life", {"life.schedule": schedule}))
        return each(result, "impeller_diameter")

    assert diameters(72, 80, 72) == approx(diameters(80, 72, 72))


def test_the_bundled_life_optimizes_its_machines_beside_pipe_and_heater():
    shorter = {"life.periods": 1, "life.schedule.source.mass_flow": ["80 kg/s", "64 kg/s"]}
    result = optimize(load_case("rotor-field-life", shorter))
    first, last = result["periods"]
    assert all(limit["satisfied"] for limit in result["limits"])
    assert {SPEED, SIZE, "pipeline.diameter", "heater.duty"} < set(result["design"])
    assert each(first, "impeller_diameter") == each(last, "impeller_diameter")
    assert each(first, "rotor_speed") != approx(each(last, "rotor_speed"), rel=0.01)
    assert all(0.8 < efficiency < 0.88 for efficiency in each(first, "efficiency"))


def test_the_offshore_train_optimizes_from_its_generated_geometry():
    changes = {f"compression.{key}": entry for key, entry in CENTRIFUGAL.items()}
    changes |= {f"optimize.free.{SPEED}": ["2000 rpm", "30000 rpm"]}
    result = optimize(load_case(FIELD, changes | {f"optimize.free.{SIZE}": ["0.1 m", "2 m"]}))
    speeds, sizes = result["design"][SPEED], result["design"][SIZE]
    assert (speeds, sizes) == (each(result, "rotor_speed"), each(result, "impeller_diameter"))
    assert (speeds, sizes) == (sorted(speeds), sorted(sizes, reverse=True))
    assert 0.8 < sizes[0] < 1.4 and 0.15 < sizes[-1] < 0.4
    assert all(0.8 < efficiency < 0.88 for efficiency in each(result, "efficiency"))
    assert all(180 < speed < 330 for speed in each(result, "tip_speed"))


def test_a_life_shares_the_diameters_and_varies_the_speeds():
    life = {
        "duration": "2 yr",
        "periods": 1,
        "schedule": {"source.mass_flow": ["50 kg/s", "42 kg/s"]},
    }
    free = {SPEED: ["3000 rpm", "10000 rpm"], SIZE: ["0.2 m", "1 m"]}
    result = optimize(TRAIN | {"life": life, "optimize": {"free": free}})
    first, last = result["periods"]
    assert (
        each(first, "impeller_diameter")
        == each(last, "impeller_diameter")
        == result["design"][SIZE]
    )
    assert result["design"][SPEED] == [each(first, "rotor_speed"), each(last, "rotor_speed")]
    assert each(last, "rotor_speed") != approx(each(first, "rotor_speed"), rel=1e-3)
    assert max(map(max, result["design"][SPEED])) == approx(10000 * RPM, rel=1e-5)
    assert each(last, "outlet_pressure")[-1] == approx(30e5)
    assert simulate(result.case)["specific_energy"] == approx(result["specific_energy"])


@pytest.mark.parametrize(
    ("case", "changes", "words"),
    [
        (RIG, {"compression.eye_tip_diameter": "80 mm"}, 'eye_tip_diameter = "80 mm".*"76 mm"'),
        (RIG, {"compression.eye_hub_diameter": "40 mm"}, "eye_hub_diameter.*eye_tip_diameter"),
        (RIG, {"compression.tip_clearance": "4 mm"}, "tip_clearance.*outlet_width"),
        (RIG, {"compression.blade_angle": "120 deg"}, "blade_angle.*at most 90 deg"),
        (RIG, {"compression.outlet_pressure": "90 bar"}, "Any two decide the third"),
        (RIG, {SPEED: None}, "too few specifications"),
        (RIG, {SPEED: "13710 1/min"}, 'such as "rpm"'),
        (RIG, {SPEED: 13710}, '"13710 rpm"'),
        (RIG, {"compression.losses": ["windage"]}, "windage.*disk_friction"),
        (RIG, {"compression.model": None}, 'add compression.model = "centrifugal"'),
        (TRAIN, {SIZE: ["1 m"] * 3}, "one for each of compression.stages = 2"),
        (TRAIN, {SIZE: ["1 m", "0.2 m"], "compression.eye_tip_diameter": "0.3 m"}, "in stage 2"),
        (TRAIN, {SPEED: ["1 rpm", "2 rpm"], "compression.common_shaft": True}, "has one speed"),
        (TRAIN, {SPEED: "9000 rpm", "life.duration": "1 yr", "life.periods": 1}, "over a .life."),
    ],
)
def test_bad_input_names_its_keys(case, changes, words):
    with pytest.raises(CaseError, match=words):
        load_case(case, changes)


def test_speeds_and_angles_arrive_in_si():
    case = load_case(RIG, {SPEED: "50 Hz", "compression.blade_angle": "45°"})
    assert (*case[SPEED], case["compression.blade_angle"]) == approx((100 * math.pi, math.pi / 4))
