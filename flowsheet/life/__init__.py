"""The time points of a field's life, and why it ends."""
