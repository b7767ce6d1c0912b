"""Tables, grids and distributions to scenarios, and those to batches. Nothing is solved."""

import math
import random

import numpy as np
import pandas
import pytest
from co2chain.flowsheet import CaseError, load_case
from co2chain.studies.scenarios import designs, statistics
from co2chain.studies.scenarios.batches import batched
from co2chain.studies.scenarios.changes import changed_case, input_cells
from co2chain.studies.scenarios.sampling import drawn
from co2chain.studies.scenarios.sweeps import sweep
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

CASE = load_case("offshore-depleted-field")


@pytest.fixture
def cases(tmp_path):
    def cases(text, case=CASE):
        (path := tmp_path / "table.csv").write_text(text, "utf-8")
        return [changed_case(case, one.changes) for one in designs.from_table(case, path).scenarios]

    return cases


def numbers(design, key):
    return np.array([changed_case(CASE, one.changes)[key] for one in design.scenarios])


@pytest.mark.parametrize(
    "text",
    [
        "source.mass_flow [kg/s],source.temperature [K]\n62.5,298.15",
        "Run; SOURCE.Mass_Flow (T/H) ;source.temperature [°C]\n1;225,0;25",
        "Title\n\nsource mass flow\tsource.temperature\nt/d\t°F\n5400\t77",
        "source.mass_flow,source.temperature,Remarks\n62.5kg/s,25 C,2 wells later",
    ],
)
def test_tables_as_people_write_them(cases, text):
    (case,) = cases(text)
    assert (case.source.mass_flow, case.source.temperature) == pytest.approx((62.5, 298.15))


def test_cells_keep_remove_switch_and_list(cases):
    kept, changed = cases(
        "name;heater;completion.non_darcy;compression.pressure_ratios;limits.ice_margin [°C]\n"
        "a;;;;\nb;None;FALSE;[2, 2, 2, 2, 1.5];5"
    )
    assert kept.to_dict() == CASE.to_dict()
    assert changed.heater is None and changed.completion.non_darcy is False
    assert changed.compression.pressure_ratios == (2, 2, 2, 2, 1.5)
    assert changed.limits.ice_margin == 5


def test_co2_makes_up_a_varied_composition(cases):
    base = CASE.updated({"fluid.composition": {"CO2": 0.98, "N2": 0.02}})
    (case,) = cases("fluid.composition.n2 [mol%],fluid.composition.Ar [%]\n4,1", base)
    assert case.fluid.composition == pytest.approx({"CO2": 0.95, "N2": 0.04, "Ar": 0.01})


def test_a_cell_names_a_table_beside_its_own(cases, tmp_path):
    (tmp_path / "route, north.csv").write_text("distance [km],elevation [m]\n0,0\n60,-80")
    (case,) = cases('id,pipeline.elevation_profile\n1,"route, north.csv"')
    assert case.pipeline.elevation_profile[-1]["elevation"] == -80


def test_what_a_scenario_sets_is_no_longer_free():
    free = changed_case(CASE, {"heater.duty": "9 MW"}, optimizing=True).optimize.free
    assert free.keys() == CASE.optimize.free.keys() - {"heater.duty"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source.massflow [kg/s]\n1", "did you mean mass_flow"),
        ("mass_flow [kg/s]\n1", "did you mean source.mass_flow"),
        ("heater.duty [MW],rate\n1,80", '"rate" is no key'),
        ("heater.duty [MW],ID [in]\n1,4", "is no key"),
        ("heater.duty [MW],model\n1,srk", '"model" is no key'),
        ("source.mass_flow\n80", r"unit is missing.*\[kg/s\]"),
        ("source.mass_flow [ton/h]\n80", '"ton" is ambiguous'),
        ("source.mass_flow [bar]\n80", "does not measure a mass flow"),
        ("heater.duty [MW],heater duty [kW]\n1,2", "a second time"),
        ("name\nbase", "varies nothing"),
        ("source.mass_flow [kg/s]\n-1\n=SUM(A1)", "no scenario is valid.*at least 0"),
    ],
)
def test_a_fault_of_the_whole_table_is_refused_before_anything_is_made(tmp_path, text, message):
    (path := tmp_path / "table.csv").write_text(text)
    with pytest.raises(CaseError, match=message):
        sweep(CASE, path, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "grid",
    [
        {"source.mass_flow": "40, 60, 80 kg/s"},
        {"source.mass_flow": "40,60,80 kg/s"},
        {"source.mass_flow": "40,0; 60,0; 80,0 kg/s"},
        {"source.mass_flow": "40..80 kg/s:3"},
        {"source.mass_flow": "144 t/h .. 80 kg/s : 3"},
        {"source.mass_flow": ["40 kg/s", "216 t/h", "80 kg/s"]},
        {"source.mass_flow [kg/s]": np.linspace(40, 80, 3)},
    ],
)
def test_grids(grid):
    design = designs.from_grid(CASE, grid | {"well.count": [3, 4]})
    assert numbers(design, "source.mass_flow") == pytest.approx([40, 40, 60, 60, 80, 80])
    assert list(numbers(design, "well.count")) == [3, 4] * 3


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"well.count": "1..4:3"}, "whole number"),
        ({"well.depth": "1..4 km"}, "how many values"),
        ({"well.depth": [1, 2]}, "unit is missing"),
        ({"well.count": 3}, "a list of values"),
        ({"well.depth": "1..4 km:400", "heater.duty": "1..4 MW:400"}, "160000 scenarios"),
    ],
)
def test_bad_grids(grid, message):
    with pytest.raises(CaseError, match=message):
        designs.from_grid(CASE, grid)


