"""Phase estimation of a qubitized walk, with a sine window."""

from qualtran_sossa_fq.bloqs.phase_estimation.estimation import PhaseEstimation
from qualtran_sossa_fq.bloqs.phase_estimation.steps import WalkLike

__all__ = ["PhaseEstimation", "WalkLike"]
