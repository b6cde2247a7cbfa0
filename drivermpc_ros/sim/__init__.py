"""Emulated drivers, vehicles and radios, the closed loop and its referee."""
