from .band import band_depth as band_depth, band_optimum as band_optimum
from .limits import (
    MAX_DEPTH as MAX_DEPTH,
    MAX_OVERLAPS as MAX_OVERLAPS,
    max_prior_depth as max_prior_depth,
    rounding_floor as rounding_floor,
)
from .prior import prior_depth as prior_depth, prior_optimum as prior_optimum
from .value import Optimum as Optimum, overlap_bound as overlap_bound
