"""Boolean formulas: reading them, and compiling them into oracles."""
