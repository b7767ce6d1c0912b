"""Labels beside the points of a diagram."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.patheffects import withStroke

from .canvas import INK

_NEAR = 11.0  # points, within which places share a label


def label_points(axes: Any, labels: Sequence[str], places: Any, curve: Any) -> None:
    """Each on the side that has most room. `places`, and the `curve` to avoid, are x and y."""
    x, y = places

    def in_points(x: Any, y: Any) -> Any:
        return axes.transData.transform(np.column_stack([x, y])) * 72 / axes.figure.dpi

    groups: list[tuple[Any, int, set[str]]] = []
    for i, at in enumerate(in_points(x, y)):
        near = [group for group in groups if np.hypot(*(group[0] - at)) < _NEAR]
        if not near:
            groups.append((at, i, set()))
        (near or groups)[-1][2].add(labels[i])
    path = in_points(*curve)
    crowd = np.vstack([path + share * (np.roll(path, 1, 0) - path) for share in (0, 0.5)])
    angles = np.arange(12) * np.pi / 6
    low, high = in_points(axes.get_xlim(), axes.get_ylim())
    for at, i, members in groups:
        text = ", ".join(sorted(members, key=lambda label: (len(label), label)))
        reach = np.array([8 + 2.6 * len(text), 11])
        offsets = np.column_stack([np.cos(angles), np.sin(angles)]) * reach
        room = [np.hypot(*((crowd - at - offset) / reach).T).min() for offset in offsets]
        is_inside = ((at + offsets - reach / 2 > low) & (at + offsets + reach / 2 < high)).all(1)
        offset = offsets[np.argmax(room + 100 * is_inside)]
        crowd = np.vstack([crowd, at + offset + np.outer([-0.5, 0, 0.5], [reach[0], 0])])
        axes.annotate(
            text,
            (x[i], y[i]),
            offset,
            textcoords="offset points",
            ha="center",
            va="center",
            size=9,
            weight="bold",
            color=INK,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
        ).set_in_layout(False)
