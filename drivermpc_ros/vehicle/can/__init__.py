"""CAN frames and logs, DBC files and OBD-II."""
