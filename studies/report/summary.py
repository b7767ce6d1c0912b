"""Results as tables for the terminal."""

from collections.abc import Iterator, Sequence
from typing import Any

from rich.table import Table
from rich.text import Text

from ...flowsheet.case.case import Case, freedoms, in_users_unit, users_unit
from ...flowsheet.case.keys import quantities
from ...flowsheet.inputs import quantities as q
from ...flowsheet.results.result import Result
from ...properties.constants import YEAR
from ...flowsheet.design.objectives import amount, describe
from .reading import is_share, phase, words
from .scales import METRIC, PERCENT, rounded
from .summary_wells import at_start, fitting_tables, hub_histories, hub_tables
from .tables import rotor_table
from .terminal import bar, celsius, composition_text, rendered
from .terminal import text_table as _table


def heading(result: Result) -> Text:
    return Text(f"{result['name'] or 'Case'}: {result['status']}\n", style="bold")


def summary(result: Result) -> Iterator[Any]:
    data = result.to_dict()
    if list(data["fluid"]["composition"]) != ["CO2"] or data["fluid"]["model"] != "span-wagner":
        yield Text("\n".join(fluid_lines(data["fluid"])) + "\n")
    if "design" in data:
        yield from _design(result.case, data)
    yield _streams(data)
    yield from hub_tables(data)
    if len(data["specific_energy"]) > 1:
        yield _energy(data)
    yield Text("\n".join([*_figures(data), *_capacity(data)]) + "\n")
    yield from fitting_tables(data)
    if "water" in data:
        yield from _water(data)
    if "rotors" in data:
        yield from rendered([(f"Rotors{at_start(data)}", rotor_table(data, METRIC))])
    if "periods" in data:
        yield _history(data)
        yield from hub_histories(data)
    if "cost" in data:
        rows = ((words(item), f"{cost * 1e3:.2f}") for item, cost in data["cost"].items() if cost)
        yield _table("Levelised cost", ["<item", f"{data['currency']}/t"], rows)
    yield from limit_table(result)


def fluid_lines(fluid: dict[str, Any]) -> Iterator[str]:
    yield f"Stream, by mole: {composition_text(fluid['composition'])}; model {fluid['model']}"
    if fluid["estimated_pairs"]:
        yield f"Estimated by a combining rule: {', '.join(fluid['estimated_pairs'])}"
    if set(fluid["composition"]) - {"CO2", "H2O"}:
        top, warmest = fluid["cricondenbar"], fluid["cricondentherm"]
        yield (
            f"Two phases exist up to {bar(top['pressure'])} bar (at "
            f"{celsius(top['temperature'])} °C) and up to {celsius(warmest['temperature'])} °C"
        )


def _capacity(data: dict[str, Any]) -> Iterator[str]:
    if found := data.get("capacity"):
        yield (
            f"Capacity at the initial pressure: {found['stream'] / 1e9:.4g} Mt of the stream, with "
            f"{found['co2'] / 1e9:.4g} Mt of CO2: {abs(found['loss']):.1%} "
            f"{'less' if found['loss'] >= 0 else 'more'} than if it were pure"
        )


def _water(data: dict[str, Any]) -> Iterator[Any]:
    water = data["water"]
    rows = (
        (
            words(part["part"]),
            f"{part['saturation'] * 1e6:.0f}",
            Text(f"{part['margin'] * 1e6:.0f}", style="bold red" if part["margin"] < 0 else ""),
            part["free_water"],
            part["place"] + (f", year {part['time'] / YEAR:.3g}" if "periods" in data else ""),
        )
        for part in water["parts"]
    )
    headers = ["<\npart", "holds\nppmv", "margin\nppmv", "<\nthen forms", "<\nworst"]
    yield _table(f"Margin to free water, with {water['content'] * 1e6:.4g} ppmv", headers, rows)
    beyond = ", ".join(water["extrapolated"])
    extrapolated = f" At the worst place it is extrapolated: {beyond}." if beyond else ""
    yield Text(f"{water['note']}{extrapolated}\n")


