"""The list of nodes, starting them, and an experiment's start and end."""
