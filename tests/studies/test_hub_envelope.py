"""The operating envelope of several wells on a manifold."""

import pytest
from co2chain.flowsheet import CaseError
from co2chain.studies import operating_envelope
from co2chain.studies.optimization import rate_windows

ROCK = {"permeability": "100 mD", "thickness": "50 m", "drainage_radius": "500 m"}
TANK = {"initial_pressure": "210 bar", "gas_in_place": "1e9 Sm3", "gas_produced": "2e8 Sm3"}
HUB = {
    "source": {"mass_flow": "10 kg/s", "pressure": "100 bar", "temperature": "20 degC"},
    "well": {"depth": "1500 m", "diameter": "0.1 m", "roughness": "0.05 mm"},
    "reservoir": ROCK | TANK | {"temperature": "60 degC"},
    "limits": {"max_well_flow": "12 kg/s"},
}


def test_two_like_wells_take_twice_the_limit_of_one(monkeypatch):
    # Most of a full scan's time goes to rates that choke.
    monkeypatch.setattr(rate_windows, "rate_bounds", lambda case: (15, 30))
    monkeypatch.setattr(rate_windows, "_SAMPLES", 2)
    case = HUB | {"wells": {"A": {}, "B": {}}, "reservoirs": {"R": {}}}
    (point,) = operating_envelope(case, 1).to_dict()["points"]
    (window,) = point["windows"]
    assert (window["max_rate"], window["max_rate_limit"]) == (pytest.approx(24), "max_well_flow")
    assert point["reservoir_pressure"] == pytest.approx(0.8 * 210e5, rel=0.02)  # p/Z, Z near even


def test_several_reservoirs_are_refused():
    wells = {"A": {"reservoir": "R"}, "B": {"reservoir": "S"}}
    with pytest.raises(CaseError, match="the case has R, S"):
        operating_envelope(HUB | {"wells": wells, "reservoirs": {"R": {}, "S": {}}})
