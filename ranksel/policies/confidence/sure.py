"""Sampling rules that can stop by the likelihood ratio, and so run under `deltas` too."""

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.fields import Word
from ranksel.maths.families import NORMAL
from ranksel.policies.base import Policy
from ranksel.policies.block import Block, Task
from ranksel.policies.sequential import SequentialPolicy
from ranksel.stopping.rules import Seen, Stopping, by_custom, by_intervals, by_mixtures


class SurePolicy(SequentialPolicy):
    runs_under = ("budgets", "deltas")
    open_defaults = ("initial", "variances")

    stopping: Word[Stopping] | None = None
    """Under deltas: the proven rule, by default, or the customary one, which can break its promise.
    By default stated variances are then known, and `initial` is 1, or 10 if normal ones are estimated."""

    def settled(self, task: Task) -> Policy:
        """Under deltas, variances that the problem states are used, and one first sample is then enough."""
        if not task.deltas:
            if self.stopping:
                raise InputError("a stopping rule applies under `deltas`, not under `budgets`.", "stopping")
            return self
        is_stated = task.setting.family.code != NORMAL or task.setting.sds is not None
        options = self.given_options()
        variances = options.get("variances", "known" if is_stated else "sample")
        initial = 1 if variances == "known" or task.setting.family.code != NORMAL else 10
        return self.model_copy(
            update={"stopping": "proven", "variances": variances, "initial": initial} | options
        )

    def assured(self, block: Block) -> Ints:
        if self.stopping == "heuristic":
            rule = by_custom
        else:
            rule = by_intervals if self._estimates_variances(block) else by_mixtures
        seen = Seen(block.tally.counts, block.tally.means, self._dispersions(block))
        return rule(block.task.aim.partition, seen, block.task.deltas)

    def promise(self, task: Task) -> str:
        return "The heuristic stop guarantees nothing: it can be wrong far more often than delta."

    def _estimates_variances(self, block: Block) -> bool:
        return block.task.setting.family.code == NORMAL and self.variances == "sample"

    def _dispersions(self, block: Block) -> Floats:
        return block.tally.variances if self._estimates_variances(block) else block.known_dispersions
