"""The third stage: the ticket, the slot, and the side on which each road user is passed."""
