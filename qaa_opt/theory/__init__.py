"""The mathematics of amplification, in NumPy: closed forms, checks, and the papers' models.

The overlap `a = sin²θ` is the probability that the prepared state `|s⟩` is measured as good. One
iteration applies the oracle phase γ to the good states, on which Π projects, and then the diffusion
phase β to `|s⟩`:

    G(β, γ) = exp(−iβ|s⟩⟨s|) exp(−iγΠ)

Every function takes phases in this convention and in radians, whatever its paper uses. `K` is the
number of iterations, also called the depth.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
