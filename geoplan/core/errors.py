"""The error that users see when their input is at fault."""


class InputError(ValueError):
    """Bad input. The message names the file, the cause and, on a new line, the mend."""
