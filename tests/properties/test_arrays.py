"""Many states at once against the flash of one state and against CoolProp."""

import pickle
from contextlib import suppress
from functools import cache

import numpy as np
import pytest
from co2chain.properties import Fluid, PropertyError, SolidError
from co2chain.properties.anchors import REACH
from co2chain.properties.catalog import ENGINEERING_MODELS
from co2chain.properties.derivatives import one_by_one
from co2chain.properties.water.brine import ice_derivatives
from co2chain.properties.water.hydrate import hydrate_derivatives
from co2chain.properties.water.solubility import dissolved_derivatives
from CoolProp.CoolProp import PropsSI
from pytest import approx

FLUIDS = {name: (None, name) for name in ("span-wagner", *ENGINEERING_MODELS)} | {
    "nitrogen": ({"CO2": "balance", "N2": 0.05}, None),
    "trace": ({"CO2": "balance", "N2": 1e-6}, None),
    "open": ({"CO2": "balance", "H2": 0.2}, "gerg-2008"),
    "sour": ({"CO2": "balance", "H2S": 0.2}, None),
    "three": ({"CO2": "balance", "N2": 0.02, "H2": 0.01}, None),
}
fluids = pytest.mark.parametrize("name", FLUIDS)
some_fluids = pytest.mark.parametrize("name", ["span-wagner", "peng-robinson", "nitrogen"])


@cache
def _models(name):
    return Fluid(*FLUIDS[name])._model, Fluid(*FLUIDS[name])._model


def models(name):
    """One for arrays, and one that only ever flashes. Both start empty."""
    for model in _models(name):
        model.forget()
    return _models(name)


def singly(function, *columns):
    return np.array([function(*row) for row in np.column_stack(columns).tolist()])


def valid(flash, p, h):
    """The same points, with those out of range put on the first that is in range."""
    is_valid = np.zeros(len(p), dtype=bool)
    for i, point in enumerate(zip(p, h, strict=True)):
        with suppress(PropertyError):
            is_valid[i] = bool(flash.state(*point))
    first = is_valid.argmax()
    return np.where(is_valid, p, p[first]), np.where(is_valid, h, h[first])


def scattered(flash, random, where, n=60):
    if where == "anywhere":
        p, h = np.exp(random.uniform(np.log(1e4), np.log(9e7), n)), random.uniform(5e4, 8e5, n)
    elif where == "dome":
        p, h = random.uniform(4e5, 95e5, n), random.uniform(8e4, 4.8e5, n)
    elif where == "edge":
        p = random.uniform(6e5, flash.critical_pressure, n)
        edges = singly(flash.saturation_derivatives, p)[np.arange(n), random.integers(2, 4, n), 0]
        h = edges + random.choice([-1, 1], n) * 10 ** random.uniform(-1, 3.5, n)
    else:
        critical = flash.critical_pressure
        middle = flash.saturation_derivatives(critical)[2:, 0].mean()
        p = critical * (1 + random.choice([-1, 1], n) * 10 ** random.uniform(-5, -1, n))
        h = middle + random.choice([-1, 1], n) * 10 ** random.uniform(1, 4.7, n)
    return valid(flash, p, h)


def assert_tables_agree(found, expected, scales, tolerances=(1e-9, 1e-6, 1e-2)):
    """Each order is compared with the largest of its kind in the row, over these `scales`."""
    a, b = (np.broadcast_to(scale, len(found)) for scale in scales)
    weights = np.column_stack([np.ones_like(a), a, b, a * a, a * b, b * b])[:, None]
    errors, sizes = np.abs(found - expected) * weights, np.abs(expected) * weights
    for columns, tolerance in zip((np.s_[:1], np.s_[1:3], np.s_[3:]), tolerances, strict=True):
        size = sizes[..., : max(columns.stop or 6, 3)].max(axis=-1, keepdims=True)
        assert (errors[..., columns] <= tolerance * size).all()


@fluids
@pytest.mark.parametrize("where", ["anywhere", "dome", "edge", "critical"])
def test_arrays_match_the_flash_however_far_the_states_move(name, where):
    (model, flash), random = models(name), np.random.default_rng(1)
    p, h = scattered(flash, random, where)
    for move in (0, 1e-6, 1e-5, 1e-3, 0.02, 0.3, 1e-6, None):
        if move is None:
            p, h = p[::-2], h[::-2]
        else:
            p, h = valid(flash, *((p, h) * np.exp(move * random.uniform(-1, 1, (2, len(p))))))
        found, expected = model.state_derivatives(p, h), singly(flash.state_derivatives, p, h)
        assert found[:, :4, 0] == approx(expected[:, :4, 0], rel=1e-9)
        # Within 0.1 % of a mixture's critical pressure, the flash's own slopes are noisy.
        is_sharp = (np.abs(p / flash.critical_pressure - 1) > 1e-3) | (FLUIDS[name][0] is None)
        assert_tables_agree(found[is_sharp], expected[is_sharp], (p[is_sharp], 1e5))
        assert [state.phase for state in model.states(p, h)] == [
            flash.state(*point).phase for point in zip(p, h, strict=True)
        ]


