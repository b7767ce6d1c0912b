"""A network in the report and the terminal: as it is connected, and as it flows."""

import json
import random
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from co2chain.flowsheet import CaseError, load_case
from co2chain.properties import Fluid
from co2chain.studies import optimize, report, simulate
from co2chain.studies.report.canvas import GREY, RED
from co2chain.studies.report.layout import Edge, laid_out
from co2chain.studies.report.parts import Table
from co2chain.studies.report.summary import check_summary, result_summary
from co2chain.studies.report.terminal import rendered
from co2chain.studies.report.writing import report_parts
from pytest import approx
from random_networks import Drawing

NETWORKS = Path(__file__).parents[1] / "flowsheet" / "networks"


def case(name, changes=None):
    return load_case(NETWORKS / f"{name}.toml", changes or {})


@pytest.fixture(scope="module")
def ring():
    """Its `link` runs backwards, and is the fastest line."""
    return simulate(case("ring", {"limits.max_velocity": "1.47 m/s"}))


@pytest.fixture(scope="module")
def blend():
    wet = {"units.cement.composition.H2O": "40 ppm", "limits.min_CO2": "98 %"}
    return simulate(case("blend", wet))


@pytest.fixture(scope="module")
def life():
    """Two sources and two fields. The rate peaks in the middle, and the south is shut."""
    rates = {"units.refinery.mass_flow": ["5 kg/s", "25 kg/s", "0 kg/s"]}
    changes = {"life": {"duration": "4 yr", "periods": 2, "schedule": rates}}
    changes |= {"units.south_line.shut_in": True, "limits.max_well_flow": "33 kg/s"}
    return simulate(case("ship-and-gas", changes))


def table(parts, title):
    """Its rows by their first cell, each with its cells by their headers."""
    found = next(part for name, part in parts if name.startswith(title) and isinstance(part, Table))
    headers = [header.replace("\n", " ").strip() for header in found.headers]
    return {row[0]: dict(zip(headers, row, strict=True)) for row in found.rows}


def texts(figure):
    return {text.get_text(): text for text in figure.axes[0].texts}


def caption(figure, name):
    """The lines below a unit's name."""
    all_texts = list(figure.axes[0].texts)
    title, lines = texts(figure)[name], []
    for text in all_texts[all_texts.index(title) + 1 :]:
        x, y = np.subtract(text.get_position(), title.get_position())
        if x or y != approx(-0.16 * (len(lines) + 1)):
            break
        lines.append(text.get_text())
    return lines


# The drawing


def test_the_drawing_follows_the_solved_flow(ring):
    figure, units = report.flowsheet_figure(ring), ring["units"]
    order = ["plant", "J1", "east", "J3", "link", "J2", "west_leg", "J4", "terminal"]
    assert sorted(order, key=lambda name: texts(figure)[name].get_position()[0]) == order
    for name, unit in units.items():
        assert caption(figure, name)[0] == f"{abs(unit['mass_flow']):.4g} kg/s"
        assert f"{unit['outlet']['pressure'] / 1e5:.1f} bar" in texts(figure)
    assert " ".join(caption(figure, "link")[2:]) == "reversed max velocity VIOLATED"
    assert caption(figure, "east")[1:] == ["30.4 km"]
    assert texts(figure)["VIOLATED"].get_color() == RED


def test_what_is_shut_is_grey_and_wells_reach_their_reservoirs(life):
    figure = report.flowsheet_figure(life)
    assert (caption(figure, "south_line"), caption(figure, "S1")) == (["shut in"], ["cut off"])
    grey = {name for name in life["units"] if texts(figure)[name].get_color() == GREY}
    assert grey == {"south_line", "S1"}
    assert caption(figure, "north") == [f"{life['mass_flow']:.4g} kg/s", "225.0 bar"]
    assert texts(figure)["S1"].get_position()[1] == texts(figure)["south"].get_position()[1]


def test_an_optimum_marks_the_unit_at_which_a_limit_binds():
    changes = {"optimize.objective": "rate", "limits.max_pipeline_pressure": "150 bar"}
    best = optimize(case("blend", changes))
    figure, parts = report.flowsheet_figure(best), list(result_summary(best))
    assert " ".join(caption(figure, "cement_spur")[2:]) == "max pipeline pressure binds"
    assert table(parts, "What binds")["max_pipeline_pressure"]["At"] == "cement_spur"
    assert table(parts, "Units")["cement_spur"]["Remarks"] == "max_pipeline_pressure binds"
    load = float(table(parts, "Design")["sources.load"]["Value"])
    assert load == approx(best["mass_flow"] / (37.7 + 58.1), rel=1e-4)