def _streams(data: dict[str, Any]) -> Table:
    rows = (
        (
            words(name),
            bar(s["pressure"]),
            celsius(s["temperature"]),
            f"{s['density']:.1f}",
            phase(s),
        )
        for name, s in data["streams"].items()
    )
    return _table(f"Streams{at_start(data)}", ["<stream", "bar", "°C", "kg/m³", "<phase"], rows)


def _energy(data: dict[str, Any]) -> Table:
    rows = (
        (
            "cooling (not in the total)" if part == "cooling" else words(part),
            f"{energy / 1e3:.1f}",
            f"{energy / 3600:.1f}",
            f"{data['power'][part] / 1e6:.2f}",
        )
        for part, energy in data["specific_energy"].items()
    )
    title = "Energy, mean over the life" if "periods" in data else "Energy"
    return _table(title, ["<unit", "kJ/kg", "kWh/t", "MW"], rows)


def _figures(data: dict[str, Any]) -> Iterator[str]:
    if life := data.get("life"):
        yield (
            f"Injected: {life['co2_injected'] / 1e9:.4g} Mt in {life['duration'] / YEAR:.4g} "
            f"years, at {life['mean_mass_flow']:.4g} kg/s on average"
        )
        return
    rate = f"Rate: {data['mass_flow']:.5g} kg/s ({data['mass_flow'] * YEAR / 1e9:.3g} Mt/yr)"
    per_well = data.get("mass_flow_per_well", data["mass_flow"])
    yield rate if per_well == data["mass_flow"] else f"{rate}, {per_well:.4g} kg/s in each well"
    if data.get("choke_pressure_drop"):
        valve = "Valve before the manifold" if "wells" in data else "Choke"
        yield f"{valve}: drops {bar(data['choke_pressure_drop'])} bar"
    if data.get("injectivity"):
        yield (
            f"Injectivity: {data['injectivity'] * 1e5:.4g} kg/s per bar, into a reservoir at "
            f"{bar(data['reservoir_pressure'])} bar"
        )


def _history(data: dict[str, Any]) -> Table:
    def stream(name: str, key: str) -> Any:
        return lambda period: period["streams"].get(name, {}).get(key)

    columns = {
        "\nyear": (lambda period: period["time"], lambda time: f"{time / YEAR:.2f}"),
        "rate\nkg/s": (lambda period: period["mass_flow"], "{:.1f}".format),
        "stored\nMt": (lambda period: period.get("co2_stored"), lambda m: f"{m / 1e9:.2f}"),
        "dissolved\nMt": (lambda period: period.get("co2_dissolved"), lambda m: f"{m / 1e9:.2f}"),
        "reservoir\nbar": (lambda period: period.get("reservoir_pressure"), bar),
        "wellhead\nbar": (stream("wellhead", "pressure"), bar),
        "near well\n°C": (stream("near_well", "temperature"), celsius),
        "injectivity\nkg/s/bar": (
            lambda period: period.get("injectivity"),
            lambda j: f"{j * 1e5:.3g}",
        ),
        "energy\nkJ/kg": (
            lambda period: period["specific_energy"]["total"],
            lambda e: f"{e / 1e3:.1f}",
        ),
    }
    periods = data["periods"]
    shown = {header: pair for header, pair in columns.items() if any(map(pair[0], periods))}
    rows = (
        [
            "" if (number := read(period)) is None else write(number)
            for read, write in shown.values()
        ]
        for period in periods
    )
    table = _table("Life", list(shown), rows)
    table.collapse_padding = True
    return table


