"""A junction's map from the traces of a car that has driven it."""
