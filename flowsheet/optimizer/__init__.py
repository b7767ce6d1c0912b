"""One continuous optimization on a flowsheet, from one starting point or several."""
