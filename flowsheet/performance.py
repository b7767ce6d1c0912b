"""Energy and cost as expressions of the model, for objectives and for results."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from pyomo.environ import Expression, value

from ..properties.constants import YEAR
from ..properties.package import SPECIFIC_ENERGY
from ..units.energy import per_mass, specific_energies
from . import released
from .model import Flowsheet

# A unit's name in the result's `power`, and a kind of energy as in `Unit.energies`.
Term = tuple[str, str]


def terms(sheet: Flowsheet, t: float) -> dict[Term, Any]:
    """What each unit takes per mass of all that the sources deliver."""
    found, rate = [], sheet.rate(t)
    for unit in sheet.surface:
        if (kinds := unit.energies(t)) and not sheet.network.is_path:
            kinds = {kind: per_mass(unit.flow(t) * x, rate) for kind, x in kinds.items()}
        found.append((released.power_name(unit.node), kinds))
    found += [(name, specific_energies(block, t, rate)) for name, block in sheet.added.items()]
    return {(name, kind): energy for name, kinds in found for kind, energy in kinds.items()}


def energies(sheet: Flowsheet, t: float) -> dict[str, Any]:
    """Per mass: each unit's work and heat, their "total", and the "cooling" of all."""
    parts: dict[str, Any] = {}
    for (name, kind), energy in terms(sheet, t).items():
        part = "cooling" if kind == "cooling" else name
        parts[part] = parts.get(part, 0) + energy
    cooling = {"cooling": parts.pop("cooling")} if "cooling" in parts else {}
    return parts | {"total": sum(parts.values(), 0 * SPECIFIC_ENERGY)} | cooling


def add_energies(sheet: Flowsheet) -> None:
    """Add `specific_energy[part, t]`, or bring it up to date with blocks that a user has added."""
    fs, parts = sheet.block, {t: energies(sheet, t) for t in sheet.time}
    if fs.component("specific_energy") is None:
        fs.specific_energy = Expression(list(parts[sheet.time.first()]), sheet.time)
    for part, t in fs.specific_energy.index_set():
        fs.specific_energy[part, t] = parts[t][part]


def durations(dates: Mapping[float, float], discount_rate: float = 0.0) -> dict[float, float]:
    """The seconds that each time point counts for when values are linear between, discounted."""
    weights = dict.fromkeys(dates, 0.0)
    points, shares = np.polynomial.legendre.leggauss(16)
    points, shares = (points + 1) / 2, shares / 2
    for (first, start), (second, end) in pairwise(dates.items()):
        worth = (
            shares
            * (end - start)
            / (1 + discount_rate) ** ((start + points * (end - start)) / YEAR)
        )
        weights[first] += float(worth @ (1 - points))
        weights[second] += float(worth @ points)
    return weights if len(dates) > 1 else dict.fromkeys(dates, 1.0)


def mass_weighted(sheet: Flowsheet, quantity: Mapping[float, Any]) -> Any:
    """The mean over the life, by mass injected."""
    seconds = durations(sheet.dates)
    masses = {t: seconds[t] * sheet.rate(t) for t in sheet.time}
    if len(masses) == 1 or not value(sum(masses.values())):
        masses = seconds
    return sum(masses[t] * quantity[t] for t in sheet.time) / sum(masses.values())


def heat_weight(case: Any) -> float:
    """The work that a unit of heat counts as."""
    settings = case.optimize
    if settings.heat_pump_cop:
        return 1 / settings.heat_pump_cop
    return 1.0 if settings.waste_heat_weight is None else settings.waste_heat_weight


def weighted_energy(sheet: Flowsheet) -> Any:
    """Work, weighted heat and the parasitic part of cooling, per mass over the life."""
    weights = {"heater": heat_weight(sheet.case), "cooling": sheet.case.optimize.cooling_fraction}
    by_time = {
        t: sum(weights.get(kind, 1.0) * energy for (_, kind), energy in terms(sheet, t).items())
        for t in sheet.time
    }
    return mass_weighted(sheet, by_time)


def powers(sheet: Flowsheet, t: float) -> dict[Term, Any]:
    return {term: sheet.rate(t) * energy for term, energy in terms(sheet, t).items()}


def peak_powers(sheet: Flowsheet) -> dict[Term, float]:
    """The highest work and heat of each unit over the life."""
    by_time = [powers(sheet, t) for t in sheet.time]
    return {
        term: max(value(point[term]) for point in by_time)
        for term in by_time[0]
        if term[1] != "cooling"
    }


def levelised_cost(sheet: Flowsheet, installed: Mapping[Term, Any]) -> dict[str, Any]:
    """Each item's present cost over the present value of the mass injected, per kg."""
    case, prices = sheet.case, sheet.case.cost
    assert prices
    bought = [(name, getattr(prices, kind) * power) for (name, kind), power in installed.items()]
    for unit in sheet.units.values():
        if (price := unit.capital(prices)) is not None:
            bought.append(
                ("wells" if unit in sheet.wells else released.result_name(unit.node), price)
            )
    capital = {item: sum(x for name, x in bought if name == item) for item in dict(bought)}

    if prices.lifetime:
        ends = {date: date for date in (0.0, prices.lifetime)}
        seconds = {0.0: sum(durations(ends, prices.discount_rate).values())}
    else:
        seconds = durations(sheet.dates, prices.discount_rate)
    heat_price = prices.heat_price
    if heat_price is None:
        heat_price = prices.electricity_price * heat_weight(case)
    cooling_price = prices.cooling_price + prices.electricity_price * case.optimize.cooling_fraction
    used = [(kind, seconds[t] * x) for t in sheet.time for (_, kind), x in powers(sheet, t).items()]

    def spent(price: float, *kinds: str) -> Any:
        return price * sum(joules for kind, joules in used if kind in kinds)

    items = capital | {
        "maintenance": prices.maintenance * sum(capital.values()) * sum(seconds.values()) / YEAR,
        "electricity": spent(prices.electricity_price, "compressor", "pump"),
        "heat": spent(heat_price, "heater"),
        "cooling": spent(cooling_price, "cooling"),
    }
    items["total"] = sum(items.values())
    mass = sum(seconds[t] * sheet.rate(t) for t in sheet.time)
    return {item: cost / mass for item, cost in items.items()}
