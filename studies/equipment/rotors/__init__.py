"""Studies of one centrifugal stage: its map, its answer to impurities, and resizing."""

DEFAULT_CASE = "rotor-test-rig"
