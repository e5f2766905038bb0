"""From samples to a value for each arm."""

from ranksel.core.registry import Registry
from ranksel.estimators.base import Estimator
from ranksel.user_code.classes import OwnClasses

ESTIMATORS = Registry(
    "estimator",
    "estimators",
    Estimator,
    {
        "mean": "ranksel.estimators.mean:Mean",
        "glm": "ranksel.estimators.glm:Glm",
        "lasso": "ranksel.estimators.lasso:Lasso",
        "spectral": "ranksel.estimators.spectral:Spectral",
        "kriging": "ranksel.estimators.kriging:Kriging",
    },
    own=OwnClasses("ranksel.Estimator, and give it `estimate`"),
)
