"""Advice on a table's observations, with what is only said of tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.decisions.advice import Advice
from ranksel.decisions.adviser import Adviser, block_of
from ranksel.decisions.composing import Source, compose
from ranksel.decisions.config import SelectionConfig
from ranksel.decisions.doubts.search import signs_in
from ranksel.decisions.doubts.wording import worded
from ranksel.decisions.misfit import misfit_notes
from ranksel.decisions.modelled import bring_in, estimator_of, parameters_in
from ranksel.questions.aim import check_percentages
from ranksel.stopping.contract import StoppingRule
from ranksel.stopping.once import Once
from ranksel.tables.observations import Observations
from ranksel.tables.words import sounds_like_a_time

ONE_NUMBER = (
    "Each arm has one number, which says nothing of its noise. If these are means, give --sd or --se, with "
    "--count. If they are totals, give --trials. Else take more samples."
)
ONE_LOOK = "If the runs were fixed beforehand and this is your only look, --once is the rule for that."
WITHIN_BLOCKS = "For totals within blocks, that is only approximate."
RATIOS = "For a ratio of sums, that is only approximate, and takes some dozens of units."
BATCHES = "For batches of one run, that is only approximate."
IN_ORDER = "It takes the order of the file's cases for a random one."
SIDE_BY_SIDE = "Run the arms side by side, since results from different times or blocks cannot be compared."


def table_advice(
    outputs: Mapping[str, Observations],
    config: SelectionConfig,
    rule: StoppingRule,
    samples: int | None,
    features: Floats | None,
    arm_columns: Sequence[str] = (),
) -> Advice:
    """Return the advice. Features are for the estimator, or with none for a GLM that only guides the plan."""
    setting = config.setting(outputs)
    if config.estimator:
        setting = replace(setting, features=features, parameters=parameters_in(setting.names, arm_columns))
    read = [outputs[name] for name in config.question.outputs]
    first = read[0]
    # Totals within blocks have been compared already.
    aim = replace(config, paired=config.paired and first.sizes is None).aim(setting)
    block = block_of(read, setting, aim)
    check_percentages(aim, means := np.array([each.means for each in block.tally.outputs]))
    aim.scoring.check_truth(means)
    bring_in(estimator_of(config.estimator) if config.estimator else None, block, rule)
    adviser = Adviser(block, aim, rule)
    last_notes = misfit_notes(read, adviser, is_saved=False)
    doubts = worded(signs_in(read, adviser, minds_blocks=True), aim.despite, are_calls=False)
    shows_noise = first.trials is not None or bool(block.tally.counts.max() >= 2)
    # Whatever that look would say, or people could choose their rule by its result.
    is_open = shows_noise and not (isinstance(rule, Once) or adviser.is_sure or doubts.standing)
    together = None if adviser.seen.joint else _together(first, config)
    last_notes += [SIDE_BY_SIDE] * (is_open and bool(together)) + [ONE_LOOK] * (
        is_open and not (adviser.seen.evidence.is_distribution_free or adviser.seen.joint)
    )
    source = Source(
        reading=first.reading,
        notes=list(dict.fromkeys(note for each in read for note in each.notes)),
        last_notes=last_notes if shows_noise else [*last_notes, ONE_NUMBER],
        doubts=doubts,
        caveats=[WITHIN_BLOCKS] * (first.sizes is not None)
        + [RATIOS] * (first.ratios is not None)
        + [BATCHES] * first.are_batches
        + [IN_ORDER] * bool(config.cases and block.tally.counts.min() < config.cases),
        together=together,
        unread={name: each for name, each in outputs.items() if name not in config.question.outputs},
        sizes=first.sizes,
        shows_noise=shows_noise,
        are_times=bool(config.is_timed) or sounds_like_a_time(first.cost_like or ""),
    )
    return compose(adviser, source, samples, None if config.estimator else features)


def _together(seen: Observations, config: SelectionConfig) -> Literal["open", "all"] | None:
    """Totals mostly come from a live test, and a new block is of no use to an arm that is alone in it."""
    if seen.sizes is not None:  # a block counts only if every arm is in it
        return "all"
    if (
        config.subject_to and not config.control
    ) or config.cases:  # a limit or a fixed set is held against an arm's own values
        return None
    are_totals = (seen.trials is not None and seen.squares is None) or seen.ratios is not None
    return "open" if are_totals or (config.paired and seen.as_read is not None) else None
