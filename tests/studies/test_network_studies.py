"""Every study and command, on cases written as [units.NAME]."""

import json
from pathlib import Path

import pytest
import tomli_w
from co2chain import studies
from co2chain.flowsheet import load_case
from networks import as_units, in_series
from pytest import approx

STATION = "compressor-station"
HEAT = "units.heater.outlet_temperature"
BOUNDED = {"limits": {"min_mass_flow": "5 kg/s", "max_bottomhole_pressure": "265 bar"}}
BEFORE_THE_WELL = {"compression": None, "export_pump": None, "source.pressure": "100 bar"}


def assert_alike(found, expected):
    if isinstance(expected, dict):
        for key in expected.keys() - {"message", "machine"}:
            assert_alike(found[key], expected[key])
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_alike(*pair)
    else:
        is_number = isinstance(expected, float)
        assert found == (approx(expected, rel=2e-3, abs=1e-6) if is_number else expected)


@pytest.mark.parametrize(
    "line",
    [
        f"run {STATION} --units field",
        f"run {STATION} --set life.duration=4yr --set life.periods=2",
        f"check {STATION}",
        f"optimize {STATION} --save-case best.toml",
        f"sweep {STATION} --grid {HEAT}=20,30degC --out study",
        f"sample {STATION} --vary units.south.skin=1..6 --samples 3 --out study",
        f"tornado {STATION}",
        f"tradeoff {STATION} --objectives specific_energy,rate --points 3 --out study",
        f"nodal {STATION} --well south --points 3",
        f"phase-envelope {STATION} --set fluid.composition.N2=2%",
        f"impurities {STATION} --impurity N2",
    ],
)
def test_a_command_takes_units(co2chain, line):
    status, out, err = co2chain(f"{line} --report report.html")
    assert (status, "Traceback" in err) == (0, False), err
    assert out
    assert "<img" in Path("report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "line"),
    [
        (
            "step-rate-test",
            'well static --temperature "0 m: 283 K" --temperature "3 km: 363 K"',
        ),
        ("step-rate-test", "well filling"),
        ("step-rate-test", "well passage"),
        ("deep-gas-well", "well sensitivity --method rigorous"),
        ("rotor-test-rig", "rotor impurities --machine K1 --impurity N2 --fraction 0.1 --speed 1"),
        ("rotor-test-rig", "rotor resize --impurity N2"),
    ],
)
def test_a_command_on_equipment_takes_units(co2chain, name, line):
    Path("case.toml").write_text(tomli_w.dumps(as_units(name)), "utf-8")
    status, _, err = co2chain(f"{line} case.toml --report report.html")
    assert status == 0, err


def test_the_page_shows_every_unit(co2chain):
    assert co2chain(f"run {STATION} --report report.html").status == 0
    page = Path("report.html").read_text("utf-8")
    for words in ("Pipeline onshore", "Pipeline offshore", "Compressor stages", "station outlet"):
        assert words in page


def test_a_long_path_is_drawn_in_rows(co2chain):
    plant = {"type": "source", "mass_flow": "5 kg/s", "pressure": "90 bar", "temperature": "290 K"}
    heaters = {f"H{i}": {"type": "heater", "duty": "1 kW"} for i in range(18)}
    case = {"units": in_series(plant=plant, **heaters, out={"type": "sink"})}
    Path("long.toml").write_text(tomli_w.dumps(case), "utf-8")
    result = json.loads(co2chain("run long.toml --json").out)
    axes = studies.report.flowsheet_figure(result).axes[0]
    rows = {text.get_position()[1] for text in axes.texts if text.get_text() in heaters}
    assert len(rows) == 3


def test_a_sweep_finds_a_units_key_whatever_its_capitals():
    case = as_units("trunk-line")
    study = studies.sweep(case, grid={"UNITS.Line.length [km]": [10, 20]}, workers=1)
    assert list(study.table["units.line.length [km]"]) == [10, 20]
    assert study.result(2)["profiles"]["line"]["distance"][-1] == approx(2e4)


def test_a_tornado_is_that_of_the_chain():
    field, output = "offshore-depleted-field", ["specific_energy.total"]
    chain = studies.tornado(field, ["heater.duty", "source.mass_flow"], output)
    units = studies.tornado(as_units(field), ["units.H1.duty", "units.plant.mass_flow"], output)
    assert list(units.table["derivative"]) == approx(list(chain.table["derivative"]))


@pytest.mark.parametrize(
    ("study", "name", "changes", "key"),
    [
        (
            lambda case: studies.operating_envelope(case, [250e5]),
            "step-rate-test",
            BOUNDED,
            "points",
        ),
        (lambda case: studies.nodal_analysis(case, points=3), "step-rate-test", {}, "curves"),
        (
            lambda case: studies.nodal_analysis(case, points=3),
            "offshore-depleted-field",
            BEFORE_THE_WELL | {"optimize": None},
            "curves",
        ),
        (studies.size_rotors, "rotor-test-rig", {}, "rows"),
        (lambda case: studies.rotor_map(case, speeds=[1], points=3), "rotor-test-rig", {}, "rows"),
        (studies.compare_wells, "deep-gas-well", {}, "rows"),
        (studies.static_column, "deep-gas-well", {}, "rows"),
    ],
)
def test_a_study_is_that_of_the_chain(study, name, changes, key):
    assert_alike(study(as_units(name, changes))[key], study(load_case(name, changes))[key])


@pytest.mark.parametrize("has_valve", [True, False])
def test_a_calibration_is_that_of_the_chain(has_valve):
    fit = ["roughness", "permeability"]
    expected = studies.calibrate("step-rate-test", "step-rate-test", fit)["fitted"].values()
    case, mapping = as_units("step-rate-test"), {"source.temperature": "source_temperature"}
    if not has_valve:  # the source then stands at the wellhead, warmer by what the choke cools
        case["units"] = in_series(
            plant=case["units"]["plant"], W=case["units"]["W"] | {"from": "plant"}
        )
        del case["units"]["plant"]["pressure"]
    found = studies.calibrate(case, "step-rate-test", fit, columns=mapping)["fitted"].values()
    values = [[entry["value"] for entry in each] for each in (found, expected)]
    if has_valve:
        assert values[0] == approx(values[1], rel=1e-3)
    else:
        assert values[0][1] == approx(values[1][1], rel=0.05)


def test_readings_of_any_unit_can_be_fitted(tmp_path):
    rows = ["rate [kg/s],units.onshore.outlet.pressure [Pa],station power [W],south rate [kg/s]"]
    truth = {"units.onshore.roughness": "0.2 mm", "units.south.skin": 7}
    for rate in (50, 60):
        units = studies.simulate(
            load_case(STATION, truth | {"units.plant.mass_flow": f"{rate} kg/s"})
        )["units"]
        readings = units["onshore"]["outlet"]["pressure"], units["station"]["power"]
        rows.append(",".join(map(str, (rate, *readings, units["south"]["mass_flow"]))))
    (tmp_path / "data.csv").write_text("\n".join(rows))
    fitted = studies.calibrate(STATION, tmp_path / "data.csv", list(truth))["fitted"]
    assert [entry["value"] for entry in fitted.values()] == approx([2e-4, 7], rel=1e-2)
