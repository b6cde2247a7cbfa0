"""What holds for any CAN frame."""

CLASSIC_BYTES = 8
"""A longer frame is CAN FD."""
