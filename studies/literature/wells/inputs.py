"""Checks on what the well studies are given. Light to import, so that they are instant."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from ....flowsheet.case.case import Case, network_of
from ....flowsheet.case.files import load_case
from ....flowsheet.errors import CaseError
from ....flowsheet.inputs import fields
from ....flowsheet.inputs.quantities import LENGTH
from ....flowsheet.network import Node
from ...arguments import TEMPERATURE, in_si
from .tables import is_published

SEGMENT = fields.Quantity(LENGTH, least=0.5, most=1000)
_DEPTH = fields.Quantity(LENGTH, least=0)

# One temperature, or (depth, temperature) points.
Temperatures = float | str | Iterable[Sequence[float | str]]
Points = list[tuple[float, float]]


def case_with_well(case: Any, flowing: bool = False) -> Case:
    network = network_of(loaded := load_case(case))
    if network.wells[1:]:
        advice = "lists [wells]: use [well] alone" if loaded.source else "has several: keep one"
        raise CaseError(f"this study is of one well, and the case {advice}")
    if not (network.wells and well_of(loaded).has("depth")):
        lack = "[well] is missing: add it" if loaded.source else "the case has no well: add one"
        raise CaseError(f"{lack}, with its depth, diameter and roughness")
    if not network.in_service(well := well_of(loaded)):
        raise CaseError(f"{well.the} is out of service: remove the shut_in that stops it")
    if flowing and network.is_path and network.metered["mass_flow"] == 0:
        raise CaseError(f"{network.metered.quoted('mass_flow')}: this study needs a flow; raise it")
    return loaded


def well_of(case: Case) -> Node:
    return network_of(case).wells[0]


def require_opening_pressure(name: str, given: float | None, case: Case) -> None:
    if not (given or network_of(case).reservoirs or is_published(case)):
        raise CaseError(
            f"{name} is missing, and there is no [reservoir] to take it from: give the pressure at "
            'which the bottom valve opens, such as "100 bar"'
        )


def temperature_points(name: str, given: Temperatures | None, depth: float) -> Points | None:
    """Points from the wellhead to `depth` or beyond, between which the temperature is linear."""
    if given is None:
        return None
    if isinstance(given, str) or not isinstance(given, Iterable):
        temperature = in_si(name, given, TEMPERATURE)
        return [(0.0, temperature), (depth, temperature)]
    points = []
    for point in given:
        if isinstance(point, str) or not hasattr(point, "__len__") or len(point) != 2:
            raise CaseError(f"{name} has the entry {point!r}: give each as (depth, temperature)")
        points.append((in_si(name, point[0], _DEPTH), in_si(name, point[1], TEMPERATURE)))
    for (upper, _), (lower, _) in pairwise(points):
        if lower <= upper:
            raise CaseError(
                f"{name} has {lower:g} m after {upper:g} m: list each depth once, from the top down"
            )
    if not points or points[0][0] > 0 or points[-1][0] < depth * (1 - 1e-9):
        covered = f"covers {points[0][0]:g} to {points[-1][0]:g} m" if points else "is empty"
        raise CaseError(
            f"{name} {covered}: give a temperature at 0 m, and one at the well's depth of "
            f"{depth:.10g} m or below"
        )
    return points
