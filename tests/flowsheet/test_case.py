"""Reading and checking case files."""

import json
import pickle
import tomllib
from itertools import combinations
from pathlib import Path

import numpy as np
import pint
import pytest
import tomli_w
from co2chain.flowsheet import CaseError, load_case
from co2chain.flowsheet.case import keys
from co2chain.flowsheet.case.case import design_variables, in_users_unit, schedules
from co2chain.flowsheet.case.files import examples
from co2chain.flowsheet.case.rules import currencies, unused
from co2chain.flowsheet.case.sections import CHAIN
from hypothesis import given, settings
from hypothesis import strategies as st

FIELD = "offshore-depleted-field"
LIFE = {"life.duration": "2 yr", "life.periods": 2}
WELL = """\
name = "Brønn 1"  # at 50 °C

[source]
mass_flow = "2 kg/s"
pressure = "30 bar"
temperature = "50 °C"
"""


def refusal(case, changes=None):
    with pytest.raises(CaseError) as caught:
        load_case(case, changes)
    return str(caught.value)


@pytest.mark.parametrize("name", examples())
def test_an_example_survives_saving_and_pickling(name):
    case = load_case(name)
    assert load_case(tomllib.loads(tomli_w.dumps(case.to_dict()))) == case
    assert pickle.loads(pickle.dumps(case)) == case


def test_field_units_arrive_in_si():
    case = load_case("trunk-line")
    assert case.source.mass_flow == pytest.approx(250)
    assert case.source.pressure == pytest.approx(15168466)
    assert case.source.temperature == pytest.approx(316.48333)
    assert case["pipeline.length"] == pytest.approx(193121.28)
    assert case["well.depth"] is None
    assert in_users_unit(case, "pipeline.diameter", 0.254) == "10 in"


def test_defaults():
    case = load_case(FIELD, {"completion": {"wellbore_radius": "0.1 m"}, "well.count": None})
    completion = case.completion
    assert (completion.skin, completion.perforation_skin, completion.non_darcy) == (0, 0, True)
    assert completion.crushed_zone_permeability_ratio == 1
    assert completion.crushed_zone_thickness == 0.0127
    assert (case.well.count, case.reservoir.co2_stored, case.reservoir.dissolution) == (1, 0, False)


@pytest.mark.parametrize(("start", "end"), list(combinations(range(1, len(CHAIN) + 1), 2)))
def test_any_stretch_of_sections_may_be_left_out(start, end):
    left_out = CHAIN[start:end]
    changes = dict.fromkeys(left_out)
    if {"well", "completion"} <= set(left_out):  # no wall is left for the rock to flow from
        changes["reservoir.permeability"] = None
    case = load_case(FIELD, changes)
    assert tuple(name for name in CHAIN if getattr(case, name) is None) == left_out


@pytest.mark.parametrize(
    "changes",
    [
        {"source.mass_flow": None, "well.wellhead_pressure": "60 barg"},
        {"source.mass_flow": None, "injection_pump.outlet_pressure": "120 bar"},
        {"source.mass_flow": None, "injection_pump": None},
        {"reservoir": None, "well.wellhead_pressure": "60 bar"},
        {"reservoir": {"pressure": "200 bar"}, "completion": None},
        {"source.mass_flow": "0 kg/s", "heater.duty": "0 MW"},
        {"source.pressure": "0 barg", "source.mass_flow": "2.5 Mt/yr"},
        {"pipeline.elevation_change": "-80 m", "pipeline.roughness": "0 mm"},
        {"completion.skin": -3, "reservoir.gas_produced": "0 Bcf"},
        {"compression.isentropic_efficiency": "82 %", "well.count": 4.0},
        {"reservoir.residual_gas": "nitrogen", "fluid.composition": {"CO2": 1}},
    ],
)
def test_valid_changes_are_kept_as_written(changes):
    document = load_case(FIELD, changes).to_dict()
    for key, entry in changes.items():
        section, _, name = key.partition(".")
        assert (document[section].get(name) if name else document.get(section)) == entry


