"""The account, the backends and the Sampler: the only code that imports IBM's runtime."""
