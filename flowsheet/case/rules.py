"""What a case's keys must satisfy together. "{well[depth]}" stands for the key with its value."""

import math
import re
from collections.abc import Iterator
from typing import Any

from ..inputs import quantities as q
from ..inputs.vocabulary import CURRENCIES
from . import completion, duct_rules, hub_rules, rotors
from .checks import SLACK, has_section, ignored, is_given, needs, one_of, series
from .sections import PER_STAGE

TANK_KEYS = ("initial_pressure", "gas_in_place", "gas_produced")


def faults(case: Any) -> Iterator[str]:
    yield from rotors.faults(case)
    specifications = hub_rules.faults if case._hub else _specifications
    for rule in (_source, _compression, specifications, subsurface_faults, _life, _cost):
        yield from rule(case)


def subsurface_faults(case: Any) -> Iterator[str]:
    """Those that each well of a hub can have on its own."""
    for rule in (duct_rules.faults, completion.faults, _tank):
        yield from rule(case)


def _source(case: Any) -> Iterator[str]:
    yield from one_of(case, "source", "temperature", "vapor_fraction")
    if case.heater:
        yield from one_of(case, "heater", "duty", "outlet_temperature")
        pairs = zip(series(case, "heater.duty"), series(case, "source.mass_flow"), strict=True)
        if any(duty and flow == 0 for duty, flow in pairs):
            yield "{heater[duty]} has no flow to heat: set it to zero where source.mass_flow is"
    if case.optimize.heat_pump_cop and case.optimize.waste_heat_weight is not None:
        yield from one_of(case, "optimize", "heat_pump_cop", "waste_heat_weight")


def _compression(case: Any) -> Iterator[str]:
    inlet = ("source", "pressure")
    for section in ("compression", "export_pump"):
        if is_given(case, f"{section}.outlet_pressure"):
            pairs = series(case, ".".join(inlet)), series(case, f"{section}.outlet_pressure")
            if any(before > after * SLACK for before, after in zip(*pairs, strict=True)):
                yield (
                    f"{{{section}[outlet_pressure]}} is below its inlet, {{{inlet[0]}[{inlet[1]}]}}"
                    f": raise it, or remove [{section}]"
                )
            inlet = (section, "outlet_pressure")
    if not case.compression:
        return
    coolers = ("cooler_temperature", "cooler_temperatures")
    is_cooled = any(is_given(case, f"compression.{name}") for name in coolers)
    if is_cooled or "compression" not in rotors.centrifugal(case):
        yield from one_of(case, "compression", *coolers)
    stages = case.compression.stages
    for key, count, which in zip(
        PER_STAGE[:2], (stages - 1, stages), ("stage but the last", "stage"), strict=True
    ):
        if is_given(case, key) and any(len(point) != count for point in series(case, key)):
            yield f"{{compression[{key.split('.')[1]}]}}: give {count}, one for each {which}"
    keys = ("source.pressure", "compression.pressure_ratios", "compression.outlet_pressure")
    points = zip(*(series(case, key) for key in keys), strict=True)
    if any(r and high and low * math.prod(r) > high * SLACK for low, r, high in points):
        yield (
            "{compression[pressure_ratios]} pass {compression[outlet_pressure]} before the last "
            "stage: lower them"
        )


def _specifications(case: Any) -> Iterator[str]:
    pressures = [
        f"{{{section}[{name}]}}"
        for section, name in (("injection_pump", "outlet_pressure"), ("well", "wellhead_pressure"))
        if is_given(case, f"{section}.{name}")
    ]
    if case.life and case.life.rate == "highest":
        yield from needs(case, "as the start of its search, {life[rate]}", "source.mass_flow")
    if len(pressures) == 2:
        yield f"too many specifications: {' and '.join(pressures)}. Remove one of them"
    elif is_given(case, "source.mass_flow"):
        if pressures and case.reservoir:
            yield (
                f"too many specifications: {{source[mass_flow]}}, {pressures[0]} and [reservoir]. "
                "Any two decide the third: remove one"
            )
    elif not case.reservoir:
        yield "too few specifications: add source.mass_flow, or a [reservoir] to decide the rate"
    elif case.injection_pump and not (pressures or _has_set_speed(case)):
        yield (
            "too few specifications: add source.mass_flow, or well.wellhead_pressure for the "
            "injection pump to deliver"
        )
    elif not (case.well or case.completion):
        yield "too few specifications: add source.mass_flow, or a [well] to resist the flow"


