"""Which policy is best, in words: one headline, and each further finding once."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ranksel.core.rows import Row

# The column that policies are compared by, lower being better: the first of these that a row has.
MEASURES = {"samples": "mean samples", "imse": "IMSE", "pfs": "PFS", "regret": "regret"}
MOST_NAMED = 4


class Standing(NamedTuple):
    """The policies at one budget or δ, the best first, and those that cannot be told apart from it."""

    ranking: list[Row]
    level: list[str]

    @property
    def leader(self) -> Row:
        return self.ranking[0]


class Contest(NamedTuple):
    """At one point of a sweep: the standings by rising budget or falling δ, and the rows that break δ."""

    standings: list[Standing]
    broken: list[Row]


def measure_of(row: Row) -> str:
    return next((name for name in MEASURES if row.get(name) is not None), "")


def breaks_delta(row: Row) -> bool:
    return bool(row["delta"] and (row.get("pfs_low") or 0) > row["delta"])


def effort_of(row: Row) -> str:
    return f"{row['budget']:,}" if row["budget"] else f"δ = {row['delta']:g}"


def headline(contests: dict[str, Contest]) -> str:
    """The finding at the largest budget or least δ."""
    judged = [contest for contest in contests.values() if contest.standings]
    if not judged:
        return ""
    sentence = _of_one(judged[0].standings[-1]) if len(contests) == 1 else _of_many(judged)
    breakers = list(dict.fromkeys(row["policy"] for each in contests.values() for row in each.broken))
    where = " in some of the results below" * bool(len(contests) > 1 or judged[0].standings[1:])
    errs = f" {_names(breakers, 'and')} {'err' if breakers[1:] else 'errs'} more often than δ allows{where}."
    # Few samples are a merit only at an error rate within δ, and a small δ takes many replications to test.
    leaders = [each.standings[-1].leader for each in judged]
    is_untested = any(row["delta"] and row["pfs"] == 0 and row["pfs_high"] > row["delta"] for row in leaders)
    untested = " There are too few replications to test an error rate as small as that δ."
    return (sentence + untested * bool(is_untested and sentence) + errs * bool(breakers)).strip()


def _of_one(standing: Standing) -> str:
    (leader, *rivals), measure = standing.ranking, measure_of(standing.leader)
    at = f"At {'a budget of ' * bool(leader['budget'])}{effort_of(leader)}, {_name(leader['policy'])}"
    value, name = _number(leader[measure]), MEASURES[measure]
    scores = {"samples": "{} samples on average", "imse": "an IMSE of {}"}
    score = scores.get(measure, f"a {name} of {{}}").format(value)
    if not rivals:
        return f"{at} has {score}{_caveat(leader)}."
    if standing.level:
        level = _names(standing.level, "or")
        return f"{at} has the least {name}, {value}, but cannot be told apart from {level}{_caveat(leader)}."
    shown = [row for row in rivals if row is rivals[0] or row["policy"] == "equal"]
    against = " and ".join(
        f"{_number(row[measure])} for {_name(row['policy'])}{_capped(row)}" for row in shown
    )
    return f"{at} is best, with {score}, against {against}{_caveat(leader)}."


def _of_many(contests: list[Contest]) -> str:
    finals = [last for contest in contests if (last := contest.standings[-1]).ranking[1:]]
    if not finals:
        return ""
    wins = Counter(each.leader["policy"] for each in finals if not each.level)
    at = "At the largest budget" if finals[0].leader["budget"] else "At the least δ"
    at += f", by {MEASURES[measure_of(finals[0].leader)]}"
    if not wins:
        return f"{at}, no policy is clearly best in any of the {len(finals)} settings."
    (first, most), *others = wins.most_common()
    share = f"all {most}" if most == len(finals) > 1 else f"{most} of the {len(finals)}"
    parts = [
        f"{_name(first)} is best in {share} settings",
        *(f"{_name(name)} in {times}" for name, times in others),
    ]
    unclear = len(finals) - wins.total()
    rest = f" In the other{f' {unclear}' * (unclear > 1)}, no policy is clearly best." if unclear else ""
    doubts = "".join(dict.fromkeys(_caveat(each.leader) for each in finals))
    return f"{at}, {_listed(parts)}{doubts}.{rest}"


def further(contests: dict[str, Contest]) -> list[str]:
    """A finding that budgets in a row share, or that several points do, is given once."""
    places: dict[tuple[str, str], list[str]] = {}
    for title, contest in contests.items():
        for found in (*_broken_promises(contest.broken), *_runs(contest.standings)):
            places.setdefault(found, []).append(title)
    sentences = []
    for (at, finding), titles in places.items():
        where = "every setting" if len(titles) == len(contests) > 1 else "; ".join(titles)
        sentences.append(f"At {at}{where and f' ({where})'}: {finding}.")
    return sentences


def _broken_promises(rows: list[Row]) -> Iterator[tuple[str, str]]:
    """Stopping early is no merit in a policy that errs too often."""
    for policy in dict.fromkeys(row["policy"] for row in rows):
        own = [row for row in rows if row["policy"] == policy]
        at, pfs = (_each(own, show) for show in (_delta, lambda row: f"{row['pfs']:.2g}"))
        yield f"δ = {at}", f"{_name(policy)} is not ranked, since its PFS of {pfs} is above δ"


def _delta(row: Row) -> str:
    return f"{row['delta']:g}"


def _each(rows: list[Row], show: Callable[[Row], str]) -> str:
    return _listed(list(map(show, rows)))


def _runs(standings: list[Standing]) -> Iterator[tuple[str, str]]:
    def kind(each: Standing) -> tuple[str | None, str]:
        return None if each.level else each.leader["policy"], _caveat(each.leader)

    for (best, caveat), group in groupby((each for each in standings if each.ranking[1:]), kind):
        run = list(group)
        first, last = run[0].leader, run[-1].leader
        end = f"{' to ' if run[2:] else ' and '}{effort_of(last).removeprefix('δ = ')}" * (len(run) > 1)
        yield effort_of(first) + end, (_unclear(run) if best is None else f"{_name(best)} is best") + caveat


def _unclear(run: list[Standing]) -> str:
    leaders = list(dict.fromkeys(each.leader["policy"] for each in run))
    close = dict.fromkeys([*leaders, *(policy for each in run for policy in each.level)])
    if len(leaders) == 1:
        always = "always " * any(set(each.level) != set(run[0].level) for each in run)
        least = f"{_name(leaders[0])} has the least {MEASURES[measure_of(run[0].leader)]}"
        return f"{least}, but cannot {always}be told apart from {_names(list(close)[1:], 'or')}"
    behind = [row["policy"] for row in run[-1].ranking if row["policy"] not in close]
    trail = f"; {_names(behind, 'and')} {'are' if behind[1:] else 'is'} clearly behind" * bool(behind)
    return f"{_names(leaders, 'and')} take turns to lead, but never clearly{trail}"


def _caveat(leader: Row) -> str:
    doubts = {
        "in a single replication": leader["replications"] == 1,
        "some of its replications reached max_samples": leader.get("capped"),
        "its estimate is not trusted": leader.get("trusted") is False,
    }
    return "".join(f" ({doubt})" for doubt, holds in doubts.items() if holds)


def _capped(rival: Row) -> str:
    share = rival.get("capped") or 0.0
    words = (
        f"{share:.0%}" if 0.01 <= share <= 0.99 or share == 1 else "over 99%" if share > 0.5 else "under 1%"
    )
    return f" ({words} of its runs were capped, so it needs more)" * bool(share)


def _number(value: float) -> str:
    return f"{value:,.0f}" if 100 <= abs(value) < 1e15 else f"{value:.3g}"


def _name(label: str) -> str:
    """A label's own commas would run into the sentence's."""
    return f'"{label}"' if "," in label else label


def _names(labels: Sequence[str], word: str) -> str:
    names = list(map(_name, labels))
    rest = [f"{len(names) - MOST_NAMED} others"] if len(names) > MOST_NAMED + 1 else names[MOST_NAMED:]
    return _listed(names[:MOST_NAMED] + rest, word)


def _listed(items: Sequence[str], word: str = "and") -> str:
    return f" {word} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
