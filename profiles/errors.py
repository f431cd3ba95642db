"""The one error for anything wrong with what a user gave."""


class InputError(ValueError):
    """Bad input. The message names the file, line, key or option, and says what to do."""
