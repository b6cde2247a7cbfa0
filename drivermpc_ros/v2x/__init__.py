"""What passes between cars."""
