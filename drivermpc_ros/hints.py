"""Commands in the form in which this user can type them."""

import os


def command(words: str) -> str:
    """`./run` sets the variable, since it puts no `drivermpc` on its user's path."""
    return f"{os.environ.get('DRIVERMPC_COMMAND', 'drivermpc')} {words}"
