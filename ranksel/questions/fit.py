"""How close is the fitted surface to the true one?"""

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.questions.base import Answers, Ending, Question, Scoring, Subject


class Fit(Question):
    """For a surface: the integrated squared error of its estimate, against the noiseless function."""

    def scoring(self, subject: Subject, sign: int) -> Scoring:
        assert subject.space
        return SquaredError(subject.space.volumes)


class SquaredError(Scoring):
    def __init__(self, volumes: Floats) -> None:
        self.volumes = volumes

    def score(self, ending: Ending) -> Answers:
        imse = (self.volumes[:, None] * (ending.values - ending.truth[:, None]) ** 2).sum(axis=0)
        return Answers(None, imse=imse, design=np.stack(ending.tally.points, axis=1))
