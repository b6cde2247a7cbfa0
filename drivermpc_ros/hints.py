"""Wording that messages share: commands as this user can type them, and counts."""

import os


def command(words: str) -> str:
    """`./run` sets the variable, since it puts no `drivermpc` on its user's path."""
    return f"{os.environ.get('DRIVERMPC_COMMAND', 'drivermpc')} {words}"


def counted(number: int, noun: str) -> str:
    """As in "1 run" and "2,000 runs"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"
