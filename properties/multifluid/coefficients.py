"""A model's coefficients, and the reducing functions of Kunz and Wagner (2012).

In a model's file, densities are molar and a row of `pairs` is β_T γ_T β_v γ_v. terms.py explains
the other rows.
"""

import math
import re
import tomllib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from itertools import combinations
from typing import Any

from .terms import Terms


@cache
def _sections(model: str) -> dict[str, str]:
    """The text under each heading. Parsing all would take longer than building an equation."""
    text = (files(__package__) / f"{model}.toml").read_text(encoding="utf-8")
    parts = ["", *re.split(r"\n\[(.+?)\]", text)]
    return dict(zip(parts[::2], parts[1::2], strict=True))


@cache
def _table(model: str, heading: str) -> dict[str, Any]:
    return tomllib.loads(_sections(model)[heading])


def component(model: str, formula: str) -> Terms:
    """The constants and terms of a pure component's equation."""
    return _table(model, f"components.{formula}")


class Equation:
    """One model's coefficients for some of its components, in the order of its file."""

    def __init__(self, model: str, formulas: Sequence[str]) -> None:
        self.formulas = tuple(formulas)
        self.gas_constant: float = _table(model, "")["gas_constant"]
        self.components = [component(model, formula) for formula in formulas]
        self.molar_masses: list[float] = [each["molar_mass"] for each in self.components]
        self.pairs, self.departures = {}, {}
        sections = _sections(model)
        for i, j in combinations(range(len(formulas)), 2):
            name = f"{formulas[i]}-{formulas[j]}"
            self.pairs[i, j] = _table(model, "pairs")[name]
            if f"departures.{name}" in sections:
                self.departures[i, j] = _table(model, f"departures.{name}")
            elif "alkanes" in sections and (factor := _table(model, "alkanes").get(name)):
                rows = _table(model, "departures.alkanes")["power"]
                self.departures[i, j] = {"power": [(factor * n, *rest) for n, *rest in rows]}

    def parts(self, x: Sequence[Any]) -> list[tuple[Any, Terms]]:
        """The residual energy's sets of terms, each with its weight at the mole fractions x."""
        parts = list(zip(x, self.components, strict=True))
        return parts + [(x[i] * x[j], terms) for (i, j), terms in self.departures.items()]

    def reducing(self, x: Sequence[Any]) -> tuple[Any, Any]:
        """The reducing temperature and molar volume."""
        temperatures = [each["temperature"] for each in self.components]
        volumes = [1 / each["density"] for each in self.components]
        temperature = sum(share * share * t for share, t in zip(x, temperatures, strict=True))
        volume = sum(share * share * v for share, v in zip(x, volumes, strict=True))
        for (i, j), (beta_t, gamma_t, beta_v, gamma_v) in self.pairs.items():
            both = x[i] * x[j] * (x[i] + x[j])
            cross = 2 * beta_t * gamma_t * math.sqrt(temperatures[i] * temperatures[j])
            temperature += cross * both / (beta_t**2 * x[i] + x[j])
            cross = beta_v * gamma_v * (math.cbrt(volumes[i]) + math.cbrt(volumes[j])) ** 3 / 4
            volume += cross * both / (beta_v**2 * x[i] + x[j])
        return temperature, volume
