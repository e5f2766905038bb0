"""What to sample next. The contract is here, and the methods are in folders by what they are for."""

from ranksel.core.registry import Registry
from ranksel.policies.base import Policy
from ranksel.policies.unread import UnreadPolicy
from ranksel.user_code.classes import OwnClasses

POLICIES = Registry(
    "policy",
    "policies",
    Policy,
    {
        "auto": "ranksel.policies.auto:Auto",
        "equal": "ranksel.policies.baselines.equal:Equal",
        "random": "ranksel.policies.baselines.random:Random",
        "static": "ranksel.policies.baselines.static:Static",
        "ocba": "ranksel.policies.budget.ocba:Ocba",
        "bold": "ranksel.policies.budget.bold:Bold",
        "ddoa": "ranksel.policies.budget.ddoa:Ddoa",
        "knowledge_gradient": "ranksel.policies.budget.knowledge_gradient:KnowledgeGradient",
        "mcei": "ranksel.policies.budget.mcei:Mcei",
        "aoap": "ranksel.policies.budget.aoap:Aoap",
        "top_two": "ranksel.policies.confidence.top_two:TopTwo",
        "ttts": "ranksel.policies.confidence.ttts:Ttts",
        "ucb_e": "ranksel.policies.budget.ucb_e:UcbE",
        "successive_rejects": "ranksel.policies.budget.successive_rejects:SuccessiveRejects",
        "sequential_halving": "ranksel.policies.budget.sequential_halving:SequentialHalving",
        "glm_dynamic": "ranksel.policies.features.glm_dynamic:GlmDynamic",
        "lasso_dynamic": "ranksel.policies.features.lasso_dynamic:LassoDynamic",
        "ms_uocba": "ranksel.policies.utility.ms_uocba:MsUocba",
        "eui": "ranksel.policies.utility.eui:Eui",
        "track_and_stop": "ranksel.policies.confidence.track_and_stop:TrackAndStop",
        "kn": "ranksel.policies.confidence.kn:Kn",
        "rinott": "ranksel.policies.confidence.rinott:Rinott",
        "lucb": "ranksel.policies.confidence.lucb:Lucb",
        "lingape": "ranksel.policies.features.lingape:LinGapE",
        "rage": "ranksel.policies.features.rage:Rage",
        "biz": "ranksel.policies.confidence.biz:Biz",
        "knockout": "ranksel.policies.confidence.knockout:Knockout",
        "efg": "ranksel.policies.budget.efg:Efg",
        "correlated_kg": "ranksel.policies.features.correlated_kg:CorrelatedKg",
        "apt": "ranksel.policies.limits.apt:Apt",
        "score": "ranksel.policies.limits.score:Score",
        "ape": "ranksel.policies.limits.ape:Ape",
        "temporal_exploit": "ranksel.policies.drift.temporal:TemporalExploit",
        "temporal_exp2": "ranksel.policies.drift.temporal:TemporalExp2",
        "best_mean": "ranksel.policies.drift.timed:BestMean",
        "ucb": "ranksel.policies.drift.timed:Ucb",
        "kdsk": "ranksel.policies.surface.kdsk:Kdsk",
        "max_mse": "ranksel.policies.surface.designs:MaxMse",
        "uniform": "ranksel.policies.surface.designs:Uniform",
        "listed": "ranksel.policies.surface.designs:Listed",
    },
    own=OwnClasses(
        "ranksel.SequentialPolicy and give it `scores`, or ranksel.Policy and `requests`", UnreadPolicy
    ),
)
