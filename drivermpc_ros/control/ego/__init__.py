"""The first stage: the own motion with its health, and what is known of the driver."""
