"""Simpler well models after Sugianto (2007), beside the rigorous one."""
