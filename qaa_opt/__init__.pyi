from . import hardware as hardware, theory as theory
from .base.errors import InputError as InputError, InputWarning as InputWarning
from .base.version import __version__ as __version__
from .circuits.operations import (
    Amplify as Amplify,
    DiffusionPhase as DiffusionPhase,
    OraclePhase as OraclePhase,
)
from .circuits.qnodes import qnode as qnode
from .comparing.comparison import Comparison as Comparison, compare as compare
from .costs.cost import cost as cost
from .costs.result import Cost as Cost, Costs as Costs
from .estimation.plans import EstimatePlan as EstimatePlan, plan_estimate as plan_estimate
from .estimation.result import Estimate as Estimate
from .estimation.running import estimate as estimate
from .files.circuits import load_circuit as load_circuit
from .hardware.exporting.export import (
    export as export,
    to_qiskit as to_qiskit,
    to_qiskit_gate as to_qiskit_gate,
)
from .hardware.running import run as run
from .learn.bits import round_phases as round_phases
from .learn.constructing import optimal as optimal
from .learn.module import TrainableSchedule as TrainableSchedule
from .learn.outcome import Outcome as Outcome
from .learn.progress import TrainingStep as TrainingStep
from .learn.result import NotConverged as NotConverged, Result as Result
from .learn.train import train as train
from .learn.weak_loop import train_loop as train_loop
from .problems.problem import Problem as Problem
from .report import plot as plot
from .schedule import Schedule as Schedule
from .searching.first import FirstSearch as FirstSearch
from .searching.one_shot import search as search
from .searching.plans import RoundPlan as RoundPlan, plan_rounds as plan_rounds
from .subspace.autograd import amplitudes as amplitudes
from .subspace.evolution import failure_probability as failure_probability
from .sweeps.running import sweep as sweep
from .targets.band import FixedPoint as FixedPoint
from .targets.coherent import Coherent as Coherent
from .targets.known import Exact as Exact, MaxSuccess as MaxSuccess
from .targets.phase_error import PhaseError as PhaseError
from .targets.prior import Prior as Prior
from .targets.target import Target as Target
from .theory import analytic as analytic
from .theory.conventions import to_qsvt as to_qsvt
from .theory.hoyer.check import check_hoyer as check_hoyer
from .theory.qaao.check import check_qaao as check_qaao
