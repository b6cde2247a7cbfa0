"""A day on the track: what the cars and the station have recorded, and the encounters in it."""
