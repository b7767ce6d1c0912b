"""Fitting a case's inputs to measured periods. docs/how-to/calibrate.md describes it."""
