"""Faults in what the user gave."""

from collections.abc import Iterable
from difflib import get_close_matches

from ..units.errors import NoSolution

__all__ = ["CaseError", "NoSolution", "nearest"]


class CaseError(ValueError):
    """Bad input. Each line of the message names a key, its value and what to do."""


def nearest(word: str, choices: Iterable[str]) -> str:
    """Advice on an unknown name: the closest valid one, or else all of them."""
    choices = list(choices)
    word = word.lower()
    # A name cut short, such as "pump", is no misspelling and may stand for several.
    close = get_close_matches(word, choices, n=1, cutoff=0.8)
    close = close or [c for c in choices if len(word) > 3 and word in c.rpartition(".")[2]]
    close = close or get_close_matches(word, choices, n=1, cutoff=0.6)
    if close:
        return f"did you mean {' or '.join(close)}?"
    return f"use one of {', '.join(choices)}"
