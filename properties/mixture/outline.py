"""A composition's envelope with its seeds: traced, or moved from that of one nearby."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..derivatives import Array
from .envelope import Envelope
from .kernels import CONTRAST, DENSITY, FRACTION, MEASURES
from .newton import Newton

# In mole fractions, summed. Further from where they were placed, the nodes may lie too far apart.
_FARTHEST = 0.03
# Every so many of the traced nodes are moved. Splines through those err by under 0.1 mK.
_STRIDE = 3


class Outline(NamedTuple):
    """`nodes` and `seeds` are rows of two phases' unknowns at `feed`. It was traced at `origin`."""

    feed: Array
    origin: Array
    envelope: Envelope
    nodes: Array
    seeds: Array
    seed_measures: Array


def outline_of(
    traced: Mapping[str, Any], feed: Array, freezing_temperature: Callable[[float], float]
) -> Outline:
    values, slopes, nodes, *rest = (
        np.array(traced[name]) for name in ("values", "slopes", "nodes", "seeds", "seed_measures")
    )
    lines = (nodes[nodes[:, -1].round() == side] for side in (1, 0))
    fewer = np.vstack([part for line in lines for part in (line[:-1:_STRIDE], line[-1:])])
    return Outline(feed, feed, Envelope(values, slopes, freezing_temperature), fewer, *rest)


def log_changes(before: Array, after: Array) -> Array:
    """Of the concentrations in both phases, to first order, from one feed to another."""
    return np.tile(np.log(after / before), 2)


def moved(near: Outline, newton: Newton) -> Outline | None:
    """To the feed of `newton`, far sooner than by tracing. None if it is too far.

    Each node keeps its contrast, which holds it off the critical point as that moves.
    """
    if np.abs(newton.feed - near.origin).sum() > _FARTHEST:
        return None
    shift, n = np.pad(log_changes(near.feed, newton.feed), 1), newton.size
    contrasts, sides = near.nodes[:, 1] - near.nodes[:, 1 + n], near.nodes[:, -1].round()
    is_found, (nodes, _) = newton.splits(
        near.nodes + shift, (CONTRAST, contrasts), (FRACTION, sides), least_contrast=0.0
    )
    if not is_found.all():
        return None
    splits = newton.at_each(nodes)
    values = splits.table[:, :MEASURES, 0]
    along = newton.tangent(splits, DENSITY, FRACTION)
    slopes = (splits.table[:, :MEASURES, 1:] @ along[..., None])[..., 0]
    if not (np.diff(values[:, DENSITY]) > 0).all():
        return None
    for table in values, slopes:
        table[sides == 0, CONTRAST] *= -1
    envelope = Envelope(values, slopes, near.envelope.freezing_temperature)
    if any(a > b for a, b in zip(_cut_ends(near.envelope), _cut_ends(envelope), strict=True)):
        return None
    return near._replace(feed=newton.feed, envelope=envelope, nodes=nodes, seeds=near.seeds + shift)


def own_seeds(outline: Outline, newton: Newton) -> tuple[Array, Array]:
    """Its seeds and their measures, as states of its own feed. Moving only shifts them roughly."""
    seeds, measures = outline.seeds, outline.seed_measures
    if outline.feed is outline.origin:
        return seeds, measures
    contrasts, fractions = ((kind, measures[:, kind]) for kind in (CONTRAST, FRACTION))
    is_found, found = newton.splits(seeds, contrasts, fractions, least_contrast=0.0)
    seeds, measures = seeds.copy(), measures.copy()
    seeds[is_found], measures[is_found] = found.unknowns, found.table[:, :MEASURES, 0]
    return seeds, measures


def _cut_ends(envelope: Envelope) -> tuple[bool, bool]:
    """Whether its nodes reach beyond the range of the states, at either end."""
    return envelope.start > envelope.nodes[0], envelope.end < envelope.nodes[-1]
