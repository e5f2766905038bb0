"""What is sampled."""

from ranksel.core.registry import Registry
from ranksel.problems.base import Problem
from ranksel.user_code.classes import OwnClasses

PROBLEMS = Registry(
    "problem",
    "problems",
    Problem,
    {
        "normal": "ranksel.problems.independent:Normal",
        "bernoulli": "ranksel.problems.independent:Bernoulli",
        "poisson": "ranksel.problems.independent:Poisson",
        "exponential": "ranksel.problems.independent:Exponential",
        "distributions": "ranksel.problems.distributions:Distributions",
        "multi_output": "ranksel.problems.multi_output:MultiOutput",
        "glm": "ranksel.problems.glm:Glm",
        "soare": "ranksel.problems.soare:Soare",
        "nested": "ranksel.problems.nested:Nested",
        "arma": "ranksel.problems.arma:Arma",
        "surface": "ranksel.problems.surface:Surface",
        "data": "ranksel.problems.data:Data",
        "simulator": "ranksel.problems.simulators.simulator:Simulator",
    },
    own=OwnClasses("ranksel.Problem, and give it `true_means` and `sample`"),
)
