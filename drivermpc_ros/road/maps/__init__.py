"""Junctions from SUMO networks."""
