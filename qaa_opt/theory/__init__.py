"""The mathematics of amplification, in NumPy: closed forms, checks, and the papers' models."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
