"""NMEA and map projections."""
