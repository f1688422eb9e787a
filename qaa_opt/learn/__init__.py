"""Targets, ways to parametrise phases, the torch loop, results and sweeps."""
