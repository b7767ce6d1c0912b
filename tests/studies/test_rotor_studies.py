"""The studies of a centrifugal stage, in Python and on the command line."""

import csv
import json
from itertools import pairwise
from pathlib import Path

import pytest
from co2chain.flowsheet import CaseError, load_case
from co2chain.studies import simulate
from co2chain.studies.equipment.rotors import isolated_stage
from co2chain.studies.equipment.rotors.studies import resize_or_speed, rotor_impurities, rotor_map
from CoolProp.CoolProp import PropsSI
from pytest import approx

RIG = "rotor-test-rig"
RECOMPUTED = Path(__file__).parents[3] / "shared" / "data" / "okezue_resize_or_speed.csv"


def test_a_speed_line_runs_from_surge_to_choke_and_agrees_with_the_flowsheet():
    rows = rotor_map(speeds=[1], points=5)["rows"]
    assert rows[0]["surge_margin"] == approx(0, abs=1e-3)
    assert min(rows[-1]["choke_margin"], rows[-1]["efficiency"]) == approx(0, abs=2e-3)
    assert all(a["outlet_pressure"] > b["outlet_pressure"] for a, b in pairwise(rows))
    (rotor,) = simulate(load_case(RIG, {"source.mass_flow": f"{rows[1]['mass_flow']} kg/s"}))[
        "rotors"
    ]
    for key in ("outlet_pressure", "work", "losses"):
        assert rows[1][key] == approx(rotor[key], rel=1e-6)


def test_a_light_impurity_lowers_the_rise_with_the_density():
    """10 % H2 has 180.4 kg/m³ at the rig's suction, and pure CO2 has 282.3."""
    pure, mixed = rotor_impurities(impurities=["H2"], fractions=[0.1], speeds=[1])["rows"]
    for row, density in ((pure, 282.3), (mixed, 180.4)):
        assert row["outlet_pressure"] - 77.97e5 == approx(density * row["head"], rel=0.03)
        assert row["work"] - row["head"] == approx(sum(row["losses"].values()))
    assert (pure["above_critical"], mixed["above_critical"]) == (True, False)


def test_resizing_to_120_bar_costs_more_than_speed_and_all_routes_surge():
    study = resize_or_speed(impurities=[])
    speed, scale, diameter = study["rows"]
    assert speed["factor"] == approx(2.433, rel=5e-3)
    assert (scale["extra_work"], diameter["extra_work"]) == approx((0.070, 0.035), abs=1e-3)
    assert set(study.table["status"]) == {"surge"}
    imitated = resize_or_speed(load_case(RIG, {"compression.model": "okezue-2017"}), impurities=[])
    assert imitated["rows"][0]["factor"] == approx(2.599, rel=5e-3)


@pytest.fixture
def coolprops_viscosity(monkeypatch):
    """The recomputed figures took 10 % H2's viscosity from CoolProp, 6 % below the product's."""
    matcher = isolated_stage.IsolatedStage.matcher

    def with_viscosity(self, fluid=None, flow=None):
        found = matcher(self, fluid, flow)
        if fluid and "H2" in fluid.composition:
            viscosity = PropsSI("V", "P", 77.97e5, "T", 310.6, "CO2[0.9]&H2[0.1]")
            found.duty = found.duty._replace(viscosity=viscosity)
        return found

    monkeypatch.setattr(isolated_stage.IsolatedStage, "matcher", with_viscosity)


def test_resizing_wins_where_hydrogen_must_regain_the_rigs_pressure():
    *_, scale, diameter = resize_or_speed(pressure="83.38 bar", impurities="H2")["rows"]
    assert (scale["extra_work"], diameter["extra_work"]) == approx((-0.025, -0.015), abs=1e-3)


@pytest.mark.parametrize(
    ("gas", "by_speed", "by_size"),
    [
        ("H2", (25.1, 56.2, 53.2), (25.1, 60.8, 79.8)),
        ("CH4", (15.9, 34.1, 32.1), (15.9, 36.7, 47.2)),
    ],
)
@pytest.mark.usefixtures("coolprops_viscosity")
def test_section_4_2_of_the_report_as_recomputed(gas, by_speed, by_size):
    """Factor, work and losses over pure CO2's, in %, from an independent calculation."""
    imitated = load_case(RIG, {"compression.model": "okezue-2017"})
    *_, speed, scale, _ = resize_or_speed(imitated, impurities=[gas])["rows"]
    for row, expected in ((speed, by_speed), (scale, by_size)):
        assert [100 * share for share in row["over_pure"].values()] == approx(expected, rel=0.01)


def test_the_default_streams_rank_by_density_and_meet_their_critical_pressures():
    study = rotor_impurities(speeds=1)
    rows = {row["stream"]: row for row in study["rows"]}
    assert len(rows) == 9 and study["warnings"] == []
    # As Okezue (2017) finds, only these two leave above their critical pressure.
    assert [name for name, row in rows.items() if row["above_critical"]] == ["CO2", "10 % CH4"]
    for gas in ("N2", "H2", "CO", "CH4"):
        for key in ("outlet_pressure", "efficiency"):
            assert rows["CO2"][key] > rows[f"10 % {gas}"][key] > rows[f"20 % {gas}"][key]
    assert len(study.figure().axes) == 5


