"""What every problem provides: a setting that all may see, and a population that only the engine samples."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, ClassVar, Literal, Protocol, TypeAlias

import numpy as np
from pydantic import Field, PrivateAttr

from ranksel.core.amounts import LARGEST
from ranksel.core.arrays import Floats, Ints
from ranksel.core.bounds import Bounds
from ranksel.core.component import Component
from ranksel.core.errors import InputError, suggest
from ranksel.core.fields import ByOutput, Many, Text, Word
from ranksel.core.quantiles import QuantileTally
from ranksel.core.statistic import Statistic
from ranksel.core.streams import Stream
from ranksel.core.tally import Tally
from ranksel.evidence import evidence_for
from ranksel.evidence.base import Evidence
from ranksel.evidence.knowledge import NOTHING, Knowledge
from ranksel.maths.allocation.independent import FamilyLaws, Laws
from ranksel.maths.families import BERNOULLI, FAMILIES, NORMAL, Family, FamilyName, quantiles_in
from ranksel.maths.kriging.space import Space
from ranksel.maths.links import LinkName
from ranksel.maths.sampling import draw_batches, draw_samples
from ranksel.problems.features import Features, as_matrix
from ranksel.problems.parameters import Parameters
from ranksel.questions.base import ONLY_OUTPUT, AboutArms, Question
from ranksel.questions.measures import Measure
from ranksel.tables.observations import MOST_ARMS

# A batch's total must stay a whole number in a double, at budgets of up to a million.
LARGEST_COUNT = 1e9
Mean: TypeAlias = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Families: TypeAlias = Annotated[FamilyName | dict[str, FamilyName], ByOutput(Word[FamilyName])]
Sds: TypeAlias = Many[Annotated[float, Field(ge=0, le=LARGEST)]]


@dataclass(frozen=True)
class Setting:
    """What a problem declares about its arms. It says nothing of their means."""

    names: list[str]
    family: Family
    sds: Floats | None = None
    features: Floats | None = None
    link: LinkName | None = None
    feature_names: tuple[str, ...] = ()
    # For a surface, in place of arms.
    space: Space | None = None
    # For arms that drift, how many numbers an arm's state has.
    memory: int = 0
    # The output that the family and the sds are of, and any others that the question reads.
    output: str = ONLY_OUTPUT
    others: tuple["Setting", ...] = ()
    # Whether one value may come again and again, which no continuous distribution gives.
    may_repeat: bool = True
    known: Knowledge = NOTHING
    # Those of a simulator's arms, which stand in for features where none are given.
    parameters: Parameters | None = None

    @classmethod
    def joining(cls, by_output: Mapping[str, "Setting"]) -> "Setting":
        first, *others = (replace(each, output=name) for name, each in by_output.items())
        return replace(first, others=tuple(others))

    def measuring(self, measures: Sequence[Measure]) -> "Setting":
        """Return it with a setting for each measure, given one for each of their distinct outputs."""
        by_output = dict(zip(dict.fromkeys(each.output for each in measures), self.outputs, strict=True))
        first, *others = (by_output[each.output]._measured_by(each.quantile) for each in measures)
        return replace(first, others=tuple(others))

    def _measured_by(self, quantile: float | None) -> "Setting":
        """Where no family is assumed, policies take the values for normal, with unknown variances."""
        known = self.known._replace(quantile=quantile)
        if known.cases and not known.bounds and self.family.code == BERNOULLI:
            known = known._replace(bounds=Bounds(0.0, 1.0))
        if known == NOTHING:
            return replace(self, others=())
        return replace(self, family=FAMILIES["normal"], sds=None, known=known, others=())

    def among(self, arms: Ints) -> "Setting":
        """Return the setting of these arms alone."""
        return replace(
            self,
            names=[self.names[at] for at in arms.tolist()],
            features=None if self.features is None else self.features[arms],
            parameters=self.parameters and self.parameters.among(arms),
            others=tuple(each.among(arms) for each in self.others),
        )

    @cached_property
    def feature_matrix(self) -> Floats | None:
        """The features that are given, or else the parameters."""
        return self.parameters.as_features() if self.features is None and self.parameters else self.features

    def predictors(self, estimator: str) -> Parameters:
        """Return what this estimator fits the means to: the features that are given, or the parameters."""
        given = self.features
        found = self.parameters if given is None else Parameters.of_features(given, self.feature_names)
        if not found:
            raise InputError(
                f"{estimator} needs to know how the arms differ. Give them `features` that vary, or a "
                "`grid`. For a table, give a file of features, or name the arms by numeric columns."
            )
        return found

    def new_tally(self, size: int, is_paired: bool, statistics: Iterable[type[Statistic]] = ()) -> Tally:
        """Return an empty tally of this output, for so many replications."""
        if self.known.quantile:
            return QuantileTally(self.arms, size, self.known.quantile)
        return Tally(self.arms, size, self.family.whole, is_paired, (), statistics)

    @property
    def label(self) -> str:
        """The output's name, or for a quantile of it one such as p95(wait)."""
        return str(Measure(self.output, self.known.quantile))

    @property
    def arms(self) -> int:
        return len(self.names)

    @property
    def outputs(self) -> tuple["Setting", ...]:
        return self, *self.others

    @property
    def evidence(self) -> Evidence:
        """The model of the samples, if all that is stated of them is taken as known."""
        return evidence_for(self.family, self.family.code == NORMAL and self.sds is not None, self.known)

    @property
    def outputs_shape(self) -> tuple[int, ...]:
        return (len(self.outputs),) if self.others else ()


