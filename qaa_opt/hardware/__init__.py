"""Evaluation on IBM backends, and choices that take their noise into account.

Names are imported on first use, because Qiskit takes seconds to load.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
