"""The perforations and the near-well zone, against closed forms and CoolProp."""

import math

import pytest
from co2chain.units import NearWellZone, NoSolution, Perforations
from hypothesis import given
from hypothesis import strategies as st
from idaes.core.util.exceptions import ConfigurationError
from pyomo.environ import value
from pytest import approx
from scipy.integrate import quad, solve_ivp
from unit_bench import BAR, MILLIDARCY, at, build, co2, feed, quick, solved, without
from unit_suite import InlineSuite

K, H, R_W, R_S, R_E = 100 * MILLIDARCY, 40, 0.1, 1.0, 500
ROCK = {"permeability": K, "thickness": H}
ZONE = ROCK | {"wellbore_radius": R_W, "drainage_radius": R_E}
TUNNELS = ROCK | {
    "wall_permeability": K / 2,
    "perforations": 400,
    "perforation_length": 0.3,
    "perforation_radius": 0.006,
    "perforation_skin": 1.5,
    "crushed_zone_permeability_ratio": 0.4,
}
# s_p + s_c, with the default crushed zone of half an inch
TUNNEL_SKIN = 1.5 + H / (400 * 0.3) * (5 - 2) * math.log((0.006 + 0.0127) / 0.006)


def into(flow, pressure, temperature):
    """A stream given by its state at the outlet."""
    inlet = without(feed(flow, pressure, temperature), "inlet.pressure")
    return inlet | {"outlet.pressure": pressure}


def beta(permeability):
    return 8e-8 / permeability**1.2


def drop(unit):
    return at(unit.inlet, "P") - at(unit.outlet, "P")


def along_isenthalp(unit, integrand):
    """∫ integrand(ρ, μ) dp between the ports. With ρ/μ it is the pseudo-pressure."""
    h = at(unit.inlet, "H")
    ends = at(unit.outlet, "P"), at(unit.inlet, "P")
    return quad(lambda p: integrand(co2("D", P=p, H=h), co2("V", P=p, H=h)), *ends, epsrel=1e-7)[0]


class RockSuite(InlineSuite):
    guess_tolerance = 1e-3
    optional = ("count", "skin", "perforation_skin", "crushed_zone_permeability_ratio")


class TestPerforations(RockSuite):
    kind, fixed = Perforations, into(20, 40 * BAR, 320) | TUNNELS | {"count": 2}

    def test_matches_quadrature(self, unit):
        viscous = 10 * TUNNEL_SKIN / (2 * math.pi * K * H)
        inertial = beta(0.2 * K) * 10**2 / (4 * math.pi**2 * 0.006 * 120**2)
        crossed = along_isenthalp(unit, lambda rho, mu: rho / (mu * viscous + inertial))
        assert crossed == approx(1, rel=1e-4)


class TestPerforationsFromTheInlet(RockSuite):
    kind, fixed = Perforations, feed(10, 150 * BAR, 320) | TUNNELS
    options = {"non_darcy": False}  # noqa: RUF012

    def test_acts_as_a_skin(self, unit):
        expected = 10 * TUNNEL_SKIN / (2 * math.pi * K * H)
        assert along_isenthalp(unit, lambda rho, mu: rho / mu) == approx(expected, rel=1e-5)


class TestDamagedZone(RockSuite):
    kind, options = NearWellZone, {"damaged": True}
    fixed = into(20, 30 * BAR, 320) | ZONE | {"skin": 4, "skin_radius": R_S}

    def test_matches_an_integration_over_the_radius(self, unit):
        h, pressure = self.fixed["inlet.enth_mass"], 30 * BAR

        def slope(r, p, k):
            flux = 20 / (2 * math.pi * H * r)
            loss = co2("V", P=p[0], H=h) * flux / k + beta(k) * flux**2
            return [-loss / co2("D", P=p[0], H=h)]

        for radii, k in ((R_E, R_S), K), ((R_S, R_W), K / (1 + 4 / math.log(R_S / R_W))):
            pressure = solve_ivp(slope, radii, [pressure], args=[k], rtol=1e-8).y[0, -1]
        assert drop(unit) == approx(pressure - 30 * BAR, rel=2e-4)


