"""Why a fluid state could not be evaluated."""


class PropertyError(ValueError):
    """The state lies outside the range of the property model. The message gives the limit."""


class SolidError(PropertyError):
    """The state lies beyond the sublimation or melting line, where dry ice forms."""
