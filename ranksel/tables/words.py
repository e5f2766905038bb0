"""What the usual names of columns and rows mean."""

import re


def _set_of(words: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in words.split())


# Columns that count, name or date the rows. Arms may share the first two kinds.
ORDINALS = _set_of("run rep repeat repetition replicate replication round trial number")
BLOCKS = ORDINALS | _set_of(
    "seed fold split block day date week month year question item task dataset instance subject participant "
    "site location loc environment env problem prompt doc sample case user batch lap plot"
)
COUNTERS = BLOCKS | _set_of("id idx index no nr row rownames unnamed step epoch iter iteration")
# Only these are never an arm's name. The others may be, as in a user-based recommender or an index scan.
PLAIN_COUNTERS = _set_of(
    "rep repetition replicate replication seed fold date participant id idx nr rownames unnamed epoch iter "
    "iteration"
)
CLOCKS = _set_of("time timestamp datetime")
REMARKS = _set_of("remark remarks note notes comment comments description")
ARMS = _set_of(
    "arm model method variant command params algorithm algo design config configuration treatment name "
    "scenario policy option system version group variety cultivar genotype gen"
)
# Rows and columns that summarise others.
TOTALS = _set_of("total totals grand_total sum summe gesamt")
STATISTICS = TOTALS | _set_of(
    "mean average avg median std stddev stdev sd se sem stderr var variance cv min max minimum maximum count "
    "n ci lsd all overall difference diff mittelwert 25% 50% 75% std_dev st_dev std_err standard_deviation "
    "standard_error"
)
# These are seldom anything else, as N and SE can be.
PLAIN_STATISTICS = TOTALS | _set_of("mean average avg median std stddev stdev std_dev mittelwert")
UNITS_BY_KIND = [
    *map(_set_of, ("ns us μs ms s sec min h", "mg g kg t", "mm cm m km", "kb mb gb", "%", "usd eur"))
]
UNITS = frozenset().union(*UNITS_BY_KIND)
RATES = _set_of("rate percent percentage pct ratio share proportion ctr cvr mean average avg")
# Values with these in their names are mostly better when less, unless they are also rates of work.
TIMES = _set_of(
    "time times runtime runtimes walltime latency duration elapsed delay wait waits waiting seconds secs sec "
    "ms us ns μs millis minutes makespan"
)
COSTS = TIMES | _set_of(
    "cost costs loss losses error errors mse rmse mae mape perplexity regret memory bytes defects failures"
)
THROUGHPUTS = _set_of("ops throughput requests items tokens queries frames saved saving savings neg negative")
# These only qualify another word, as in "run no" or "random seed".
QUALIFIERS = _set_of("id no nr num number index idx name random rng global cv train training of")


def words_of(name: str) -> list[str]:
    """In lower case, without digits or punctuation: RunNo and run_no. 2 both give run and no."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def is_one_of(name: str, vocabulary: frozenset[str]) -> bool:
    words = words_of(name)
    if vocabulary >= BLOCKS and (
        words[-1:] in (["id"], ["qid"], ["date"], ["seed"]) or words == ["random", "state"]
    ):
        return True
    return any(word in vocabulary for word in words) and all(
        each in vocabulary | QUALIFIERS for each in words
    )


def is_plain_counter(name: str) -> bool:
    """Return whether it names a counter, and could name no arm, as seed, user_id and "run no" could not."""
    words = words_of(name)
    return is_one_of(name, COUNTERS) and (len(words) > 1 or words[0] in PLAIN_COUNTERS or words == ["qid"])


def sounds_like_a_cost(name: str) -> bool:
    """Return whether it names a time, a cost or a loss, or is a unit such as us/op."""
    words = words_of(re.split(r"(?i)/|[ _]per[ _]", name)[0])
    return bool(COSTS.intersection(words)) and not THROUGHPUTS.intersection(words)


def is_statistic(label: str, vocabulary: frozenset[str] = STATISTICS) -> bool:
    """With any remark in brackets, as in CV (%)."""
    return " ".join(label.partition("(")[0].casefold().replace(".", " ").strip(" :").split()) in vocabulary


def is_total(label: str) -> bool:
    """Such as Total, Subtotal or Row total."""
    return is_statistic(label, TOTALS) or words_of(label)[-1:] in (["total"], ["totals"], ["subtotal"])


def repeats_among(names: list[str]) -> list[str]:
    """Those that look like repeats of one measurement: run1 and run2, or split0_score and split1_score.

    There are none if two measurements have repeats.
    """
    groups: dict[str, list[str]] = {}
    for name in names:
        if set(words_of(name)) & BLOCKS:
            groups.setdefault(re.sub(r"\d+", "#", name), []).append(name)
    found = [group for pattern, group in groups.items() if "#" in pattern and len(group) > 1]
    return found[0] if len(found) == 1 else []


def sounds_like_a_time(name: str) -> bool:
    return sounds_like_a_cost(name) and bool(TIMES.intersection(words_of(name)))
