"""What to sample next: a file for each method."""

from ranksel.core.registry import Registry
from ranksel.policies.base import Policy
from ranksel.policies.own import policy_in_file

POLICIES = Registry(
    "policy",
    "policies",
    Policy,
    {
        "auto": "ranksel.policies.auto:Auto",
        "equal": "ranksel.policies.equal:Equal",
        "random": "ranksel.policies.random:Random",
        "static": "ranksel.policies.static:Static",
        "ocba": "ranksel.policies.ocba:Ocba",
        "bold": "ranksel.policies.bold:Bold",
        "ddoa": "ranksel.policies.ddoa:Ddoa",
        "knowledge_gradient": "ranksel.policies.knowledge_gradient:KnowledgeGradient",
        "mcei": "ranksel.policies.mcei:Mcei",
        "aoap": "ranksel.policies.aoap:Aoap",
        "top_two": "ranksel.policies.top_two:TopTwo",
        "successive_rejects": "ranksel.policies.successive_rejects:SuccessiveRejects",
        "sequential_halving": "ranksel.policies.sequential_halving:SequentialHalving",
        "glm_dynamic": "ranksel.policies.glm_dynamic:GlmDynamic",
        "lasso_dynamic": "ranksel.policies.lasso_dynamic:LassoDynamic",
        "ms_uocba": "ranksel.policies.ms_uocba:MsUocba",
        "eui": "ranksel.policies.eui:Eui",
        "track_and_stop": "ranksel.policies.track_and_stop:TrackAndStop",
        "kn": "ranksel.policies.kn:Kn",
        "rinott": "ranksel.policies.rinott:Rinott",
        "temporal_exploit": "ranksel.policies.temporal:TemporalExploit",
        "temporal_exp2": "ranksel.policies.temporal:TemporalExp2",
        "best_mean": "ranksel.policies.timed:BestMean",
        "ucb": "ranksel.policies.timed:Ucb",
        "kdsk": "ranksel.policies.kdsk:Kdsk",
        "max_mse": "ranksel.policies.designs:MaxMse",
        "uniform": "ranksel.policies.designs:Uniform",
        "listed": "ranksel.policies.designs:Listed",
    },
    in_file=policy_in_file,
)
