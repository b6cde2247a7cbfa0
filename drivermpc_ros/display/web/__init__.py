"""The driver's display and the live view: a server and its pages."""
