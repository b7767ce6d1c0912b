"""Values as users write them: numbers, quantities with units, and tables."""
