"""Learn phase schedules for quantum amplitude amplification.

Names are imported on first use, because torch and PennyLane take seconds to load.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
