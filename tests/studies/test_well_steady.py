"""The steady approximations, and the rigorous wellbore beside them."""

import csv
import math
import re
from pathlib import Path

import pytest
from co2chain.flowsheet import CaseError, load_case
from co2chain.studies import compare_wells, simulate, well_sensitivity
from co2chain.studies.literature.wells.approximations import march
from co2chain.studies.literature.wells.site import Site
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

PUBLISHED = load_case("deep-gas-well", {"fluid.model": "peng-robinson"})
MODELS = {"PR": "peng-robinson", "SRK": "soave-redlich-kwong", "Span-Wagner": "span-wagner"}


def table(name):
    path = Path(__file__).parents[3] / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the published table {name} is not distributed with the repository")
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def by_method(study):
    return {row["method"]: row for row in study["rows"]}


def has_published_values(study):
    values = [v for row in study["rows"] for k, v in row.items() if k.startswith("published")]
    return any(values)


def test_the_comparison_holds_the_flowsheets_own_answer_and_the_commercial_ones():
    study = compare_wells(PUBLISHED)
    rows, bottom = by_method(study), simulate(PUBLISHED)["streams"]["bottomhole"]
    assert rows["rigorous"]["bottomhole_pressure"] == approx(bottom["pressure"])
    assert rows["friction"]["pressure_difference"] == approx(71.912e5 - bottom["pressure"], abs=500)
    assert rows["UNISIM, SRK"]["pressure_difference"] == approx(56.707e5 - bottom["pressure"])
    assert list(study.table.kind) == [*["approximation"] * 5, "rigorous", *["commercial"] * 6]
    assert "comparison only" in study["note"]
    assert set(study.profiles.method) == set(list(rows)[:6])


@pytest.mark.parametrize(
    ("changes", "is_published"),
    [
        ({"well.diameter": "88.9 mm", "well.count": 2, "source.mass_flow": "4.3 kg/s"}, True),
        ({"well.depth": "5199 m"}, False),
        ({"well.roughness": "0.045 mm"}, False),
        ({"heater.duty": "10 kW"}, False),
    ],
)
def test_published_values_go_with_the_published_well_alone(changes, is_published):
    study = compare_wells(PUBLISHED.updated(changes), segment_length="500 m")
    assert has_published_values(study) == bool(study["published"]) == is_published
    assert by_method(study)["friction"]["published_pressure"] is None  # of another step


def test_choking_keeps_the_other_rows():
    rows = by_method(
        compare_wells(PUBLISHED.updated({"source.mass_flow": "5 kg/s"}), segment_length=200)
    )
    assert (rows["rigorous"]["status"], rows["rigorous"]["bottomhole_pressure"]) == ("choked", None)
    assert (rows["friction"]["status"], rows["friction"]["pressure_difference"]) == ("solved", None)


def test_the_friction_method_tends_to_the_rigorous_one_as_friction_vanishes():
    slow = {"source.mass_flow": "0.01 kg/s", "well.depth": "503 m"}
    row = by_method(compare_wells(PUBLISHED.updated(slow), segment_length=10))["friction"]
    # Its gravity is 0.05 % stronger, on a rise of 3 bar.
    assert abs(row["pressure_difference"]) < 300


@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(
    pressure=st.floats(20, 200),
    celsius=st.floats(0, 120),
    depth=st.floats(1, 4000),
    segment=st.floats(50, 1000),
)
def test_the_friction_method_keeps_the_first_law(pressure, celsius, depth, segment):
    changes = {"source.pressure": f"{pressure} bar", "source.temperature": f"{celsius} degC"}
    changes |= {"well.depth": f"{depth} m", "source.mass_flow": "0.02 kg/s"}
    profile = march(Site(PUBLISHED.updated(changes)).well, "friction", segment)
    (_, top), (reached, bottom) = profile[0], profile[-1]
    assert (reached, len(profile) - 1) == (approx(depth), math.ceil(depth / segment))
    assert bottom.enthalpy - top.enthalpy == approx(9.81 * depth + 1.543e-6 * depth**2, abs=0.05)


def test_a_users_field_is_varied_about_its_own_wellhead():
    changes = {"well.count": 2, "well.depth": "600 m", "heater.duty": "1 MW"}
    changes |= {"well.surface_temperature": "8 degC", "well.geothermal_gradient": "30 K/km"}
    field = load_case("two-phase-well", changes | {"well.heat_transfer_coefficient": "20 W/m^2/K"})
    study = well_sensitivity(field, methods="friction")
    assert list(study.table.query("parameter == 'mass_flow'").value) == approx(
        [5 / 2.15, 50 / 2.15]
    )
    # No fluid boils at 10/3 of 40 bar.
    assert list(study.table.query("parameter == 'pressure'").status)[1:] == [
        "solved",
        "out of range",
    ]
    assert not has_published_values(study)
    assert ["rock" in study["warnings"][0], "one phase" in study["warnings"][1]] == [True, True]

    site = Site(field)  # the rigorous rows solve one of its wells alone
    alone = simulate(site.case_of(site.well))["streams"]["bottomhole"]
    for key in ("pressure", "enthalpy"):
        assert alone[key] == approx(site.solved["streams"]["bottomhole"][key], rel=1e-6)


@pytest.mark.parametrize("eos", MODELS)
def test_the_rigorous_wellbore_matches_an_independent_integration(eos):
    """The reference's gravity grows with depth, which these tolerances allow for."""
    expected = [row for row in table("sugianto_rigorous.csv") if row["eos"] == eos]
    study = well_sensitivity(PUBLISHED.updated({"fluid.model": MODELS[eos]}), methods="rigorous")
    for row, reference in zip(study["rows"], expected, strict=True):
        if reference["status"] == "choked":
            depth = float(re.search(r"depth of (\d+) m", row["message"])[1])
            assert row["status"] == "choked"
            assert depth == approx(float(reference["mach_0_95_depth_m"]), rel=0.02)
            continue
        pressure, celsius = float(reference["p_bottom_bar"]), float(reference["t_bottom_c"])
        assert row["bottomhole_pressure"] / 1e5 == approx(pressure, abs=0.3, rel=0.0015)
        assert row["bottomhole_temperature"] - 273.15 == approx(celsius, abs=0.15)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: compare_wells("trunk-line"), r"\[well\] is missing"),
        (lambda: compare_wells(segment_length=0), "segment_length = 0: it must be at least 0.5 m"),
        (lambda: compare_wells(PUBLISHED.updated({"source.mass_flow": "0 kg/s"})), "needs a flow"),
        (lambda: well_sensitivity(methods=["fricton"]), "did you mean friction"),
        (lambda: well_sensitivity(methods=[]), "methods is empty"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(CaseError, match=message):
        call()
