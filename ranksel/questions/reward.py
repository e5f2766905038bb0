"""How much does a policy earn while it samples?"""

from ranksel.questions.base import Answers, Ending, Question, Scoring, Subject


class Reward(Question):
    """For an arma problem: the mean reward per step, and its shortfall from the best arm at each step."""

    def scoring(self, subject: Subject, sign: int) -> Scoring:
        return Earnings(sign)


class Earnings(Scoring):
    def __init__(self, sign: int) -> None:
        self.sign = sign

    def score(self, ending: Ending) -> Answers:
        counts = ending.tally.counts
        reward = (counts * ending.tally.means).sum(axis=0) / counts.sum(axis=0)
        return Answers(None, regret=ending.truth.max(axis=0) - self.sign * reward, reward=reward)
