"""The best design of a case, and the sizes of its centrifugal machines."""
