"""The thermal resistances between a duct's stream and its undisturbed surroundings."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import casadi
from pyomo.environ import exp, log

from ...properties.compiled import Compiled
from ...properties.derivatives import Derivatives, Numbers, explicit_derivatives
from .friction import LAMINAR_REYNOLDS, turbulent_share

_LAMINAR_NUSSELT = 3.66
_REVERSAL = 0.1  # K, over which Dittus and Boelter's exponent passes from cooling to heating


def _gnielinski(reynolds: Any, prandtl: Any, _: Any) -> Any:
    """Nu = (f/8)(Re − 1000) Pr / (1 + 12.7 √(f/8) (Pr^⅔ − 1)), with a smooth pipe's f.

    Gnielinski (1976), for Pr from 0.5 to 2000 and Re up to 5e6.
    """
    eighth = (0.79 * casadi.log(reynolds) - 1.64) ** -2 / 8
    return (
        eighth * (reynolds - 1000) * prandtl / (1 + 12.7 * eighth**0.5 * (prandtl ** (2 / 3) - 1))
    )


def _dittus_boelter(reynolds: Any, prandtl: Any, warmer_outside: Any) -> Any:
    """Nu = 0.023 Re^0.8 Pr^n, with n = 0.4 in heating and 0.3 in cooling.

    For Pr from 0.6 to 160 and Re from 1e4.
    """
    exponent = 0.35 + 0.05 * casadi.tanh(warmer_outside / _REVERSAL)
    return 0.023 * reynolds**0.8 * prandtl**exponent


FILMS = {"gnielinski": _gnielinski, "dittus-boelter": _dittus_boelter}


@cache
def _compiled(film: str) -> Compiled:
    def nusselt(reynolds: Any, *rest: Any) -> Any:
        share = turbulent_share(reynolds)
        turbulent = FILMS[film](casadi.fmax(reynolds, LAMINAR_REYNOLDS), *rest)
        return (1 - share) * _LAMINAR_NUSSELT + share * turbulent

    return Compiled(explicit_derivatives(nusselt, 3))


def nusselt_derivatives(
    film: str, reynolds: Numbers, prandtl: Numbers, warmer_outside: Numbers
) -> Derivatives:
    """The inner film's Nusselt number. It is 3.66 in laminar flow, joined as the friction is.

    >>> round(float(nusselt_derivatives("dittus-boelter", 1e5, 1.2, 10.0)[0, 0]), 1)
    247.4
    """
    return _compiled(film)(reynolds, prandtl, warmer_outside)


def rock_response(time: Any) -> Any:
    """T_D = ln(exp(−0.2 t_D) + (1.5 − 0.3719 exp(−t_D)) √t_D), with t_D = α t / r².

    Hasan and Kabir's fit to a cylinder that gives off a steady heat flow, at any time. After about
    a week it is Ramey's ln(2 √t_D) − 0.29.

    >>> round(rock_response(1.5), 4)
    0.9068
    """
    return log(exp(-0.2 * time) + (1.5 - 0.3719 * exp(-time)) * (time + 1e-12) ** 0.5)


def wall_resistance(layers: Sequence[str], given: Callable[[str], Any]) -> Any:
    """Of all `layers` in series, for a unit area of the inner wall: 1/U without the inner film.

    For a unit length, 2π times the resistance is ln(D_out/D_in)/k for a shell, 2/(h D) for an outer
    film, T_D/k for rock, and arcosh(2 H/D)/k for soil with the pipe's axis at the depth H.
    """
    inner, total = given("diameter"), 0
    for layer in layers:
        if layer == "rock":
            time = 4 * given("rock_diffusivity") * given("injection_time") / inner**2
            total += rock_response(time) / given("rock_conductivity")
        elif layer == "buried":
            ratio = 1 + 2 * given("burial_depth") / inner
            total += log(ratio + (ratio**2 - 1) ** 0.5) / given("soil_conductivity")
        elif layer in ("subsea", "air"):
            total += 2 / (given(f"{layer.removeprefix('sub')}_film_coefficient") * inner)
        else:
            bound = {"annulus": "casing_diameter", "cement": "hole_diameter"}.get(layer)
            outer = given(bound) if bound else inner + 2 * given(f"{layer}_thickness")
            total += log(outer / inner) / given(f"{layer}_conductivity")
            inner = outer
    return given("diameter") / 2 * total