class Sampler:
    """The arms of a block of replications. `numbers` counts the samples that each arm has given before.

    A problem provides those ways of drawing that the policies for its question use. Where the question
    reads several outputs, the means and all that is drawn have a leading axis for them.
    """

    # The truth to score by: a column for each replication where they differ, and NaN where it is unknown.
    means: Floats

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        """One sample in each replication."""
        raise NotImplementedError

    def draw_batches(self, stream: Stream, sizes: Ints, numbers: Floats) -> tuple[Floats, Floats]:
        """The mean and the sum of squared deviations of a batch, for each arm and replication."""
        raise NotImplementedError

    def quantiles(self, share: float) -> Floats:
        """Return the true quantiles, in the shape of the `means`."""
        raise InputError("the true quantiles of this problem are not known. Ask about its means.")

    def rounds_of(self, numbers: Floats) -> Ints:
        """Under pairing: the rounds of the samples just drawn, which had these numbers."""
        return numbers.astype(np.int64)

    def draw_at(self, stream: Stream, points: Floats, number: int) -> Floats:
        """A sample of a surface at each replication's point."""
        raise NotImplementedError


class Population(Laws, Protocol):
    """The true distributions."""

    def quantiles(self, share: float) -> Floats: ...

    def in_block(self, stream: Stream) -> Sampler: ...


@dataclass(frozen=True)
class Unknown:
    """The laws of a population that has none to plan by. Asking for them is refused with the `reason`."""

    arms: int
    reason: str
    is_quick = False

    @property
    def means(self) -> Floats:
        return np.full(self.arms, np.nan)

    def quantiles(self, share: float) -> Floats:
        return self.means

    @property
    def variances(self) -> Floats:
        raise InputError(f"{self.reason}, so there is no optimal allocation.")

    def rates(self, arms: Ints, origin: float, offsets: Floats) -> tuple[Floats, Floats]:
        return self.variances, self.variances


@dataclass(frozen=True)
class FamilyPopulation(FamilyLaws, Sampler):
    sds: Floats
    # A GLM's own, which keep their digits where its means do not.
    predictors: Floats | None = None

    @classmethod
    def of(cls, setting: Setting, means: Floats, predictors: Floats | None = None) -> "FamilyPopulation":
        sds = np.ones(setting.arms) if setting.sds is None else setting.sds
        return cls(setting.family, means, sds**2, sds, predictors)

    def in_block(self, stream: Stream) -> Sampler:
        return self

    def quantiles(self, share: float) -> Floats:
        return quantiles_in(self.family.code, self.means, self.sds, share)

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        return draw_samples(self.family.code, self.means, self.sds, *stream, arms, numbers)

    def draw_batches(self, stream: Stream, sizes: Ints, numbers: Floats) -> tuple[Floats, Floats]:
        return draw_batches(self.family.code, self.means, self.sds, *stream, sizes, numbers)


