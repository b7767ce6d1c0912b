"""Tubing and injectivity curves, and where they cross. See docs/how-to/analyze-a-well.md."""
