"""What the policies that go by confidence bounds assume of the arms."""

import numpy as np

from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError


def linear_features(task: Task) -> tuple[Floats, Floats]:
    """Return the features of normal arms whose means are linear in them, and the arms' precisions."""
    setting = task.setting
    is_linear = setting.family.name == "normal" and setting.link in (None, "identity")
    if (
        task.features is None
        or setting.sds is None
        or not (is_linear and setting.sds.all())
        or task.aim.is_paired
    ):
        raise InputError("it is for independent normal arms with features and stated sds. Use `auto`.")
    return task.features, 1 / setting.sds**2


def subgaussian_variances(task: Task) -> Floats:
    """By output and arm, with an axis for the replications: a stated variance, or ¼ for 0s and 1s."""
    found = []
    for output in task.setting.outputs:
        if output.family.name != "bernoulli" and (output.family.name != "normal" or output.sds is None):
            raise InputError("its bounds are for bernoulli arms, or normal ones with stated sds. Use `auto`.")
        found.append(np.full(task.arms, 0.25) if output.sds is None else output.sds**2)
    return np.array(found)[..., None]