def test_a_chain_marks_its_limits_too_unless_an_earlier_release_saved_it():
    saved = simulate("offshore-depleted-field").to_dict()
    marked = caption(report.flowsheet_figure(saved), "Well")
    assert " ".join(marked[2:]) == "min near well temperature VIOLATED"
    for limit in saved["limits"]:
        del limit["unit"]
    assert caption(report.flowsheet_figure(saved), "Well") == marked[:2]


@pytest.mark.parametrize("seed", range(40))
def test_the_layout_of_any_graph_keeps_units_and_junctions_apart(seed):
    """With circuits, parallel lines and parts that are not joined."""
    draw = random.Random(seed)
    names = range(draw.randint(2, 25))
    ends = [draw.sample(names, 2) for _ in range(draw.randint(1, 40))]
    ends += [draw.sample([None, draw.choice(names)], 2) for _ in range(draw.randint(2, 20))]
    edges = [Edge(start, end, draw.random()) for start, end in ends]
    spans, bars = laid_out(edges)
    cells = [(span.row, column) for span in spans for column in range(*sorted(span[1:]))]
    assert len(set(cells)) == len(cells) >= len(edges)
    for edge, span in zip(edges, spans, strict=True):
        for name, column in zip(edge[:2], span[1:], strict=True):
            assert name is None or (bars[name].column == column and span.row in bars[name].rows)
    for a, b in combinations(bars.values(), 2):
        if a.column == b.column:
            assert set(a.rows).isdisjoint(b.rows)
            assert a.lane != b.lane or a.rows[-1] < b.rows[0] or b.rows[-1] < a.rows[0]


def test_a_large_network_groups_its_wells_and_picks_its_pipelines():
    net = Drawing(1)
    net.add("source", None, at := net.junction(0), pressure="150 bar", temperature="15 degC")
    for k in range(8):
        net.line(at, at := net.junction(0), 1000, longest=5)
        net.line(at, end := net.junction(0), 150, longest=8)
        net.reservoirs[f"field{k}"] = {"pressure": "300 bar"}
        for _ in range(6):
            net.well(end, f"field{k}", 2000)
    result = simulate(net.tables() | {"limits": {"max_well_flow": "1 kg/s"}})
    figure = report.flowsheet_figure(result)
    assert {"6 wells", "5 wells", result["limits"][0]["unit"]} <= set(texts(figure))
    assert max(figure.get_size_inches()) < 18
    assert sum(title.startswith("Pipeline ") for title, _ in report_parts(result)) == 6
    assert table(result_summary(result), "Junctions")["J3"]["Feeds"] == "6 wells"


# The rest of the page


def test_a_diagram_joins_no_units_that_are_not_joined(ring):
    lines = report.pt_figure(ring).axes[0].lines
    drawn = [line.get_xydata()[[0, -1]] for line in lines if line.get_label() == "Surface"]
    expected = [
        [
            (unit[end]["temperature"] - 273.15, unit[end]["pressure"] / 1e5)
            for end in ("inlet", "outlet")
        ]
        for unit in ring["units"].values()
        if unit["type"] == "pipeline"
    ]
    assert np.array(drawn) == approx(np.array(expected))


def test_a_reversed_line_says_so_and_has_its_limit_below_zero(ring):
    figure = report.pipeline_figure(ring, pipeline="link")
    assert figure.get_suptitle().endswith("flows from J3 to J2")
    assert figure.axes[3].get_xlabel() == "Distance from J2 to J3 [km]"
    (limit,) = (line for line in figure.axes[3].lines if line.get_label() == "max_velocity")
    assert limit.get_ydata()[0] == -1.47


def test_each_stream_of_a_blend_has_its_own_phase_boundary(blend):
    lines = report.pt_figure(blend).axes[0].lines
    for name in ("cement", "hydrogen_plant", "trunk"):
        composition = blend["units"][name]["composition"]
        label = f"{composition['CO2']:.2%} CO₂: {name}"
        shade = next(line for line in lines if line.get_label().startswith(label)).get_color()
        (edge,) = (line for line in lines if line.get_color() == shade and line.is_dashed())
        assert edge.get_ydata().max() * 1e5 == approx(Fluid(composition).cricondenbar, rel=1e-4)
    with pytest.raises(CaseError, match="no common p-h diagram"):
        report.ph_figure(blend)


