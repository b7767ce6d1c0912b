"""What sets the rate of each listed well. Messages are written as in `rules`."""

from collections.abc import Iterator
from typing import Any

from ..inputs.quantities import TIME, shown
from . import rotors
from .checks import SLACK, is_given, needs, series
from .sections import RATE

SETTINGS = ("mass_flow", "share", "wellhead_pressure")
_DATES = ("open_from", "open_until")


def settings(case: Any, well: str) -> list[str]:
    return [name for name in SETTINGS if is_given(case, f"wells.{well}.{name}")]


def setting(case: Any, well: str) -> str:
    """What the well's choke holds, or "open"."""
    return (settings(case, well) or ["open"])[0]


def faults(case: Any) -> Iterator[str]:
    wells: dict[str, list[str]] = {name: [] for name in (*SETTINGS, "open")}
    for name, well in case._hub.in_use().items():
        wells[setting(case, name)].append(name)
        if len(given := settings(case, name)) > 1:
            both = " and ".join(f"wells.{name}.{key}" for key in given)
            yield f"too many specifications: {both}. A choke holds one of them"
        yield from _dates(case, name, well.listing)
    if not any(wells.values()):
        yield "every well has shut_in = true: open one"
        return
    if case.life and case.life.rate == "highest":
        yield from needs(case, "as the start of its search, {life[rate]}", RATE)
    if wells["share"] and (others := wells["open"] + wells["wellhead_pressure"]):
        yield (
            f"wells.{wells['share'][0]}.share divides the rate, so that well {others[0]} needs a "
            "share or a mass_flow too: give it one, or remove the shares"
        )
    yield from (_with_rate if is_given(case, RATE) else _without_rate)(case, wells)


def _dates(case: Any, name: str, listing: Any) -> Iterator[str]:
    if listing.open_until is not None and listing.open_until < listing.open_from:
        yield f"wells.{name}.open_until must not be before wells.{name}.open_from"
    for key in _DATES if case.life else ():
        period, date = case.life.duration / case.life.periods, getattr(listing, key) or 0
        if date < case.life.duration and abs(date / period - round(date / period)) > 1e-6:
            yield (
                f"wells.{name}.{key} = {shown(date, TIME)} lies between the time points, which are "
                f"{shown(period, TIME)} apart: move it to one, or change {{life[periods]}}"
            )


def _with_rate(case: Any, wells: dict[str, list[str]]) -> Iterator[str]:
    if not (wells["open"] or wells["share"]):
        yield (
            "too many specifications: {source[mass_flow]}, and a mass_flow or wellhead_pressure "
            "for every well. Remove the first, or leave one well to take the rest"
        )
    elif wells["open"] and is_given(case, "injection_pump.outlet_pressure"):
        yield (
            "too many specifications: {source[mass_flow]}, {injection_pump[outlet_pressure]} and "
            "[wells]. Any two decide the third: remove one"
        )
    rates = [
        series(case, key) for key in (RATE, *(f"wells.{n}.mass_flow" for n in wells["mass_flow"]))
    ]
    if any(sum(held) > total * SLACK for total, *held in zip(*rates, strict=True)):
        names = ", ".join(wells["mass_flow"])
        yield f"the mass_flow of wells {names} adds up to more than {{source[mass_flow]}}: lower it"


def _without_rate(case: Any, wells: dict[str, list[str]]) -> Iterator[str]:
    if wells["share"]:
        yield from needs(case, f"wells.{wells['share'][0]}.share", RATE)
    is_set = is_given(case, "injection_pump.outlet_pressure")
    is_set |= rotors.runs_at_given_speed(case, "injection_pump")
    if wells["open"] and case.injection_pump and not is_set:
        yield "too few specifications: add source.mass_flow, or injection_pump.outlet_pressure"


def unused(case: Any, by_well: dict[str, list[str]]) -> Iterator[str]:
    """`by_well` has each well's own warnings. A shared key need not be of use to every well."""
    for text in case._hub.merged(by_well):
        subject, is_idle, _ = text.partition(": not used")
        is_for_all = all(any(t.startswith(subject) for t in own) for own in by_well.values())
        if not is_idle or "wells." in subject or is_for_all:
            yield text
    for key in case._hub.overridden():
        yield f"{key} is not used: each well or reservoir has its own."
    for name, well in case._hub.in_use().items():
        if not case.life and not well.listing.is_open_at(0):
            yield f"Well {name} is shut in: without [life], the time is before its open_from."
    fed = {well.reservoir for well in case._hub.in_use().values()}
    for name in case._hub.reservoirs:
        if name not in fed:
            yield f"[reservoirs.{name}] is not used: no open well feeds it."
