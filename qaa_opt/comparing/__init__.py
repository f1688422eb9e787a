"""A learned schedule beside the formulas, each at its best."""