def _has_set_speed(case: Any) -> bool:
    return rotors.runs_at_given_speed(case, "injection_pump")


def _tank(case: Any) -> Iterator[str]:
    if not (tank := case.reservoir):
        return
    given = [name for name in TANK_KEYS if getattr(tank, name) is not None]
    if is_given(case, "reservoir.pressure"):
        if given:
            yield (
                f"too many specifications: {{reservoir[pressure]}} makes an open aquifer, and "
                f"{{reservoir[{given[0]}]}} a tank. Remove the pressure, or {', '.join(given)}"
            )
        return
    if not given:
        yield f"too few specifications: add reservoir.pressure, or a tank's {', '.join(TANK_KEYS)}"
        return
    wanted = [f"reservoir.{name}" for name in (*TANK_KEYS, "temperature")]
    if missing := list(needs(case, "a tank", *wanted)):
        yield from missing
        return
    reachable = tank.gas_in_place * (1 - tank.heterogeneity * tank.water_influx)
    shrinkage = tank.rock_compressibility + tank.water_compressibility * tank.water_saturation
    if tank.gas_produced >= tank.gas_in_place:
        yield "{reservoir[gas_produced]} must be less than {reservoir[gas_in_place]}: lower it"
    elif tank.gas_produced >= reachable:
        yield (
            "{reservoir[gas_produced]} must be less than the part of {reservoir[gas_in_place]} "
            f"that the invading water does not trap, {q.shown(reachable, q.GAS_VOLUME)}"
        )
    if shrinkage * tank.initial_pressure / (1 - tank.water_saturation) + tank.water_influx >= 1:
        yield (
            "{reservoir[rock_compressibility]}, {reservoir[water_compressibility]} and "
            "{reservoir[water_influx]} would close all pores on depletion: check their units"
        )
    if tank.initial_pressure < 1e5 or tank.temperature < 250:
        yield (
            "{reservoir[initial_pressure]} at {reservoir[temperature]} describes no gas field: "
            "check both units"
        )
    if tank.dissolution and not 275 <= tank.temperature <= 470:
        yield (
            "{reservoir[dissolution]} is modelled from 2 to 197 degC, not at "
            "{reservoir[temperature]}: switch it off"
        )


def _life(case: Any) -> Iterator[str]:
    if not case.life:
        return
    for key in case._schedule:
        if not has_section(case, section := key.split(".")[0]):
            yield f'life.schedule."{key}" has no [{section}] to act on: remove it, or add that'
    if case.life.rate == "highest" and "source.mass_flow" in case._schedule:
        yield (
            'too many specifications: {life[rate]} and life.schedule."source.mass_flow". '
            "Remove one of them"
        )


def currencies(case: Any) -> list[str]:
    units = (q.unit_of(entry, q.NUMBER) for entry in case._document.get("cost", {}).values())
    return sorted(
        {code for unit in units for code in re.findall("|".join(CURRENCIES), unit.upper())}
    )


def _cost(case: Any) -> Iterator[str]:
    if not case.cost:
        return
    if len(used := currencies(case)) > 1:
        yield f"[cost] mixes {' and '.join(used)}: give all prices in one currency"
    if not case.life:
        yield from needs(case, "[cost] without [life]", "cost.lifetime")
    elif case.cost.lifetime:
        yield "too many specifications: {cost[lifetime]} and {life[duration]}. Remove the first"


def unused(case: Any) -> Iterator[str]:
    """Warnings on what the case gives but the calculation cannot use."""
    if hub := case._hub:
        yield from hub_rules.unused(
            case, {n: list(unused(w.case)) for n, w in hub.in_use().items()}
        )
    yield from completion.unused(case)
    if case.reservoir and case.reservoir.initial_pressure is None:
        names = ["rock_compressibility", "water_compressibility", "water_influx", "heterogeneity"]
        names += ["water_saturation", "dissolution", "residual_gas"]
        yield from ignored(case, "reservoir", names, "in an open aquifer")
    yield from duct_rules.unused(case)
    delivery = ("injection_pump.outlet_pressure", "well.wellhead_pressure")
    has_duty = case.reservoir or _has_set_speed(case) or any(is_given(case, k) for k in delivery)
    if case.injection_pump and not (has_duty or case._hub):
        yield "The injection pump is idle: neither a reservoir nor a pressure sets its duty."
