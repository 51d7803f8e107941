"""The exceptions. A value of the wrong type is a plain `TypeError`."""

__all__ = ["CorruptStreamError", "ILDError", "LimitError", "NotACodewordError", "OutOfMemoryError"]


class ILDError(ValueError):
    """A value that ildcore cannot work with."""


class NotACodewordError(ILDError):
    """A word that belongs to no message of the code."""


class CorruptStreamError(ILDError):
    """Letters that are not a whole, unchanged stream of this code."""


class LimitError(ILDError):
    """A request past one of the sizes in `ildcore.limits`, or past the memory at hand."""


class OutOfMemoryError(LimitError):
    """A request that a process with more memory would meet."""