def limit_table(result: Result) -> Iterator[Any]:
    case, rows = result.case, []
    for limit in result["limits"]:
        key = f"limits.{limit['name']}"
        size, unit = q.step_of(quantities()[key].dimension, users_unit(case, key))
        margin = f"{round(limit['margin'] / size, 3):.4g} {unit}" if limit["applies"] else ""
        when = f", year {limit['time'] / YEAR:.3g}" if case.life and limit["applies"] else ""
        rows.append(
            (
                Text(limit["name"]),
                in_users_unit(case, key, limit["bound"]),
                in_users_unit(case, key, round(limit["value"], 4)) if limit["applies"] else "",
                margin,
                Text("ok") if limit["satisfied"] else Text("VIOLATED", style="bold red"),
                limit["place"] + when,
            )
        )
    if rows:
        table = _table("Limits", ["<limit", "bound", "value", "margin", "<", "<worst"], rows)
        for column in table.columns[:-1]:
            column.no_wrap = True
        table.collapse_padding = True
        yield table


def _setting(case: Case, key: str, numbers: Any) -> str:
    """A series has four digits a value, and its unit once."""
    if not isinstance(numbers, list):
        return PERCENT.text(numbers) if is_share(case, key) else in_users_unit(case, key, numbers)
    if isinstance(numbers[0], list):
        return "\n".join(_setting(case, key, row) for row in numbers)
    if is_share(case, key):
        return f"{', '.join(map(PERCENT.number, numbers))} %"
    texts = [in_users_unit(case, key, number).partition(" ") for number in numbers]
    if len({unit for *_, unit in texts}) > 1:
        return ", ".join("".join(text) for text in texts)
    # A setting at a bound of zero carries the solver's noise.
    series = ", ".join(rounded(round(float(number), 7)) for number, *_ in texts)
    return f"{series} {texts[0][2]}".rstrip()


def _design(case: Case, data: dict[str, Any]) -> Iterator[Any]:
    goal, found = describe(case), data["objective"]
    lines = [f"{goal.title.capitalize()}: {amount(case, found['value'])}"]
    if found["as_given"] is None:
        lines.append("The case as given has no solution.")
    else:
        is_better = found["saving"] >= 0
        change = "less" if is_better == (goal.sense > 0) else "more"
        line = f"That is {amount(case, abs(found['saving']), 4)} {change} than the case as given"
        violated = ", ".join(found["violated_as_given"])
        lines.append(f"{line}, which violates {violated}." if violated else f"{line}.")
    if case.optimize.starts > 1 and data["starts"]["agree"]:
        count = len(data["starts"]["values"])
        lines.append(f"Starting points that converged: {count}. They agree.")
    if search := data.get("search"):
        how = "all" if search["exhaustive"] else "a pattern search of"
        lines.append(f"The best of {how} {len(search['tried'])} combinations of listed values.")
    yield Text("\n".join(lines) + "\n")

    free, rows = freedoms(case), []
    for key, numbers in data["design"].items():
        ends = (_setting(case, key, end) for end in free[key][:2]) if key in free else ()
        rows.append((key, _setting(case, key, numbers), " to ".join(ends)))
    yield _table("Design", ["<key", "<value", "<range"], rows)
    if data["binding"]:
        yield Text("What binds", style="bold")
        yield Text("".join(f"  {entry['text']}\n" for entry in data["binding"]))


def envelope_table(data: dict[str, Any]) -> Table:
    rows: list[Sequence[str]] = []
    for point in data["points"]:
        pressure = bar(point["reservoir_pressure"])
        rows += [
            (
                pressure,
                f"{w['min_rate']:.4g}",
                w["min_rate_limit"],
                f"{w['max_rate']:.4g}",
                w["max_rate_limit"],
            )
            for w in point["windows"]
        ] or [(pressure, "none", point["closed_by"], "", "")]
    headers = ["reservoir\nbar", "from\nkg/s", "<\nset by", "to\nkg/s", "<\nset by"]
    return _table(f"{data['name'] or 'Case'}: operating envelope", headers, rows)
