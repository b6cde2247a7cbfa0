"""The two ways in which a command fails."""


class InputError(ValueError):
    """The user's input is wrong. The message names the file, the key and the cause. Exit status 2."""


class RunError(RuntimeError):
    """The run itself broke. Exit status 3."""