@pytest.mark.parametrize("where", ["anywhere", "dome", "edge", "critical"])
def test_arrays_match_coolprop(where):
    (model, flash), random = models("span-wagner"), np.random.default_rng(2)
    p, h = scattered(flash, random, where, n=200)
    for move in (0, 3e-6, 0.01):
        p, h = valid(flash, p * (1 + move), h * (1 - move))
        for state in model.states(p, h):
            if state.phase == "two-phase":
                given = "P", state.pressure, "Q", state.vapor_fraction
            elif state.temperature > 217:
                given = "D", state.density, "T", state.temperature
            else:
                continue
            ours = state.pressure, state.temperature, state.density, state.enthalpy, state.entropy
            assert ours == approx([PropsSI(key, *given, "CO2") for key in "PTDHS"], rel=1e-8)


@fluids
def test_the_edge_of_the_region_is_within_its_margin(name):
    model, _ = models(name)
    if FLUIDS[name][0]:
        envelope = model._envelope
        logs = np.linspace(envelope.start, envelope.end, 5000)
        temperatures = np.array([envelope.point(log)[1] for log in logs])
        densities = np.exp(logs) * model.molar_mass
    else:
        kelvin = model.critical_temperature - np.linspace(0, 4.4, 5000) ** 3
        line = np.array([model._equation.coexistence_at_temperature(t) for t in kelvin])
        temperatures, densities = np.tile(kelvin, 2), line[:, 2:].T.ravel()
    for shift in (-REACH, REACH):
        states = np.column_stack([temperatures, densities]) * [1 + shift / 10, 1 + shift]
        assert not model._region.phase_counts(np.full(len(states), 1e5), states).any()


@some_fluids
@pytest.mark.parametrize(
    ("point", "error"),
    [
        ((1e5, 2e5), SolidError),
        ((300e5, 6e4), SolidError),
        ((1e5, 3e6), PropertyError),
        ((2e9, 9e5), PropertyError),
        ((0.5, 5e5), PropertyError),
        ((-1e5, 5e5), PropertyError),
        ((np.nan, 5e5), PropertyError),
        ((1e6, np.inf), PropertyError),
    ],
)
def test_one_state_out_of_range_is_refused(name, point, error):
    model, flash = models(name)
    good = np.array(scattered(flash, np.random.default_rng(3), "anywhere", n=20))
    bad = good.copy()
    bad[:, 5] = point
    for tried in (bad, bad, bad[:, :12]):
        with pytest.raises(error):
            model.state_derivatives(*tried)
        model.state_derivatives(*good)


@some_fluids
@pytest.mark.parametrize("pressure", [2e5, 20e5, 400e5])
def test_small_steps_do_not_creep_into_the_solid(name, pressure):
    model, flash = models(name)
    coldest = flash.enthalpy_from_temperature(pressure, flash.freezing_temperature(pressure))
    p = np.full(3, pressure)
    for above in (3000, 300, 30, 1, 0.05):
        model.state_derivatives(p, np.full(3, coldest + above))
    with pytest.raises(SolidError):
        model.state_derivatives(p, np.full(3, coldest - 0.05))


@some_fluids
def test_what_follows_an_assigned_memory_depends_on_nothing_else(name):
    (model, flash), random = models(name), np.random.default_rng(4)
    p, h = scattered(flash, random, "dome")
    moved, others = valid(flash, p * 1.01, h), scattered(flash, random, "dome")
    model.state_derivatives(p, h)
    memory = pickle.loads(pickle.dumps(model.memory))

    def results(model, p, h):
        return [
            model.state_derivatives(p[3], h[3]),
            model.enthalpy_from_entropy(90e5, 1800.0),
            model.enthalpy_derivatives(p, np.full(len(p), 310.0)),
            model.thermal_derivatives(p[:9], h[:9]),
            model.state_derivatives(p, h),
            model.saturation_derivatives(p),
            model.state_derivatives(p[5], h[5]),
        ]

    fresh = Fluid(*FLUIDS[name])._model
    fresh.memory = memory
    results(model, moved[0] * (1 + 1e-7), moved[1]), results(model, *others)
    model.memory = memory
    for found, expected in zip(results(model, *moved), results(fresh, *moved), strict=True):
        assert np.array_equal(found, expected)
    assert model.memory == fresh.memory != memory


@pytest.mark.parametrize("name", ["span-wagner", "peng-robinson"])
def test_the_line_does_not_depend_on_how_much_of_it_was_asked_for_at_once(name):
    at_once, in_parts = (Fluid(*FLUIDS[name])._model for _ in range(2))
    p = np.linspace(6e5, 73e5, 500)
    for part in np.split(p, 50):
        in_parts.saturation_derivatives(part)
    assert np.array_equal(at_once.saturation_derivatives(p), in_parts.saturation_derivatives(p))