class TestZoneFromTheInlet(RockSuite):
    kind, fixed = NearWellZone, feed(20, 200 * BAR, 320) | ZONE

    def test_either_port_gives_the_same_answer(self, unit):
        fixed = without(self.fixed, "inlet.pressure") | {"outlet.pressure": at(unit.outlet, "P")}
        assert at(solved(NearWellZone, fixed).inlet, "P") == approx(200 * BAR, rel=1e-8)


@quick
@given(st.floats(-6, 20), st.sampled_from([30, 200]))
def test_radial_darcy_flow_with_any_skin(skin, bar):
    """Below −2.3 the skin is too strong for its radius."""
    fixed = into(10, bar * BAR, 340) | ZONE | {"skin": skin, "skin_radius": R_S}
    zone = solved(NearWellZone, fixed, damaged=True, non_darcy=False)
    expected = 10 * (math.log(R_E / R_W) + skin) / (2 * math.pi * K * H)
    assert along_isenthalp(zone, lambda rho, mu: rho / mu) == approx(expected, rel=1e-4)
    assert value(zone.wall_permeability()) > 0


def test_the_forchheimer_term_of_a_liquid():
    fixed = into(10, 400 * BAR, 280) | ZONE | {"permeability": 10 * K}
    both, darcy = (drop(solved(NearWellZone, fixed, non_darcy=on)) for on in (True, False))
    inertial = beta(10 * K) * (10 / (2 * math.pi * H)) ** 2 * (1 / R_W - 1 / R_E)
    assert both - darcy == approx(inertial / co2("D", P=400 * BAR, T=280), rel=5e-3)


@pytest.mark.parametrize("stream", [feed, into])
@pytest.mark.parametrize(("kind", "rock"), [(NearWellZone, ZONE), (Perforations, TUNNELS)])
def test_no_flow_loses_no_pressure(stream, kind, rock):
    assert drop(solved(kind, stream(0, 50 * BAR, 320) | rock)) == approx(0, abs=1e-3)


def test_the_outlet_pressure_may_fall_to_just_above_dry_ice():
    """The search for the outlet pressure must not be stopped by a trial beyond the triple point."""
    liquid = {"inlet.flow_mass": 5, "inlet.enth_mass": co2("H", P=40 * BAR, T=260)}
    needed = at(solved(NearWellZone, liquid | ZONE | {"outlet.pressure": 5.3 * BAR}).inlet, "P")
    zone = solved(NearWellZone, liquid | ZONE | {"inlet.pressure": needed})
    assert at(zone.outlet, "P") == approx(5.3 * BAR, rel=1e-2)


@pytest.mark.parametrize(
    ("change", "cause", "words"),
    [
        (feed(200, 20 * BAR, 350), "no injection", "cannot drive this rate through the unit"),
        (into(200, 200 * BAR, 350) | {"permeability": K / 1e5}, "no injection", "cannot take"),
        (into(20, 2 * BAR, 300) | {"inlet.enth_mass": 2e5}, "solid", "freezes .* in the unit"),
    ],
)
def test_impossible_physics_names_cause_and_place(change, cause, words):
    model = build(NearWellZone, ZONE | change)
    with pytest.raises(NoSolution, match=words) as error:
        model.fs.unit.initialize()
    assert error.value.cause == cause


@pytest.mark.parametrize(
    ("name", "number"), [("skin_radius", R_W), ("drainage_radius", 0.5), ("skin", -9)]
)
def test_impossible_geometry_is_named(name, number):
    model = build(NearWellZone, TestDamagedZone.fixed | {name: number}, damaged=True)
    with pytest.raises(ConfigurationError, match=f"{name} is {number}"):
        model.fs.unit.initialize()


def test_a_clone_has_its_own_zones_and_ranges():
    case = ZONE | feed(20, 200 * BAR, 320) | {"skin": -1, "skin_radius": R_S}
    model = build(NearWellZone, case, damaged=True)
    clone = model.clone()
    clone.fs.unit.initialize()
    copied, original = (each.fs.unit.formation for each in (clone, model))
    assert copied.pressure[0, 0].value > 100 * BAR > original.pressure[0, 0].value
    assert copied.mesh.position(0, 0).model() is clone
