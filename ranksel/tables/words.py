"""What the usual names of columns and rows mean."""

import re


def _set_of(words: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in words.split())


# Columns that count, name or date the rows. Arms may share the first two kinds.
ORDINALS = _set_of("run rep repeat repetition replicate replication round trial number")
BLOCKS = ORDINALS | _set_of(
    "seed fold split block day date week month year question item task dataset instance subject participant "
    "site location environment"
)
COUNTERS = BLOCKS | _set_of("id idx index no nr row rownames unnamed step epoch iter iteration timestamp")
REMARKS = _set_of("remark remarks note notes comment comments description")
ARMS = _set_of(
    "arm model method variant command params algorithm algo design config configuration treatment name "
    "scenario policy option system version group"
)
# Rows and columns that summarise others.
TOTALS = _set_of("total totals grand_total sum summe gesamt")
STATISTICS = TOTALS | _set_of(
    "mean average avg median std stddev stdev sd se sem stderr var variance cv min max minimum maximum count "
    "n ci mittelwert 25% 50% 75% std_dev st_dev std_err standard_deviation standard_error"
)
UNITS = _set_of("ns us μs ms s sec min h mg g kg t mm cm m km kb mb gb % usd eur")
# These only qualify another word, as in "run no" or "random seed".
QUALIFIERS = _set_of("id no nr num number index idx name random rng global cv train training of")


def words_of(name: str) -> list[str]:
    """In lower case, without digits or punctuation: RunNo and run_no. 2 both give run and no."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def is_one_of(name: str, vocabulary: frozenset[str]) -> bool:
    words = words_of(name)
    return any(word in vocabulary for word in words) and all(
        each in vocabulary | QUALIFIERS for each in words
    )


def is_statistic(label: str) -> bool:
    return " ".join(label.casefold().replace(".", " ").strip(" :").split()) in STATISTICS


def are_repeats(names: list[str]) -> bool:
    """Whether columns such as run1, run2 or split0_score, split1_score hold repeats of one measurement."""
    patterns = {re.sub(r"\d+", "#", name) for name in names}
    return len(names) > 1 and len(patterns) == 1 and any(word in BLOCKS for word in words_of(names[0]))
