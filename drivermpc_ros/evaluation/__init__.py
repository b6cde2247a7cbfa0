"""Judging runs: the referee, campaigns, benchmarks, reference solvers and SUMO."""
