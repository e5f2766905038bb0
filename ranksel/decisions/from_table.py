"""Advice on a table's observations, with what is only said of tables."""

from collections.abc import Mapping
from dataclasses import replace

from ranksel.core.arrays import Floats
from ranksel.decisions.advice import Advice
from ranksel.decisions.adviser import Adviser, block_of
from ranksel.decisions.composing import Source, compose
from ranksel.decisions.config import SelectionConfig
from ranksel.decisions.misfit import misfit_notes
from ranksel.stopping.contract import StoppingRule
from ranksel.stopping.once import Once
from ranksel.tables.observations import Observations

ONE_NUMBER = (
    "Each arm has one number, which says nothing of its noise. If these are means, give --sd or --se, with "
    "--count. If they are totals, give --trials. Else take more samples."
)
ONE_LOOK = "If the experiment is over and this is your only look at it, --once settles it"
WITHIN_BLOCKS = "For totals within blocks, that is only approximate."


def table_advice(
    outputs: Mapping[str, Observations],
    config: SelectionConfig,
    rule: StoppingRule,
    samples: int | None,
    features: Floats | None,
) -> Advice:
    setting = config.setting(outputs)
    read = [outputs[name] for name in config.question.outputs]
    first = read[0]
    # Totals within blocks have been compared already.
    aim = replace(config, paired=config.paired and first.sizes is None).aim(setting)
    adviser = Adviser(block := block_of(read, setting, aim), aim, rule)
    last_notes = misfit_notes(read, adviser, is_saved=False)
    if not (isinstance(rule, Once) or adviser.is_sure or last_notes) and Adviser(block, aim, Once()).is_sure:
        has_leader = adviser.sieve.kind == "best" and adviser.leader is not None
        last_notes.append(ONE_LOOK + (": the leader wins." if has_leader else "."))
    shows_noise = first.trials is not None or block.tally.counts.max() >= 2
    source = Source(
        reading=first.reading,
        notes=list(dict.fromkeys(note for each in read for note in each.notes)),
        last_notes=last_notes if shows_noise else [*last_notes, ONE_NUMBER],
        caveats=[] if first.sizes is None else [WITHIN_BLOCKS],
        unread={name: each for name, each in outputs.items() if name not in config.question.outputs},
        sizes=first.sizes,
        shows_noise=shows_noise,
    )
    return compose(adviser, source, samples, features)