# Each change to the offshore field, and what its message must hold.
FAULTS = [
    ({"well.dept": "3 km", "well.depth": None}, 'well.dept = "3 km": unknown key; did you mean de'),
    ({"pipline.length": "3 km"}, "[pipline]: unknown section; did you mean pipeline?"),
    ({"pump.x": 1}, "did you mean export_pump or injection_pump?"),
    ({"choke.size": "1 in"}, "every well has a choke"),
    ({"source.rate": "1 kg/s"}, "did you mean mass_flow?"),
    ({"well.permeability": "1 mD"}, "it belongs under [reservoir]"),
    ({"well.name": "A-1"}, "above the first section"),
    ({"optimize": {"heater.duty": ["0 MW", "1 MW"]}}, "it belongs under [optimize.free]"),
    ({"well.depth": None}, 'well.depth is missing: add a length, in a unit such as "m"'),
    ({"source": None}, "source is missing: add a [source] section"),
    ({"well.depth": 3000}, 'well.depth = 3000: the unit is missing: write it like "3000 m"'),
    ({"well.depth": "3 bar"}, 'well.depth = "3 bar": "bar" does not measure a length'),
    ({"pipeline.length": "-3 km"}, 'pipeline.length = "-3 km": it must be above 0 km'),
    ({"source.temperature": "30 K"}, 'source.temperature = "30 K": it must be at least 173.15 K'),
    ({"export_pump.isentropic_efficiency": 78}, 'for a percentage write "78 %"'),
    ({"compression.stages": 2.5}, "compression.stages = 2.5: it must be a whole number"),
    ({"well.count": True}, "well.count = true: it must be a plain number"),
    ({"completion.skin": float("nan")}, "completion.skin = NaN: it must be a finite number"),
    ({"completion.skin": float("inf")}, "completion.skin = Infinity: it must be a finite number"),
    ({"completion.non_darcy": "no"}, 'completion.non_darcy = "no": it must be true or false'),
    ({"heater": [{"duty": "1 MW"}]}, "it must be a section, written once as [heater]"),
    ({"name": 3}, "name = 3: it must be text in quotes"),
    ({"fluid.composition": {"CO2": 0.9}}, "add up to 0.9"),
    ({"optimize.objective": "energy"}, 'optimize.objective = "energy": it must be \'specific_en'),
    ({"reservoir.gas_produced": "15 bcm"}, '"15 bcm" must be less than reservoir.gas_in_place = '),
    ({"reservoir.gas_in_place": None}, "reservoir.gas_in_place is missing: a tank needs it"),
    ({"reservoir.rock_compressibility": "5e-3 1/bar"}, "would close all pores"),
    ({"reservoir.pressure": "50 bar"}, 'too many specifications: reservoir.pressure = "50 bar"'),
    ({"source.vapor_fraction": 1}, 'too many specifications: source.temperature = "30 degC" and'),
    ({"heater.outlet_temperature": "9 C"}, 'too many specifications: heater.duty = "2 MW" and'),
    ({"well.wellhead_pressure": "50 bar"}, "Any two decide the third"),
    ({"source.temperature": None}, "too few specifications: add source.temperature or source.vap"),
    ({"source.mass_flow": None}, "too few specifications: add source.mass_flow, or well.wellhead"),
    ({"source.mass_flow": None, "reservoir": None}, "or a [reservoir] to decide the rate"),
    ({"source.mass_flow": "0 kg/s"}, 'heater.duty = "2 MW" has no flow to heat'),
    ({"export_pump.outlet_pressure": "70 bar"}, '"70 bar" is below its inlet, compression.outlet_'),
    ({"compression.pressure_ratios": [2, 2]}, "give 5, one for each stage but the last"),
    ({"compression.pressure_ratios": [3] * 5}, "before the last stage: lower them"),
    ({"well.roughness": "0.045 m"}, 'well.roughness = "0.045 m" is over 5 % of well.diameter'),
    ({"well.geothermal_gradient": "0.34 K/m"}, "puts the rock at 1028 degC"),
    ({"pipeline.ambient_temperature": None}, "pipeline.ambient_temperature is missing"),
    ({"pipeline.length": "60 m", "pipeline.elevation_change": "70 m"}, "is more than pipeline.len"),
    ({"completion.skin_radius": "5 cm"}, "must lie between completion.wellbore_radius"),
    ({"completion.skin": -9}, "completion.skin = -9 would cancel all resistance"),
    ({"optimize.free.heater.dutty": ["0 MW", "1 MW"]}, "did you mean heater.duty?"),
    ({"optimize.free.duty": ["0 MW", "1 MW"]}, "did you mean heater.duty?"),
    ({"optimize.free.limits.max_mach": [0.1, 0.2]}, "only the keys of the equipment and the rock"),
    ({"optimize.free.heater.duty": "5 MW"}, '"heater.duty" = "5 MW": give its bounds as [low, hi'),
    ({"optimize.free.heater.duty": [0, 5]}, '"heater.duty" = [0, 5]: the unit is missing'),
    ({"optimize.free.heater.duty": ["5 MW", "1 MW"]}, "the lower bound must come first"),
    ({"optimize.free.well.count": [1.5, 3]}, "it must be a whole number"),
    ({"optimize.free": {"well.count": [1, 2], "well": {"count": [1, 3]}}}, "is listed twice"),
    (LIFE | {"life.schedule.heater.duty": ["1 MW"]}, "give a list of 3 values"),
    (LIFE | {"life.schedule.well.count": [1, 2, 3]}, "this key holds for the whole life"),
    (LIFE | {"life.schedule.heater.duty": ["1 MW", "-1 MW", "1 MW"]}, "at least 0 MW"),
    (LIFE | {"life.schedule.heater.duty": ["1 MW"] * 3, "heater": None}, "has no [heater]"),
    (
        LIFE | {"life.schedule.source.pressure": ["2 bar", "2 bar", "90 bar"]},
        'below its inlet, life.schedule."source.pressure" = ["2 bar", "2 bar", "90 bar"]',
    ),
    ({"cost": {"electricity_price": "1 eur/kWh", "well": "$1"}}, "[cost] mixes EUR and USD"),
    ({"heater.dutty": None}, "has no such key; did you mean duty?"),
    ({"optimize.free.heater.dutty": None}, "has no such key; did you mean heater.duty?"),
    ({"heater.duty.low": "1 MW"}, "duty is no section"),
    ({"heater..duty": "1 MW"}, "write it as section.key"),
]


