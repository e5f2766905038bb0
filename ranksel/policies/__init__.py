"""What to sample next: a file for each method."""

from ranksel.core.component import Registry
from ranksel.policies.base import Policy

POLICIES = Registry(
    "policy",
    "policies",
    Policy,
    {
        "equal": "ranksel.policies.equal:Equal",
        "random": "ranksel.policies.random:Random",
        "static": "ranksel.policies.static:Static",
        "ocba": "ranksel.policies.ocba:Ocba",
        "glm_dynamic": "ranksel.policies.glm_dynamic:GlmDynamic",
    },
)
