"""The one error that bad input raises."""


class InputError(ValueError):
    """A setting or a file cannot be used. The message is a sentence that names the cause."""
