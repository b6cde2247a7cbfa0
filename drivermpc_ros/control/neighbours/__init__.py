"""Plans in and out, who is missing, right of way, and conflicts as bounds on the own position."""