class Problem(Component):
    default_estimator: ClassVar[str] = "mean"
    # The questions that can be asked of it.
    questions: ClassVar[tuple[type[Question], ...]] = (AboutArms,)
    default_question: ClassVar[str] = "best"
    # Whether its samples, and so its true means, cost calls of the user's simulator.
    is_dear: ClassVar[bool] = False

    names: Many[Text] | None = None
    """A name for each arm; by default 1, 2, ..."""
    features: Features | None = None
    """A row for each arm, a mapping of column names to lists, a CSV or .npy file, or {type: random, ...}."""

    # The outputs that the setting and the population are of.
    _asked: tuple[str, ...] = PrivateAttr((ONLY_OUTPUT,))

    @property
    def output_names(self) -> list[str] | None:
        """What one sample gives, or None if only reading or calling will tell."""
        return [ONLY_OUTPUT]

    def about(self, outputs: tuple[str, ...]) -> "Problem":
        """The problem as a question that reads these outputs sees it."""
        known = self.output_names
        for name in outputs if known else ():
            if known == [ONLY_OUTPUT] != [name]:
                raise InputError(f"this problem has one output, which is called `value`, and no '{name}'.")
            if known and name not in known:
                raise InputError(
                    f"there are several outputs: {', '.join(known)}. Name one, as in `output: {known[0]}`."
                    if name == ONLY_OUTPUT
                    else f"there is no output called '{name}'. {suggest(name, known)}"
                )
        view = self.model_copy()
        view._asked = outputs
        return view

    @abstractmethod
    def setting(self) -> Setting:
        """Raises InputError where the options disagree."""

    @abstractmethod
    def population(self) -> Population: ...

    @property
    def default_goal(self) -> Literal["max", "min"]:
        return "max"

    @property
    def is_paired(self) -> bool:
        """Whether the arms' nth samples share their random numbers."""
        return False

    @property
    def is_random(self) -> bool:
        """Whether each replication draws its own true means."""
        return False

    def check_question(self, question: Question) -> None:
        if not isinstance(question, self.questions):
            raise InputError(
                f"a {self.type} problem cannot be asked this. Remove it, for `{self.default_question}`."
            )

    def check_measures(self, measures: Sequence[Measure]) -> None:
        """Raise InputError if the arms lack one of these."""

    def cautions(self) -> list[str]:
        """What the user should know of how it was read."""
        return []

    def reference_columns(self, sign: int) -> dict[str, float]:
        """Figures that follow from the problem alone, to set beside every row of results."""
        return {}

    def _describe(
        self,
        arms: int | list[str],
        key: str,
        family: Family,
        sds: list[float] | None = None,
        link: LinkName | None = None,
    ) -> Setting:
        """The setting of this many arms, or arms with these default names, as the option `key` gives."""
        own_names, arms = (None, arms) if isinstance(arms, int) else (arms, len(arms))
        if not 2 <= arms <= MOST_ARMS:
            raise InputError(f"there must be from 2 to {MOST_ARMS:,} arms, and this gives {arms:,}.", key)
        names = self.names or own_names or [str(number) for number in range(1, arms + 1)]
        features = None if self.features is None else as_matrix(self.features)
        sds = sds * arms if sds and len(sds) == 1 else sds
        for option, values in {"names": names, "features": features, "sds": sds}.items():
            if values is not None and len(values) != arms:
                raise InputError(f"`{option}` is for {len(values)} arms, but `{key}` has {arms}.", option)
        if len(set(names)) < arms:
            name, times = Counter(names).most_common(1)[0]
            raise InputError(f"{times} arms are called '{name}'. Give each its own name.", "names")
        columns = tuple(self.features) if isinstance(self.features, dict) else ()
        return Setting(names, family, None if sds is None else np.array(sds), features, link, columns)
