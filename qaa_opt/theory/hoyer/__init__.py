"""Høyer's phase condition: the curve, its check, its schedules and its bounds."""
