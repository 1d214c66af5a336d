"""Which outcome is planted on which tables. A row's replicates take the suitable cohorts in turn."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from zlib import crc32

import numpy as np

from validation import outcomes
from validation.outcomes import Planted, Setting
from validation.tables import Cohort

Suitable = Callable[[Sequence[Cohort]], list[Cohort]]
_LARGEST = 4


def usual(cohorts: Sequence[Cohort]) -> list[Cohort]:
    return [cohort for cohort in cohorts if cohort.data.n_obs >= 150]


def with_zeros(cohorts: Sequence[Cohort]) -> list[Cohort]:
    return [cohort for cohort in usual(cohorts) if (np.abs((cohort.data.X > 0).mean(axis=0) - 0.5) < 0.2).sum() >= 8]


def with_counts(cohorts: Sequence[Cohort]) -> list[Cohort]:
    return [cohort for cohort in usual(cohorts) if np.log(cohort.data.X.sum(axis=1)).std() > 0.1]


def largest(cohorts: Sequence[Cohort]) -> list[Cohort]:
    """Where a wrong model shows most."""
    return sorted(cohorts, key=lambda cohort: -cohort.data.n_obs)[:_LARGEST]


def repeated(cohorts: Sequence[Cohort]) -> list[Cohort]:
    return [c for c in cohorts if c.subject and (c.data.obs[c.subject].value_counts() > 1).sum() >= 50]


@dataclass(frozen=True)
class Row:
    name: str
    plant: Callable[[Setting], Planted]
    suitable: Suitable = usual
    most_samples: int | None = 300

    def settings(self, cohorts: Sequence[Cohort], reps: int, seed: int) -> Iterator[Setting]:
        """The draws depend on the row's name, so that leaving out other rows changes nothing."""
        entropy, suitable = [seed, crc32(self.name.encode())], self.suitable(cohorts)
        order = np.random.default_rng(entropy).permutation(len(suitable))
        for replicate in range(reps if suitable else 0):
            cohort, rng = suitable[order[replicate % len(order)]], np.random.default_rng([*entropy, 1 + replicate])
            yield Setting(cohort, cohort.data[rng.permutation(cohort.data.n_obs)[: self.most_samples]].copy(), rng)


PLANTED = [
    Row("Logs of 5 taxa", outcomes.logs),
    Row("Ranks of 5 taxa", outcomes.ranks),
    Row("Presence of 5 taxa", outcomes.presence, with_zeros),
    Row("Proportions of 2 dominant taxa", outcomes.dominant_shares),
    Row("Logs of 20 taxa", partial(outcomes.logs, count=20, explained=0.7)),
    Row("80 samples, 3 taxa", partial(outcomes.logs, count=3, explained=0.7), most_samples=80),
    Row("Binary", outcomes.binary),
    Row("Three classes", outcomes.three_classes),
    Row("Survival", outcomes.survival),
    Row("Binary, with a confounder", outcomes.confounded),
    Row("Fixed within subject", outcomes.of_subject, repeated, None),
    Row("Varies within subject", outcomes.within_subject, repeated, None),
    Row("Null: a confounder", partial(outcomes.confounded, count=0)),
    Row("Null: sequencing depth", outcomes.depth_only, with_counts),
    Row("Null: 8% cases", outcomes.rare_cases_only),
    Row("Null: skewed", outcomes.skewed_only),
    Row("Null: fixed within subject", partial(outcomes.of_subject, count=0), repeated, None),
]
HARD = [
    Row("A forest that imitates the real outcome", outcomes.forest, largest, None),
    Row("The product of 2 dominant taxa", outcomes.product, largest, None),
    Row("Squares of 4 logs", outcomes.squares, largest, None),
    Row("10 of 20 co-occurring taxa", outcomes.guild, most_samples=600),
    Row("Only the spread depends on taxa", outcomes.spread),
    Row("Skewed", outcomes.skewed),
    Row("Steep logistic, 8% cases", partial(outcomes.binary, strength=4, share=0.08, count=3)),
    Row("Separable classes", partial(outcomes.binary, strength=1000, count=3), most_samples=80),
    Row("One subject in 20 changes", partial(outcomes.of_subject, remeasured=0.05), repeated, None),
    Row("Null: a covariate's square", outcomes.bent_covariate),
    Row("Null: time series", outcomes.drifting, repeated, None),
    Row("Null: subjects' own levels", partial(outcomes.within_subject, count=0), repeated, None),
]
PARTNERS = [
    Row("Logs of 5 taxa", outcomes.logs),
    *(
        Row(f"Proportions of the {count} most abundant taxa", partial(outcomes.most_abundant, count=count), usual, 1000)
        for count in (3, 6, 9)
    ),
    Row("The same 9, where they are five sixths of a simulated table", outcomes.steep_table),
]
# Where the weights would first lose the error rate: nothing matters, or many taxa go with the outcome through others.
WEIGHTS = [
    row for row in PLANTED + HARD if any(word in row.name for word in ("confounder", "8% cases", "co-occurring"))
]
