"""The controller of one vehicle."""
