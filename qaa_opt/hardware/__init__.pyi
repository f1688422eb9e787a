from .depth_choice import DepthChoice as DepthChoice, best_depth as best_depth
from .evaluation import (
    JobError as JobError,
    collect as collect,
    evaluate as evaluate,
    submit as submit,
)
from .miscalibration import MiscalibratedDevice as MiscalibratedDevice
from .noise import noise_model as noise_model
from .results import Evaluation as Evaluation, Run as Run
from .tailoring.circuit import TailoredCircuit as TailoredCircuit
from .tailoring.result import Tailoring as Tailoring
from .tailoring.search import tailor as tailor
from .tuning import Tuning as Tuning, tune as tune
