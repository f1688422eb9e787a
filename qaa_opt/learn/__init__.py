"""The torch loop: parameters, starts, optimisers, checkpoints and results."""

# The kinds of start that have a name, listed here so that naming one need not load torch.
INITS = ("auto", "random", "optimal", "analytic")