@pytest.mark.parametrize("other", ["peng-robinson", "sour", "three"])
@pytest.mark.parametrize("name", ["span-wagner", "nitrogen"])
def test_the_memory_of_another_fluid_counts_as_empty(name, other):
    (model, _), (stranger, _) = models(name), models(other)
    p, h = np.linspace(20e5, 200e5, 20), np.full(20, 3e5)
    expected = model.state_derivatives(p, h)
    stranger.state_derivatives(p, h)
    model.memory = stranger.memory
    assert np.array_equal(model.state_derivatives(p, h), expected)


def test_small_batches_stay_warm_and_leave_the_memory_alone(monkeypatch):
    model, _ = models("span-wagner")
    p = np.linspace(80e5, 200e5, 50)
    model.state_derivatives(p, np.full(50, 2.6e5))
    memory = model.memory
    for enthalpy in np.linspace(3e5, 5e5, 20):
        model.state_derivatives(p[:10], np.full(10, enthalpy))
    monkeypatch.setattr(model, "_one_phase", None)
    model.state_derivatives(p[:10] + 1, np.full(10, enthalpy))
    assert model.memory == memory


@some_fluids
def test_a_warm_pass_needs_no_flash_and_a_tiny_step_no_equation(name, monkeypatch):
    model, _ = models(name)
    p, h = np.linspace(20e5, 200e5, 50), np.linspace(2.6e5, 3.4e5, 50)
    model.state_derivatives(p, h)
    memory = model.memory
    model.forget()
    model.memory = memory
    monkeypatch.setattr(model, "_flashed", None)
    model.state_derivatives(p * 1.002, h)
    monkeypatch.setattr(model, "_one_phase", None)
    monkeypatch.setattr(model, "_two_phases", None)
    model.state_derivatives(p * 1.002, h + 1e-4)
    assert len(model.states(p[::7] * 1.002, h[::7])) == 8
    assert model.phases(p[7] * 1.002, h[7])
    assert model.states(p[:0], h[:0]) == []


@some_fluids
def test_thermal_tables_and_phases_match_those_of_one_state(name):
    (model, flash), random = models(name), np.random.default_rng(5)
    p, h = scattered(flash, random, "dome", n=30)
    for move in (0, 2e-6, 0.01):
        p, h = valid(flash, p * (1 + move), h)
        found, expected = model.thermal_derivatives(p, h), singly(flash.thermal_derivatives, p, h)
        assert_tables_agree(found, expected, (p, 1e5))
        is_split, tables = model.two_phase_derivatives(p, h)
        expected = [flash.two_phase_derivatives(*point)[1] for point in zip(p, h, strict=True)]
        assert is_split.tolist() == list(map(len, expected))
        assert_tables_agree(tables, np.concatenate(expected), (p[is_split], 1e5))


@fluids
def test_boundary_tables_match_those_of_one_point(name):
    (model, flash), random = models(name), np.random.default_rng(6)
    top = model.critical_pressure
    pressures = [*random.uniform(1e5, 1.1 * top, 300), *top * (1 - np.geomspace(1e-7, 0.1, 100))]
    for table, points in (
        ("saturation_derivatives", np.array(pressures)),
        ("boundary_derivatives", random.uniform(200, 320, 100)),
        ("saturation_pressure_derivatives", random.uniform(200, 320, 100)),
    ):
        found, expected = getattr(model, table)(points), singly(getattr(flash, table), points)
        assert found[..., 0] == approx(expected[..., 0], rel=1e-10)
        assert found[..., 1] == approx(expected[..., 1], rel=1e-6, abs=1e-9)
        assert found[..., 2] == approx(expected[..., 2], rel=1e-3, abs=1e-14)


def test_states_enter_the_dome_without_a_flash(monkeypatch):
    model, flash = models("three")
    p = np.linspace(45e5, 65e5, 20)
    dew = flash.saturation_derivatives(p)[:, 3, 0]
    model.state_derivatives(p, dew + 2e3)
    monkeypatch.setattr(model, "_flashed", None)
    expected = singly(flash.state_derivatives, p, dew - 5e3)
    assert model.state_derivatives(p, dew - 5e3)[..., :3] == approx(expected[..., :3], rel=1e-8)


def test_formulas_of_water_take_arrays():
    p, salinity = np.linspace(1e5, 5e7, 75), np.linspace(0, 0.2, 75)
    for function, columns in (
        (ice_derivatives, (p, salinity)),
        (hydrate_derivatives, (p, salinity)),
        (dissolved_derivatives, (p / 2, p, np.full(75, 330.0), salinity)),
    ):
        assert np.array_equal(function(*columns), singly(function, *columns))


def test_one_by_one_computes_equal_rows_once():
    calls = []

    @one_by_one
    def table(label, x, y):
        calls.append(label)
        return np.array([[x, y]])

    assert table("a", np.array([1.0, 2, 1]), np.full(3, 5.0))[:, 0, 0].tolist() == [1, 2, 1]
    assert table("b", 1.0, 2.0).shape == (1, 2)
    assert calls == ["a", "a", "b"]
