"""What any policy, stopping rule, estimator or problem should do, as small seeded studies."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.streams import Stream
from ranksel.spec.document import Document
from ranksel.spec.point import Point
from ranksel.store.outcomes import Outcomes
from ranksel.studies.grid import jobs_of
from ranksel.studies.trial import Trial

# The budget is a prime, which no number of arms or batch divides.
BUDGET, DELTA, CAP, REPLICATIONS = 211, 0.1, 20_000, 400
# For checks to which the few slowest replications would add most of the time, and little else.
SHORT_CAP = 2_500
# A difference of so many standard errors is no chance.
ERRORS = 4.5
# A problem is judged by the means of so many samples.
BATCH = 50
FEATURES = [[1.0, 0.0], [1.0, 0.5], [1.0, 1.0], [1.0, 1.5]]
QUESTIONS: list[Any] = ["best", {"type": "top", "m": 2}, {"type": "feasible", "subject_to": "value >= 0.45"}]


class BrokenError(Exception):
    """A check has failed."""


@dataclass(frozen=True)
class Study:
    """A spec in which the component under test has its place, on four arms of a family that it takes."""

    keys: dict[str, Any]
    family: str

    @property
    def is_until_sure(self) -> bool:
        return "deltas" in self.keys

    def trial(self, means: list[float], order: slice = slice(None), sd: float = 0.5, **keys: Any) -> Trial:
        problem: dict[str, Any] = {"type": self.family, "means": means[order], "features": FEATURES[order]}
        problem |= {"sds": sd} if self.family == "normal" else {}
        return jobs_of(point_of({"problem": problem, **self.keys, **keys}))[0].trial()

    @property
    def shortened(self) -> "Study":
        return replace(self, keys=self.keys | {"max_samples": SHORT_CAP}) if self.is_until_sure else self

    def run(self, means: list[float], order: slice = slice(None), sd: float = 0.5, **keys: Any) -> Outcomes:
        return _outcomes(self.trial(means, order, sd, **keys), range(REPLICATIONS))


def point_of(spec: dict[str, Any]) -> Point:
    return Point({}, Document(Path("verify"), spec, {}))


def studies_of(keys: dict[str, Any], untils: list[dict[str, Any]]) -> Iterator[Study]:
    """For each way of ending, on the first family and question that are not refused."""
    refusals = []
    for until in untils:
        for study in (
            Study(keys | until | {"question": asked}, family)
            for asked in QUESTIONS
            for family in ("normal", "bernoulli")
        ):
            try:
                study.trial(SPREAD)
            except InputError as error:
                refusals.append(error)
            else:
                yield study
                break
    if len(refusals) == len(untils) * len(QUESTIONS) * 2:
        raise refusals[0]


SPREAD, CLEAR, TIED = [0.3, 0.4, 0.5, 0.6], [0.02, 0.1, 0.8, 0.98], [0.5] * 4
# The worst arms are closer than the best, so that mistaking one end for the other shows.
UNEVEN = [0.3, 0.32, 0.42, 0.6]
ON_A_BUDGET, UNTIL_SURE = {"budgets": [BUDGET]}, {"deltas": [DELTA], "indifference": 0.15, "max_samples": CAP}


def gives_the_same_alone_as_in_a_block(study: Study) -> None:
    trial = study.shortened.trial(SPREAD)
    together = _profile(_outcomes(trial, range(100, 132)))
    for place in (0, 17, 31):
        if not np.array_equal(
            _profile(_outcomes(trial, range(100 + place, 101 + place)))[0], together[place]
        ):
            raise BrokenError(
                "a replication depends on the others, or on randomness of its own. Sum over axis 0 only, and "
                "take chances from `uniforms`."
            )


def favours_no_arm_for_its_place(study: Study) -> None:
    study = study.shortened
    for means in (SPREAD, TIED):
        forwards, backwards = study.run(means, seed=1), study.run(means, slice(None, None, -1), seed=2)
        mirrored = _profile(backwards).reshape(REPLICATIONS, 2, -1)[..., ::-1].reshape(REPLICATIONS, -1)
        _require_alike(
            _profile(forwards),
            mirrored,
            "reversing the arms changes how often they are sampled or chosen. Break ties with `argmax`.",
        )


def treats_both_goals_alike(study: Study) -> None:
    study = study.shortened
    if study.keys["question"] != QUESTIONS[-1] and study.family == "normal":
        highest = study.run(UNEVEN, sd=0.3, seed=1)
        lowest = study.run([-mean for mean in UNEVEN], sd=0.3, goal="min", seed=2)
        _require_alike(
            _profile(highest), _profile(lowest), "minimising the negated means gives other results."
        )


def finds_a_clear_answer(study: Study) -> None:
    outcomes = study.run(CLEAR, sd=0.1)
    if outcomes.correct is None or outcomes.correct.mean() < 0.8:
        raise BrokenError(
            "it is often wrong where the means are far apart. Larger scores and values are better."
        )
    if outcomes.capped is not None and outcomes.capped.mean() > 0.2:
        raise BrokenError(f"it does not stop within {CAP:,} samples where the means are far apart.")


def copes_with_arms_that_never_vary(study: Study) -> None:
    study.run(SPREAD if study.family == "normal" else [0, 0, 1, 1], sd=0)


def keeps_its_delta(study: Study) -> None:
    """Where every rival is just too far behind to be forgiven, and where one is, in much noise."""
    if not study.is_until_sure:
        return
    is_best = study.keys["question"] == "best"
    runs = [study.shortened.run([0.45, 0.45, 0.45, 0.6] if is_best else [0.3, 0.3, 0.6, 0.6])]
    if is_best and study.family == "normal":  # a rule that peeks errs early
        runs.append(study.shortened.run([-9, -9, 0.45, 0.6], sd=3))
    for outcomes in runs:
        assert outcomes.correct is not None
        assert outcomes.capped is not None
        wrong = (~outcomes.correct & ~outcomes.capped).mean()
        if wrong > DELTA + 3 * (DELTA * (1 - DELTA) / REPLICATIONS) ** 0.5:
            raise BrokenError(
                f"at δ = {DELTA} it stopped with a wrong answer in {wrong:.0%} of replications."
            )


def is_anytime_if_it_says_so(study: Study) -> None:
    """One pass over two budgets or deltas must give what a pass for each does."""
    study = study.shortened
    key, marks = (
        ("deltas", [0.5, DELTA / 100]) if study.is_until_sure else ("budgets", [BUDGET, 2 * BUDGET + 1])
    )
    together = replace(study, keys=study.keys | {key: marks}).trial(SPREAD)
    if len(together.task.marks) == 1:
        return
    fault = f"it says that it is `anytime`, but what it does depends on the {key[:-1]}. Set that to False."
    for mark, outcomes in together.run(range(100)).items():
        alone = _outcomes(replace(together, task=together.task.at(mark)), range(100))
        if study.is_until_sure:
            _require_alike(_profile(outcomes), _profile(alone), fault)
        elif not np.array_equal(_profile(outcomes), _profile(alone)):
            raise BrokenError(fault)


OF_METHODS: list[Callable[[Study], None]] = [
    gives_the_same_alone_as_in_a_block,
    favours_no_arm_for_its_place,
    treats_both_goals_alike,
    finds_a_clear_answer,
    copes_with_arms_that_never_vary,
    is_anytime_if_it_says_so,
    keeps_its_delta,
]


def takes_all_its_randomness_from_rng(point: Point) -> None:
    if not all(map(np.array_equal, _batches(point), _batches(point))):
        raise BrokenError("the same seed gave other samples or other true means.")


def has_samples_that_average_to_its_true_means(point: Point) -> None:
    truth, means = _batches(point)
    errors = means - truth.reshape(len(means), -1)
    _require_alike(errors.T, np.zeros((2, len(means))), "an arm's samples do not average to its true mean.")


def varies_as_its_sds_say(point: Point) -> None:
    if (sds := point.setting.sds) is not None:
        truth, means = _batches(point)
        squares = BATCH * ((means - truth.reshape(len(means), -1)) / sds[:, None]) ** 2
        _require_alike(squares.T, np.ones((2, len(means))), "an arm's samples do not vary as its `sds` says.")


OF_PROBLEMS: list[Callable[[Point], None]] = [
    takes_all_its_randomness_from_rng,
    has_samples_that_average_to_its_true_means,
    varies_as_its_sds_say,
]


def _batches(point: Point) -> tuple[Floats, Floats]:
    stream, shape = Stream.of(0, "verify", np.arange(200)), (point.setting.arms, 200)
    sampler = point.population.in_block(stream)
    return sampler.means, sampler.draw_batches(
        stream._replace(key=1), np.full(shape, BATCH), np.zeros(shape)
    )[0]


def _outcomes(trial: Trial, replications: range) -> Outcomes:
    return next(iter(trial.run(replications).values()))


def _profile(outcomes: Outcomes) -> Floats:
    """For each replication: each arm's count, and then whether it was chosen."""
    assert outcomes.counts is not None
    chosen = np.zeros(outcomes.counts.shape) if outcomes.members is None else outcomes.members
    if outcomes.selected is not None:
        np.put_along_axis(chosen, outcomes.selected.reshape(len(chosen), -1), 1, 1)
    return np.hstack([outcomes.counts, chosen]).astype(np.float64)


def _require_alike(first: Floats, second: Floats, fault: str) -> None:
    error = np.sqrt(first.var(axis=0) / len(first) + second.var(axis=0) / len(second))
    if np.any(np.abs(first.mean(axis=0) - second.mean(axis=0)) > ERRORS * error + 1e-9):
        raise BrokenError(fault)
