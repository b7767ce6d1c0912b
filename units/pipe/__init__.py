"""Steady flow along pipelines and wellbores. `balances` has the equations."""