@pytest.mark.parametrize(("changes", "message"), FAULTS)
def test_a_fault_is_named_with_its_remedy(changes, message):
    assert message in refusal(FIELD, changes)


def test_each_fault_gets_one_line():
    changes = {"well.dept": "3 km", "well.depth": None, "pipeline.length": 60}
    lines = refusal(FIELD, changes).splitlines()
    assert [line.split()[0] for line in lines] == ["pipeline.length", "well.dept"]


def test_free_keys_are_bounds_or_choices():
    free = design_variables(
        load_case("least-cost", {"optimize.free.well.depth": ["2 km", "1 km", "3 km"]})
    )
    assert free["heater.duty"] == (0, 25e6, None)
    assert free["pipeline.diameter"].choices == pytest.approx((0.2032, 0.254, 0.3048))
    assert list(free["well.count"].choices) == [2, 3, 4]
    assert free["well.depth"] == (1000, 3000, (1000, 2000, 3000))


def test_scheduled_keys_need_no_quotes():
    life = tomllib.loads('schedule.source.mass_flow = ["36 t/h", "72 t/h", "0 t/h"]')
    case = load_case(FIELD, {"life": life, "heater": None} | LIFE)
    assert schedules(case) == {"source.mass_flow": pytest.approx([10, 20, 0])}


