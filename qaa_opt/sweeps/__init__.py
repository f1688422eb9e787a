"""Grids of trainings, saved cell by cell."""
