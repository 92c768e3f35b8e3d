"""The failures after which a caller may go on with another encoder, or with none."""


class Unavailable(OSError):
    """The model is not on disk and could not be fetched."""


class WrongKind(ValueError):
    """The model is for texts and was given pictures, or the reverse."""


class Refused(Unavailable):
    """The hub answered, but has no such model or will not give it."""