def test_the_currency_is_that_of_the_prices():
    assert currencies(load_case("least-cost", {"cost.well": "20 M€"})) == ["EUR"]


def test_keys_without_effect_are_warned_of():
    assert list(unused(load_case(FIELD))) == []
    (warning,) = unused(load_case(FIELD, {"pipeline.heat_transfer_coefficient": None}))
    assert warning.startswith("pipeline.ambient_temperature: not used")


def test_a_changed_copy_leaves_the_original_alone():
    case = load_case(FIELD)
    case.to_dict()["heater"]["duty"] = "9 MW"
    assert case.updated({"heater.duty": "5 MW"}).heater.duty == 5e6
    assert case == load_case(FIELD)
    with pytest.raises(ValueError, match="frozen"):
        case.heater.duty = 1.0


def test_scripts_may_pass_numpy_numbers_and_pint_quantities():
    quantity = pint.UnitRegistry().Quantity
    changes = {
        "well.count": np.int64(3),
        "compression.pressure_ratios": np.full(5, 1.9),
        "source.temperature": quantity(35, "degC"),
        "source.mass_flow": quantity(2, "Mt/yr"),
        "well.heat_transfer_coefficient": quantity(9, "W/m^2/K"),
        "well.geothermal_gradient": quantity(30, "delta_degC/km"),
        "reservoir.permeability": quantity(1000, "millidarcy"),
    }
    case = load_case(json.loads(json.dumps(load_case(FIELD, changes).to_dict())))
    expected = [3, (1.9,) * 5, 308.15, 63.37618, 9, 0.03, 9.869233e-13]
    assert [case[key] for key in changes] == [pytest.approx(x, abs=0, rel=1e-6) for x in expected]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    (path := tmp_path / "case.toml").write_bytes(WELL.replace("\n", newline).encode(encoding))
    case = load_case(path)
    assert (case.name, case.source.temperature) == ("Brønn 1", 323.15)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (WELL.replace('"30 bar"', "30 bar"), "pressure = 30 bar\nA quantity goes in straight quo"),
        (WELL.replace('"30 bar"', "“30 bar”"), "straight quotes"),
        (WELL + 'pressure = "1 bar"\n', "may stand only once"),
        (WELL + "[source]\n", "may stand only once"),
        (WELL + "vapor_fraction = 0,5\n", "decimal point"),
        (WELL + "[completion]\nnon_darcy = True\n", "in small letters"),
        ("", "source is missing"),
        ("PK\x03\x04\0\0", "is not text in a known encoding"),
    ],
)
def test_a_faulty_file_is_explained(tmp_path, content, message):
    (path := tmp_path / "case.toml").write_text(content, "utf-8")
    assert message in refusal(path)


@pytest.mark.parametrize(
    "content",
    [WELL.replace("Brønn", "Скважина").encode("cp1251"), WELL.encode() + b"# \xe9\n"],
    ids=["another code page", "two encodings"],
)
def test_an_encoding_is_not_guessed_at(tmp_path, content):
    (path := tmp_path / "case.toml").write_bytes(content)
    assert refusal(path).endswith("save the case as TOML in UTF-8")


def test_no_break_spaces_are_spaces(tmp_path):
    (path := tmp_path / "case.toml").write_text(WELL.replace(" ", "\xa0"), "utf-8")
    assert load_case(path).source.pressure == 30e5


def test_a_wrong_path_is_explained(tmp_path):
    (tmp_path / "well.toml").write_text(WELL, "utf-8")
    assert refusal(tmp_path).startswith(f"{tmp_path} cannot be read")
    assert refusal(tmp_path / "well").endswith("well.toml?")
    assert "check the path" in refusal(tmp_path / "zzz.toml")
    assert "did you mean trunk-line?" in refusal("trunkline")
    assert "is empty" in refusal("")