def test_a_blends_page_gives_each_stream_its_composition(blend):
    parts = report_parts(blend)
    purity = 100 * blend["units"]["trunk"]["composition"]["CO2"]
    assert f"{purity:.4g}% CO₂" in texts(report.flowsheet_figure(blend))
    water = table(parts, "Margin to free water")
    assert (water["cement spur"]["Has [ppmv]"], water["trunk"]["Has [ppmv]"]) == ("40", "16")
    inputs = next(part for title, part in parts if title == "Inputs")
    assert inputs.startswith("All sources together")
    assert "Two phases" not in inputs


def test_sources_of_one_composition_of_their_own_set_the_diagrams_fluid():
    own = {"units.plant.composition": {"N2": 0.04}}
    lines = report.pt_figure(simulate(case("ring", own))).axes[0].lines
    (edge,) = (line for line in lines if line.get_label() == "Phase boundary")
    assert edge.get_ydata().max() * 1e5 == approx(Fluid({"N2": 0.04}).cricondenbar)


def test_a_life_is_also_drawn_when_its_limit_is_broken(life):
    parts = report_parts(json.loads(json.dumps(life.to_dict())))
    drawings = [texts(part) for title, part in parts if title == "Flowsheet"]
    assert [next(iter(each))[:6] for each in drawings] == ["Year 0", "Year 2", "Year 4"]
    assert ["VIOLATED" in each for each in drawings] == [False, True, False]
    rates = table(parts, "Rates of sources")
    assert [row["refinery"] for row in rates.values()] == ["5", "25", "at rest"]
    assert "VIOLATED" in table(check_summary(life), "Units in year 2")["N2"]["Remarks"]


def test_a_ring_at_rest_shows_no_flow():
    rates = {"units.plant.mass_flow": ["0 kg/s", "100 kg/s"]}
    result = simulate(case("ring", {"life": {"duration": "1 yr", "periods": 1, "schedule": rates}}))
    assert {row["Remarks"] for row in table(result_summary(result), "Units").values()} == {
        "at rest"
    }


def test_a_trains_stages_divide_its_own_bar():
    result = simulate(case("ship-and-gas"))
    (divide,) = report.energy_figure(result).axes[0].collections[0].get_segments()
    first = result["units"]["station"]["stages"][0]["work"]
    share = result["units"]["station"]["mass_flow"] / result["mass_flow"]
    assert divide[0, 0] == approx(first * share / 1e3)


# The terminal


def test_the_terminal_lists_connections_the_way_that_they_flow(ring):
    parts, link = list(result_summary(ring)), ring["units"]["link"]
    row = table(parts, "Units")["link"]
    assert (row["From"], row["To"], row["Rate [kg/s]"]) == ("J3", "J2", f"{-link['mass_flow']:.2f}")
    assert float(row["In [bar]"]) == approx(link["outlet"]["pressure"] / 1e5, abs=0.005)
    assert row["Remarks"] == "reversed\nmax_velocity VIOLATED"
    junction, mixed = table(parts, "Junctions")["J2"], ring["units"]["west_leg"]["inlet"]
    assert (junction["Fed by"], junction["Feeds"]) == ("west, link", "west_leg")
    assert float(junction["[°C]"]) == approx(mixed["temperature"] - 273.15, abs=0.05)


@pytest.mark.parametrize("width", [80, 100])
def test_a_blend_fits_the_terminal(blend, width):
    lines = rendered(result_summary(blend), width).splitlines()
    rows = [line.split() for line in lines]
    assert max(map(len, lines)) <= width
    assert ["hydrogen_plant", "58.10", "98.20"] in [row[:3] for row in rows]
    (row,) = (row for row in rows if row[:3] == ["cement", "source", "J1"])
    assert row[7:9] == ["97.80", "min_CO2"]


def test_check_shows_the_network_and_writes_its_page(co2chain):
    limit = "limits.min_pipeline_pressure=130bar"
    options = "--set", limit, "--report", "ring.html", "--units", "field"
    status, out, _ = co2chain("check", NETWORKS / "ring.toml", *options)
    assert (status, "reversed" in out, "min_pipeline_pressure VIOLATED" in out) == (1, True, True)
    page = Path("ring.html").read_text("utf-8")
    assert "<td>link</td><td>J3</td><td>J2</td>" in page
    assert "[bar]" not in page
