"""Benchmarks, campaigns and other work that is built on whole runs."""
