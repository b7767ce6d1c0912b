"""The `co2chain` command."""

from .program import app, main

__all__ = ["app", "main"]
