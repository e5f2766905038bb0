"""What a stopping rule assumes of the samples. Each model of the data is a file, and a line below."""

from ranksel.evidence.base import Evidence
from ranksel.evidence.bernoulli import BernoulliEvidence
from ranksel.evidence.bounded import BoundedEvidence
from ranksel.evidence.exponential import ExponentialEvidence
from ranksel.evidence.fixed_set import FixedSetEvidence
from ranksel.evidence.knowledge import NOTHING, Knowledge
from ranksel.evidence.normal import NormalEvidence
from ranksel.evidence.poisson import PoissonEvidence
from ranksel.evidence.quantile import QuantileEvidence
from ranksel.evidence.student import StudentEvidence
from ranksel.maths.families import Family

STUDENT, KNOWN_VARIANCE = StudentEvidence(), NormalEvidence()
BY_FAMILY: dict[str, Evidence] = {
    "normal": STUDENT,
    "bernoulli": BernoulliEvidence(),
    "poisson": PoissonEvidence(),
    "exponential": ExponentialEvidence(),
}


def evidence_for(family: Family, knows_variances: bool = False, known: Knowledge = NOTHING) -> Evidence:
    """Return the model for what is known of the samples, or else for their family."""
    if known.quantile:
        return QuantileEvidence(known.quantile, known.cases)
    if known.cases:
        return FixedSetEvidence(known.bounds, known.cases)
    if known.bounds:
        return BoundedEvidence(known.bounds)
    return KNOWN_VARIANCE if knows_variances else BY_FAMILY[family.name]
