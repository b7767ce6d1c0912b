"""A pure fluid on a Helmholtz equation of state: flashes, derivatives and transport."""
