"""What is asked of the arms' values."""

from ranksel.core.registry import Registry
from ranksel.questions.base import Question
from ranksel.user_code.classes import OwnClasses

QUESTIONS = Registry(
    "question",
    "questions",
    Question,
    {
        "best": "ranksel.questions.best:Best",
        "top": "ranksel.questions.top:Top",
        "control": "ranksel.questions.control:Control",
        "feasible": "ranksel.questions.under_limits:Feasible",
        "pareto": "ranksel.questions.under_limits:Pareto",
        "threshold": "ranksel.questions.threshold:Threshold",
        "halfspace": "ranksel.questions.linear:HalfSpace",
        "polytope": "ranksel.questions.linear:Polytope",
        "ball": "ranksel.questions.ball:Ball",
        "convex": "ranksel.questions.convex:Convex",
        "reward": "ranksel.questions.reward:Reward",
        "fit": "ranksel.questions.fit:Fit",
    },
    own=OwnClasses("ranksel.Question, and give it `comparisons`"),
)
