"""`co2chain published`, and the page that holds its output."""

import csv
import json
import math
import re
from pathlib import Path

import pytest
from co2chain.studies.literature import published
from pytest import approx

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def values():
    return published.recomputed()


@pytest.fixture
def command(values, co2chain, monkeypatch):
    monkeypatch.setattr(published, "recomputed", lambda: values)

    def call(*options):
        status, out, _ = co2chain("published", *options)
        assert status == 0
        return out

    return call


def test_every_value_but_the_exceptions_is_within_its_tolerance(values):
    held = [value for value in values if value.tolerance is not None]
    assert [v for v in held if not abs(v.computed - v.published) <= v.tolerance] == []
    assert len(held) > 100
    assert all(value.note for value in values if value.tolerance is None)


def test_the_docs_hold_the_current_output(command):
    page = (ROOT / "docs" / "validation" / "published.md").read_text("utf-8")
    assert command() == page, "run: co2chain published > docs/validation/published.md"


def test_json_is_in_si_units(command):
    data = json.loads(command("--json"))
    rows = {(row["source"][:11], row["quantity"]): row for row in data["rows"]}
    pressure, temperature = (rows["Table 3.3.3", f"base: {q}"] for q in ("pressure", "temperature"))
    assert (pressure["published"], pressure["tolerance"]) == approx((71.6068e5, 500))
    assert (temperature["published"], temperature["tolerance"]) == approx((397.97, 0.02))
    si = {"", "Pa", "K", "kg", "s", "kg/m³", "J/mol", "J/mol/K", "K/Pa", "Pa s", "W/m/K"}
    assert {row["unit"] for row in data["rows"]} <= si


def test_a_miss_is_shown(values):
    page = published.markdown([values[0]._replace(computed=2 * values[0].published)])
    assert "1 miss it" in page
    assert "**Missed.**" in page


@pytest.mark.parametrize(("number", "second"), [(1, "mass_kg"), (2, "t_c"), (3, "t_c")])
def test_whole_tables_are_quoted_and_match_an_independent_recomputation(values, number, second):
    """This holds the exceptions too."""
    path = ROOT.parent / "shared" / "data" / f"sugianto_table_3_3_{number}.csv"
    if not path.exists():
        pytest.skip(f"the published table {path.name} is not distributed with the repository")
    ours = [value for value in values if re.match(rf"Table 3\.3\.{number}\b", value.source)]
    with path.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            keys = ("p_bar", second)
            (pair,) = {
                (round(p.computed, 3), round(other.computed, 3))
                for p, other in zip(ours[::2], ours[1::2], strict=True)
                if all(
                    math.isclose(value.published, float(row[f"published_{key}"]), abs_tol=1e-7)
                    for value, key in zip((p, other), keys, strict=True)
                )
            }
            assert pair[0] == approx(float(row["recomputed_p_bar"]), abs=0.002), row["case"]
            assert pair[1] == approx(float(row[f"recomputed_{second}"]), abs=0.01), row["case"]
