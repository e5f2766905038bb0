"""A block at one moment, as a score or a stopping rule sees it."""

from functools import cached_property

from ranksel.blocks.block import Block
from ranksel.core.arrays import Floats, Ints
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.families import NORMAL


class Arms(Block):
    """What is known of the arms, as read-only arrays of shape (arms, replications).

    Means are signed, so that larger is better under either goal. Variances are never 0.
    """

    def __init__(self, block: Block, knows_variances: bool) -> None:
        vars(self).update(vars(block), knows_variances=knows_variances)

    knows_variances: bool

    @cached_property
    def counts(self) -> Floats:
        return super().counts

    @cached_property
    def means(self) -> Floats:
        return super().means

    @cached_property
    def variances(self) -> Floats:
        return self._variances_of(0)

    @cached_property
    def leaders(self) -> Ints:
        return super().leaders

    @property
    def family_code(self) -> int:
        return self.task.setting.family.code

    def knows_variances_of(self, output: int) -> bool:
        setting = self.task.setting.outputs[output]
        return self.knows_variances and setting.family.code == NORMAL and setting.sds is not None

    def assuming(self, **arrays: Floats | Ints) -> "Arms":
        """With other counts, say, as while a batch is planned."""
        vars(view := Arms(self, self.knows_variances)).update(arrays)
        return view

    def _variances_of(self, output: int) -> Floats:
        if self.knows_variances_of(output):
            return self.shown(self.stated_variances(output))
        return super()._variances_of(output)


def statistics_of(arms: Arms) -> ArmStatistics:
    """Return what a stopping rule goes by, for every output that the question reads."""
    task, priorities = arms.task, arms.priorities()
    first, *others = (
        (
            tally,
            task.setting.outputs[at].family,
            arms.stated_variances(at) if arms.knows_variances_of(at) else None,
            priorities,
            task.aim.tolerances[at],
            task.setting.outputs[at].known,
        )
        for at, tally in enumerate(arms.tally.outputs)
    )
    return ArmStatistics(*first, tuple(ArmStatistics(*each) for each in others), task.joint_model)
