"""The targets that the hardware and search layers import."""

from qaa_opt.targets.band import FixedPoint as FixedPoint
from qaa_opt.targets.known import MaxSuccess as MaxSuccess
