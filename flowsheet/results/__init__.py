"""A solved flowsheet as plain data, and as files."""
