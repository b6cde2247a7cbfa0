"""SUMO as the world around the advised cars. Its programs and `libsumo` are in the `sumo` extra."""
