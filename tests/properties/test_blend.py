"""A mix of streams, whose envelope is moved, against the same composition traced for itself."""

import math

import numpy as np
import pytest
from co2chain.properties.blend import Blend, Mixer
from co2chain.properties.mixture import MixtureFluid
from co2chain.properties.mixture.kernels import ENTHALPY, ENTHALPY_UNIT, PRESSURE
from pytest import approx

LEAN, RICH = {"CO2": 0.993, "N2": 0.005, "H2": 0.002}, {"CO2": 0.92, "N2": 0.08}


def states(model, *arguments):
    return model.state_derivatives(*arguments)


@pytest.mark.parametrize("share", [0.2, 0.8, 1.0])
@pytest.mark.parametrize("other", [{"CO2": 1.0}, RICH], ids=["pure", "rich"])
def test_every_state_around_the_critical_point_is_found(other, share):
    blend, random = Blend([LEAN, other], "coolprop"), np.random.default_rng(1)
    mixer, traced = Mixer(blend), MixtureFluid(blend.dry_fractions([share]), "coolprop")
    envelope = traced._envelope
    for point in (envelope.critical, envelope.cricondenbar):
        near = envelope.spline(np.float64(point))
        for _ in range(30):
            pressure = math.exp(near[PRESSURE]) * (1 - 10 ** random.uniform(-7, -1.5))
            offset = random.uniform(-0.12, 0.12) * 10 ** random.uniform(-3, 0)
            state = pressure, (near[ENTHALPY] + offset) * ENTHALPY_UNIT
            found = mixer.derivatives(states, False, *state, share)
            assert found[:2, 0] == approx(states(traced, *state)[:2, 0], rel=1e-5)
