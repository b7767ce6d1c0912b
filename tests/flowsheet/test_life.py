"""A field's life: one model over time, against steady runs and the mass balance."""

import numpy as np
import pytest
from co2chain.flowsheet import NoSolution, load_case
from co2chain.studies import optimize, simulate
from pytest import approx
from random_cases import marched, misfit
from test_optimization import OFFSHORE, YEAR, injector, meets_its_limits


def life(years, periods, **more):
    return {"life": {"duration": f"{years} yr", "periods": periods, **more}}


def steady(case, period):
    now = {"reservoir.co2_stored": f"{period['co2_stored']} kg", "life": None}
    return case.updated(now | {"source.mass_flow": f"{period['mass_flow']} kg/s"})


def test_each_time_point_is_the_steady_state_at_its_stored_mass():
    case = load_case(OFFSHORE, life(9, 9))
    periods = simulate(case)["periods"]
    assert [period["time"] for period in periods] == approx(np.arange(10) * YEAR)
    assert periods[0]["reservoir_pressure"] < 50e5 < 74e5 < periods[2]["reservoir_pressure"]
    for period in periods:
        assert period["co2_stored"] == approx(80 * period["time"])
        assert misfit(period, marched(steady(case, period))) < 0.1


def test_injected_is_free_plus_dissolved_and_dissolution_lowers_the_pressure():
    case = injector(life(1, 2) | {"reservoir.dissolution": True, "reservoir.salinity": 0.05})
    history = simulate(case).history
    assert (history.co2_free + history.co2_dissolved).tolist() == approx(110 * history.time)
    assert history.co2_dissolved[0] == 0 < history.co2_dissolved[1] < history.co2_dissolved[2]
    dry = simulate(case.updated({"reservoir.dissolution": False})).history
    assert (dry.reservoir_pressure - history.reservoir_pressure)[1:].min() > 1e5


def test_a_schedule_is_integrated_and_figures_are_weighted_by_mass():
    rates, schedule = [100, 50, 0], {"heater.outlet_temperature": ["90 degC", "40 degC", "40 degC"]}
    schedule["source.mass_flow"] = [f"{rate} kg/s" for rate in rates]
    result = simulate(injector(life(2, 2, schedule=schedule)))
    assert result.history.co2_stored.tolist() == approx([0, 75 * YEAR, 100 * YEAR])
    heat = result.history["specific_energy.heater"]
    assert result["specific_energy"]["heater"] == approx(np.average(heat, weights=[50, 50, 0]))
    assert result.profiles["well"].time.nunique() == 3


def test_a_full_reservoir_ends_the_life_with_the_date():
    result = simulate(injector(life(20, 4)))
    # Recomputed from Zahatek (2024): the field is back at 190 bar after 5.2 Mt, in 18 months.
    assert result["life"]["duration"] == approx(1.5 * YEAR, rel=0.02)
    assert result["periods"][-1]["reservoir_pressure"] == approx(190e5)
    assert result["life"]["ended_early"] and "full" in result["life"]["end_reason"]
    lower = simulate(injector(life(20, 4) | {"limits.max_reservoir_pressure": "150 bar"}))
    assert lower["periods"][-1]["reservoir_pressure"] == approx(150e5)
    with pytest.raises(NoSolution, match="from the start, the reservoir is full"):
        simulate(injector(life(1, 1) | {"reservoir.co2_stored": "6 Mt"}))


def test_a_wellhead_that_comes_to_need_a_pump_ends_the_life():
    result = simulate(injector(life(1, 2) | {"injection_pump": None, "source.pressure": "160 bar"}))
    assert "needs a pump" in result["life"]["end_reason"]
    assert result["periods"][-1]["streams"]["wellhead"]["pressure"] == approx(160e5, rel=1e-3)


def test_the_highest_rate_is_that_of_a_wellhead_held_at_its_limit():
    highest = simulate(injector(life(1, 3, rate="highest")))
    held = {"source.mass_flow": None, "well.wellhead_pressure": "150 bar"}
    expected = simulate(injector(life(1, 3) | held)).history
    assert highest.history.mass_flow.tolist() == approx(expected.mass_flow.tolist(), rel=1e-4)
    assert all(limit["satisfied"] for limit in highest["limits"])
    # Zahatek (2024) finds about 11 kg/s a well, and injectivity that rises as the field fills.
    assert highest["mass_flow_per_well"] == approx(11, rel=0.1)
    assert highest.history.injectivity.is_monotonic_increasing


def test_the_highest_rate_ends_when_the_window_closes_or_the_field_is_full():
    case = injector(life(6, 3, rate="highest"))
    closed = simulate(case.updated({"limits.min_mass_flow": "60 kg/s"}))
    assert "min_mass_flow and max_wellhead_pressure" in closed["life"]["end_reason"]
    assert closed["periods"][-1]["mass_flow"] == approx(60, rel=1e-4)
    full = simulate(case)
    assert "full" in full["life"]["end_reason"]
    assert full["periods"][-1]["reservoir_pressure"] == approx(190e5, rel=1e-5)


def test_settings_vary_over_the_life_and_hardware_does_not():
    case = injector(life(1, 2) | {"optimize.free.well.diameter": ["0.1 m", "0.18 m"]})
    case = case.updated({"limits.max_wellhead_pressure": None})
    result = optimize(case)
    assert result["design"]["well.diameter"] == approx(0.18)
    first, *later = result["design"]["heater.outlet_temperature"]
    assert first > max(later) + 10
    built = {"life": None, "optimize.free.well.diameter": None, "well.diameter": "0.18 m"}
    alone = optimize(case.updated(built))["design"]["heater.outlet_temperature"]
    assert first == approx(alone, abs=0.01)
    assert meets_its_limits(result.case)


def test_an_optimized_life_that_fills_early_can_be_simulated_afresh():
    result = optimize(
        injector(
            life(3, 3)
            | {"limits.max_reservoir_pressure": "170 bar"}
            | {"limits.max_wellhead_pressure": None}
        )
    )
    assert len(result["periods"]) == len(result["design"]["heater.outlet_temperature"]) == 3
    assert simulate(result.case)["specific_energy"] == approx(result["specific_energy"])


def test_the_most_stored_mass_beats_the_highest_constant_rate():
    case = injector(life(1, 2))
    varying = optimize(case.updated({"optimize.objective": "stored_mass"}))
    constant = optimize(case.updated({"optimize.objective": "rate"}))
    assert varying["objective"]["value"] == approx(varying["periods"][-1]["co2_stored"])
    assert np.ptp(constant.history.mass_flow) < 1e-6
    assert varying["life"]["co2_injected"] > 1.01 * constant["life"]["co2_injected"]
    assert meets_its_limits(varying.case) and meets_its_limits(constant.case)


@pytest.mark.slow
def test_twenty_periods_optimize_from_the_default_guess():
    result = optimize(load_case(OFFSHORE, life(9, 20)))
    assert len(result["periods"]) == 21
    # The first day's design is the steady optimum; later the reservoir's pressure does the warming.
    assert result["periods"][0]["specific_energy"]["total"] == approx(461768, rel=1e-4)
    assert result["periods"][-1]["specific_energy"]["heater"] == 0
    assert all(limit["satisfied"] for limit in result["limits"])