def test_inputs_show_in_their_columns_unit():
    table = pandas.DataFrame({"source.mass_flow [t/h]": [100, "50 kg/s", None, "n/a"], "id": 1})
    cells = input_cells(CASE, designs.from_table(CASE, table))
    assert [row["source.mass_flow [t/h]"] for row in cells] == [100, 180, 288, "n/a"]
    cells = input_cells(CASE, designs.from_grid(CASE, {"source.mass_flow": "90, 120 MMscf/d"}))
    assert [row["source.mass_flow [MMscf/d]"] for row in cells] == [90, 120]


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("40..90 kg/s", stats.uniform(40, 50)),
        (("144 t/h", "90 kg/s"), stats.uniform(40, 50)),
        ("loguniform(10, 100 kg/s)", stats.loguniform(10, 100)),
        ("Triangular(40, 50, 90 kg/s)", stats.triang(0.2, 40, 50)),
        ("normal(80, 5 kg/s)", stats.norm(80, 5)),
        ("normal(5, 5 kg/s)", stats.truncnorm(-1, math.inf, 5, 5)),
        ("log-normal(40, 90 kg/s)", stats.lognorm(math.log(1.5) / stats.norm.ppf(0.9), scale=60)),
    ],
)
@pytest.mark.parametrize("method", ["lhs", "sobol"])
def test_each_stratum_of_a_distribution_gets_one_draw(form, expected, method):
    rates = numbers(drawn(CASE, {"source.mass_flow": form}, 16, method, 1), "source.mass_flow")
    assert sorted((16 * expected.cdf(rates)).astype(int)) == list(range(16))


def test_a_temperatures_deviation_is_a_difference_and_counts_are_whole():
    vary = {"source.temperature": "normal(30, 2 °C)", "well.count": "3..6"}
    vary |= {"completion.non_darcy": "choice(true, false)"}
    design = drawn(CASE, vary, 64, "lhs", 0)
    temperatures = numbers(design, "source.temperature")
    assert (temperatures.mean(), temperatures.std()) == pytest.approx((303.15, 2), abs=0.1)
    assert list(np.bincount(numbers(design, "well.count"))[3:]) == [16] * 4
    assert numbers(design, "completion.non_darcy").sum() == 32
    assert design == drawn(CASE, dict(reversed(vary.items())), 64, "lhs", 0)
    assert design != drawn(CASE, vary, 64, "lhs", 1)


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ("gauss(1, 2 MW)", "no distribution"),
        ("__import__('os')", "no distribution"),
        ("triangular(1, 2 MW)", "low, likeliest, high"),
        ("uniform(2, 1 MW)", "must rise"),
        ("normal(2, 0 MW)", "above zero"),
        ("lognormal(0, 2 MW)", "above zero"),
        ("1..2", "unit is missing"),
    ],
)
def test_bad_distributions(form, message):
    with pytest.raises(CaseError, match=message):
        drawn(CASE, {"heater.duty": form}, 8, "lhs", 0)


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(st.lists(st.tuples(st.floats(0, 9), st.floats(0, 1), st.integers(1, 2)), min_size=1))
def test_batches_hold_each_scenario_once_whatever_the_order(points):
    def contents(rows):
        batches = batched(rows, rows)
        assert sorted(p.number for batch in batches for p in batch) == [*range(1, len(rows) + 1)]
        assert all(len({p.changes["count"] for p in batch}) == 1 for batch in batches)
        return [[(p.changes, p.place) for p in batch] for batch in batches]

    rows = [dict(zip(("x", "y", "count"), point, strict=True)) for point in points]
    assert contents(rows) == contents(random.Random(0).sample(rows, len(rows)))


def test_percentiles_and_chances():
    rows = [
        {"status": "solved", "limits_met": x > 6, "x": float(x), "limits.a.satisfied": x > 6}
        for x in range(21)
    ]
    found = statistics.of([*rows, *[{"status": "failed"}] * 4, {"status": "pending"}])
    assert [found["percentiles"][0][key] for key in ("P10", "P50", "P90")] == [2, 10, 18]
    own, _, with_failures = found["risks"]
    wilson = stats.binomtest(7, 21).proportion_ci(method="wilson")
    assert (own["chance"], own["low"], own["high"]) == pytest.approx((1 / 3, *wilson))
    assert with_failures["chance"] == 11 / 25
