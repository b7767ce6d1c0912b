"""Collocation, adaptive integration and rounded switches."""
