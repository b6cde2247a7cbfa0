"""Emulated drivers. `interface` says what one is given and what it answers."""
