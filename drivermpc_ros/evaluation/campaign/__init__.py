"""Many paired random crossings, and their statistics."""
