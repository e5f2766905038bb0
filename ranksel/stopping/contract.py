"""What every stopping rule provides."""

from abc import abstractmethod

from ranksel.blocks.arms import Arms
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats
from ranksel.core.component import Component


class StoppingRule(Component):
    """Says when the answer that the sample means give is sure enough."""

    @abstractmethod
    def is_sure(self, arms: Arms, deltas: Floats) -> Bools:
        """For each replication, whether to stop at its delta."""

    def promise(self, task: Task) -> str:
        """What a stop guarantees, and on what assumptions, in a sentence."""
        return f"{type(self).__name__} is a stopping rule for which ranksel has no guarantee."
