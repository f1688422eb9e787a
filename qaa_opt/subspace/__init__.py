"""The compiled two-level kernel, and its torch autograd function."""
