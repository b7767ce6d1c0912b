"""The unit types. Each module holds one: its keys, its block, its probes and its results.

All but `registered` are light to import, so that a case is checked at once.
"""
