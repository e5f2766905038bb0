"""What a stopping rule assumes of the samples. Each model of the data is a file, and a line below."""

from ranksel.evidence.base import Evidence
from ranksel.evidence.bernoulli import BernoulliEvidence
from ranksel.evidence.exponential import ExponentialEvidence
from ranksel.evidence.normal import NormalEvidence
from ranksel.evidence.poisson import PoissonEvidence
from ranksel.evidence.student import StudentEvidence
from ranksel.maths.families import Family

STUDENT, KNOWN_VARIANCE = StudentEvidence(), NormalEvidence()
BY_FAMILY: dict[str, Evidence] = {
    "normal": STUDENT,
    "bernoulli": BernoulliEvidence(),
    "poisson": PoissonEvidence(),
    "exponential": ExponentialEvidence(),
}


def evidence_for(family: Family, knows_variances: bool = False) -> Evidence:
    """Return the model for samples that are taken to be of this family. One with no model is an error."""
    return KNOWN_VARIANCE if knows_variances else BY_FAMILY[family.name]
