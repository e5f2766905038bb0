"""An idea for a paper: successive elimination, with bounds that grow as the iterated logarithm."""

import numpy as np

import ranksel


class Eliminate(ranksel.Policy):
    """Sample the surviving arms in rounds, and drop each whose upper bound falls below a lower bound."""

    boldness: float = 1.0
    """Divides the width of the bounds."""

    def check(self, task):
        if not task.deltas or task.sds is None or task.chosen != 1:
            raise ValueError("it finds the best of normal arms with known sds, under `deltas`.")

    def requests(self, block):
        # Arrays have a row for each arm and a column for each replication.
        alive = np.ones(block.shape, bool)
        while True:
            yield alive  # one sample of each survivor
            radii = self.radii(block)
            lower = np.where(alive, block.means - radii, -np.inf)
            upper = np.where(alive, block.means + radii, -np.inf)
            alive = upper >= lower.max(axis=0)
            block.memory["lower"], block.memory["upper"] = lower, upper

    def radii(self, block):
        task, counts = block.task, block.counts
        level = np.log(task.arms * np.log(np.e * counts) ** 2 / task.deltas[0])
        return task.sds[:, None] * np.sqrt(2 * level / counts) / self.boldness

    def is_sure(self, arms, deltas):
        """Once no rival can be more than the indifference above the arm with the best lower bound."""
        lower, upper = arms.memory["lower"], arms.memory["upper"]
        rivals = np.where(lower < lower.max(axis=0), upper, -np.inf)
        return rivals.max(axis=0) < lower.max(axis=0) + arms.task.indifference

    def final_values(self, block):
        return block.memory["lower"]
