"""Advice on a table's observations, with what is only said of tables."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.decisions.advice import Advice
from ranksel.decisions.adviser import Adviser, block_of
from ranksel.decisions.misfit import misfit_notes
from ranksel.problems.base import Setting
from ranksel.questions.aim import Aim
from ranksel.questions.sieve import Sieve
from ranksel.stopping.base import Rule
from ranksel.stopping.once import Once
from ranksel.tables.observations import Observations

ONE_NUMBER = (
    "Each arm has one number, which says nothing of its noise. If these are means, give --sd or --se, with "
    "--count. If they are totals, give --trials. Else take more samples."
)
NO_SECOND_LOOK = " If you go on sampling, leave out --once from now on."
ONE_LOOK = "If the experiment is over and this is your only look at it, --once settles it"


def table_advice(
    outputs: Mapping[str, Observations],
    setting: Setting,
    aim: Aim,
    rule: Rule,
    samples: int | None,
    features: Floats | None,
) -> Advice:
    read = {each.output: outputs[each.output] for each in setting.outputs}
    seen, unread = read[setting.output], {name: each for name, each in outputs.items() if name not in read}
    block, is_last_look = block_of(list(read.values()), setting, aim), isinstance(rule, Once)
    adviser, told = (
        Adviser(block, aim, rule),
        dict.fromkeys(note for each in read.values() for note in each.notes),
    )
    advice = adviser.advice(samples or 0 if is_last_look else samples, list(told), features, unread)
    leading = np.lexsort((-aim.sign * block.tally.means.ravel(), ~adviser.members)).tolist()
    notes, limited = (
        list(advice.notes),
        [at for at, _ in aim.scoring.limited] if isinstance(aim.scoring, Sieve) else [],
    )
    for at, each in enumerate(setting.outputs):
        if at in limited or not aim.is_paired:  # else it is the differences that must fit
            notes += misfit_notes(read[each.output], each.family, leading)
    if is_last_look:
        promise = advice.promise + NO_SECOND_LOOK * (not advice.stop)
        advice = replace(advice, needed=0 if advice.stop else None, promise=promise)
    elif not advice.stop and not notes[len(advice.notes) :] and Adviser(block, aim, Once()).is_sure:
        notes.append(ONE_LOOK + (": the leader wins." if advice.question == "best" and advice.best else "."))
    if seen.trials is None and block.tally.counts.max() < 2:
        advice = replace(advice, arms=tuple(replace(arm, p_best=None) for arm in advice.arms), needed=None)
        notes.append(ONE_NUMBER)
    if seen.sizes is not None:
        arms = tuple(replace(arm, n=size) for arm, size in zip(advice.arms, seen.sizes.tolist(), strict=True))
        promise = advice.promise.removesuffix(".") + ", and is only approximate for totals within blocks."
        advice = replace(advice, arms=arms, samples=int(seen.sizes.sum()), promise=promise)
    return replace(advice, notes=tuple(notes), reading=seen.reading)
