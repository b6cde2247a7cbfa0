"""Typed settings and the files that users write."""
