"""Each limit's value, against the same quantity worked out from the profiles with CoolProp."""

import pytest
from co2chain.flowsheet import CaseError, load_case
from co2chain.flowsheet.case.sections import Limits
from co2chain.properties import hydrate_temperature
from co2chain.studies import optimize, simulate
from CoolProp.CoolProp import PropsSI
from pytest import approx

EVERY_LIMIT = {
    "min_mass_flow": "90 kg/s",
    "max_mass_flow": "90 kg/s",
    "suction_superheat": "5 K",
    "max_discharge_temperature": "80 degC",
    "pump_subcooling": "1 K",
    "pump_phase_margin": "1 bar",
    "min_pipeline_pressure": "80 bar",
    "max_pipeline_pressure": "110 bar",
    "pipeline_phase_margin": "10 bar",
    "max_velocity": "10 m/s",
    "max_erosional_ratio": 1,
    "max_mach": 0.5,
    "max_well_flow": "25 kg/s",
    "min_wellhead_pressure": "40 bar",
    "max_wellhead_pressure": "100 bar",
    "min_wellhead_temperature": "0 degC",
    "min_tubing_temperature": "0 degC",
    "tubing_phase_margin": "0 bar",
    "max_bottomhole_pressure": "350 bar",
    "min_near_well_temperature": "12 degC",
    "near_well_superheat": "0 K",
    "ice_margin": "0 K",
    "hydrate_margin": "2 K",
    "max_reservoir_pressure": "300 bar",
    "min_CO2": "95 %",
    **{f"max_{name}": "1 %" for name in ("N2", "O2", "Ar", "CH4", "H2", "CO", "H2S", "H2O", "SO2")},
}


def saturation(pressure):
    return PropsSI("T", "P", pressure, "Q", 0, "CO2")


@pytest.fixture(scope="module")
def result():
    changes = {"limits": EVERY_LIMIT, "compression.outlet_pressure": "72 bar"}
    return simulate(load_case("offshore-depleted-field", changes | {"reservoir.salinity": 0.1}))


def test_every_key_of_the_section_is_reported(result):
    names = {limit["name"] for limit in result["limits"]}
    of_rotors = {"max_tip_speed", "max_eye_mach", "surge_margin", "choke_margin"}
    of_rotors |= {"eye_superheat", "eye_subcooling"}
    assert names == set(Limits.model_fields) - {"erosional_constant", *of_rotors}


def test_values_agree_with_the_profiles(result):
    well, line, streams = result.profiles["well"], result.profiles["pipeline"], result["streams"]
    near = streams["near_well"]
    boiling = [PropsSI("P", "T", min(t, 304.128), "Q", 0, "CO2") for t in line.temperature]
    expected = {
        "min_mass_flow": 80,
        "max_well_flow": 20,
        "suction_superheat": 301.15 - saturation(result["stages"][-2]["outlet_pressure"]),
        "max_discharge_temperature": max(s["outlet_temperature"] for s in result["stages"]),
        "pump_subcooling": saturation(72e5) - 301.15,
        "pump_phase_margin": 72e5 - PropsSI("P", "T", 301.15, "Q", 0, "CO2"),
        "min_pipeline_pressure": line.pressure.min(),
        "max_pipeline_pressure": 100e5,
        "pipeline_phase_margin": (line.pressure - boiling).min(),
        "max_velocity": well.velocity.max(),
        "max_erosional_ratio": (well.velocity * well.density**0.5).max() / 122.0,
        "max_mach": well.mach.max(),
        "max_wellhead_pressure": streams["wellhead"]["pressure"],
        "min_tubing_temperature": well.temperature.min(),
        "max_bottomhole_pressure": well.pressure.iloc[-1],
        "min_near_well_temperature": near["temperature"],
        "hydrate_margin": near["temperature"] - hydrate_temperature(near["pressure"], 0.1),
        "max_reservoir_pressure": near["pressure"],
    }
    values = {limit["name"]: limit["value"] for limit in result["limits"]}
    assert {name: values[name] for name in expected} == approx(expected, rel=2e-4)
    # Brine of 10 % NaCl freezes at −6.6 °C.
    assert near["temperature"] - values["ice_margin"] == approx(266.5, abs=0.4)


def test_margins_have_the_sign_of_the_verdict(result):
    violated = {limit["name"] for limit in result["limits"] if not limit["satisfied"]}
    assert violated == {limit["name"] for limit in result["limits"] if limit["margin"] < 0}
    # A boiling stream breaks even a saturation margin of zero.
    assert {"min_mass_flow", "near_well_superheat", "tubing_phase_margin"} <= violated
    assert not {"max_mass_flow", "max_mach", "pipeline_phase_margin"} & violated


def test_saturation_margins_end_at_the_critical_pressure():
    changes = {"reservoir.co2_stored": "1 Mt", "heater": None, "limits.max_wellhead_pressure": None}
    limits = simulate(load_case("tight-gas-field", changes))["limits"]
    (superheat,) = (limit for limit in limits if limit["name"] == "near_well_superheat")
    assert (superheat["applies"], superheat["satisfied"]) == (False, True)


def test_hazards_are_warned_of_without_a_limit():
    changes = {"compression.cooler_temperature": "0 degC", "limits": None}
    warnings = " ".join(simulate(load_case("offshore-depleted-field", changes))["warnings"])
    assert "Ice can form" in warnings and "Hydrate can form" in warnings
    assert "liquid at the suction of compressor stage 6" in warnings
    assert not simulate("tight-gas-field")["warnings"]


def test_a_limit_on_an_absent_part_is_never_passed_over_in_silence():
    case = load_case("tight-gas-field", {"pipeline": None})
    assert "min_pipeline_pressure" in simulate(case)["warnings"][0]
    with pytest.raises(CaseError, match="min_pipeline_pressure"):
        optimize(case)
