"""Tubing and injectivity curves, and where they cross. docs/nodal.md describes them."""
