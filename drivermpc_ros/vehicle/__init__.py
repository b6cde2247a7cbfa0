"""A real car: CAN, GNSS and the state filter."""
