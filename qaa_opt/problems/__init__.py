"""What is searched: marked strings, formulas, and the user's own circuits."""
