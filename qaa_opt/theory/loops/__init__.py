"""Loops that measure as they go, and when they stop."""