def test_a_cases_own_mixture_joins_the_streams_and_agrees_with_the_flowsheet():
    case = load_case(RIG, {"fluid.composition": {"CO2": 0.96, "N2": 0.04}})
    _, own = rotor_impurities(case, impurities=[], speeds=[1])["rows"]
    assert own["stream"] == "as given"
    assert own["outlet_pressure"] == approx(simulate(case)["rotors"][0]["outlet_pressure"])


def test_a_point_without_an_answer_keeps_its_row_and_is_drawn_as_a_gap():
    study = rotor_impurities(load_case(RIG, {"source.mass_flow": "13 kg/s"}), impurities="H2")
    assert list(study.table["status"]) == ["solved"] * 3 + ["choked"] * 6
    assert "10 % H2: The compressor's stage 1 is beyond choke" in study["warnings"][0]
    assert study.figure().axes


def test_a_map_tells_where_the_eye_condenses():
    near_dew = load_case(RIG, {"source.pressure": "60 bar", "source.temperature": "22.5 degC"})
    study = rotor_map(near_dew, speeds=[1], points=2)
    assert list(study.table["eye_phase"]) == ["gas", "two-phase"]
    assert "Two phases at the eye: 1 of 2" in study["warnings"][0]


@pytest.mark.usefixtures("coolprops_viscosity")
def test_all_recomputed_comparisons():
    if not RECOMPUTED.exists():
        pytest.skip(f"the table {RECOMPUTED.name} is not distributed with the repository")
    for row in csv.DictReader(RECOMPUTED.read_text("utf-8").splitlines()):
        speed, scale, diameter = resize_or_speed(
            load_case(RIG, {"compression.bend_loss_coefficient": float(row["k_curv"])}),
            pressure=f"{row['target_bar']} bar",
            impurities=[] if row["fluid"] == "pure" else ["H2"],
        )["rows"][-3:]
        assert speed["factor"] == approx(float(row["speed_factor"]), rel=1e-3)
        assert speed["work"] == approx(float(row["work_by_speed_j_kg"]), rel=1e-3)
        for found, column in ((scale, "scaling_all"), (diameter, "diameter_only")):
            expected = 1 + float(row[f"extra_work_{column}_pct"]) / 100
            assert 1 + found["extra_work"] == approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (["map", "--speed", "1", "--points", "3"], "13710"),
        (["impurities", "--impurity", "H2", "--fraction", "10 %", "--speed", "1"], "83.50"),
        (["resize", "--impurity", "H2"], "2.433"),
    ],
)
def test_a_command_prints_its_table_and_draws_it(co2chain, tmp_path, arguments, shown):
    status, out, _ = co2chain("rotor", *arguments, "--plot", tmp_path / "figure.svg")
    assert (status, shown in out) == (0, True)
    assert "Centrifugal test rig" in (tmp_path / "figure.svg").read_text("utf-8")
    assert json.loads(co2chain("rotor", *arguments, "--json")[1])["rows"]


def test_sizing_writes_a_case_with_every_dimension(co2chain, tmp_path):
    files = "--save-case", tmp_path / "a.toml", "--plot", tmp_path / "a.svg"
    status, out, _ = co2chain("rotor", "size", "rotor-field-life", *files)
    assert "export pump" in (tmp_path / "a.svg").read_text("utf-8")
    assert co2chain("rotor", "size", "rotor-field-life", *files)[0] == 2  # nothing is overwritten
    sizes = load_case(tmp_path / "a.toml")["compression.impeller_diameter"]
    assert (status, len(sizes)) == (0, 6)
    assert f"{sizes[0] * 1e3:.1f}" in out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["map", "trunk-line"], "no centrifugal machine"),
        (["map", "--stage", "2"], "from 1 to 1"),
        (["map", "--machine", "pump"], "use compression"),
        (["map", "--speed", "13710"], "at most 10"),
        (["map", "--points", "1"], "at least 2"),
        (["map", "--plot", "map.txt"], ".png"),
        (["size", RIG, "--set", "compression.eye_tip_diameter=8 cm"], "impossible geometry"),
        (["impurities", "--impurity", "Xx"], 'impurity "Xx"'),
        (["impurities", "--fraction", "10"], '"10 %"'),
        (["resize", "--pressure", "120"], '"120 bar"'),
        (["resize", "--pressure", "50 bar"], "not above the suction"),
    ],
)
def test_bad_options_exit_2(co2chain, arguments, words):
    status, _, err = co2chain("rotor", *arguments)
    assert (status, words in err) == (2, True)


def test_no_speeds_are_refused():
    with pytest.raises(CaseError, match="speeds is empty"):
        rotor_map(speeds=[])
