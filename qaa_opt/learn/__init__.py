"""The torch loop: parameters, starts, optimisers, checkpoints and results."""
