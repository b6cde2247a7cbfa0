"""A search for the crossings in which a controller fails."""