def test_a_file_comes_before_an_example_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("trunk-line").write_text(WELL, "utf-8")
    Path("deep-gas-well").mkdir()
    assert load_case("trunk-line").name == "Brønn 1"
    assert load_case("deep-gas-well").name == "Deep gas well"


KEYS = [f"{name}.{key}" for name, kind in keys.sections().items() for key in kind.model_fields]
KEYS += [*keys.sections(), "name", *(f"optimize.free.{key}" for key in keys.inputs({}))]
KEYS += [f"life.schedule.{key}" for key in keys.inputs({})]
UNITS = ["", "bar", "degC", "m", "mm", "kg/s", "MW", "mD", "bcm", "1/bar", "yr", "%"]
QUANTITIES = st.builds("{} {}".format, st.integers(-2, 400) | st.floats(), st.sampled_from(UNITS))
SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.dates()
JUNK = st.recursive(
    SCALARS | QUANTITIES,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=2),
    max_leaves=4,
)


def assert_valid_or_refused(case, changes):
    try:
        loaded = load_case(case, changes)
    except CaseError as error:
        assert str(error)
    else:
        assert load_case(json.loads(json.dumps(loaded.to_dict(), allow_nan=False))) == loaded
        assert all(unused(loaded))


@settings(derandomize=True, database=None, deadline=None, max_examples=400)
@given(
    st.sampled_from(list(examples())),
    st.dictionaries(st.sampled_from(KEYS) | st.text(), JUNK, min_size=1, max_size=2),
)
def test_any_junk_gives_a_valid_case_or_a_case_error(name, changes):
    assert_valid_or_refused(name, changes)


@pytest.mark.parametrize("entry", [None, 0, -1, 10**400, True, "x", [], {}, [[]], {"choices": 1}])
def test_every_key_takes_or_refuses_every_type(entry):
    case = load_case("field-life")
    for key in KEYS:
        assert_valid_or_refused(case, {key: entry})


HUB_KEYS = ["wells", "reservoirs", "wells.F1", "reservoirs.field", "limits.F1", "well", "limits"]
WELL_KEYS = keys.schema_of({}, "wells.F2").model_fields
HUB_KEYS += [f"{home}wells.F2.{name}" for name in WELL_KEYS for home in ("", "optimize.free.")]
HUB_KEYS += [f"life.schedule.wells.A1.{name}" for name in ("share", "mass_flow", "depth")]
HUB_KEYS += ["limits.A1.max_mach", "limits.field.erosional_constant", "reservoirs.new.pressure"]


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(st.dictionaries(st.sampled_from(HUB_KEYS), JUNK, min_size=1, max_size=2))
def test_any_junk_in_a_hub_gives_a_valid_case_or_a_case_error(changes):
    assert_valid_or_refused("hub", changes)


STATION = load_case("compressor-station")
UNIT_KEYS = ["units", "reservoirs", *keys.named_tables(STATION), "limits.station", "well"]
UNIT_KEYS += [
    f"{table}.{name}" for table in keys.named_tables(STATION) for name in ("type", "from")
]
UNIT_KEYS += [
    home + key for key in keys.inputs(STATION) for home in ("", "optimize.free.", "life.schedule.")
]
WORDS = st.sampled_from(["sink", "source", "well", "valve", "pump", "plant", "north", "heater"])


@settings(derandomize=True, database=None, deadline=None, max_examples=400)
@given(st.dictionaries(st.sampled_from(UNIT_KEYS), JUNK | WORDS, min_size=1, max_size=2))
def test_any_junk_in_units_gives_a_valid_case_or_a_case_error(changes):
    assert_valid_or_refused(STATION, changes)


@pytest.mark.parametrize("entry", [None, 0, True, "x", "sink", "plant", [], {}, [[]], ["a", 1]])
def test_every_key_of_a_unit_takes_or_refuses_every_type(entry):
    for key in UNIT_KEYS:
        assert_valid_or_refused(STATION, {key: entry})
