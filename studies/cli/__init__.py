"""The `co2chain` command."""

from . import field, keys, mixtures, properties, rotors, sweeps, wells  # noqa: F401
from .program import app, main

__all__ = ["app", "main"]
