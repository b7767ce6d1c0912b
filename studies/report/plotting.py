"""Figures for files. matplotlib loads on first use, and needs no screen."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from ...flowsheet.errors import CaseError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .scales import Scale

SUFFIXES = (".png", ".svg", ".pdf")


def figure_path(path: str | os.PathLike[str], option: str = "the figure") -> Path:
    """The path if a figure can go there, or a CaseError. Call it before a long calculation."""
    path = Path(os.path.expanduser(path))
    if path.suffix.lower() not in SUFFIXES:
        raise CaseError(f"{option} {path}: end the file's name in one of {', '.join(SUFFIXES)}")
    if os.path.isdir(path):
        raise CaseError(f"{option} {path}: that is a folder; give a file's name")
    if not os.path.isdir(path.parent):
        raise CaseError(f"{option} {path}: the folder {path.parent} does not exist; create it")
    return path


def new_figure(width: float = 8.0, height: float = 5.5) -> "Figure":
    """An empty figure, sized in inches. It bypasses pyplot, so no window or global state exists."""
    from .canvas import Figure

    return Figure(figsize=(width, height), layout="constrained")


def axis_label(name: str, scale: "Scale") -> str:
    return f"{name} ({scale.unit})" if scale.unit else name


def save_figure(figure: "Figure", path: str | os.PathLike[str], option: str = "the figure") -> Path:
    """Write the figure in the format of the path's suffix, replacing any file of that name."""
    path = figure_path(path, option)
    try:
        figure.savefig(path, dpi=150)
    except OSError as error:
        raise CaseError(f"{path} cannot be written: {error.strerror}. Choose another") from None
    return path
