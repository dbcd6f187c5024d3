"""The exceptions that users are meant to see."""


class InputError(ValueError):
    """Bad input. The message names the file, the key or line, and the remedy."""


class Unstable(InputError):
    """A model with no steady state to linearise about. In a study it leaves one row empty."""
